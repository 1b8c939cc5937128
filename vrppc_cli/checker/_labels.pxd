from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t

from vrppc_cli.checker._meter cimport Meter

# A walk's *usage* has its use of each limit, and then under windows its clock: the earliest start
# of its last service, its least duration until then, and minus its latest departure. The last two
# are kept only if the duration is limited or paid for.
cdef enum:
    START, DURATION, LEAD

cdef struct Buffer:  # a growing array
    char* items
    size_t width, count, room

cdef struct Summary:  # what most comparisons need of a label
    int64_t cost
    int64_t charged  # the cost, and a share of each penalty by how far its counter has come
    int64_t least  # the least cost of this and the earlier labels at its node
    uint64_t folded  # the words of its memory, or-ed together

cdef struct Walk:  # its memory as a bit set, its usage and its counters follow it
    int64_t load
    int64_t before  # the node before its last


cdef class Network:
    cdef const int64_t[:, ::1] arcs, penalties, headroom, legs
    cdef const int64_t[:, :, ::1] uses
    cdef const int64_t[::1] levels, loads, before, after, opens, closes, home
    cdef const uint64_t[:, ::1] neighbours
    cdef const int[::1] slots
    cdef const int[:, ::1] cuts, steps
    cdef const uint8_t[:, ::1] numerators, denominators
    cdef const int16_t[:, :, ::1] sources
    cdef int size, words, limits, width, top
    cdef int tracked, compared  # the entries of a usage, and those that can end a walk
    cdef int64_t heaviest, longest
    cdef double reduced_wage, wage


cdef class Walks:
    cdef Network network
    cdef Buffer* buffers
    cdef int size, top
    cdef Meter meter
    cdef int[:, ::1] upto
    cdef int64_t[:, ::1] ends

    cdef int _arrive(self, int level, int j, int64_t limit, Walks opposite, Walk* new,
                     int64_t[:, ::1] ends) except -1 nogil
    cdef int64_t _carry(self, int i, int label, int j, Walk* new) noexcept nogil
    cdef int _offer(self, int j, int64_t cost, Walk* new) except -1 nogil
    cdef bint finishes(self, int j, int room, int64_t load, int64_t limit, const uint64_t* visited,
                       const int64_t* used, const uint8_t* arriving) noexcept nogil


cdef void* append(Buffer* buffer, Meter meter) except NULL nogil


cdef inline void* item(const Buffer* buffer, size_t index) noexcept nogil:
    return buffer.items + index * buffer.width


cdef inline bint has(const uint64_t* bits, int node) noexcept nogil:
    return bits[node // 64] >> node % 64 & 1


cdef inline void depart(Network network, int64_t* used) noexcept nogil:
    """Set the clock of a walk at the depot, whose usage is zero so far."""
    if network.tracked > network.limits + START:
        used[network.limits + START] = network.opens[0]
    if network.tracked > network.limits + LEAD:
        used[network.limits + LEAD] = -network.closes[0]


cdef inline bint drive(Network network, const int64_t* old, int i, int j,
                       int64_t* new) noexcept nogil:
    """Add the arc to a usage. False if the route must then exceed a limit or be late."""
    cdef bint fits = True
    cdef int k
    cdef int64_t busy
    for k in range(network.limits):
        new[k] = old[k] + network.uses[i, j, k]
        fits &= new[k] <= network.headroom[j, k]
    if network.tracked == network.limits:
        return fits
    old, new = old + network.limits, new + network.limits
    new[START] = max(old[START] + network.legs[i, j], network.opens[j])
    fits &= new[START] <= min(network.closes[j], network.closes[0] - network.home[j])
    if network.tracked > network.limits + LEAD:
        busy = old[DURATION] + network.legs[i, j]
        new[DURATION] = max(busy, old[LEAD] + network.opens[j])
        new[LEAD] = max(busy - network.closes[j], old[LEAD])
        fits &= new[DURATION] + network.home[j] <= network.longest
    return fits


cdef inline int64_t ready(Network network, const int64_t* used) noexcept nogil:
    """The latest start of a walk's last service at which its duration is least."""
    return used[network.limits + DURATION] - used[network.limits + LEAD]


cdef inline int64_t wages_at(Network network, double wage, const int64_t* old, int i,
                             int j) noexcept nogil:
    """What a walk at i pays for waiting at j, rounded down."""
    if wage == 0:
        return 0
    return paid(wage, network.opens[j] - network.legs[i, j] - ready(network, old))


cdef inline int64_t paid(double wage, int64_t ticks) noexcept nogil:
    """At most the wage for so many ticks, at most 2⁵⁹, and 0 for fewer than none."""
    return <int64_t> min(wage * max(ticks, 0) * (1 - 1e-15), <double> (<int64_t> 1 << 59))


cdef inline int64_t further_wages(Network network, double wage, const int64_t* a,
                                  const int64_t* b) noexcept nogil:
    """The most that walk a can come to pay for waiting beyond walk b, rounded up.

    It is cut off at 2⁶², by which no two costs differ.
    """
    cdef int64_t sooner = ready(network, b) - ready(network, a) if wage else 0
    if sooner <= 0:
        return 0
    return <int64_t> min(wage * sooner * (1 + 1e-15), <double> (<int64_t> 1 << 62)) + 1


cdef inline bint uses_more(const int64_t* a, const int64_t* b, int limits) noexcept nogil:
    cdef int k
    for k in range(limits):
        if a[k] > b[k]:
            return True
    return False
