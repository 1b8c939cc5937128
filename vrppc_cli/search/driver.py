"""`solve`: runs the heuristic and the proof, and reports on both."""

import contextlib
import math
from collections import Counter
from dataclasses import replace

from vrppc_cli.bounds.dual.state import CutOff, NodeState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.node import NodeSolver
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.bounds.root import Root
from vrppc_cli.instance import Instance
from vrppc_cli.machine import cores
from vrppc_cli.options import SolveOptions
from vrppc_cli.results import Listener, Progress, SolveResult, Status, gap_percent
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Plan, describe, make_plan
from vrppc_cli.search.planner import Planner
from vrppc_cli.search.tree.queue import Node, NodeQueue
from vrppc_cli.search.tree.worker import Worker
from vrppc_cli.stop import Stop, Stopped


class Search:
    """One run. `start` is a plan to begin with. Afterwards `counts` tells what happened."""

    def __init__(
        self,
        instance: Instance,
        options: SolveOptions,
        stop: Stop,
        listener: Listener | None = None,
        *,
        start: Plan | None = None,
        parameters: SearchParameters | None = None,
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._instance, self._listener = instance, listener
        self._parameters = parameters = parameters or SearchParameters()
        self._stop = stop.within(options.time_limit)
        self._problem = Problem(instance)
        self._incumbent = incumbent = Incumbent(self._problem, options.gap)
        incumbent.offer(make_plan(instance, ()))
        incumbent.offer(start)
        beside = (options.threads or cores()) > 1
        self._planner = Planner(instance, incumbent, options.seed, beside, parameters.schedule)
        self._queue = NodeQueue(0.0)
        self._root_bound = (
            0.0  # holds for all plans, while the queue's is for those below the cutoff
        )
        self._reported = 0.0
        self._out_of_memory = False

    def run(self) -> SolveResult:
        incumbent = self._incumbent
        state = NodeState(self._problem, lambda: incumbent.cutoff)
        self.counts = state.counts
        # If no vehicle can serve anyone, the only plan there can be is known.
        self._root_bound = state.bound if len(self._problem.routed) else math.inf
        stop = self._stop.within(None, until=self._closed)
        if not self._closed():
            self._planner.start(stop)
            with self._planner.running_beside(stop), contextlib.suppress(Stopped):
                try:
                    self._prove(state, stop)
                except (TooManyLabels, MemoryError):
                    self._out_of_memory = True
                    self._planner.finish(stop)
        return self._result()

    def _prove(self, state: NodeState, stop: Stop) -> None:
        parameters, queue, planner = self._parameters, self._queue, self._planner
        solver = NodeSolver(
            state,
            stop,
            listener=self._relay,
            families=parameters.cut_families,
            parameters=parameters.bounds,
        )
        own = stop.within((1 - planner.share) * stop.remaining)
        hopeful = self._instance.customers <= parameters.tree.provable_customers
        try:
            with contextlib.suppress(Stopped, CutOff, TooManyLabels):
                solver.solve_q_routes(own)
                Root(solver, parameters.tree.ng_size, own, for_tree=hopeful).run()
        finally:
            self._root_bound = state.bound
        queue.replace(0, [Node(state.subproblem())])
        worker = Worker(solver, self._incumbent, lambda lp: planner.guide(lp, stop), parameters)
        while True:
            planner.catch_up(stop)
            stop.check()
            if (node := queue.take(0, self._incumbent.cutoff)) is None:
                return
            try:
                children = worker.process(node, stop)
            finally:
                queue.hold(0, state.bound)
            if children is None:
                queue.give_up(0)
            else:
                queue.replace(0, children)
            self._report(Progress(stage="tree", iteration=0, seconds=0, lower_bound=0))

    def _bound(self) -> float:
        """No plan costs less."""
        return max(self._root_bound, min(self._queue.bound, self._incumbent.cutoff))

    def _closed(self) -> bool:
        return self._bound() >= self._incumbent.cutoff

    def _relay(self, progress: Progress) -> None:
        """Take over the bound of the root or of the present node, and pass the line on."""
        self._queue.hold(0, progress.lower_bound)
        late = self._stop.elapsed - self._reported > self._parameters.schedule.report_seconds
        if late or not self._queue.taken:
            self._report(progress)

    def _report(self, progress: Progress) -> None:
        self._reported, plan = self._stop.elapsed, self._incumbent.plan
        if self._listener is not None:
            self._listener(
                replace(
                    progress,
                    iteration=self.counts["iterations"],
                    seconds=self._stop.elapsed,
                    lower_bound=self._incumbent.rounded(self._bound()),
                    incumbent=plan.cost if plan else None,
                    nodes=self._queue.taken,
                )
            )

    def _status(self, bound: float) -> Status:
        if bound >= self._incumbent.optimal_from:
            return "infeasible" if self._incumbent.plan is None else "optimal"
        if bound >= self._incumbent.cutoff:
            return "gap_limit"
        if self._out_of_memory and not self._stop.interrupted:
            return "memory_limit"
        return self._stop.reason if self._stop.due() else "gap_limit"

    def _result(self) -> SolveResult:
        bound, plan = self._bound(), self._incumbent.plan
        status = self._status(bound)
        cost = None if plan is None else plan.cost
        lower_bound = None if status == "infeasible" else self._incumbent.rounded(bound)
        routes, outsourced = ((), ()) if plan is None else describe(self._instance, plan)
        return SolveResult(
            instance=self._instance.name,
            status=status,
            cost=cost,
            lower_bound=lower_bound,
            gap=gap_percent(cost, lower_bound),
            seconds=self._stop.elapsed,
            nodes=self._queue.taken,
            routes=routes,
            outsourced=outsourced,
        )
