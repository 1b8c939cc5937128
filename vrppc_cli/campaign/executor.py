"""Where tasks run: the interface, and processes on this machine."""

import queue
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import Protocol

from vrppc_cli.campaign.seats import Seats
from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.campaign.worker import POLL_SECONDS, WorkerProcess
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.stop import Stop

Finished = Generator[tuple[Task, Outcome], None, None]


class Executor(Protocol):
    def run(self, tasks: Sequence[Task], stop: Stop) -> Finished:
        """Start the tasks in order, each on one core, and yield them as they end.

        A failure is an outcome with an error. Once `stop` is interrupted, the running tasks end
        within about a second with what they have proven, and the others may be left out.
        Closing the generator ends all work.
        """


class LocalExecutor:
    """Up to `jobs` worker processes, by default one a core. A dead one is replaced.

    Fewer run at once while the machine's memory does not hold them all.
    """

    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = jobs or machine.cores()

    def run(self, tasks: Sequence[Task], stop: Stop) -> Finished:
        stop = stop.within(None)
        idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        seats = Seats(self._jobs)
        threads = ThreadPoolExecutor(self._jobs)
        try:
            pending = {threads.submit(_compute, task, idle, seats, stop): task for task in tasks}
            while pending:
                # The time-out lets signal handlers run, which only this thread can do.
                for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
        finally:
            stop.interrupt()
            threads.shutdown()
            while not idle.empty():
                idle.get().close()


def _compute(
    task: Task, idle: "queue.SimpleQueue[WorkerProcess]", seats: Seats, stop: Stop
) -> Outcome:
    """Compute the task, and begin it anew whenever it had to make room for the others."""
    outcome = Outcome()
    while seat := seats.wait(stop):
        with seat:
            try:
                worker = seat.worker = _living(idle) or WorkerProcess()
            except OSError as error:
                return Outcome(error=f"cannot start a worker: {error.strerror}")
            try:
                outcome = worker.compute(task, lambda: stop.interrupted or seat.must_leave())
            finally:
                if seat.evicted:
                    worker.close()  # which frees its memory
                idle.put(worker)
            if not seat.evicted or outcome.completes(task):
                seat.peak_bytes = 1e6 * (outcome.peak_megabytes or 0)
                break
    return outcome


def _living(idle: "queue.SimpleQueue[WorkerProcess]") -> WorkerProcess | None:
    try:
        while not (worker := idle.get_nowait()).alive:
            worker.close()
    except queue.Empty:
        return None
    return worker
