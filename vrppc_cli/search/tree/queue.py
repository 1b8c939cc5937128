"""The nodes that are still to be solved, and the bound that they prove together."""

import heapq
import itertools
import math
import threading
from collections.abc import Iterable
from typing import NamedTuple

from vrppc_cli.bounds.dual.state import Subproblem
from vrppc_cli.search.branching.strong import Forecast


class Fixing(NamedTuple):
    """The last time that arcs were fixed, in a node or above it."""

    gap: float = math.inf
    size: float = math.inf  # that an enumeration would have had
    refused: float = 0.0  # the size that was affordable then


class Node(NamedTuple):
    """Immutable, so any worker can take it."""

    subproblem: Subproblem
    fixing: Fixing = Fixing()
    forecast: Forecast | None = None

    @property
    def expected_bound(self) -> float:
        return self.subproblem.bound + (self.forecast.gain if self.forecast else 0.0)


class NodeQueue:
    """Best bound first, except that nodes with a pool go before others, to free their memory.

    It is safe for several threads. Each worker *holds* a bound for the plans that it has taken and
    not given back. Every plan below the cutoff is in a waiting node, or costs at least what some
    worker holds, or at least the bound of a node that was given up. Worker 0 starts by holding all
    plans.
    """

    def __init__(self, bound: float) -> None:
        self.taken = 0
        self._lock = threading.Lock()
        self._pooled: list[tuple[float, int, Node]] = []
        self._others: list[tuple[float, int, Node]] = []
        self._serials = itertools.count()
        self._held = {0: bound}
        self._given_up = math.inf

    @property
    def bound(self) -> float:
        """No plan costs less than this and less than the cutoff."""
        with self._lock:
            waiting = [heap[0][0] for heap in (self._pooled, self._others) if heap]
            return min([self._given_up, *waiting, *self._held.values()])

    @property
    def waiting(self) -> int:
        return len(self._pooled) + len(self._others)

    @property
    def finished(self) -> bool:
        """No node waits, and none can come."""
        with self._lock:
            return not self._held and not self.waiting

    def take(self, worker: int) -> Node | None:
        with self._lock:
            if not self.waiting:
                return None
            self._held[worker], _, node = heapq.heappop(self._pooled or self._others)
            self.taken += 1
            return node

    def hold(self, worker: int, bound: float) -> None:
        """Raise the bound of what the worker holds."""
        with self._lock:
            self._held[worker] = max(self._held[worker], bound)

    def replace(self, worker: int, children: Iterable[Node]) -> None:
        """All plans below the cutoff that the worker held are in `children`."""
        with self._lock:
            for node in children:
                heap = self._others if node.subproblem.pool is None else self._pooled
                # Among equal bounds the newest goes first, which dives when there is no plan yet.
                heapq.heappush(heap, (node.subproblem.bound, -next(self._serials), node))
            del self._held[worker]

    def give_up(self, worker: int) -> None:
        """What the worker holds cannot be solved. Its bound limits the proof for good."""
        with self._lock:
            self._given_up = min(self._given_up, self._held.pop(worker))
