"""What a check may use: counted work and counted bytes. The clock has no part in it.

Every loop whose length the file decides calls `spend`, and every table whose size it decides is
declared by `hold` or `holding`. A mistake in these counts can delay a verdict or withhold it, but
cannot change it.
"""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from vrppc_cli.options import VerifyOptions
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.runtime.machine import memory

_TICKS = 10**9  # in a unit of work, so a tick is about a nanosecond of one core
_MACHINE_SHARE = 0.8  # the rest is for the interpreter, the instance and the file


class Undecided(Exception):
    """The check cannot go on, which says nothing about the file. The message says why."""


class OutOfMemory(Undecided):
    """The bytes did not suffice. With fewer threads they may."""


class Allowance:
    """The work and the bytes of one check, shared by its threads.

    The defaults grow with the instance, so a file alone cannot make a small check long or large.

    Args:
        duals: How many different duals the file states. A long proof has many, and gets more work
            for each. A file that only repeats itself gets none.
    """

    def __init__(self, instance: Instance, options: VerifyOptions, duals: int = 0) -> None:
        n, types = instance.customers, len(usable_fleet(instance))
        self.work_limit = options.work_limit or 4 + types + n**3 / 2000 + duals * n / 50
        self.memory_limit = options.memory_limit or min(
            0.6 + n**3 / 100_000, _MACHINE_SHARE * memory() / 1e9
        )
        self._ticks, self._bytes, self._cancelled = 0, 0, False
        self._lock = threading.RLock()  # the garbage collector may release bytes at any moment

    def spend(self, ticks: int) -> None:
        """Count work. Raises `Undecided` once the limit is passed."""
        with self._lock:
            self._ticks += ticks
        if self._cancelled:
            raise Undecided("the check was ended")
        if self._ticks > self.work_limit * _TICKS:
            limit = f"{self.work_limit:.4g} units of work"
            raise Undecided(f"it takes more than {limit}; --work-limit allows more")

    def hold(self, owner: object, size: int) -> None:
        """Count bytes for as long as `owner` lives. Raises `OutOfMemory` if they do not fit."""
        self._take(size)
        weakref.finalize(owner, self._release, size)

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        """Count the bytes that a block is about to use. Raises `OutOfMemory` if they do not fit."""
        self._take(size)
        try:
            yield
        finally:
            self._release(size)

    def cancel(self) -> None:
        """Make every thread end at its next `spend`."""
        self._cancelled = True

    def _take(self, size: int) -> None:
        with self._lock:
            if self._bytes + size > self.memory_limit * 1e9:
                limit = f"{self.memory_limit:.3g} GB"
                raise OutOfMemory(f"it needs more than {limit}; --memory-limit allows more")
            self._bytes += size

    def _release(self, size: int) -> None:
        with self._lock:
            self._bytes -= size


@contextmanager
def machine_limits() -> Iterator[None]:
    """Raise `Undecided` where the machine refuses memory or a thread, or a number is too large."""
    try:
        yield
    except MemoryError:
        raise OutOfMemory("the machine's memory does not suffice") from None
    except OverflowError as error:
        raise Undecided(f"it is beyond the checker's 64 bits: {error}") from None
    except RuntimeError as error:
        if not str(error).startswith(("can't start new thread", "can't allocate")):
            raise
        raise OutOfMemory("the machine's memory does not suffice for a thread") from None
