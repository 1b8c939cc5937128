"""How the process ends: exit codes, Ctrl-C or SIGTERM at any moment, and streams that fail."""

import errno
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from vrppc_cli.runtime import signals

EXIT_OK = 0
EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_NO_VERDICT = 3
EXIT_CLOSED_PIPE = 141  # what a shell reports for a process ended by SIGPIPE


def interrupted_code() -> int:
    """What a shell reports for the signal that has come: 130 for Ctrl-C, and 143 for SIGTERM."""
    return 128 + signals.received()


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed since its reader has gone. Windows calls that an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
    return isinstance(error, BrokenPipeError) or on_windows


def importing() -> AbstractContextManager[None]:
    """Let Ctrl-C end the process at once. For heavy imports, before there is anything to lose.

    Extension modules turn a `KeyboardInterrupt` during their import into an `ImportError`.
    """
    return signals.on_interrupt(lambda: os._exit(interrupted_code()))


def caused_by_interrupt(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@contextmanager
def guarded() -> Iterator[None]:
    """Keep an odd encoding, a closed stream and a swallowed Ctrl-C from printing a traceback.

    SIGTERM acts as Ctrl-C in this block.
    """
    if sys.stderr is None:  # closed before the start, which libraries do not expect
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    streams = [s for s in (sys.stdout, sys.stderr) if isinstance(s, io.TextIOWrapper)]
    for stream in streams:
        stream.reconfigure(errors="backslashreplace")
    previous = sys.unraisablehook

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            os._exit(interrupted_code())
        previous(event)

    sys.unraisablehook = unraisable
    try:
        with signals.ending_as_interrupt():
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
    for number in (signal.SIGINT, *signals.ENDING):
        signal.signal(number, signal.SIG_IGN)
