"""The client's side of a cluster: it hands out open nodes, and takes in what comes back.

A node stays open until its report is merged. So the loss of a worker, of the scheduler or of the
client costs work, and never a part of the proof.
"""

import math
import pickle
import uuid
from collections import Counter
from collections.abc import Iterator
from typing import Any

from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.runtime.cluster import Cluster, TaskFailed, result_of
from vrppc_cli.search.cluster.subtree import Assignment, Job, Report, solve_on_worker
from vrppc_cli.search.scheduler import Shared
from vrppc_cli.search.tree.node import Node
from vrppc_cli.search.tree.queue import OpenNode


class Farm:
    """For the coordinating thread. `work` and `counts` are those of the reports so far.

    The node of a task that fails waits again. After several failures in a row no more are handed
    out, and the run's own threads go on alone.
    """

    def __init__(self, cluster: Cluster, shared: Shared, gap: float) -> None:
        self.work, self.counts = 0.0, Counter[str]()
        self._cluster, self._shared = cluster, shared
        self._parameters, problem = shared.tree.parameters.schedule, shared.tree.problem
        job = Job(problem.instance, shared.tree.parameters, gap, problem.relaxation)
        self._job, self._job_future = pickle.dumps(job), None
        self._name, self._serial = f"vrppc-{uuid.uuid4().hex}", 0
        self._pending: dict[Any, OpenNode] = {}  # by future
        self._failures: Counter[str] = Counter()
        self._failures_in_a_row, self._unstaffed = 0, False

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    def collect(self) -> bool:
        """Merge the reports that have come. True if the open nodes have changed."""
        before = len(self._pending)
        for future, entry in list(self._pending.items()):
            try:
                report = result_of(future)
            except TaskFailed as failure:
                self._fail(str(failure))
                report, lost = None, True
            else:
                lost = not self._cluster.threads()
            if report is not None:
                self._merge(entry, report)
            elif lost:
                self._shared.queue.release(entry)
            else:
                continue
            del self._pending[future]
            future.release()
        return len(self._pending) < before

    def hand_out(self) -> None:
        """Give a waiting node to each idle thread of the cluster.

        The root stays here, where all threads help with it and better plans are sought beside it.
        """
        queue, parameters = self._shared.queue, self._parameters
        if not queue.record.children:
            return
        while len(queue) and (idle := self._usable_threads() - len(self._pending)) > 0:
            entry = queue.lease()
            most_open = 2 if len(queue) < idle else math.inf
            plan, work = self._shared.incumbent.plan, parameters.remote_work
            assignment = Assignment(_with_own_routes(entry.node), plan, work, most_open)
            try:
                self._pending[self._submit(assignment)] = entry
            except TaskFailed as failure:
                self._fail(str(failure))
                queue.release(entry)

    def close(self) -> None:
        """Drop the tasks that have not ended. Their nodes stay open."""
        for future in self._pending:
            future.release()

    def notes(self) -> Iterator[str]:
        if self._unstaffed:
            yield "the cluster had no workers for a time, which the run's own threads bridged"
        for cause, count in self._failures.items():
            tasks = "1 task" if count == 1 else f"{count} tasks"
            yield f"{tasks} failed on the cluster, which only cost time: {cause}"

    def _usable_threads(self) -> int:
        hopeless = self._failures_in_a_row >= self._parameters.remote_failures
        if hopeless or self._shared.memory.exhausted:
            return 0
        self._unstaffed |= not (threads := self._cluster.threads())
        return threads

    def _submit(self, assignment: Assignment) -> Any:
        """The job is a task of its own, so that it travels to each worker once."""
        cluster, self._serial = self._cluster, self._serial + 1
        if self._job_future is None:
            key = f"{self._name}-job-{self._serial}"
            self._job_future = cluster.submit(bytes, self._job, key=key)
        arguments = self._job_future, pickle.dumps(assignment)
        return cluster.submit(solve_on_worker, *arguments, key=f"{self._name}-{self._serial}")

    def _merge(self, entry: OpenNode, report: Report) -> None:
        shared = self._shared
        shared.incumbent.offer(report.plan)
        for successor in shared.queue.graft(entry, report.tree):
            shared.memory.store(successor.node)
        shared.memory.forget(entry.node)
        self.work += report.work
        self.counts += report.counts + Counter(["remote_tasks"])
        if report.failure is None:
            self._failures_in_a_row = 0
        else:
            self._fail(f"a node was given up: {report.failure}")

    def _fail(self, cause: str) -> None:
        self._failures[cause] += 1
        self._failures_in_a_row += 1
        self._job_future = None  # it may be what has failed


def _with_own_routes(node: Node) -> Node:
    """The node without the routes that only others with the same store of routes have."""
    if (pool := node.subproblem.pool) is None:
        return node
    return node._replace(subproblem=node.subproblem._replace(pool=Pool.of(pool.routes())))
