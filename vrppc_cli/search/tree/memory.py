"""One budget of memory for all threads. It goes by sizes that are counted, so that runs repeat.

A turn on a node is lent what its labels and its enumeration may take at most. So a pool may be as
large on many threads as on one: when memory is short, fewer nodes are solved at a time, and the
other threads help with those. Only a node that has all memory to itself gets smaller limits.
"""

from collections import Counter

import numpy as np

from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.runtime import machine
from vrppc_cli.search.tree.node import Node

USUAL_SHARE = 0.7  # of what the machine or its container allows

# All sizes are in bytes.
_PROCESS = 70e6  # Python and the libraries
_SMALL_TURN = 10e6  # the master, the cuts and the kernels' buffers
_PER_PAIR = 16  # of nodes, in the instance
_PER_PAIR_IN_TURN = 36  # in the tables and the arc costs of a turn without a pool
_PER_STATE = 42  # of the tables, for each direction
_PER_LABEL = 100
_PER_ROUTE = 100  # of a pool while it is made, beside its paths
_PER_ROUTE_IN_TURN = 60  # of a pool while it is priced and thinned
_LEAST_SHARE = 0.002  # of the usual limits on labels and pools


class MemoryBudget:
    """Keeps count of the memory in open nodes, and of what is lent to turns."""

    def __init__(
        self, gigabytes: float | None, problem: Problem, pricing: PricingParameters
    ) -> None:
        limit = USUAL_SHARE * machine.memory() if gigabytes is None else gigabytes * 1e9
        pairs, directions = problem.distance.size, 1 if problem.symmetric else 2
        states = (problem.customers + 1) * int(problem.tops.max(initial=0))
        self._total = max(limit - _PROCESS - _PER_PAIR * pairs, 2 * _SMALL_TURN)
        self._tables = _SMALL_TURN + _PER_PAIR_IN_TURN * pairs + _PER_STATE * directions * states
        self._search = _PER_LABEL * directions * pricing.most_labels
        self._search += (_PER_ROUTE + pricing.path_bytes_per_route) * pricing.most_routes
        self._stored = 0
        self._loans: dict[object, float] = {}
        self._users: Counter[int] = Counter()  # of each pool's store, which nodes share

    @property
    def exhausted(self) -> bool:
        """Whether the open nodes alone take all memory."""
        return self._stored > self._total

    def store(self, node: Node) -> None:
        self._count(node, 1)

    def forget(self, node: Node) -> None:
        self._count(node, -1)

    def can_lend(self, node: Node) -> bool:
        """Whether a turn on this node may begin now."""
        return not self._loans or self._need(node) <= self._free()

    def lend(self, borrower: object, node: Node) -> float:
        """Returns the share of the usual limits on labels and pools that the turn may use."""
        share = (self._free() - self._tables) / self._search
        self._loans[borrower] = self._need(node)
        return min(1.0, max(_LEAST_SHARE, share))

    def take_back(self, borrower: object) -> None:
        del self._loans[borrower]

    def _free(self) -> float:
        return self._total - self._stored - sum(self._loans.values())

    def _need(self, node: Node) -> float:
        if (pool := node.subproblem.pool) is None:
            return self._tables + self._search
        return _SMALL_TURN + _PER_ROUTE_IN_TURN * len(pool)

    def _count(self, node: Node, change: int) -> None:
        part, labelling = node.subproblem, node.learnt.labelling
        arrays = [part.duals, part.allowed, labelling and labelling.near]
        size = _bytes(part.routes) + sum(a.nbytes for a in arrays if isinstance(a, np.ndarray))
        if part.pool is not None:
            key, size = id(part.pool.store), size + part.pool.chosen.nbytes
            before = self._users[key]
            self._users[key] += change
            if not before or not self._users[key]:
                size += _bytes(part.pool.store)
            if not self._users[key]:
                del self._users[key]
        self._stored += change * size


def _bytes(routes: Routes) -> int:
    return routes.starts.nbytes + routes.nodes.nbytes + routes.types.nbytes
