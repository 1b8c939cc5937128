"""`solve`: runs the heuristic and the proof, and reports on both."""

import contextlib
import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from vrppc_cli.bounds.certificate import argument_fields
from vrppc_cli.bounds.cutting import Root
from vrppc_cli.bounds.dual.state import CutOff, SubproblemState
from vrppc_cli.bounds.dual.steps import Argument
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.bounds.reduction import list_all_routes
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.errors import SolverError
from vrppc_cli.formats.certificate import format_argument
from vrppc_cli.options import SolveOptions
from vrppc_cli.problem.instance import Instance
from vrppc_cli.results import Listener, Progress, SolveResult, Status, gap_percent
from vrppc_cli.runtime.machine import cores
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.search.heuristic.schedule import Planner
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Plan, Tour, describe, make_plan
from vrppc_cli.search.tree.queue import Node, NodeQueue
from vrppc_cli.search.tree.sampling import Scout
from vrppc_cli.search.tree.solver import Worker

_WAIT = 0.01  # seconds between two looks at the queue, for a thread with no work


class Search:
    """One run. `start` is a plan to begin with. Afterwards `counts` tells what happened.

    The caller's thread solves the root, and is the only one to call the listener. All threads then
    take nodes from one queue. While no node waits, a thread helps with the others' labelling. The
    last one also runs the heuristic: for its share of the time, and when nothing else is to do.
    """

    def __init__(
        self,
        instance: Instance,
        options: SolveOptions,
        stop: Stop,
        listener: Listener | None = None,
        *,
        start: Plan | None = None,
        parameters: SearchParameters | None = None,
        certify: bool = False,
    ) -> None:
        self._argument = Argument() if certify else None
        self.counts: Counter[str] = Counter()
        self._instance, self._listener = instance, listener
        self._parameters = parameters = parameters or SearchParameters()
        self._stop = stop.within(options.time_limit)
        self._problem = Problem(instance, levels=parameters.tree.levels)
        self._incumbent = incumbent = Incumbent(self._problem, options.gap)
        incumbent.offer(make_plan(instance, ()))
        incumbent.offer(start)
        self._threads = options.threads or cores()
        self._crew = ThreadTeam(self._threads)
        self._planner = Planner(instance, incumbent, options.seed, parameters.schedule)
        self._queue = NodeQueue(0.0)
        self._states: list[SubproblemState] = []
        # This holds for all plans, while the queue's bound is for those below the cutoff.
        self._root_bound = 0.0
        self._reported = 0.0
        self._out_of_memory = False

    def run(self) -> SolveResult:
        state = self._new_state(self._argument)
        # If no vehicle can serve anyone, the only plan there can be is known.
        self._root_bound = state.bound if len(self._problem.routed) else math.inf
        stop = self._stop.within(None, until=self._closed)
        if not self._closed():
            self._planner.start(stop)
            proof = stop.within(None)
            with ThreadPoolExecutor(self._threads) as threads:
                others = [threads.submit(self._work, k, proof) for k in range(1, self._threads)]
                self._work(0, proof, state)
            for other in others:
                other.result()
            if self._out_of_memory:
                self._planner.finish(stop)
        self.counts = sum((state.counts for state in self._states), Counter())
        return self._result()

    def certificate(self, result: SolveResult) -> str:
        """The argument for what `run` has returned, which needs `certify`."""
        assert self._argument is not None
        claim = math.inf if result.status == "infeasible" else min(self._bound(), self._cost())
        fields = argument_fields(self._problem, self._argument, claim, self._incumbent.rounded)
        return format_argument(self._instance, fields, result)

    def _cost(self) -> float:
        return math.inf if self._incumbent.plan is None else self._incumbent.plan.cost

    def _work(self, number: int, stop: Stop, root: SubproblemState | None = None) -> None:
        """One thread's part. When it ends, for whatever reason, so do the others."""
        try:
            with contextlib.suppress(Stopped):
                self._take_nodes(number, stop, root)
        finally:
            stop.interrupt()

    def _take_nodes(self, number: int, stop: Stop, root: SubproblemState | None) -> None:
        queue, planner, plans = self._queue, self._planner, number == self._threads - 1
        solver = worker = None
        while not queue.finished:
            stop.check()
            if plans and root is None:
                planner.catch_up(stop, self._threads)
            node = None if root is not None else queue.take(number)
            if root is None and node is None:
                self._idle(number, plans, stop)
                continue
            children = None
            try:
                solver = solver or self._new_solver(root or self._new_state(), stop, number)
                worker = worker or self._new_worker(solver, stop, plans)
                if node is None:
                    children = [self._begin(solver, stop)]
                else:
                    children = worker.process(node, stop)
            except (TooManyLabels, MemoryError):
                self._out_of_memory, solver, worker = True, None, None
            except SolverError:  # the node is given up, and its bound limits the proof
                solver = worker = None
            finally:
                root = None
                if children is None:
                    queue.give_up(number)
                else:
                    queue.replace(number, children)
            if number == 0:
                self._report(Progress(stage="tree", iteration=0, seconds=0, lower_bound=0))

    def _idle(self, number: int, plans: bool, stop: Stop) -> None:
        schedule = self._parameters.schedule

        def needed() -> bool:
            return self._queue.waiting > 0 or self._crew.quiet_seconds < schedule.quiet_seconds

        if plans and schedule.heuristic and not needed():
            self._planner.improve(stop, stop.within(None, needed))
        self._crew.serve(_WAIT)
        if number == 0 and self._log_is_due():
            self._report(Progress(stage="tree", iteration=0, seconds=0, lower_bound=0))

    def _begin(self, solver: SubproblemSolver, stop: Stop) -> Node:
        """The root with its first cuts, or with all that it can bear if a proof is out of reach."""
        tree, share = self._parameters.tree, self._planner.share if self._threads == 1 else 0.0
        own = stop.within((1 - share) * stop.remaining)
        hopeful = self._instance.customers <= tree.provable_customers
        try:
            with contextlib.suppress(Stopped, CutOff, TooManyLabels):
                solver.solve_q_routes(own)
                list_all_routes(solver, tree.tiny_sets, own)
                root = Root(solver, tree.ng_size, own, for_tree=hopeful)
                if not solver.pooled:
                    root.prepare() if hopeful else root.run()
        except SolverError:
            solver.start_over()
        finally:
            self._root_bound = solver.state.bound
        if not solver.pooled:
            solver.use_ng_routes(tree.ng_size)
        return Node(solver.subproblem())

    def _new_state(self, argument: Argument | None = None) -> SubproblemState:
        incumbent = self._incumbent  # a cycle through `self` would keep the states alive
        self._states.append(
            state := SubproblemState(self._problem, lambda: incumbent.cutoff, argument)
        )
        return state

    def _new_solver(
        self, state: SubproblemState, stop: Stop, number: int | None = None
    ) -> SubproblemSolver:
        """With a `number`, its bounds count for what that worker holds."""
        parameters = self._parameters
        pricing, pairs = parameters.bounds.pricing, (self._threads + 1) // 2
        pricing = replace(pricing, most_routes=pricing.most_routes // pairs)  # to share the memory
        dense = self._instance.customers <= parameters.tree.dense_customers
        return SubproblemSolver(
            state,
            stop,
            listener=None if number is None else partial(self._relay, number),
            solver=None if dense else "highs",
            families=parameters.cut_families,
            parameters=replace(parameters.bounds, pricing=pricing),
            team=self._crew,
        )

    def _new_worker(self, solver: SubproblemSolver, stop: Stop, plans: bool) -> Worker:
        incumbent, parameters = self._incumbent, self._parameters
        if not parameters.schedule.heuristic:
            return Worker(solver, incumbent, parameters)
        state = SubproblemState(self._problem, lambda: incumbent.cutoff)
        planner = self._planner

        def guide(routes: list[Tour], stop: Stop) -> None:
            planner.guide(routes, stop)
            if plans:
                planner.catch_up(stop, self._threads)

        scout = Scout(partial(self._new_solver, state, stop), incumbent, parameters, planner.guide)
        return Worker(solver, incumbent, parameters, guide, scout.search)

    def _bound(self) -> float:
        """No plan costs less."""
        return max(self._root_bound, min(self._queue.bound, self._incumbent.cutoff))

    def _closed(self) -> bool:
        return self._bound() >= self._incumbent.cutoff

    def _relay(self, number: int, progress: Progress) -> None:
        """Take over the bound of the worker's node, and pass the first worker's lines on."""
        self._queue.hold(number, progress.lower_bound)
        if number == 0 and (self._log_is_due() or not self._queue.taken):
            self._report(progress)

    def _log_is_due(self) -> bool:
        return self._stop.elapsed - self._reported > self._parameters.schedule.report_seconds

    def _report(self, progress: Progress) -> None:
        self._reported, plan = self._stop.elapsed, self._incumbent.plan
        if self._listener is not None:
            self._listener(
                replace(
                    progress,
                    iteration=sum(state.counts["iterations"] for state in self._states),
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
