from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from vrppc_cli.bounds.model._counters cimport PLANES, Counters, lowest_bit, marks_paid
from vrppc_cli.bounds.pricing._limits cimport RouteLimits
from vrppc_cli.bounds.pricing._atomic cimport MOST_LANES, AtomicCounter

cdef extern from "_blocks.h" nogil:
    enum: BLOCK_LABELS
    ctypedef struct Sketch:
        float cost
        uint64_t marks
        uint16_t memory
        float used[9]
    ctypedef struct Filter:
        Sketch most
        const uint8_t* weights
        float unit
        int uses
    ctypedef struct Cursor:
        int at
        uint32_t waiting
        int below, looked
    size_t block_bytes(int uses)
    size_t block_place(int number)
    void add_sketch(char* blocks, int index, const Sketch* sketch, int uses)
    ctypedef uint32_t (*BlockSearch)(const char* blocks, Cursor* cursor,
                                     const Filter* filter) noexcept nogil
    uint32_t search_portable(const char* blocks, Cursor* cursor, const Filter* filter)
    BlockSearch best_search()

cdef enum:
    MOST_WORDS = 8  # of counters in a state
    ABSENT = 255  # in `Resources.places`

# A walk from the depot. Its state of counters, and then its usage, follow it in memory.
cdef struct Label:
    double cost
    uint64_t memory  # by place in the node's neighbourhood
    long long load
    int parent
    int parent_node

cdef struct Candidate:
    double cost
    int parent
    short parent_node, node

cdef struct Arc:
    double cost
    uint64_t kept  # the places of a memory at its tail that its head remembers too
    short head
    short step  # the levels that it takes
    int link  # see `Counters.links`

cdef struct Vector:
    char* items
    size_t room  # in bytes
    int count

# What one thread writes, apart from the labels of the node that it settles.
cdef struct Lane:
    char padding[128]  # so that it shares no cache line with what comes before
    Vector* pending  # by level
    double* arrivals  # by node, of the present level
    double* ceilings  # by node, with the present level; see `Labels`
    long long work, stored, waiting
    bint failed


cdef class Resources:
    cdef int size
    cdef double levels_per_load, per_length
    cdef const double[::1] carried
    cdef bint load_is_level, waits
    cdef const double[:, :] lengths
    cdef const int[::1] levels, before, after
    cdef const long long[::1] loads
    cdef const int[:, ::1] neighbours
    cdef const unsigned char[:, ::1] places
    cdef public Counters counters


cdef class Labels:
    cdef Resources resources
    cdef Counters counters
    cdef RouteLimits route_limits
    cdef Vector* stores
    cdef Vector* blocks
    cdef object team
    cdef AtomicCounter next_part
    cdef int lane_count, least_shared, shared_level
    cdef BlockSearch search_blocks
    cdef Vector ordered, arcs
    cdef size_t stride
    cdef int capacity, top, half, reach, last, longest_step
    cdef int per_state, dominance, words, usages, compared, uses
    cdef long long heaviest, most, ceiling_load
    cdef bint crossing, settling, capped
    cdef int[::1] arc_starts, offsets
    cdef int[:, ::1] upto
    cdef double[:, ::1] cheapest, arrivals, lane_arrivals, lane_ceilings
    cdef double[::1] ceilings
    cdef const double[::1] prizes
    cdef double[:, ::1] completions
    cdef void* opposite
    cdef const long long[::1] type_capacities
    cdef const double[::1] type_limits
    cdef Lane lanes[MOST_LANES]

    cdef int _share(self, int q, bint settling) except -1 nogil
    cdef int _settle(self, int q) except -1 nogil
    cdef void _settle_node(self, int q, int j, Lane* lane) noexcept nogil
    cdef void _lower_ceilings(self, int q) noexcept nogil
    cdef bint _is_wide(self, int q) noexcept nogil
    cdef void _offer(self, const Candidate* candidate, Lane* lane) noexcept nogil
    cdef void _sketch(self, int node, const Label* label, Sketch* sketch) noexcept nogil
    cdef void _store(self, int node, const Label* label, const Sketch* sketch,
                     Lane* lane) noexcept nogil
    cdef void _extend(self, int q, int i, Lane* lane) noexcept nogil
    cdef bint _can_finish(self, const Label* label, int q, int i, const Arc* arc,
                          long long* work) noexcept nogil
    cdef bint finishes(self, int node, int room, long long spare, double limit, uint64_t memory,
                       const uint64_t* padded, const double* left, long long* work) noexcept nogil


cdef void* push(Vector* vector, size_t width) noexcept nogil


cdef inline Label* label_at(Labels labels, int node, int index) noexcept nogil:
    return <Label*> (labels.stores[node].items + index * labels.stride)


# The labels at one node that pass a filter, from the last block to the first.
cdef struct Scan:
    Filter filter
    Cursor cursor
    int node, end
    uint32_t bits


cdef inline void start_scan(Scan* scan, Labels labels, int node, int end, double cost,
                            uint64_t memory, const double* usage, double load) noexcept nogil:
    """Only labels before `end` take part, and those with at most this memory, usage and load."""
    cdef int k
    scan.filter.most.cost, scan.filter.most.memory = cost, <uint16_t> memory
    scan.filter.uses, scan.filter.most.marks = labels.uses, 0
    scan.filter.weights = &labels.counters.marks[node].weights[0][0][0]
    scan.filter.unit = labels.counters.marks[node].unit
    for k in range(labels.compared):
        scan.filter.most.used[k] = usage[k]
    scan.filter.most.used[labels.compared] = load
    if labels.route_limits.wage:
        scan.filter.most.used[labels.uses - 1] = INFINITY
    scan.node, scan.end, scan.bits = node, end, 0
    scan.cursor = Cursor(0, 0, (end + BLOCK_LABELS - 1) // BLOCK_LABELS, 0)


cdef inline void limit_cost(Scan* scan, double limit) noexcept nogil:
    """No label that costs less with its marks is missed, however single precision rounds."""
    scan.filter.most.cost = limit + 1e-6 * (fabs(limit) + 255.0 * scan.filter.unit)


cdef inline void start_join(Scan* scan, Labels labels, int node, int end, double limit,
                            uint64_t memory, const uint64_t* padded, const double* left,
                            double spare) noexcept nogil:
    """Scan for the labels that may end a walk from the other side; see `Labels.finishes`."""
    start_scan(scan, labels, node, end, limit, ~memory, left, spare)
    scan.filter.most.marks = marks_paid(labels.counters, padded, node)
    limit_cost(scan, limit)


cdef inline int next_label(Labels labels, Scan* scan, long long* work) noexcept nogil:
    """The index of the next label that may pass, or −1."""
    cdef int index
    while True:
        if scan.bits == 0:
            scan.cursor.looked = 0
            scan.bits = labels.search_blocks(labels.blocks[scan.node].items, &scan.cursor,
                                             &scan.filter)
            work[0] += 2 + scan.cursor.looked * (3 + labels.uses) // 2
            if scan.bits == 0:
                return -1
        index = scan.cursor.at * BLOCK_LABELS + lowest_bit(scan.bits)
        scan.bits &= scan.bits - 1
        if index < scan.end:
            return index


cdef inline uint64_t* state_of(const Label* label) noexcept nogil:
    return <uint64_t*> (label + 1)


cdef inline double* usage_of(const Label* label, int words) noexcept nogil:
    return <double*> (state_of(label) + PLANES * words)


cdef inline int level_of(Resources resources, int least, long long load) noexcept nogil:
    """A walk's level: the sum of its stops' levels, or what its true load shows if that is more."""
    return max(least, <int> (load * resources.levels_per_load))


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
