"""Whose process this is, and how child processes are started and ended on each system."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_claimed = False


def claim() -> None:
    """Declare that this process runs vrppc alone, and not a program that imported it."""
    global _claimed
    _claimed = True


def claimed() -> bool:
    return _claimed


def detached() -> dict[str, Any]:
    """The arguments of `Popen` for a child that the terminal's Ctrl-C does not reach.

    The child leads a process group of its own. Windows ignores `start_new_session`.
    """
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


@contextmanager
def sigterm_withheld() -> Iterator[None]:
    """A child that is started in this block gets no SIGTERM until it calls `outlast_sigterm`."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def outlast_sigterm() -> None:
    """Let SIGTERM pass this process by. Unlike ignoring it, this does not extend to children."""
    if sys.platform != "win32":
        signal.signal(signal.SIGTERM, lambda *_: None)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})


def kill_group(leader: int) -> None:
    """End a detached process at once, together with the processes that it started."""
    with suppress(OSError):  # it has ended already
        if sys.platform == "win32":
            command = ["taskkill", "/F", "/T", "/PID", str(leader)]
            subprocess.run(command, capture_output=True, **detached())
        else:
            os.killpg(leader, signal.SIGKILL)
