from cpython.pythread cimport PyThread_type_lock

cdef enum:
    MOST_LANES = 8  # as in crew.py


cdef class Tickets:
    cdef PyThread_type_lock lock
    cdef long long next

    cdef long long take(self) noexcept nogil
