"""Hands out the parts of a job to the threads of a team, without the GIL."""

from cpython.pythread cimport (WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock,
                               PyThread_free_lock, PyThread_release_lock)


cdef class AtomicCounter:
    """Each number from `next` up is taken once. Set `next` only while no thread takes any."""

    def __cinit__(self):
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef long long take(self) noexcept nogil:
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        cdef long long number = self.next
        self.next += 1
        PyThread_release_lock(self.lock)
        return number
