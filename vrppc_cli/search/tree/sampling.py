"""Looks for plans among a sample of the routes: those of least reduced cost.

The reduced costs of a plan's routes add up to less than the gap, so most are far below it, and a
small sample often holds an optimal plan.
"""

import contextlib
from collections.abc import Callable

from vrppc_cli.bounds.dual.state import Subproblem
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.errors import SolverError
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Tour
from vrppc_cli.search.tree.queue import Node
from vrppc_cli.search.tree.solver import Sampler, Worker


class Scout:
    """It has a solver of its own, from `new_solver`, since its bounds hold for the sample only."""

    def __init__(
        self,
        new_solver: Callable[[], SubproblemSolver],
        incumbent: Incumbent,
        parameters: SearchParameters,
        guide: Callable[[list[Tour], Stop], None],
    ) -> None:
        self._new_solver, self._incumbent, self._parameters = new_solver, incumbent, parameters
        self._guide, self._spent = guide, 0.0
        self._worker: Worker | None = None

    def search(self, sampler: Sampler, stop: Stop) -> None:
        """Depth first, and only while this has taken no more than its share of the time."""
        share, started = self._parameters.schedule.scout_share, stop.elapsed
        if self._spent > share * started / 2 or (sample := sampler()) is None:
            return
        own, before = stop.within(share * started), self._incumbent.plan
        with contextlib.suppress(Stopped):
            try:
                self._descend(sample, own)
            except SolverError:  # no proof depends on this search, but its LP may be half edited
                self._worker = None
        # A search that finds nothing suggests that the plan is optimal: the next one waits longer.
        self._spent += (stop.elapsed - started) * (0.3 if self._incumbent.plan is not before else 3)

    def _descend(self, sample: Subproblem, stop: Stop) -> None:
        settings = self._incumbent, self._parameters, self._guide
        self._worker = worker = self._worker or Worker(self._new_solver(), *settings)
        waiting = [Node(sample)]
        while waiting:
            children = worker.process(waiting.pop(), stop) or []
            waiting += sorted(children, key=lambda node: -node.expected_bound)
