"""Counts a kernel's work and bytes without the GIL, and passes them to an `Allowance` in batches.

Doing so runs Python code, which also lets Ctrl-C in.
"""

cimport cython


@cython.final
cdef class Meter:
    def __init__(self, allowance):
        self.allowance = allowance

    cdef int settle(self) except -1 with gil:
        """Raises `Undecided` if a limit is passed. A kernel calls this when it ends."""
        ticks, size, self.ticks, self.size = self.ticks, self.size, 0, 0
        self.allowance.spend(ticks)
        if size:
            self.allowance.hold(self, size)
        return 0
