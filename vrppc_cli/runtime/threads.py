"""Lets cores with nothing to do take part in another thread's kernel."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

MOST_LANES = 8  # what is left to one thread outweighs any more
_MOST_HELPERS = 63  # with more, they would only wait for each other's locks


@dataclass(eq=False)
class _Job:
    work: Callable[[int], None]
    lanes: int = 1  # that have been handed out
    running: int = 0  # helpers
    error: BaseException | None = None


class ThreadTeam:
    """Shares `threads` cores between tasks, and helpers that join the tasks' kernels.

    Each thread in a kernel has a *lane*, from 0 to `lanes` − 1, the caller first. Which helpers
    come is a matter of chance, so neither a kernel's result nor its counted work may depend on it.
    """

    def __init__(self, threads: int = 1) -> None:
        self.lanes = min(threads, MOST_LANES)
        self._threads = self._free_cores = threads
        self._changed = threading.Condition()
        self._jobs: list[_Job] = []  # that have a free lane
        self._dismissed = False

    @contextmanager
    def helpers(self) -> Iterator[None]:
        """Keep helper threads ready. If the system refuses some, there are fewer."""
        started = []
        try:
            with suppress(RuntimeError):
                for _ in range(min(self._threads - 1, _MOST_HELPERS)):
                    (thread := threading.Thread(target=self._help, name="vrppc helper")).start()
                    started.append(thread)
            yield
        finally:
            with self._changed:
                self._dismissed = True
                self._changed.notify_all()
            for thread in started:
                thread.join()

    @contextmanager
    def core(self) -> Iterator[None]:
        """Take one core from the helpers, for a task on the calling thread."""
        with self._changed:
            self._free_cores -= 1
        try:
            yield
        finally:
            with self._changed:
                self._free_cores += 1
                self._changed.notify_all()

    def run(self, work: Callable[[int], None]) -> None:
        """Call `work(0)`, and wait for the helpers that have called it meanwhile.

        None may come, so the calls must take the job's parts one by one, from a common stock.
        """
        if self.lanes == 1 or self._free_cores <= 0:
            work(0)
            return
        job = _Job(work)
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

    def _help(self) -> None:
        while self._help_once():
            pass

    def _help_once(self) -> bool:
        """False once the helpers are dismissed."""
        with self._changed:
            self._changed.wait_for(lambda: self._dismissed or (self._jobs and self._free_cores > 0))
            if self._dismissed:
                return False
            job = self._jobs[0]
            lane, job.lanes, job.running = job.lanes, job.lanes + 1, job.running + 1
            self._free_cores -= 1
            if job.lanes == self.lanes:
                self._jobs.remove(job)
        try:
            job.work(lane)
        except BaseException as error:
            job.error = error
        with self._changed:
            job.running -= 1
            self._free_cores += 1
            if job in self._jobs:
                self._jobs.remove(job)
            self._changed.notify_all()
        return True
