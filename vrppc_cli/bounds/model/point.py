"""A solution of the LP, as separation and branching see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.runtime.arrays import Floats, Ints


class Flows(NamedTuple):
    """The directed arcs that carry flow; node 0 is the depot. `values` is (types, arcs)."""

    tails: Ints
    heads: Ints
    values: Floats


@dataclass(frozen=True)
class Point:
    """The routes in use with their `weights` λ > 0, and `z` by node. A route may repeat a stop."""

    problem: Problem
    routes: Routes
    weights: Floats
    z: Floats

    @cached_property
    def vehicles(self) -> Floats:
        """The number of routes of each type."""
        return np.bincount(self.routes.types, self.weights, self.problem.types).astype(float)

    @cached_property
    def flows(self) -> Flows:
        routes, types, size = self.routes, self.problem.types, self.problem.customers + 1
        tails, heads, owners = routes.arcs()
        arcs, places = np.unique(tails.astype(np.int64) * size + heads, return_inverse=True)
        cells = routes.types[owners] * len(arcs) + places
        values = np.bincount(cells, self.weights[owners], types * len(arcs))
        return Flows(
            (arcs // size).astype(np.int32),
            (arcs % size).astype(np.int32),
            values.astype(float).reshape(types, len(arcs)),
        )

    def violation(self, row: Row) -> float:
        """By how much the row is broken; zero or less if it holds."""
        rows = Rows(self.problem, [row])
        routes = self.weights @ rows.coefficients(self.routes)[:, 0]
        return float(rows.rhs[0] - routes - rows.outsourcing[0] @ self.z)

    def heaviest_first(self) -> list[tuple[int, tuple[int, ...]]]:
        """The type and the stops of each route."""
        return self.routes.take(np.argsort(-self.weights, kind="stable")).listed()
