"""`solve`: shares the time between the heuristic and the proof, and reports on both."""

import contextlib
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property

from vrppc_cli.bounds.lagrangian import CutOff, floor_bound
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.pricing import TooManyLabels
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.relaxation import Relaxation
from vrppc_cli.bounds.strengthening import Strengthening
from vrppc_cli.instance import Instance
from vrppc_cli.machine import cores
from vrppc_cli.options import SolveOptions
from vrppc_cli.results import Listener, Progress, SolveResult, Status, gap_percent
from vrppc_cli.search.heuristic.search import Heuristic
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.plan import Tour, describe
from vrppc_cli.search.tree import NG_SIZE, Tree
from vrppc_cli.stop import Stop, Stopped

_FIRST_SHARE, _FIRST_SECONDS = 0.05, 3.0  # of the time, and at most, for the first plan
_PROVABLE_CUSTOMERS = 130  # with more, further cuts raise the bound faster than branching does
_GUIDED_MOVES, _GUIDED_HEAT = 40, 0.2  # for each customer, from an LP solution
_LONGEST_SLICE = 300.0  # seconds
_REPORT_SECONDS = 1.0


class Search:
    def __init__(
        self, instance: Instance, options: SolveOptions, stop: Stop, listener: Listener | None
    ) -> None:
        self._instance, self._options, self._listener = instance, options, listener
        self._stop = stop.within(options.time_limit)
        self._problem = Problem(instance)
        self._incumbent = Incumbent(self._problem, options.gap)
        self._heuristic = Heuristic(instance, options.seed)
        self._model = Model(self._problem)
        self._relaxation: Relaxation | None = None
        self._tree: Tree | None = None
        self._floor = math.inf
        self._searched = self._reported = 0.0
        self._beside = (options.threads or cores()) > 1
        # The heuristic's share of one core. The more customers, the less hope of a proof.
        self._share = 0.0 if self._beside else min(0.75, max(0.15, instance.customers / 200 - 0.2))

    def run(self) -> SolveResult:
        if not self._problem.plainly_infeasible:
            self._floor = floor_bound(self._model)[0]
            first = min(_FIRST_SECONDS, _FIRST_SHARE * self._stop.remaining)
            self._heuristic.run(self._stop.within(first), self._heuristic.usual_moves)
            if not len(self._problem.routed):
                self._floor = math.inf
            if not self._closed():
                with self._heuristic_beside(), contextlib.suppress(Stopped, CutOff):
                    self._prove()
        result = self._result()
        # They call back into this object, and the cycle would keep their tables alive for long.
        self._relaxation = self._tree = None
        return result

    def _prove(self) -> None:
        stop = self._stop.within(None, until=self._closed)
        self._relaxation = relaxation = Relaxation(self._model, "highs", False, stop, self._relay)
        relaxation.lagrangian.stop = stop.within((1 - self._share) * stop.remaining)
        hopeful = self._instance.customers <= _PROVABLE_CUSTOMERS
        strengthening = Strengthening(relaxation, cuts=True, for_tree=hopeful)
        with contextlib.suppress(Stopped, TooManyLabels):
            relaxation.solve_q_routes()
            relaxation.lagrangian.cutoff = self._incumbent.optimal_from
            strengthening.run(NG_SIZE)
        relaxation.lagrangian.stop = stop
        self._tree = tree = Tree(strengthening, self._incumbent, self._guide)
        with contextlib.suppress(TooManyLabels):
            while not tree.finished:
                self._catch_up(stop)
                stop.check()
                tree.step()
                self._report("tree")
            return
        while not stop.due() and stop.remaining < math.inf:  # pricing has run out of memory
            self._improve(stop.within(_LONGEST_SLICE))

    def _catch_up(self, stop: Stop) -> None:
        """Give the heuristic its share of the time so far, in slices that grow with it."""
        owed = (self._share * self._stop.elapsed - self._searched) / (1 - self._share)
        if owed > 0.1 * self._stop.elapsed:
            started = stop.elapsed
            self._improve(stop.within(owed))
            self._searched += stop.elapsed - started

    def _improve(self, stop: Stop) -> None:
        def keep_reporting() -> bool:
            if self._stop.elapsed - self._reported > _REPORT_SECONDS:
                self._report("heuristic")
            return False

        (self._diver if self._beside else self._heuristic).improve(
            stop.within(None, keep_reporting)
        )

    @contextlib.contextmanager
    def _heuristic_beside(self) -> Iterator[None]:
        """With a second core, the heuristic runs all the time in a thread of its own."""
        if not self._beside:
            yield
            return
        stop = self._stop.within(None)

        def search() -> None:
            while not stop.due():
                self._heuristic.improve(stop.within(_LONGEST_SLICE))

        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(search)
            try:
                yield
            finally:
                stop.interrupt()
            running.result()

    @cached_property
    def _diver(self) -> Heuristic:
        """A search of this thread's own."""
        return Heuristic(self._instance, self._options.seed + 1)

    def _guide(self, routes: list[Tour]) -> None:
        """Round an LP solution: keep its heaviest routes as far as they fit, repair and polish."""
        moves = _GUIDED_MOVES * self._instance.customers
        self._incumbent.offer(self._diver.run(self._stop, moves, routes, _GUIDED_HEAT))

    def _bound(self) -> float:
        """The global bound. Takes over the heuristic's best plan first."""
        self._incumbent.offer(self._heuristic.best)
        if self._tree is not None:
            return self._tree.bound
        return self._floor if self._relaxation is None else self._relaxation.lagrangian.bound

    def _closed(self) -> bool:
        return self._bound() >= self._incumbent.cutoff

    def _relay(self, progress: Progress) -> None:
        if self._tree is None or self._stop.elapsed - self._reported > _REPORT_SECONDS:
            self._report(progress.stage, progress)

    def _report(self, stage: str, progress: Progress | None = None) -> None:
        self._reported = self._stop.elapsed
        if self._listener is not None:
            bound = self._incumbent.rounded(self._bound())
            plan, relaxation = self._incumbent.plan, self._relaxation
            iteration = relaxation.lagrangian.iterations if relaxation else 0
            line = progress or Progress(stage=stage, iteration=iteration, seconds=0, lower_bound=0)
            self._listener(
                replace(
                    line,
                    seconds=self._stop.elapsed,
                    lower_bound=bound,
                    incumbent=plan.cost if plan else None,
                    nodes=self._tree.nodes if self._tree else 0,
                )
            )

    def _result(self) -> SolveResult:
        bound, incumbent = self._bound(), self._incumbent
        plan = incumbent.plan
        status: Status = "gap_limit"
        if bound >= incumbent.optimal_from:
            status = "infeasible" if plan is None else "optimal"
        elif bound < incumbent.cutoff and (self._stop.due() or plan is None):
            status = self._stop.reason
        cost = None if plan is None else plan.cost
        lower_bound = None if status == "infeasible" else incumbent.rounded(bound)
        routes, outsourced = ((), ()) if plan is None else describe(self._instance, plan)
        return SolveResult(
            instance=self._instance.name,
            status=status,
            cost=cost,
            lower_bound=lower_bound,
            gap=gap_percent(cost, lower_bound),
            seconds=self._stop.elapsed,
            nodes=self._tree.nodes if self._tree else 0,
            routes=routes,
            outsourced=outsourced,
        )
