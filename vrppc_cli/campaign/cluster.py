"""Running tasks on a Dask cluster.

A Dask worker computes each task in a `WorkerProcess`, as the local executor does. So a crash
costs one row and not the Dask worker, and a task can be stopped, which a Dask thread cannot.
"""

import asyncio
import logging
import math
import pickle
import sys
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from typing import Any

from tqdm import tqdm

from vrppc_cli.campaign.executor import Finished
from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.campaign.worker import GRACE_SECONDS, POLL_SECONDS, WorkerProcess
from vrppc_cli.errors import InputError
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.version import version

_LOST = "the scheduler was lost, or cancelled the task"
_ANSWER_SECONDS = 5
_EVENT_SECONDS = 0.2  # between a running task's questions to the scheduler
_ROLL_CALL_SECONDS = 1.0  # between the client's questions whether there are workers


class ClusterExecutor:
    """A connection to a scheduler whose workers have this version of the package. Close it."""

    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        self._client, self._note = _connect(address), note
        self._staffed, self._asked = True, time.monotonic()  # whether there were workers, and when
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=1)

    def run(self, tasks: Sequence[Task], stop: Stop) -> Finished:
        name = f"vrppc-{uuid.uuid4().hex}"
        entry = _entry_point(version())
        pending = {}
        try:
            for number, task in enumerate(tasks):
                key = f"{name}-{number}"
                try:
                    future = self._client.submit(
                        entry, pickle.dumps(task), name, key=key, priority=-number
                    )
                except Exception:  # the client has lost its connection
                    yield task, Outcome(error=_LOST)
                    continue
                pending[future] = task
            deadline = math.inf
            while pending and time.monotonic() < deadline:
                if stop.interrupted and deadline == math.inf:
                    grace = GRACE_SECONDS if self._interrupt(name) else 0.0
                    deadline = time.monotonic() + _EVENT_SECONDS + grace
                for future in list(pending):
                    if future.done() and (outcome := _outcome(future)) is not None:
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
        client = self._client
        try:
            running = client.sync(client.processing, callback_timeout=1)
            client.sync(_event(name, client).set, callback_timeout=1)
        except Exception:
            return False
        return any(str(key).startswith(name) for keys in running.values() for key in keys)

    def _watch_workers(self, rows: int) -> None:
        """Say when the last worker has gone, and when there is one again."""
        if time.monotonic() < self._asked + _ROLL_CALL_SECONDS:
            return
        staffed = self._staffed
        with suppress(Exception):  # a lost scheduler fails the rows, which says enough
            staffed = bool(self._client.sync(self._client.nthreads, callback_timeout=1))
        self._asked = time.monotonic()
        if staffed != self._staffed:
            self._staffed = staffed
            waiting = "1 row waits" if rows == 1 else f"{rows} rows wait"
            gone = f"the cluster has no workers left; {waiting} for new ones, or for Ctrl-C"
            with tqdm.external_write_mode(sys.stderr):
                self._note("a worker has joined the cluster" if staffed else gone)

    def _check_workers(self) -> None:
        """Refuse a cluster with a wrong worker now. Each task checks again, for later arrivals."""
        client = self._client
        try:
            problems = client.sync(
                client.run,
                _entry_point(version()),
                on_error="return",
                callback_timeout=_ANSWER_SECONDS,
            )
        except TimeoutError:
            self._note("a worker of the cluster does not answer")
            return
        if not problems:
            self._staffed = False
            self._note("the cluster has no workers yet; waiting for them")
        for address, problem in problems.items():
            if problem is not None:
                raise InputError(str(problem), address)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs the extra "cluster": pip install ".[cluster]"'
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty")
    for logger in ("distributed", "distributed.client"):  # they log tracebacks for what we report
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    dask: Any = distributed

    async def greet() -> None:
        arguments = dask.Security().get_connection_args("client")
        async with dask.rpc(address, connection_args=arguments) as peer:
            if (await peer.identity())["type"] != "Scheduler":
                raise ValueError("this is another kind of Dask process")

    try:
        # A Client would wait for ever on a port that accepts the connection and then stays silent.
        asyncio.run(asyncio.wait_for(greet(), _ANSWER_SECONDS))
        return dask.Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answers within {_ANSWER_SECONDS} s", address) from None
    except Exception as error:
        raise InputError(f"cannot connect to a Dask scheduler: {error}", address) from None


def _entry_point(wanted: str) -> Callable[..., str | bytes | None]:
    """What a Dask worker calls: it returns a problem, else the pickled outcome of any task.

    A nested function travels whole, so it also runs where the package is missing or different.
    """

    def entry(task: bytes | None = None, campaign: str = "") -> str | bytes | None:
        try:
            from vrppc_cli.version import version as installed

            found = f"vrppc {installed()}"
        except ImportError:
            found = "no vrppc"
        if found != f"vrppc {wanted}":
            return f"a worker has {found}, but this is {wanted}: install the same version on both"
        from vrppc_cli.campaign.cluster import compute_on_worker

        return None if task is None else compute_on_worker(task, campaign)

    return entry


def compute_on_worker(task: bytes, campaign: str) -> bytes:
    import distributed

    host: Any = distributed.get_worker()
    state = host.state.tasks[host.get_current_task()]
    event = _event(campaign, None)
    asked = -math.inf

    def interrupted() -> bool:
        nonlocal asked
        if state.state == "cancelled":  # the client has gone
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
    """None if the result was lost with its worker, so that Dask computes it again."""
    try:
        result = future.result(timeout=_ANSWER_SECONDS)
    except TimeoutError as error:
        if future.status != "error":
            return None
        result = f"Dask: {error!r}"
    except CancelledError:
        result = _LOST
    except Exception as error:
        result = " ".join(f"Dask: {type(error).__name__}: {error}".split())
    outcome: Outcome = Outcome(error=result) if isinstance(result, str) else pickle.loads(result)
    return outcome
