"""How the process ends: exit codes, Ctrl-C at any moment, and streams that fail."""

import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

EXIT_OK = 0
EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141  # what a shell reports for a process ended by SIGPIPE


@contextmanager
def importing() -> Iterator[None]:
    """Let Ctrl-C end the process at once. For heavy imports, before there is anything to lose.

    Extension modules turn a `KeyboardInterrupt` during their import into an `ImportError`.
    """
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, lambda *_: os._exit(EXIT_INTERRUPTED))
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def caused_by_interrupt(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@contextmanager
def guarded() -> Iterator[None]:
    """Keep an odd encoding, a closed pipe and a swallowed Ctrl-C from printing a traceback."""
    streams = [s for s in (sys.stdout, sys.stderr) if isinstance(s, io.TextIOWrapper)]
    for stream in streams:
        stream.reconfigure(errors="backslashreplace")
    previous = sys.unraisablehook

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            os._exit(EXIT_INTERRUPTED)
        previous(event)

    sys.unraisablehook = unraisable
    try:
        yield
    finally:
        sys.unraisablehook = previous
        for stream in streams:
            try:
                stream.flush()
            except OSError:  # or the interpreter would try again at exit, and complain
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def ignore_interrupts() -> None:
    """For the interpreter's shutdown, when the result is out and the exit code is set."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
