"""A thread that makes calls for its owner, one at a time, while the owner waits."""

import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

_POLL_SECONDS = 0.05  # between chances for signal handlers, where a signal does not end a wait


class _Call:
    def __init__(self, function: Callable[[], Any]) -> None:
        self._function = function
        self.result: Any = None
        self.error: BaseException | None = None
        self._finished = False
        self._running = threading.Lock()
        self._running.acquire()

    def make(self) -> None:
        try:
            self.result = self._function()
        except BaseException as error:
            self.error = error
        self._finished = True
        self._running.release()

    def wait(self) -> None:
        while not self._finished:
            self._running.acquire(timeout=_POLL_SECONDS)


class SideThread:
    """The thread ends when this object is dropped.

    `ThreadPoolExecutor` is no substitute: it refuses calls once the main thread has ended.
    """

    def __init__(self) -> None:
        self._calls: SimpleQueue[_Call | None] = SimpleQueue()
        try:
            threading.Thread(target=_serve, args=(self._calls,), name="vrppc", daemon=True).start()
        except RuntimeError:
            raise MemoryError("cannot start a thread") from None
        # A daemon thread that wakes while the interpreter shuts down can take the process along.
        weakref.finalize(self, self._calls.put, None).atexit = False

    def call(self, function: Callable[[], Any], cancel: Callable[[], None]) -> Any:
        """What `function` returns or raises.

        If a signal handler raises meanwhile, `cancel` must make the function return soon.
        """
        call = _Call(function)
        self._calls.put(call)
        try:
            call.wait()
        except BaseException:
            cancel()
            with suppress(KeyboardInterrupt):
                call.wait()
            raise
        if call.error is not None:
            raise call.error
        return call.result


def _serve(calls: "SimpleQueue[_Call | None]") -> None:
    while (call := calls.get()) is not None:
        call.make()
        del call  # or the function's object would live until the next call
