"""Decides what each thread of `solve` does next, and merges what the threads find.

There are three kinds of *task*: a turn on a node, a run of the heuristic, and a search among a
sample of the routes. Tasks share nothing that changes. They post messages on a `Timeline`, which
hands them over in the order of counted work, so every decision here repeats.
"""

from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from vrppc_cli.bounds.dual.state import Proven
from vrppc_cli.bounds.reduction import Sample
from vrppc_cli.results import Progress
from vrppc_cli.runtime.timeline import Ended, Event, Paused, Task, Timeline
from vrppc_cli.search.heuristic.schedule import HeuristicMemory, HeuristicSchedule
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.plan import Plan
from vrppc_cli.search.tree.memory import MemoryBudget
from vrppc_cli.search.tree.node import Node
from vrppc_cli.search.tree.queue import NodeQueue, OpenNode
from vrppc_cli.search.tree.sampling import search_sample
from vrppc_cli.search.tree.solver import MEMORY_FAILURES, solve_node
from vrppc_cli.search.tree.turn import Outcome, Tree, Turn

Message = Plan | Proven | Node | Progress | Outcome | MemoryError


class Effort(NamedTuple):
    """The work of all runs on a proof, by which its tasks get their shares."""

    work: float = 0.0
    time: float = 0.0  # the work time
    sampled: float = 0.0  # the weighted work of the searches among samples


@dataclass(frozen=True, kw_only=True)
class Shared:
    """The state of a search, which only the coordinating thread touches."""

    tree: Tree
    incumbent: Incumbent
    queue: NodeQueue
    memory: MemoryBudget
    heuristic: HeuristicSchedule | None
    earlier: Effort  # of the runs that this one goes on from
    saving: bool  # whether checkpoints are written


class Scheduler:
    """Starts tasks on the timeline, and merges their messages into the shared state.

    Args:
        limited: Whether a limit will end the run. Only then does the heuristic go on alone once
            the proof has run out of memory.
        noted: Gets the lines that the solvers write to the log.
    """

    def __init__(
        self,
        shared: Shared,
        timeline: Timeline[Message],
        limited: bool,
        noted: Callable[[Progress], None] | None = None,
    ) -> None:
        self._counts: Counter[str] = Counter()
        self._shared, self._timeline, self._limited, self._noted = shared, timeline, limited, noted
        self._parameters = shared.tree.parameters.schedule
        self._pausing = timeline.free_threads == 1 and shared.heuristic is not None
        self._heuristic = shared.heuristic
        self._starved = False  # whether the system has refused a thread
        self._annealing: Task[Message] | None = None
        self._turns: dict[Task[Message], tuple[OpenNode, Counter[str]]] = {}
        self._paused: Task[Message] | None = None
        self._samples: deque[tuple[Sample, Node]] = deque()  # each with its node
        self._sampling: dict[Task[Message], float] = {}  # each with the weight of its work
        self._sampled = shared.earlier.sampled  # the weighted work of those that have ended

    @property
    def out_of_memory(self) -> bool:
        failed = not MEMORY_FAILURES.isdisjoint(self._shared.queue.failures)
        return self._starved or failed or self._shared.memory.exhausted

    @property
    def iterations(self) -> int:
        """Of all turns so far. It is read while they count, so it is for the log only."""
        running = sum(counts["iterations"] for _, counts in self._turns.values())
        return self._counts["iterations"] + running

    @property
    def _work(self) -> float:
        return self._shared.earlier.work + self._timeline.work

    @property
    def _now(self) -> float:
        return self._shared.earlier.time + self._timeline.now

    def effort(self) -> Effort:
        spent_by = self._timeline.spent_by
        running = sum(weight * spent_by(task) for task, weight in self._sampling.items())
        return Effort(self._work, self._now, self._sampled + running)

    def heuristic_memory(self) -> HeuristicMemory:
        heuristic, task = self._shared.heuristic, self._annealing
        running = 0.0 if task is None else self._timeline.spent_by(task)
        return HeuristicMemory() if heuristic is None else heuristic.memory(running)

    def start_tasks(self) -> None:
        """Give work to as many free threads as it pays to."""
        try:
            self._start_tasks()
        except MemoryError:  # a node that was leased for the task stays open, and keeps its bound
            self._starved = True

    def _start_tasks(self) -> None:
        timeline, heuristic = self._timeline, self._heuristic
        while timeline.free_threads:
            idle = heuristic is not None and self._annealing is None
            if self._samples:
                self._start_sample(*self._samples.popleft())
            elif heuristic and idle and heuristic.is_due(self._work) and self._proof_goes_on():
                self._start_heuristic(heuristic)
            elif self._paused is not None:
                timeline.resume(self._paused)
                self._paused = None
            elif self._next_node_can_start():
                self._start_turn(self._shared.queue.lease())
            elif heuristic and idle and self._has_spare_thread():
                self._start_heuristic(heuristic)
            else:
                return

    def merge(self, event: Event[Message]) -> None:
        task, message, queue = event.task, event.message, self._shared.queue
        if task in self._turns:
            self._turns[task][0].note_work(event.spent)
        if isinstance(message, Plan):
            self._merge_plan(task, message, event.spent)
        elif isinstance(message, Proven):
            queue.publish(self._turns[task][0], message)
        elif isinstance(message, Node):
            queue.advance(self._turns[task][0], message)
        elif isinstance(message, Outcome):
            self._merge_outcome(self._turns[task][0], message)
        elif isinstance(message, Progress) and self._noted is not None:
            self._noted(message)
        elif isinstance(message, MemoryError):
            self._heuristic = None
        elif isinstance(message, Paused):
            self._paused = task
        elif isinstance(message, Ended):
            self._merge_end(task, event.spent)

    def total_counts(self) -> Counter[str]:
        """The events of all turns, for benchmarks and tests. Call it when no task runs."""
        return sum((counts for _, counts in self._turns.values()), self._counts)

    def _proof_goes_on(self) -> bool:
        return bool(self._turns) or self._next_node_can_start()

    def _next_node_can_start(self) -> bool:
        entry, memory = self._shared.queue.peek(), self._shared.memory
        return entry is not None and not memory.exhausted and memory.can_lend(entry.node)

    def _has_spare_thread(self) -> bool:
        """One free thread is best kept for helping with the labelling of a node."""
        if self._turns:
            return self._timeline.free_threads > 1
        return self._limited and self.out_of_memory

    def _turn_work(self) -> float:
        parameters = self._parameters
        return max(parameters.least_turn, parameters.turn_share * self._now)

    def _start_turn(self, entry: OpenNode) -> None:
        shared, work, counts = self._shared, self._turn_work(), Counter[str]()
        allowed = self._parameters.sample_total * self._work
        sampling = shared.heuristic is not None and not self._sampling and self._sampled < allowed
        share, logged = shared.memory.lend(entry, entry.node), self._noted is not None
        known = shared.incumbent.fork()

        def take_turn(task: Task[Message]) -> None:
            turn = Turn(
                budget=task,
                incumbent=known.fork(task.post),
                counts=counts,
                work=work,
                memory_share=share,
                sampling=sampling,
                publish=task.post,
                save=task.post if shared.saving else None,
                listener=task.post if logged else None,
            )
            task.post(solve_node(shared.tree, entry.node, turn))

        try:
            task = self._timeline.start(take_turn, 2 * work, self._pausing)
        except MemoryError:
            shared.memory.take_back(entry)
            raise
        self._turns[task] = entry, counts

    def _start_sample(self, sample: Sample, node: Node) -> None:
        known, work = self._shared.incumbent.fork(), self._parameters.sample_share * self._now

        def seek_plans(task: Task[Message]) -> None:
            with suppress(MemoryError):
                search_sample(self._shared.tree, sample, node, work, known.fork(task.post), task)

        self._sampling[self._timeline.start(seek_plans)] = self._parameters.sample_failure

    def _start_heuristic(self, heuristic: HeuristicSchedule) -> None:
        best, worked = self._shared.incumbent.plan, self._work

        def anneal(task: Task[Message]) -> None:
            try:
                heuristic.run(task, best, worked, task.post)
            except MemoryError:
                task.post(MemoryError())

        self._annealing = self._timeline.start(anneal)

    def _merge_plan(self, task: Task[Message], plan: Plan, spent: float) -> None:
        shared = self._shared
        shared.incumbent.offer(plan)
        if shared.incumbent.plan is plan and task in self._sampling:
            self._sampling[task] = self._parameters.sample_success
        elif shared.incumbent.plan is plan and task is self._annealing and shared.heuristic:
            shared.heuristic.note_better_plan(spent)

    def _merge_outcome(self, entry: OpenNode, outcome: Outcome) -> None:
        memory = self._shared.memory
        for successor in self._shared.queue.settle(entry, outcome):
            memory.store(successor.node)
        memory.forget(entry.node)
        if outcome.sample is not None and outcome.rest is not None:
            self._samples.append((outcome.sample, outcome.rest))

    def _merge_end(self, task: Task[Message], spent: float) -> None:
        if task in self._turns:
            entry, counts = self._turns.pop(task)
            self._shared.memory.take_back(entry)
            self._counts.update(counts)
        elif task in self._sampling:
            self._sampled += self._sampling.pop(task) * spent
        elif self._shared.heuristic is not None:
            self._shared.heuristic.note_end(spent)
            self._annealing = None
