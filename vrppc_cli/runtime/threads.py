"""Lets threads with nothing to do take part in another thread's kernel."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

MOST_LANES = 8  # what is left to one thread outweighs any more


@dataclass(eq=False)
class _Job:
    work: Callable[[int], None]
    lanes: int = 1  # that have been handed out
    running: int = 0  # helpers
    error: BaseException | None = None


class ThreadTeam:
    """Each thread in a job has a *lane*, from 0 to `lanes` − 1, the caller first."""

    def __init__(self, threads: int = 1) -> None:
        self.lanes = min(threads, MOST_LANES)
        self._changed = threading.Condition()
        self._jobs: list[_Job] = []  # that have a free lane
        self._posted = -math.inf

    @property
    def quiet_seconds(self) -> float:
        """Since the last job."""
        return time.monotonic() - self._posted

    def run(self, work: Callable[[int], None]) -> None:
        """Call `work(0)`, and wait for the helpers that have called it meanwhile.

        None may come, so the calls must take the job's parts one by one, from a common stock.
        """
        if self.lanes == 1:
            work(0)
            return
        job, self._posted = _Job(work), time.monotonic()
        with self._changed:
            self._jobs.append(job)
            self._changed.notify_all()
        try:
            work(0)
        finally:
            with self._changed:
                if job in self._jobs:
                    self._jobs.remove(job)
                self._changed.wait_for(lambda: not job.running)
        if job.error is not None:
            raise job.error

    def serve(self, seconds: float) -> None:
        """Help with the jobs that come within this time."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            with self._changed:
                if not self._changed.wait_for(lambda: self._jobs, left):
                    return
                job = self._jobs[0]
                lane, job.lanes, job.running = job.lanes, job.lanes + 1, job.running + 1
                if job.lanes == self.lanes:
                    self._jobs.remove(job)
            try:
                job.work(lane)
            except BaseException as error:
                job.error = error
            with self._changed:
                job.running -= 1
                if job in self._jobs:
                    self._jobs.remove(job)
                self._changed.notify_all()
