"""What a Dask worker does with a node: it grows the tree below it, for a while."""

import pickle
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple

from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.cluster import abandoned
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.heuristic.schedule import HeuristicSchedule
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Plan
from vrppc_cli.search.tree.memory import USUAL_SHARE, MemoryBudget
from vrppc_cli.search.tree.node import Node
from vrppc_cli.search.tree.queue import NodeQueue, SavedTree
from vrppc_cli.search.tree.solver import solve_node
from vrppc_cli.search.tree.turn import Tree, Turn, problem_for

_POLL_SECONDS = 0.1


class Job(NamedTuple):
    """What all assignments of a run have in common."""

    instance: Instance
    parameters: SearchParameters
    gap: float
    relaxation: str  # the client's; see `Problem.relaxation`


class Assignment(NamedTuple):
    node: Node
    plan: Plan | None  # the best so far
    work: float  # after so much, no further turn begins
    most_open: float  # nor once so many nodes are open, for other workers to take


class Report(NamedTuple):
    tree: SavedTree  # a node that was given up is open in it
    plan: Plan | None  # no plan was ruled out under a lower cutoff than this one's
    work: float
    counts: Counter[str]
    failure: str | None = None  # why a node was given up


def solve_on_worker(job: bytes, assignment: bytes) -> bytes:
    """The pickled `Report`. The worker's threads share its memory equally."""
    import distributed

    host: Any = distributed.get_worker()
    memory = min(machine.memory(), host.memory_manager.memory_limit or float("inf"))
    gigabytes = USUAL_SHARE * memory / host.state.nthreads / 1e9
    with _watching(abandoned()) as stop:
        return pickle.dumps(solve_subtree(job, pickle.loads(assignment), Budget(stop), gigabytes))


def solve_subtree(job: bytes, assignment: Assignment, budget: Budget, gigabytes: float) -> Report:
    """Take at least one turn, each on the open node that the run itself would take next."""
    tree, gap = _prepared(job)
    incumbent, counts = Incumbent(tree.problem, gap), Counter[str]()
    incumbent.offer(assignment.plan)
    memory = MemoryBudget(gigabytes, tree.problem, tree.parameters.bounds.pricing)
    queue = NodeQueue(SavedTree.of(assignment.node))
    memory.store(assignment.node)
    while True:
        entry = queue.lease()
        turn = Turn(
            budget=budget,
            incumbent=incumbent,
            counts=counts,
            work=assignment.work - budget.spent,
            memory_share=memory.lend(entry, entry.node),
            publish=partial(queue.publish, entry),
            save=partial(setattr, entry, "latest"),
        )
        outcome = solve_node(tree, entry.node, turn)
        for successor in queue.settle(entry, outcome):
            memory.store(successor.node)
        memory.forget(entry.node)
        memory.take_back(entry)
        failure = outcome.failure
        if failure or budget.spent >= assignment.work or not 0 < len(queue) < assignment.most_open:
            return Report(
                queue.saved(incumbent.cutoff), incumbent.plan, budget.spent, counts, failure
            )


@lru_cache(maxsize=1)
def _prepared(pickled: bytes) -> tuple[Tree, float]:
    job: Job = pickle.loads(pickled)
    problem, rounding = problem_for(job.instance, job.parameters), None
    if problem.relaxation != job.relaxation:
        raise ValueError("a worker's processor rounds the instance's levels differently")
    if job.parameters.schedule.heuristic:
        rounding = HeuristicSchedule(job.instance, 0, job.parameters).round_solution
    return Tree(problem=problem, parameters=job.parameters, rounding=rounding), job.gap


@contextmanager
def _watching(unwanted: Callable[[], bool]) -> Iterator[Stop]:
    """A stop that is interrupted soon after the work has become `unwanted`."""
    stop, ended = Stop(), threading.Event()

    def watch() -> None:
        while not ended.wait(_POLL_SECONDS):
            if unwanted():
                stop.interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield stop
    finally:
        ended.set()
