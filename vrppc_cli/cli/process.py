"""How the process ends: exit codes, Ctrl-C at any moment, and streams that fail."""

import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from vrppc_cli.runtime.stop import on_ctrl_c

EXIT_OK = 0
EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_NO_VERDICT = 3
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141  # what a shell reports for a process ended by SIGPIPE


def importing() -> AbstractContextManager[None]:
    """Let Ctrl-C end the process at once. For heavy imports, before there is anything to lose.

    Extension modules turn a `KeyboardInterrupt` during their import into an `ImportError`.
    """
    return on_ctrl_c(lambda: os._exit(EXIT_INTERRUPTED))


def caused_by_interrupt(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@contextmanager
def guarded() -> Iterator[None]:
    """Keep an odd encoding, a closed stream and a swallowed Ctrl-C from printing a traceback."""
    if sys.stderr is None:  # closed before the start, which libraries do not expect
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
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
