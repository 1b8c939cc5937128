"""Runs each row of a table in a process of its own, so that the peak memory is that row's alone."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from vrppc_cli.campaign.executor import Finished, LocalExecutor
from vrppc_cli.campaign.task import Task
from vrppc_cli.runtime.stop import Stop


class FreshWorkers:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def run(self, tasks: Sequence[Task], stop: Stop) -> Finished:
        stop = stop.within(None)
        with ThreadPoolExecutor(self._jobs) as threads:
            try:
                runs = [LocalExecutor(1).run([task], stop) for task in tasks]
                for future in as_completed([threads.submit(tuple, run) for run in runs]):
                    yield from future.result()
            finally:
                stop.interrupt()
