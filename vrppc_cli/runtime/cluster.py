"""A connection to a Dask cluster whose workers have this version of the package."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.version import version

_LOST = "the scheduler was lost, or cancelled the task"
_ANSWER_SECONDS = 5
_ROLL_CALL_SECONDS = 1.0  # between the client's questions about the workers


class TaskFailed(Exception):
    """A task has no result, for the reason given."""


class Cluster:
    """Raises `InputError` if it cannot connect, or a worker has another version. Close it."""

    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        self.client = _connect(address)
        self._threads, self._asked = 0, float("-inf")
        try:
            self._check_workers(note)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=1)

    def threads(self) -> int:
        """Those of all workers, as of a moment ago. A lost scheduler fails its tasks instead."""
        if time.monotonic() >= self._asked + _ROLL_CALL_SECONDS:
            with suppress(Exception):
                by_worker = self.client.sync(self.client.nthreads, callback_timeout=1)
                self._threads = sum(by_worker.values())
            self._asked = time.monotonic()
        return self._threads

    def submit(self, function: Callable[..., bytes], *arguments: object, **options: object) -> Any:
        """The future of a call that returns a pickle. Workers import the function by its name.

        The options are Dask's. Raises `TaskFailed` if the connection is lost.
        """
        name = f"{function.__module__}:{function.__name__}"
        try:
            return self.client.submit(_entry_point(version()), name, *arguments, **options)
        except Exception:
            raise TaskFailed(_LOST) from None

    def _check_workers(self, note: Callable[[str], None]) -> None:
        """Refuse a cluster with a wrong worker now. Each task checks again, for later arrivals."""
        client = self.client
        try:
            problems = client.sync(
                client.run,
                _entry_point(version()),
                on_error="return",
                callback_timeout=_ANSWER_SECONDS,
            )
        except TimeoutError:
            note("a worker of the cluster does not answer")
            return
        for address, problem in problems.items():
            if problem is not None:
                raise InputError(str(problem), address)


def _connect(address: str) -> Any:
    import asyncio  # here, since every run of `solve` loads this module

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
    """What a Dask worker calls: it returns a problem, or else the result of any function named.

    A nested function travels whole, so it also runs where the package is missing or different.
    """

    def entry(function: str | None = None, *arguments: object) -> str | bytes | None:
        try:
            from vrppc_cli.version import version as installed

            found = f"vrppc {installed()}"
        except ImportError:
            found = "no vrppc"
        if found != f"vrppc {wanted}":
            return f"a worker has {found}, but this is {wanted}: install the same version on both"
        from pkgutil import resolve_name

        return None if function is None else bytes(resolve_name(function)(*arguments))

    return entry


def result_of(future: Any) -> Any:
    """None while there is none, or it was lost with its worker and is computed again.

    Raises `TaskFailed` if there will be none.
    """
    if not future.done():
        return None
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
    if isinstance(result, str):
        raise TaskFailed(result)
    return pickle.loads(result)


def abandoned() -> Callable[[], bool]:
    """On a worker: a test of whether the client has dropped the present task, or has gone."""
    import distributed

    host: Any = distributed.get_worker()
    state = host.state.tasks[host.get_current_task()]
    return lambda: bool(state.state == "cancelled")
