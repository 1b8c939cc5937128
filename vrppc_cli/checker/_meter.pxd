cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Meter:
    cdef object allowance
    cdef object __weakref__
    cdef int64_t ticks, size  # what the allowance has not been told yet

    cdef int settle(self) except -1 with gil


cdef inline int spend(Meter meter, int64_t ticks) except -1 nogil:
    meter.ticks += ticks
    return meter.settle() if meter.ticks >> 26 else 0


cdef inline int take(Meter meter, int64_t size) except -1 nogil:
    """Count bytes that are about to be allocated, until the meter is freed."""
    meter.size += size
    return meter.settle() if meter.size >> 22 else 0
