# The elementary paths from the depot in one direction, and the hash index that finds their sets.

import numpy as np

from vrppc_cli.runtime.work import PATHS

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from vrppc_cli.bounds.model._counters cimport (PLANES, Counters, advance, lowest_bit, pad_for_join,
                                               total)
from vrppc_cli.bounds.pricing._limits cimport (MOST_LIMITS, at_most, begin, further_wages, leave,
                                               spend, wages_at)
from vrppc_cli.bounds.pricing._labelling cimport (MOST_WORDS, Arc, Labels, Resources, Vector,
                                                  level_of, push)
from vrppc_cli.bounds.pricing._atomic cimport AtomicCounter

cdef extern from "runtime/_bits.h" nogil:
    void prefetch(const void* address)

cdef enum:
    AHEAD = 8  # paths or pairs, whose memory is fetched into the cache beforehand
    BATCH = 2048  # paths whose arcs are screened at a time
    CHUNK = 64  # paths that a thread takes at a time

# A path from the depot. Its customers as a bit set, its counters and its usage follow it in memory.
cdef struct Path:
    double cost, length
    long long load
    uint64_t key  # a hash of its customers
    int node, parent, stops
    int levels  # as a label has them; the least of the paths that it stands for

# Open addressing. A slot holds 0, or the upper half of a key and then 1 + the index of an item.
cdef struct Index:
    uint64_t* slots
    uint64_t mask


cdef bint _reserve(Index* index, int count) noexcept nogil:
    """Keep the table at most half full. False if memory has run out."""
    cdef uint64_t size = 2 * (index.mask + 1) if index.slots else 1024, old, new
    cdef uint64_t* slots
    if index.slots and 2 * <uint64_t> count < index.mask:
        return True
    slots = <uint64_t*> malloc(size * sizeof(uint64_t))
    if slots == NULL:
        return False
    memset(slots, 0, size * sizeof(uint64_t))
    for old in range(index.mask + 1 if index.slots else 0):
        if index.slots[old]:
            new = index.slots[old] >> 32 & (size - 1)
            while slots[new]:
                new = (new + 1) & (size - 1)
            slots[new] = index.slots[old]
    free(index.slots)
    index.slots, index.mask = slots, size - 1
    return True


cdef inline uint64_t* _visited(const Path* path) noexcept nogil:
    return <uint64_t*> (path + 1)


cdef class Paths:
    """The elementary paths in one direction that may begin a route below its type's limit.

    They go one stop past half of that type's levels. `labels` gives the arcs and the prizes.
    `opposite` has all labels of the other direction below `limits`, which bound how a path can end;
    their counters must be in the same slots as the full-memory `counters`. `distance` is
    (tail, head).
    """

    cdef Labels labels, opposite
    cdef Resources resources
    cdef Counters counters
    cdef Vector paths
    cdef Index index
    cdef size_t stride
    cdef bint ordered  # whether the order matters
    cdef bint one_way  # whether a route is sought in one of its directions only
    cdef int set_words, usage_at  # in words after a path's header
    cdef AtomicCounter next_part
    cdef int batch_start, batch_end
    cdef uint64_t[:, ::1] viable  # by path of the batch: a bit for each of its node's arcs
    cdef long long[::1] screening  # by path of the batch: the steps that it took
    cdef const double[:, :] distance
    cdef double[:, ::1] completions  # (levels, nodes): the cheapest end, less the type's limit
    cdef const long long[::1] capacities
    cdef const double[::1] limits
    cdef const uint64_t[::1] keys
    # Set by `sort`: the paths up to half-way by node, level and cost. Each `parent` is its origin.
    cdef unsigned char[::1] halves
    cdef int[::1] blocks  # where those of one node and level start
    cdef double[::1] half_costs  # a compact copy of their costs
    cdef uint64_t[::1] half_sets  # and of the first word of their sets
    cdef double[:, ::1] least  # (nodes, levels): the least cost at that level
    cdef double[:, ::1] cheapest  # (levels, nodes): and up to it

    def __init__(self, Labels labels, Labels opposite, Counters counters, distance, capacities,
                 limits, bint ordered):
        self.labels, self.opposite, self.resources = labels, opposite, labels.resources
        self.counters, self.distance, self.ordered = counters, distance, ordered
        self.capacities, self.limits = capacities, limits
        self.one_way = labels is opposite and not labels.longest_step
        if not counters.full or counters.words != labels.words:
            raise ValueError("the counters do not match the labels'")
        size = self.resources.size
        self.set_words = (size + 63) // 64
        self.next_part, self.viable = AtomicCounter(), np.empty((BATCH, self.set_words), np.uint64)
        self.screening = np.zeros(BATCH, np.int64)
        self.usage_at = self.set_words + PLANES * counters.words
        self.stride = sizeof(Path) + sizeof(uint64_t) * (self.usage_at + labels.usages)
        self.keys = np.random.default_rng(0).integers(1 << 64, size=size, dtype=np.uint64)
        completions = np.full((max(capacities) + 1, size), INFINITY)
        for capacity, limit in zip(capacities, limits):
            rest = np.asarray(opposite.cheapest)[capacity::-1] - limit
            completions[:capacity + 1] = np.minimum(completions[:capacity + 1], rest)
        completions[:, 0] = INFINITY
        self.completions = completions

    def __dealloc__(self):
        free(self.paths.items)
        free(self.index.slots)

    @property
    def count(self):
        return self.paths.count

    def grow(self, long long most_bytes, budget):
        """Make all paths. False if they take more memory than that."""
        cdef int turn = 0, end, most = min(2 ** 30, most_bytes // (self.stride + 32))
        cdef bint room = True
        cdef long long steps
        cdef void* root = push(&self.paths, self.stride)
        if root == NULL:
            return False
        memset(root, 0, self.stride)
        begin(self.labels.route_limits, self.usage(<Path*> root))
        # Paths are appended in the order of their number of stops, so each is final at its turn.
        while room and turn < self.paths.count:
            budget.check()
            end = turn
            while (end < min(turn + BATCH, self.paths.count)
                   and self.at(end).stops == self.at(turn).stops):
                end += 1
            self.batch_start, self.batch_end, self.next_part.next = turn, end, 0
            if end - turn > CHUNK:
                self.labels.team.run(self._screen_batch)
            else:
                self._screen_batch(0)
            steps = -60 * <long long> self.paths.count
            with nogil:
                while room and turn < end:
                    room = self._extend(turn) and self.paths.count <= most
                    steps += self.screening[turn - self.batch_start]
                    turn += 1
            budget.charge(PATHS, steps + 60 * <long long> self.paths.count)
        free(self.index.slots)
        self.index.slots = NULL
        return room

    def _screen_batch(self, _lane):
        cdef long long first, index
        with nogil:
            while (first := self.batch_start + CHUNK * self.next_part.take()) < self.batch_end:
                for index in range(first, min(first + CHUNK, self.batch_end)):
                    self._screen(index)

    def sort(self):
        """Prepare the paths up to half-way for being joined to others."""
        cdef int size = self.resources.size, levels = self.labels.half + 1, k, level, place
        cdef Path* path
        costs = np.empty(self.paths.count)
        cells = np.empty(self.paths.count, np.int32)
        cdef double[::1] cost_view = costs
        cdef int[::1] cell_view = cells
        for k in range(self.paths.count):
            path = self.at(k)
            level = self.level(path)
            cost_view[k], cell_view[k] = path.cost, path.node * levels + level
            if level >= levels:
                cell_view[k] = -1
        chosen = np.flatnonzero(cells >= 0)
        cdef const long long[::1] order = chosen[np.argsort(costs[chosen], kind="stable")]
        counts = np.bincount(cells[chosen], minlength=size * levels)
        self.blocks = np.r_[0, np.cumsum(counts)].astype(np.int32)
        cdef int[::1] ends = np.array(self.blocks)
        self.halves = np.empty(len(chosen) * self.stride, np.uint8)
        self.half_costs, self.half_sets = np.empty(len(chosen)), np.zeros(len(chosen), np.uint64)
        self.least = np.full((size, levels), INFINITY)
        with nogil:
            for k in range(order.shape[0]):
                place = ends[cell_view[order[k]]]
                path = <Path*> &self.halves[place * self.stride]
                ends[cell_view[order[k]]] += 1
                memcpy(path, self.at(order[k]), self.stride)
                path.parent, level = order[k], self.level(path)
                self.least[path.node, level] = min(self.least[path.node, level], path.cost)
                self.half_costs[place], self.half_sets[place] = path.cost, _visited(path)[0]
        self.cheapest = np.ascontiguousarray(np.minimum.accumulate(self.least, axis=1).T)

    cdef inline Path* at(self, int index) noexcept nogil:
        return <Path*> (self.paths.items + index * self.stride)

    cdef inline double* usage(self, const Path* path) noexcept nogil:
        return <double*> (_visited(path) + self.usage_at)

    cdef inline int level(self, const Path* path) noexcept nogil:
        return level_of(self.resources, path.levels, path.load)

    cdef inline int half_for(self, int capacity) noexcept nogil:
        """The levels up to which paths grow for a type. The directions add up to `capacity` − 1."""
        cdef long long half = self.labels.half
        return min(half, (half + 1) * capacity // max(1, self.labels.top))

    cdef inline int level_with(self, const Path* path, int node, int sign) noexcept nogil:
        """With one stop more or less, where the levels depend on the set of customers alone."""
        return level_of(self.resources, path.levels + sign * self.resources.levels[node],
                        path.load + sign * self.resources.loads[node])

    cdef void _screen(self, int index) noexcept nogil:
        """Mark the arcs by which a path of the batch may go on. This changes nothing else."""
        cdef const Path* old = self.at(index)
        cdef int a, j, i = old.node, level = self.level(old), first = self.labels.arc_starts[i], q
        cdef const Arc* arcs = <Arc*> self.labels.arcs.items + first
        cdef uint64_t* viable = &self.viable[index - self.batch_start, 0]
        cdef double usage[MOST_LIMITS]
        cdef double cost
        cdef long long work = 0
        memset(viable, 0, self.set_words * sizeof(uint64_t))
        for a in range(self.labels.arc_starts[i + 1] - first if level <= self.labels.half else 0):
            j, cost = arcs[a].head, old.cost + arcs[a].cost
            q = max(level + arcs[a].step, self.resources.before[j])
            work += 1
            if (q > self.labels.top or not cost + self.completions[q, j] < 0
                    or _visited(old)[j // 64] >> j % 64 & 1):
                continue
            if (old.load + self.resources.loads[j] <= self.labels.heaviest
                    and spend(self.labels.route_limits, self.usage(old), i, j, usage)
                    and self._can_finish(old, q, j, cost, &work)):
                viable[a // 64] |= <uint64_t> 1 << a % 64
        self.screening[index - self.batch_start] = work

    cdef bint _extend(self, int index) noexcept nogil:
        """By its marked arcs. False if memory has run out."""
        cdef int word, first = self.labels.arc_starts[self.at(index).node]
        cdef const Arc* arcs = <Arc*> self.labels.arcs.items + first
        cdef uint64_t bits
        if index + AHEAD < self.batch_end:
            self._prefetch_slots(index + AHEAD)
        for word in range(self.set_words):
            bits = self.viable[index - self.batch_start, word]
            while bits:
                if not self._add(index, arcs + 64 * word + lowest_bit(bits)):
                    return False
                bits &= bits - 1
        return True

    cdef void _prefetch_slots(self, int index) noexcept nogil:
        cdef const Path* old = self.at(index)
        cdef const Arc* arcs = <Arc*> self.labels.arcs.items + self.labels.arc_starts[old.node]
        cdef uint64_t bits
        cdef int word
        for word in range(self.set_words if self.index.slots else 0):
            bits = self.viable[index - self.batch_start, word]
            while bits:
                prefetch(self.index.slots
                         + (self._tag(old, arcs[64 * word + lowest_bit(bits)].head)
                            & self.index.mask))
                bits &= bits - 1

    cdef inline uint64_t _tag(self, const Path* old, int j) noexcept nogil:
        """A hash of the path's set and of its next stop."""
        return (old.key + 3 * self.keys[j]) >> 32

    cdef bint _add(self, int index, const Arc* arc) noexcept nogil:
        cdef const Path* old = self.at(index)
        cdef uint64_t state[PLANES * MOST_WORDS]
        cdef double usage[MOST_LIMITS]
        cdef int word, i = old.node, j = arc.head, words = self.counters.words
        cdef double wages = wages_at(self.labels.route_limits, self.usage(old), i, j)
        cdef Path draft = Path(
            old.cost + arc.cost - self.labels.prizes[j] + wages,
            old.length + self.distance[i, j] + wages, old.load + self.resources.loads[j],
            old.key ^ self.keys[j], j, index, old.stops + 1,
            max(old.levels + arc.step, self.resources.before[j]) + self.resources.levels[j])
        for word in range(words):
            draft.cost += total(
                advance(_visited(old) + self.set_words + PLANES * word, ~0ULL,
                        self.counters.visits + j * words + word, state + PLANES * word),
                &self.counters.amounts[j, 64 * word])
        spend(self.labels.route_limits, self.usage(old), i, j, usage)
        if not _reserve(&self.index, self.paths.count):
            return False
        cdef uint64_t tag = self._tag(old, j), slot = tag & self.index.mask
        cdef Path* new
        while self.index.slots[slot]:
            if self.index.slots[slot] >> 32 == tag:
                new = self.at(<int> (self.index.slots[slot] & 0xFFFFFFFFULL) - 1)
                if self._follows(new, old, j) and self._merge(new, &draft, usage):
                    return True
            slot = (slot + 1) & self.index.mask
        new = <Path*> push(&self.paths, self.stride)
        if new == NULL:
            return False
        self.index.slots[slot] = tag << 32 | self.paths.count
        new[0] = draft
        memcpy(_visited(new), _visited(self.at(index)), self.set_words * sizeof(uint64_t))
        _visited(new)[j // 64] |= <uint64_t> 1 << j % 64
        memcpy(_visited(new) + self.set_words, state, PLANES * words * sizeof(uint64_t))
        memcpy(self.usage(new), usage, self.labels.usages * sizeof(double))
        return True

    cdef inline bint _follows(self, const Path* path, const Path* old, int j) noexcept nogil:
        """Whether the path goes through `old`'s set and then to j."""
        cdef uint64_t differ = path.node != j
        cdef int word
        for word in range(self.set_words):
            differ |= _visited(path)[word] ^ _visited(old)[word] ^ (
                <uint64_t> (word == j // 64) << j % 64)
        return not differ

    cdef bint _merge(self, Path* kept, const Path* new, const double* usage) noexcept nogil:
        """Let `kept` stand for both paths, in the better one's order. False if neither is that."""
        cdef const double* used = self.usage(kept)
        cdef double behind = further_wages(self.labels.route_limits, used, usage)
        cdef double ahead = further_wages(self.labels.route_limits, usage, used)
        cdef int compared = self.labels.compared if self.ordered else 0
        if kept.length + behind <= new.length and at_most(used, usage, compared):
            kept.cost = min(kept.cost, new.cost - behind)
        elif new.length + ahead <= kept.length and at_most(usage, used, compared):
            kept.cost = min(kept.cost - ahead, new.cost)
            kept.length, kept.parent = new.length, new.parent
            memcpy(self.usage(kept), usage, self.labels.usages * sizeof(double))
        else:
            return False
        kept.levels = min(kept.levels, new.levels)
        return True

    cdef bint _can_finish(self, const Path* path, int level, int j, double cost,
                          long long* work) noexcept nogil:
        """Whether an opposite label at j makes a cheap route of the path, which costs this to j."""
        cdef uint64_t padded[PLANES * MOST_WORDS]
        cdef uint64_t memory = 0
        cdef double left[MOST_LIMITS]
        cdef int place, node, kind, half, room, own = self.level(path)
        cdef bint prepared = False
        for kind in range(self.limits.shape[0]):
            half, room = self.half_for(self.capacities[kind]), self.capacities[kind] - level
            if self.one_way and self.level_with(path, j, 1) > half:
                # A label's levels may be rounded in another way than a path's.
                room = min(room, own + self.resources.levels[j]
                           + 2 * (self.resources.levels_per_load > 0))
            if (own > half or self.capacities[kind] <= level
                    or not self.opposite.cheapest[room, j] < self.limits[kind] - cost):
                continue
            if not prepared:
                work[0], prepared = work[0] + 20, True
                leave(self.labels.route_limits, self.usage(path), path.node, j, left)
                for place in range(self.resources.neighbours.shape[1]):
                    node = self.resources.neighbours[j, place]
                    memory |= (_visited(path)[node // 64] >> node % 64 & 1) << place
                pad_for_join(self.counters, _visited(path) + self.set_words, 0, j, padded)
            if self.opposite.finishes(j, room, self.labels.heaviest - path.load,
                                      self.limits[kind] - cost, memory, padded, left, work):
                return True
        return False
