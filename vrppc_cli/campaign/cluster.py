"""Running tasks on a Dask cluster.

A Dask worker computes each task in a `WorkerProcess`, as the local executor does. So a crash
costs one row and not the Dask worker, and a task can be stopped, which a Dask thread cannot.
"""

import math
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

from tqdm import tqdm

from vrppc_cli.campaign.executor import Finished
from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.campaign.worker import GRACE_SECONDS, POLL_SECONDS, WorkerProcess
from vrppc_cli.runtime.cluster import Cluster, TaskFailed, abandoned, result_of
from vrppc_cli.runtime.stop import Stop

_EVENT_SECONDS = 0.2  # between a running task's questions to the scheduler


class ClusterExecutor:
    """Computes rows on the cluster at this address. Close it."""

    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        self._cluster, self._note = Cluster(address, note), note
        self._staffed = bool(self._cluster.threads())
        if not self._staffed:
            note("the cluster has no workers yet; waiting for them")

    def close(self) -> None:
        self._cluster.close()

    def run(self, tasks: Sequence[Task], stop: Stop) -> Finished:
        name = f"vrppc-{uuid.uuid4().hex}"
        pending = {}
        try:
            for number, task in enumerate(tasks):
                key = f"{name}-{number}"
                try:
                    future = self._cluster.submit(
                        compute_on_worker, pickle.dumps(task), name, key=key, priority=-number
                    )
                except TaskFailed as failure:
                    yield task, Outcome(error=str(failure))
                    continue
                pending[future] = task
            deadline = math.inf
            while pending and time.monotonic() < deadline:
                if stop.interrupted and deadline == math.inf:
                    grace = GRACE_SECONDS if self._interrupt(name) else 0.0
                    deadline = time.monotonic() + _EVENT_SECONDS + grace
                for future in list(pending):
                    if (outcome := _outcome(future)) is not None:
                        yield pending.pop(future), outcome
                        future.release()
                if pending and not stop.interrupted:
                    self._watch_workers(len(pending))
                time.sleep(POLL_SECONDS)
        finally:
            for future in pending:
                future.release()

    def _interrupt(self, name: str) -> bool:
        """Whether any task is running, and so has a result to wait for."""
        client = self._cluster.client
        try:
            running = client.sync(client.processing, callback_timeout=1)
            client.sync(_event(name, client).set, callback_timeout=1)
        except Exception:
            return False
        return any(str(key).startswith(name) for keys in running.values() for key in keys)

    def _watch_workers(self, rows: int) -> None:
        """Say when the last worker has gone, and when there is one again."""
        if (staffed := bool(self._cluster.threads())) != self._staffed:
            self._staffed = staffed
            waiting = "1 row waits" if rows == 1 else f"{rows} rows wait"
            gone = f"the cluster has no workers left; {waiting} for new ones, or for Ctrl-C"
            with tqdm.external_write_mode(sys.stderr):
                self._note("a worker has joined the cluster" if staffed else gone)


def compute_on_worker(task: bytes, campaign: str) -> bytes:
    event, dropped = _event(campaign, None), abandoned()
    asked = -math.inf

    def interrupted() -> bool:
        nonlocal asked
        if dropped():
            return True
        if time.monotonic() < asked + _EVENT_SECONDS:
            return False
        asked = time.monotonic()
        return bool(event.is_set())

    if interrupted():
        return pickle.dumps(Outcome())
    with closing(WorkerProcess()) as worker:
        return pickle.dumps(worker.compute(pickle.loads(task), interrupted))


def _event(name: str, client: Any) -> Any:
    """Set when the campaign is interrupted."""
    import distributed

    create: Any = distributed.Event
    return create(name, client)


def _outcome(future: Any) -> Outcome | None:
    try:
        outcome: Outcome | None = result_of(future)
    except TaskFailed as failure:
        return Outcome(error=str(failure))
    return outcome
