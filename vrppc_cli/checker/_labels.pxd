from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t

from vrppc_cli.checker._meter cimport Meter

cdef struct Buffer:  # a growing array
    char* items
    size_t width, count, room

cdef struct Summary:  # what most comparisons need of a label
    int64_t cost
    int64_t charged  # the cost, and a share of each penalty by how far its counter has come
    int64_t least  # the least cost of this and the earlier labels at its node
    uint64_t folded  # the words of its memory, or-ed together

cdef struct Walk:  # its memory as a bit set, its use of each limit and its counters follow it
    int64_t load
    int64_t before  # the node before its last


cdef class Network:
    cdef const int64_t[:, ::1] arcs, penalties, headroom
    cdef const int64_t[:, :, ::1] uses
    cdef const int64_t[::1] levels, loads
    cdef const uint64_t[:, ::1] neighbours
    cdef const int[::1] slots
    cdef const int[:, ::1] cuts, steps
    cdef const uint8_t[:, ::1] numerators, denominators
    cdef const int16_t[:, :, ::1] sources
    cdef int size, words, limits, width, top
    cdef int64_t heaviest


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


cdef inline bint drive(Network network, const int64_t* old, int i, int j,
                       int64_t* new) noexcept nogil:
    """Add the arc's uses. False if the route must then exceed a limit."""
    cdef bint fits = True
    cdef int k
    for k in range(network.limits):
        new[k] = old[k] + network.uses[i, j, k]
        fits &= new[k] <= network.headroom[j, k]
    return fits


cdef inline bint uses_more(const int64_t* a, const int64_t* b, int limits) noexcept nogil:
    cdef int k
    for k in range(limits):
        if a[k] > b[k]:
            return True
    return False
