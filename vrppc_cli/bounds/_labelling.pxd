from libc.stdint cimport uint64_t

cdef extern from "_bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef enum:
    WORDS = 4  # of subset-row state bits
    ABSENT = 255  # in `Rules.places`

cdef struct Label:
    double cost
    double least  # the least cost of this and all earlier labels at its node
    double owed  # the cost plus every penalty that its state may still bring
    long long load
    uint64_t memory  # by place in the node's neighbourhood
    uint64_t state[4]
    int parent
    int first  # the first label of its level at its node
    short parent_node

cdef struct Candidate:
    double cost
    int parent
    short parent_node, node

cdef struct Shelf:
    void* items
    int count, room


cdef class Rules:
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
    cdef Rules rules
    cdef Shelf* shelves
    cdef Shelf* pending
    cdef Shelf ordered, arcs
    cdef int capacity, half, reach, last, per_state
    cdef long long heaviest, most, work, waiting
    cdef bint failed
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


cdef void* push(Shelf* shelf, size_t width) noexcept nogil


cdef inline double penalty(Rules rules, const uint64_t* a, int i, const uint64_t* b,
                           int j) noexcept nogil:
    """The sum of the penalties of the cuts that are among bits `a` at i and bits `b` at j."""
    cdef double total = 0
    cdef uint64_t bits
    cdef int word, slot
    for word in range(WORDS):
        bits = a[word] & b[word]
        while bits:
            slot = 64 * word + lowest_bit(bits)
            if rules.cuts[i, slot] == rules.cuts[j, slot]:
                total += rules.penalties[j, slot]
            bits &= bits - 1
    return total


cdef inline void advance(Rules rules, const uint64_t* state, int i, int j,
                         uint64_t* out) noexcept nogil:
    """The subset-row state after a step from i to j."""
    cdef uint64_t bits
    cdef int word, slot
    for word in range(WORDS):
        bits = out[word] = state[word] & rules.memories[j, word]
        while bits and rules.shared:
            slot = lowest_bit(bits)
            if rules.cuts[i, 64 * word + slot] != rules.cuts[j, 64 * word + slot]:
                out[word] ^= <uint64_t> 1 << slot
            bits &= bits - 1
        out[word] ^= rules.members[j, word]


cdef inline uint64_t carried(Rules rules, uint64_t memory, int i, int j) noexcept nogil:
    """What j still remembers of a memory at i."""
    cdef uint64_t result = 0
    cdef unsigned char place
    while memory:
        place = rules.places[j, rules.neighbours[i, lowest_bit(memory)]]
        if place != ABSENT:
            result |= <uint64_t> 1 << place
        memory &= memory - 1
    return result
