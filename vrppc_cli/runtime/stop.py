"""Time limits and Ctrl-C. Work polls a `Stop` and returns what it has proven so far."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

Reason = Literal["time_limit", "interrupted"]


class Stopped(Exception):
    """Raised by a step that was cut short and has no result, such as an LP or a pricing run."""


class Stop:
    """A deadline and an interrupt flag. Either ends a run, and neither steers it.

    Kernels poll it too, which lets signals in.
    """

    def __init__(self, seconds: float | None = None, parent: "Stop | None" = None) -> None:
        self._parent = parent
        self._interrupted = False
        self._start = time.monotonic()
        self._deadline = math.inf if seconds is None else self._start + seconds
        if parent is not None:
            self._deadline = min(self._deadline, parent._deadline)

    def within(self, seconds: float | None) -> "Stop":
        """A stop that is due when this one is, or after `seconds` from now."""
        return Stop(seconds, self)

    def interrupt(self) -> None:
        self._interrupted = True

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        """Seconds to the deadline: infinite without one, never negative."""
        return max(0.0, self._deadline - time.monotonic())

    @property
    def reason(self) -> Reason:
        return "interrupted" if self.interrupted else "time_limit"

    def due(self) -> bool:
        return time.monotonic() >= self._deadline or self.interrupted

    def check(self) -> None:
        if self.due():
            raise Stopped


@contextmanager
def on_ctrl_c(action: Callable[[], object]) -> Iterator[None]:
    """Let Ctrl-C call `action`, unless the caller handles SIGINT or this is a side thread."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def interruptible() -> Iterator[Stop]:
    """A `Stop` that Ctrl-C sets."""
    stop = Stop()
    with on_ctrl_c(stop.interrupt):
        yield stop
