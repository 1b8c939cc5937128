"""A pool: a list of elementary routes that takes the place of all routes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrppc_cli.bounds.model._columns import count_visits
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.runtime.arrays import Bools, Ints

_SPARSEST = 8  # a pool with a smaller part of its store gets a store of its own


@dataclass(frozen=True, eq=False)
class Pool:
    """Immutable: the routes `chosen` from `store`, which the pools of a subtree share.

    A set of customers has at most one route of each type.
    """

    store: Routes
    chosen: Ints

    @staticmethod
    def of(routes: Routes) -> "Pool":
        return Pool(routes, np.arange(len(routes), dtype=np.int32))

    def __len__(self) -> int:
        return len(self.chosen)

    @property
    def types(self) -> Ints:
        return self.store.types[self.chosen]

    def routes(self) -> Routes:
        return self.store.take(self.chosen.astype(np.int64))

    def keeping(self, kept: Bools) -> "Pool":
        pool = Pool(self.store, self.chosen[kept])
        return Pool.of(pool.routes()) if _SPARSEST * len(pool) < len(self.store) else pool

    def served(self, members: Sequence[int], size: int) -> Ints:
        """How many of the members each route serves. There are `size` nodes."""
        inside = np.zeros((size, 1), np.uint8)
        inside[list(members)] = 1
        return count_visits(inside, self.store.starts, self.store.nodes, self.chosen)[:, 0]
