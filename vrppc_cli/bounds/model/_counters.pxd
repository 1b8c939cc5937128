from libc.stdint cimport uint8_t, uint64_t

cdef extern from "runtime/_bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef enum:
    PLANES = 3  # the bits of one counter, which holds 0 to 7
    STEPS = 4  # the most marks of one counter

# What a visit to one node does to 64 counters, each of them a bit in three planes.
cdef struct Visit:
    uint64_t add[PLANES]  # the node's numerator m, or 0 if it is no member
    uint64_t wrap[PLANES]  # 8 + m − p for members: adding it overflows when the cut is paid
    uint64_t pad[PLANES]  # 8 − p, for every cut that reaches the node

# Where 64 counters have their marks at one node.
cdef struct Marking:
    uint64_t having[STEPS]  # the counters with more marks than the index
    uint8_t first[64]
    uint8_t count[64]

# The marks of one node.
cdef struct Marks:
    uint8_t weights[2][8][16]  # see `Filter` in _blocks.h
    double amounts[64]
    uint64_t firsts  # the first mark of each counter
    float unit
    int count


cdef class Counters:
    cdef int words
    cdef bint full
    cdef list blocks
    cdef Visit* visits  # (nodes, words)
    cdef int[:, ::1] links  # (tail, head): a row of `kept`
    cdef uint64_t[:, ::1] kept  # (links, words): the counters that survive an arc
    cdef int[:, ::1] cuts  # (nodes, slots)
    cdef double[:, ::1] amounts  # (nodes, slots)
    cdef Marking* markings  # (nodes, words)
    cdef Marks* marks  # by node

    cdef void* _zeros(self, size_t count) except NULL


cdef inline uint64_t overflow(uint64_t a0, uint64_t a1, uint64_t a2,
                              const uint64_t* b) noexcept nogil:
    """The counters in which a + b reaches 8."""
    cdef uint64_t carry = a0 & b[0]
    carry = (a1 & b[1]) | (carry & (a1 | b[1]))
    return (a2 & b[2]) | (carry & (a2 | b[2]))


cdef inline void add_planes(uint64_t a0, uint64_t a1, uint64_t a2, uint64_t b0, uint64_t b1,
                            uint64_t b2, uint64_t* out) noexcept nogil:
    """a + b modulo 8."""
    cdef uint64_t carry = a0 & b0
    out[0] = a0 ^ b0
    out[1] = a1 ^ b1 ^ carry
    out[2] = a2 ^ b2 ^ ((a1 & b1) | (carry & (a1 | b1)))


cdef inline uint64_t advance(const uint64_t* state, uint64_t kept, const Visit* visit,
                             uint64_t* out) noexcept nogil:
    """One word of counters after an arc and a visit. Returns those that are paid."""
    cdef uint64_t s0 = state[0] & kept, s1 = state[1] & kept, s2 = state[2] & kept
    cdef uint64_t paid = overflow(s0, s1, s2, visit.wrap)
    add_planes(s0, s1, s2, (visit.wrap[0] & paid) | (visit.add[0] & ~paid),
               (visit.wrap[1] & paid) | (visit.add[1] & ~paid),
               (visit.wrap[2] & paid) | (visit.add[2] & ~paid), out)
    return paid


cdef inline double total(uint64_t bits, const double* amounts) noexcept nogil:
    cdef double result = 0
    while bits:
        result += amounts[lowest_bit(bits)]
        bits &= bits - 1
    return result


cdef inline uint64_t marks_of(Counters counters, const uint64_t* state, int node) noexcept nogil:
    """The marks that a walk in this state has."""
    cdef const Marking* marking = counters.markings + node * counters.words
    cdef uint64_t result = 0, bits
    cdef int _word, slot, value
    for _word in range(counters.words):
        bits = (state[0] | state[1] | state[2]) & marking.having[0]
        while bits:
            slot = lowest_bit(bits)
            value = (state[0] >> slot & 1) + 2 * (state[1] >> slot & 1) + 4 * (state[2] >> slot & 1)
            result |= ((<uint64_t> 1 << min(value, marking.count[slot])) - 1) << marking.first[slot]
            bits &= bits - 1
        state, marking = state + PLANES, marking + 1
    return result


cdef inline uint64_t marks_above(Counters counters, uint64_t marks, int node) noexcept nogil:
    """For each counter, the mark by which another walk has it higher than one with these marks."""
    return (marks << 1 | counters.marks[node].firsts) & ~marks


cdef inline uint64_t marks_paid(Counters counters, const uint64_t* padded,
                                int node) noexcept nogil:
    """For each counter, the mark by which a walk from the other side pays when joined to this."""
    cdef const Marking* marking = counters.markings + node * counters.words
    cdef uint64_t result = 0, bits, odd, far
    cdef int _word, slot
    for _word in range(counters.words):
        odd, far = ~padded[0], ~padded[1]  # the bits of 7 − padded, which is the mark's index
        bits = padded[2] & ((~far & ((~odd & marking.having[0]) | (odd & marking.having[1])))
                            | (far & ((~odd & marking.having[2]) | (odd & marking.having[3]))))
        while bits:
            slot = lowest_bit(bits)
            result |= <uint64_t> 1 << (marking.first[slot] + (odd >> slot & 1)
                                       + 2 * (far >> slot & 1))
            bits &= bits - 1
        padded, marking = padded + PLANES, marking + 1
    return result


cdef inline double open_penalties(Counters counters, const uint64_t* state, int link,
                                  int head) noexcept nogil:
    """The most that a walk can come to pay, from the link on, beyond one with no counters."""
    cdef double result = 0
    cdef int word
    for word in range(counters.words):
        result += total((state[0] | state[1] | state[2]) & counters.kept[link, word],
                        &counters.amounts[head, 64 * word])
        state += PLANES
    return result


cdef inline double visit_penalty(Counters counters, const uint64_t* state, int link,
                                 int head) noexcept nogil:
    """What a walk in this state pays for driving the link and visiting its head."""
    cdef const Visit* visits = counters.visits + head * counters.words
    cdef double result = 0
    cdef uint64_t kept
    cdef int word
    for word in range(counters.words):
        kept = counters.kept[link, word]
        result += total(overflow(state[0] & kept, state[1] & kept, state[2] & kept,
                                 visits[word].wrap), &counters.amounts[head, 64 * word])
        state += PLANES
    return result


cdef inline void pad_for_join(Counters counters, const uint64_t* state, int link, int head,
                              uint64_t* out) noexcept nogil:
    """The state after the link, plus 8 − p: the form that `join_below` takes."""
    cdef const Visit* visit = counters.visits + head * counters.words
    cdef uint64_t kept
    cdef int word
    for word in range(counters.words):
        kept = counters.kept[link, word]
        add_planes(state[0] & kept, state[1] & kept, state[2] & kept,
                   visit.pad[0], visit.pad[1], visit.pad[2], out)
        state, out, visit = state + PLANES, out + PLANES, visit + 1


cdef inline double join_below(double cost, double limit, const uint64_t* padded,
                              const uint64_t* state, int words,
                              const double* amounts) noexcept nogil:
    """`cost` plus the cuts whose two counters together reach p. It may stop short at `limit`."""
    cdef uint64_t bits
    cdef int word
    for word in range(words):
        bits = overflow(state[0], state[1], state[2], padded)
        while bits:
            cost += amounts[64 * word + lowest_bit(bits)]
            if cost >= limit:
                return cost
            bits &= bits - 1
        state, padded = state + PLANES, padded + PLANES
    return cost
