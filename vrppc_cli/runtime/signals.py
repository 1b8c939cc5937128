"""Ctrl-C, and the signals by which a scheduler or a closed terminal asks a command to end."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

ENDING = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))

_actions: list[Callable[[], object]] = []  # of the main thread, the innermost last
_received: list[int] = []  # of `ENDING`


def on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def received() -> int:
    """The signal that has asked the command to end. It is Ctrl-C's unless another has come."""
    return _received[0] if _received else signal.SIGINT


@contextmanager
def on_interrupt(action: Callable[[], object]) -> Iterator[None]:
    """Let Ctrl-C call `action`, unless the caller handles SIGINT or this is a side thread.

    Within `ending_as_interrupt`, the signals of `ENDING` call it too.
    """
    if not on_main_thread():
        yield
        return
    _actions.append(action)
    try:
        with _handling(signal.SIGINT, signal.default_int_handler, _interrupt):
            yield
    finally:
        _actions.pop()


@contextmanager
def ending_as_interrupt() -> Iterator[None]:
    """Let the first signal of `ENDING` act as Ctrl-C. Those that are ignored or handled stay so.

    This is for commands. A program that imports vrppc decides for itself how it ends.
    """
    with ExitStack() as stack:
        stack.callback(_received.clear)
        for number in ENDING if on_main_thread() else ():
            stack.enter_context(_handling(number, signal.SIG_DFL, _end))
        yield


@contextmanager
def _handling(number: int, usual: Any, handler: Callable[[int, object], None]) -> Iterator[None]:
    """Handle the signal if it has its usual handler."""
    ours = signal.getsignal(number) is usual
    if ours:
        signal.signal(number, handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(number, usual)


def _interrupt(_number: int, _frame: object) -> None:
    if not _actions:
        raise KeyboardInterrupt
    _actions[-1]()


def _end(number: int, frame: object) -> None:
    """A scheduler may send its signal twice, to the process and to its group."""
    if not _received:
        _received.append(number)
        _interrupt(number, frame)
