"""Keeps the rows that run on one machine within its memory, together.

A row's search depends on the memory that it plans for, so a share of 1/N would make its result
depend on `--jobs`. Each row therefore plans as if it were alone. If the rows together outgrow the
machine, the one that began last gives up its seat, and begins anew when one is free.
"""

import threading
from typing import Self

from vrppc_cli.campaign.worker import POLL_SECONDS, WorkerProcess
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.stop import Stop

_SHARE = 0.7  # of what the machine or its container allows, for all rows together


class Seats:
    """Lets up to `jobs` rows run at once: fewer after an eviction, and more after small rows."""

    def __init__(self, jobs: int) -> None:
        self._jobs = self._open = jobs
        self._bytes = _SHARE * machine.memory()
        self._taken: list[Seat] = []  # the oldest first
        self._change = threading.Condition()

    def wait(self, stop: Stop) -> "Seat | None":
        """A seat, as soon as one is free. None once `stop` is interrupted."""
        with self._change:
            while not stop.interrupted:
                if len(self._taken) < self._open:
                    self._taken.append(Seat(self))
                    return self._taken[-1]
                self._change.wait(POLL_SECONDS)
        return None

    def evicts(self, seat: "Seat") -> bool:
        """Whether this is the latest of several rows that take too much memory together."""
        with self._change:
            if seat is not self._taken[-1] or len(self._taken) == 1:
                return False
            if sum(s.worker.resident_bytes for s in self._taken if s.worker) <= self._bytes:
                return False
            self._open = len(self._taken) - 1
            return True

    def release(self, seat: "Seat") -> None:
        """Free the seat, and open one more if rows of this size leave room for it."""
        with self._change:
            self._taken.remove(seat)
            if not seat.evicted and seat.peak_bytes * (self._open + 1) <= self._bytes:
                self._open = min(self._jobs, self._open + 1)
            self._change.notify_all()


class Seat:
    """Allows one row to run, until its `with` block ends.

    Attributes:
        worker: The process that computes the row.
        peak_bytes: The most memory that the row took, once it has ended.
        evicted: Whether it was told to make room.
    """

    def __init__(self, seats: Seats) -> None:
        self._seats = seats
        self.worker: WorkerProcess | None = None
        self.peak_bytes, self.evicted = 0.0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._seats.release(self)

    def must_leave(self) -> bool:
        self.evicted = self.evicted or self._seats.evicts(self)
        return self.evicted
