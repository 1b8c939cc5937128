"""The nodes that are still to be solved, and the bound that they prove together."""

import heapq
import itertools
import math
import threading
from collections.abc import Iterable
from typing import NamedTuple

from vrppc_cli.bounds.dual.state import Subproblem
from vrppc_cli.search.branching.strong import Forecast


class Node(NamedTuple):
    """Immutable, so any worker can take it."""

    subproblem: Subproblem
    fixed_at: float = math.inf  # the gap when its arcs were last fixed
    forecast: Forecast | None = None


class NodeQueue:
    """Best bound first. Safe for several threads.

    Each worker *holds* a bound for the plans that it has taken and not given back. Every plan
    below the cutoff is in a waiting node, or costs at least what some worker holds, or at least
    the bound of a node that was given up. Worker 0 starts by holding all plans.
    """

    def __init__(self, bound: float) -> None:
        self.taken = 0
        self._lock = threading.Lock()
        self._waiting: list[tuple[float, int, Node]] = []
        self._serials = itertools.count()
        self._held = {0: bound}
        self._given_up = math.inf

    @property
    def bound(self) -> float:
        """No plan costs less than this and less than the cutoff."""
        with self._lock:
            waiting = self._waiting[0][0] if self._waiting else math.inf
            return min([waiting, self._given_up, *self._held.values()])

    def take(self, worker: int, cutoff: float) -> Node | None:
        """The waiting node of least bound, unless that reaches `cutoff`."""
        with self._lock:
            if not self._waiting or self._waiting[0][0] >= cutoff:
                return None
            self._held[worker], _, node = heapq.heappop(self._waiting)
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
                # Among equal bounds the newest goes first, which dives when there is no plan yet.
                heapq.heappush(self._waiting, (node.subproblem.bound, -next(self._serials), node))
            del self._held[worker]

    def give_up(self, worker: int) -> None:
        """What the worker holds cannot be solved. Its bound limits the proof for good."""
        with self._lock:
            self._given_up = min(self._given_up, self._held.pop(worker))
