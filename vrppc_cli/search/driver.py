"""`solve`: runs the heuristic and the proof, and reports on both."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from vrppc_cli.bounds.certificate import argument_fields
from vrppc_cli.bounds.dual.state import whole_problem
from vrppc_cli.bounds.dual.steps import ProofTree
from vrppc_cli.errors import InputError
from vrppc_cli.formats.certificate import format_argument
from vrppc_cli.options import SolveOptions
from vrppc_cli.problem.instance import Instance
from vrppc_cli.results import Listener, Progress, SolveResult, Status, gap_percent
from vrppc_cli.runtime.cluster import Cluster
from vrppc_cli.runtime.machine import cores
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.timeline import Event, Timeline
from vrppc_cli.search.cluster.farm import Farm
from vrppc_cli.search.heuristic.schedule import HeuristicSchedule
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.log import SearchLog
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Plan, describe, make_plan
from vrppc_cli.search.saving.checkpoint import Saving
from vrppc_cli.search.saving.state import SavedRun
from vrppc_cli.search.scheduler import Message, Scheduler, Shared
from vrppc_cli.search.tree.memory import MemoryBudget
from vrppc_cli.search.tree.node import Node, Stage
from vrppc_cli.search.tree.queue import NodeQueue, SavedTree
from vrppc_cli.search.tree.turn import Tree, problem_for
from vrppc_cli.version import version

_OTHER_ROUNDING = 1e-14  # by which another machine's cost of the same plan may differ
_UNSUITABLE = "the checkpoint's proof does not suit this run, so only its plan was used"
_OTHER_VERSION = "a part of the proof is from another version of vrppc"


class Search:
    """One run. The caller's thread coordinates it, and is the only one to call the listener.

    Afterwards `counts` tells how often each event of the proof happened.

    Args:
        start: A plan to begin with.
        certify: Whether to keep what `certificate` needs.
        saving: Is needed to go on from a checkpoint, or for `saved_run`.
        cluster: Its workers solve open nodes too. Such a run does not repeat.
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
        saving: Saving | None = None,
        cluster: Cluster | None = None,
    ) -> None:
        parameters = parameters or SearchParameters()
        self.counts: Counter[str] = Counter()
        self._instance, self._options = instance, options
        self._stop = stop.within(options.time_limit)
        pause = parameters.schedule.report_seconds
        self._log = None if listener is None else SearchLog(listener, self._stop, pause)
        self._threads = int(options.threads or cores())
        self._timeline: Timeline[Message] = Timeline(self._stop, self._threads, options.work_limit)
        self._problem = problem = problem_for(instance, parameters)
        earlier, self._write, any_options = saving or Saving()
        gap = 0.0 if any_options else options.gap
        self._incumbent = Incumbent(problem, gap)
        self._incumbent.offer(make_plan(instance, ()))
        self._incumbent.offer(start)
        self._most_stops = parameters.tree.most_stops
        self._save_seconds, self._saved_at = parameters.schedule.save_seconds, 0.0
        self._checkpoint_notes: list[str] = []
        self._limits = _or_infinite(options.time_limit), _or_infinite(options.work_limit)
        saved = self._take_over(earlier, certify) or self._first_run(certify or any_options)
        self._recorded, self._earlier_seconds = saved.recorded, saved.seconds
        self._longest_limits = max(self._limits, saved.limits, key=min)
        self._queue, self._bound = NodeQueue(saved.tree), saved.bound  # no plan costs less
        self._memory = MemoryBudget(options.memory_limit, problem, parameters.bounds.pricing)
        for entry in self._queue.waiting():
            self._memory.store(entry.node)
        timed, counted = (limit < math.inf for limit in self._limits)
        heuristic = None
        if parameters.schedule.heuristic:
            # A run that is to end by its work must repeat, so the clock does not hurry it.
            hurry = (options.time_limit or 0.0) / 2 if timed and not counted else 0.0
            heuristic = HeuristicSchedule(
                instance, options.seed, parameters, hurry, saved.heuristic
            )
        tree = Tree(
            problem=problem,
            parameters=parameters,
            team=self._timeline.team,
            rounding=None if heuristic is None else heuristic.round_solution,
        )
        shared = Shared(
            tree=tree,
            incumbent=self._incumbent,
            queue=self._queue,
            memory=self._memory,
            heuristic=heuristic,
            earlier=saved.effort,
            saving=saving is not None,
        )
        noted = None if self._log is None else self._log.note
        self._scheduler = Scheduler(shared, self._timeline, timed or counted, noted)
        self._farm = None if cluster is None else Farm(cluster, shared, gap)

    def run(self) -> SolveResult:
        timeline, scheduler = self._timeline, self._scheduler
        with timeline.team.helpers():
            try:
                self._coordinate()
            finally:
                timeline.close()
                if self._farm is not None:
                    self._farm.close()
        for event in timeline.last_events():
            self._merge(event)
        self.counts = scheduler.total_counts() + (self._farm.counts if self._farm else Counter())
        self._write_log()
        return self._result()

    @property
    def record(self) -> ProofTree:
        """The tree so far."""
        return self._queue.record

    def certificate(self, result: SolveResult) -> str:
        """The argument for what `run` has returned, which needs `certify`."""
        plan = self._incumbent.plan
        claim = min(self._bound, math.inf if plan is None else plan.cost)
        claim = math.inf if result.status == "infeasible" else claim
        fields = argument_fields(self._problem, self.record, claim, self._incumbent.rounded)
        return format_argument(self._instance, fields, result)

    def saved_run(self) -> SavedRun:
        """All that a later run needs to go on from here."""
        plan, scheduler = self._incumbent.plan, self._scheduler
        lost = self._timeline.ending in ("time_limit", "work_limit") and self._queue.stops > 0
        return SavedRun(
            plan=None if plan is None else plan.routes,
            bound=self._bound,
            cutoff=self._incumbent.cutoff,
            relaxation=self._problem.relaxation,
            recorded=self._recorded,
            vrppc=version(),
            tree=self._queue.saved(self._incumbent.cutoff),
            effort=scheduler.effort(),
            seconds=self._earlier_seconds + self._stop.elapsed,
            heuristic=scheduler.heuristic_memory(),
            limits=self._longest_limits if lost else (0.0, 0.0),
        )

    def save(self) -> None:
        """Write the checkpoint, if there is one. The caller does so after `run`."""
        if self._write is not None:
            self._write(self.saved_run())

    def _first_run(self, recorded: bool) -> SavedRun:
        seed = int(np.random.default_rng([self._options.seed, 1]).integers(2**30))
        root = Node(whole_problem(self._problem, recorded), Stage.Q_ROUTES, seed)
        # If no vehicle can serve anyone, the only possible plan is known.
        bound = root.bound if len(self._problem.routed) else math.inf
        return SavedRun(SavedTree.of(root), bound, recorded=recorded)

    def _take_over(self, saved: SavedRun | None, certify: bool) -> SavedRun | None:
        """Adopt the saved plan. Returns the saved run if this one can build on its proof too."""
        if saved is None:
            return None
        if saved.plan is not None:
            self._incumbent.offer_routes(saved.plan)
        covered = self._incumbent.cutoff <= saved.cutoff + _OTHER_ROUNDING * abs(saved.cutoff)
        recorded = saved.recorded or not certify
        if not (covered and recorded and saved.relaxation == self._problem.relaxation):
            self._checkpoint_notes.append(_UNSUITABLE)
            return None
        if saved.vrppc != version():
            self._checkpoint_notes.append(_OTHER_VERSION)
        # A unit of work takes about a second, so limits of the two kinds can be compared.
        longer = min(self._limits) > min(saved.limits)
        return saved._replace(tree=saved.tree.without_stops()) if longer else saved

    @property
    def _enough(self) -> bool:
        """Whether the bound is all that was asked for."""
        return self._bound >= self._incumbent.within(self._options.gap)

    def _coordinate(self) -> None:
        """Tasks are started only in answer to events, and never to those for a log or a file."""
        timeline, scheduler, farm, answer = self._timeline, self._scheduler, self._farm, True
        while timeline.ending is None and not self._enough:
            if answer:
                scheduler.start_tasks()
            if farm is not None:
                farm.hand_out()
            if not (timeline.running or (farm and farm.busy)):
                return
            if (event := timeline.next()) is not None:
                self._merge(event)
            answer = event is not None and not isinstance(event.message, Progress | Node)
            if farm is not None:
                answer |= self._collect(farm)
            if self._log is not None and self._log.due:
                self._write_log()
            if self._stop.elapsed >= self._saved_at + self._save_seconds:
                self._saved_at = self._stop.elapsed
                with suppress(InputError, MemoryError):  # the last attempt reports what is wrong
                    self.save()

    def _merge(self, event: Event[Message]) -> None:
        self._scheduler.merge(event)
        self._raise_bound()

    def _collect(self, farm: Farm) -> bool:
        """Whether the open nodes have changed."""
        before, changed = farm.work, farm.collect()
        self._timeline.add_work(farm.work - before)
        self._raise_bound()
        return changed

    def _raise_bound(self) -> None:
        """Keep the highest bound: a better plan lowers the cutoff, but undoes no proof."""
        below_cutoff = min(self._queue.bound, self._incumbent.cutoff)
        self._bound = max(self._bound, self._queue.root_bound, below_cutoff)

    def _write_log(self) -> None:
        plan, bound = self._incumbent.plan, self._incumbent.rounded(self._bound)
        if self._log is not None and bound < math.inf:
            cost = None if plan is None else plan.cost
            self._log.write(self._scheduler.iterations, bound, cost, self._queue.begun)

    def _status(self, bound: float) -> Status:
        ending = self._timeline.ending
        if bound >= self._incumbent.optimal_from:
            return "infeasible" if self._incumbent.plan is None else "optimal"
        if self._enough:
            return "gap_limit"
        if self._scheduler.out_of_memory and ending != "interrupted":
            return "memory_limit"
        return ending or "gap_limit"

    def _notes(self) -> Iterator[str]:
        yield from self._checkpoint_notes
        yield from self._farm.notes() if self._farm else ()
        if self._enough:
            return
        for cause, count in self._queue.failures.items():
            nodes = "1 node was" if count == 1 else f"{count} nodes were"
            yield f"{nodes} given up, which limits the bound: {cause}"
        if self._queue.stops > self._most_stops:
            yield "these runs are too short for the proof's next step, so give them a higher limit"
        if self._memory.exhausted:
            yield "the proof was ended, since its open nodes reached the memory limit"

    def _result(self) -> SolveResult:
        bound, plan = self._bound, self._incumbent.plan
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
            nodes=self._queue.begun,
            routes=routes,
            outsourced=outsourced,
            work=self._timeline.work,
            seed=int(self._options.seed),
            threads=self._threads,
            version=version(),
            notes=tuple(self._notes()),
        )


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else float(limit)
