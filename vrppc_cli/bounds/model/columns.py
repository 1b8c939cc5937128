"""The routes of a restricted model, with what the LP needs of them."""

from dataclasses import dataclass

import numpy as np

from vrppc_cli.bounds.model._columns import reduced_costs
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.runtime.arrays import Floats, Longs, Sparse, join_vectors, take_vectors


@dataclass(frozen=True)
class Columns:
    """The master's routes as LP columns. It is immutable, and has one entry for each route."""

    routes: Routes
    matrix: Sparse  # under one formulation
    costs: Floats
    keys: Longs  # hashes, which recognise a route that is already there
    serials: Longs  # ascending, and never used twice in one state

    def __len__(self) -> int:
        return len(self.costs)

    def __add__(self, other: "Columns") -> "Columns":
        return Columns(
            Routes.joined([self.routes, other.routes]),
            join_vectors(self.matrix, other.matrix),
            np.concatenate([self.costs, other.costs]),
            np.concatenate([self.keys, other.keys]),
            np.concatenate([self.serials, other.serials]),
        )

    def take(self, chosen: Longs) -> "Columns":
        return Columns(
            self.routes.take(chosen),
            take_vectors(self.matrix, chosen),
            self.costs[chosen],
            self.keys[chosen],
            self.serials[chosen],
        )

    def reduced_costs(self, duals: Floats) -> Floats:
        return reduced_costs(*self.matrix, self.costs, duals)
