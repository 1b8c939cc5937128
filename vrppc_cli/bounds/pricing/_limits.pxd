from libc.math cimport INFINITY, fmax

cdef enum:
    MOST_LIMITS = 8  # entries of a usage, and one more for `leave`
    START = 0  # the places of the clock in a usage, from `RouteLimits.sums` on
    DURATION = 1
    LEAD = 2


cdef class RouteLimits:
    cdef int sums, compared, count
    cdef double per_length[MOST_LIMITS]
    cdef double per_time[MOST_LIMITS]
    cdef double room[MOST_LIMITS]
    cdef const double[:, :] distance, times, legs
    cdef const double[:, ::1] per_stop, headroom
    cdef const double[::1] opens, closes, last_start, most_duration
    cdef double longest, wage


cdef inline void begin(RouteLimits limits, double* used) noexcept nogil:
    """Write the clock of a walk that has not left the depot. Its sums are zero."""
    if limits.count > limits.sums:
        used[limits.sums + START] = limits.opens[0]
    if limits.count > limits.sums + LEAD:
        used[limits.sums + LEAD] = -limits.closes[0]


cdef inline double _driving(RouteLimits limits, int k, int i, int j) noexcept nogil:
    if limits.per_time[k]:
        return limits.times[i, j]
    return limits.per_length[k] * limits.distance[i, j]


cdef inline bint spend(RouteLimits limits, const double* used, int i, int j,
                       double* new) noexcept nogil:
    """Write the usage after going on from i to j. False if the walk can then not get home."""
    cdef bint fits = True
    cdef int k
    cdef double busy
    for k in range(limits.sums):
        new[k] = used[k] + _driving(limits, k, i, j) + limits.per_stop[j, k]
        fits &= new[k] <= limits.headroom[j, k]
    used, new = used + limits.sums, new + limits.sums
    if limits.count > limits.sums:
        new[START] = max(used[START] + limits.legs[i, j], limits.opens[j])
        fits &= new[START] <= limits.last_start[j]
    if limits.count > limits.sums + LEAD:
        busy = used[DURATION] + limits.legs[i, j]
        new[DURATION] = max(busy, used[LEAD] + limits.opens[j])
        new[LEAD] = max(busy - limits.closes[j], used[LEAD])
        fits &= new[DURATION] <= limits.most_duration[j]
    return fits


cdef inline void leave(RouteLimits limits, const double* used, int i, int j,
                       double* left) noexcept nogil:
    """Write what a walk at i leaves to a walk from the other side that ends at j.

    One more entry follows, for `wages_at_join`.
    """
    cdef int k
    for k in range(limits.sums):
        left[k] = limits.room[k] - used[k] - _driving(limits, k, i, j)
    used, left = used + limits.sums, left + limits.sums
    if limits.count > limits.sums:
        left[START] = -(used[START] + limits.legs[i, j])
    if limits.count > limits.sums + LEAD:
        left[DURATION] = limits.longest - used[DURATION] - limits.legs[i, j]
        left[LEAD] = limits.longest - used[LEAD]
        left[LEAD + 1] = used[LEAD] - used[DURATION] - limits.legs[i, j]


cdef inline double _haste(RouteLimits limits, const double* used) noexcept nogil:
    """Minus the latest start of the walk's last service at which its duration is least."""
    return used[limits.sums + LEAD] - used[limits.sums + DURATION]


cdef inline double wages_at(RouteLimits limits, const double* used, int i, int j) noexcept nogil:
    """What a walk at i pays for waiting at j."""
    if not limits.wage:
        return 0
    return limits.wage * max(0.0, _haste(limits, used) + limits.opens[j] - limits.legs[i, j])


cdef inline double wages_at_join(RouteLimits limits, const double* left,
                                 const double* other) noexcept nogil:
    """What a route pays for waiting between a walk that has `left` this, and the `other`."""
    if not limits.wage:
        return 0
    return limits.wage * max(0.0, left[limits.count] + _haste(limits, other))


cdef inline double further_wages(RouteLimits limits, const double* a,
                                 const double* b) noexcept nogil:
    """The most that walk a can come to pay for waiting beyond walk b, which is at its node."""
    if not limits.wage:
        return 0
    return limits.wage * max(0.0, _haste(limits, a) - _haste(limits, b))


cdef inline double with_wages(RouteLimits limits, double cost, const double* used) noexcept nogil:
    """A number, never NaN, that is no higher in a walk that is cheaper by `further_wages`."""
    return fmax(cost + limits.wage * (_haste(limits, used) + limits.opens[0]), -INFINITY)


cdef inline bint at_most(const double* a, const double* b, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        if a[k] > b[k]:
            return False
    return True
