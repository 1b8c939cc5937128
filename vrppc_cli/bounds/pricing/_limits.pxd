cdef enum:
    MOST_LIMITS = 4


cdef class RouteLimits:
    cdef int count
    cdef double per_length[MOST_LIMITS]
    cdef double room[MOST_LIMITS]
    cdef const double[:, :] distance
    cdef const double[:, ::1] per_stop, headroom


cdef inline bint spend(RouteLimits limits, const double* used, int i, int j,
                       double* new) noexcept nogil:
    """Write the usage after going on from i to j. False if the walk can then not get home."""
    cdef bint fits = True
    cdef int k
    for k in range(limits.count):
        new[k] = used[k] + limits.per_length[k] * limits.distance[i, j] + limits.per_stop[j, k]
        fits &= new[k] <= limits.headroom[j, k]
    return fits


cdef inline void leave(RouteLimits limits, const double* used, int i, int j,
                       double* left) noexcept nogil:
    """Write what a walk at i leaves to a walk from the other side that ends at j."""
    cdef int k
    for k in range(limits.count):
        left[k] = limits.room[k] - used[k] - limits.per_length[k] * limits.distance[i, j]


cdef inline bint at_most(const double* a, const double* b, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        if a[k] > b[k]:
            return False
    return True
