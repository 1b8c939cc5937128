from libc.stdint cimport uint64_t

cdef extern from "_bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef enum:
    WORDS = 4  # of subset-row state bits
    ABSENT = 255  # in `Resources.places`

cdef struct Label:
    double cost
    double least  # the least cost of this and all earlier labels at its node
    double owed  # the cost plus every penalty that its state may still bring
    long long load
    uint64_t memory  # by place in the node's neighbourhood
    uint64_t state[WORDS]
    int parent
    int first  # the first label of its level at its node
    short parent_node

cdef struct Candidate:
    double cost
    int parent
    short parent_node, node

cdef struct Vector:
    void* items
    int count, room


cdef class Resources:
    cdef int size
    cdef bint shared
    cdef const int[::1] levels
    cdef const long long[::1] loads
    cdef const int[:, ::1] neighbours
    cdef const unsigned char[:, ::1] places
    cdef uint64_t[:, ::1] members, memories
    cdef int[:, ::1] cuts
    cdef double[:, ::1] penalties


cdef class Labels:
    cdef Resources resources
    cdef Vector* stores
    cdef Vector* pending
    cdef Vector ordered, arcs
    cdef int capacity, half, reach, last, per_state
    cdef long long heaviest, most, work, waiting
    cdef bint crossing, failed
    cdef readonly long long count
    cdef int[::1] arc_starts, offsets
    cdef int[:, ::1] upto
    cdef double[:, ::1] cheapest, arrivals
    cdef const double[::1] prizes
    cdef double[:, ::1] completions

    cdef void _settle(self, int q) noexcept nogil
    cdef void _offer(self, const Candidate* candidate, int first) noexcept nogil
    cdef void _extend(self, int q, int i) noexcept nogil


cdef struct Arc:
    double cost
    int head


cdef void* push(Vector* vector, size_t width) noexcept nogil


cdef inline double penalty(Resources resources, const uint64_t* a, int i, const uint64_t* b,
                           int j) noexcept nogil:
    """The sum of the penalties of the cuts that are among bits `a` at i and bits `b` at j."""
    cdef double total = 0
    cdef uint64_t bits
    cdef int word, slot
    for word in range(WORDS):
        bits = a[word] & b[word]
        while bits:
            slot = 64 * word + lowest_bit(bits)
            if resources.cuts[i, slot] == resources.cuts[j, slot]:
                total += resources.penalties[j, slot]
            bits &= bits - 1
    return total


cdef inline void advance(Resources resources, const uint64_t* state, int i, int j,
                         uint64_t* out) noexcept nogil:
    """The subset-row state after a step from i to j."""
    cdef uint64_t bits
    cdef int word, slot
    for word in range(WORDS):
        bits = out[word] = state[word] & resources.memories[j, word]
        while bits and resources.shared:
            slot = lowest_bit(bits)
            if resources.cuts[i, 64 * word + slot] != resources.cuts[j, 64 * word + slot]:
                out[word] ^= <uint64_t> 1 << slot
            bits &= bits - 1
        out[word] ^= resources.members[j, word]


cdef inline uint64_t carried(Resources resources, uint64_t memory, int i, int j) noexcept nogil:
    """What j still remembers of a memory at i."""
    cdef uint64_t result = 0
    cdef unsigned char place
    while memory:
        place = resources.places[j, resources.neighbours[i, lowest_bit(memory)]]
        if place != ABSENT:
            result |= <uint64_t> 1 << place
        memory &= memory - 1
    return result
