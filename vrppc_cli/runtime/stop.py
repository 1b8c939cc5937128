"""Time limits and Ctrl-C. Work polls a `Stop` and returns what it has proven so far."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from vrppc_cli.runtime.signals import on_interrupt, on_main_thread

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


_listening: list[Stop] = []  # the stop that Ctrl-C sets now, if any


@contextmanager
def interruptible() -> Iterator[Stop]:
    """A `Stop` that Ctrl-C sets. Nested blocks share the interrupt, so that none misses it."""
    if not on_main_thread():
        yield Stop()
    elif _listening:
        yield _listening[0].within(None)
    else:
        _listening.append(stop := Stop())
        try:
            with on_interrupt(stop.interrupt):
                yield stop
        finally:
            _listening.clear()
