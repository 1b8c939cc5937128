from cpython.pythread cimport PyThread_type_lock

cdef enum:
    MOST_LANES = 8  # as in threads.py


cdef class AtomicCounter:
    cdef PyThread_type_lock lock
    cdef long long next

    cdef long long take(self) noexcept nogil
