"""Lists the elementary routes below a reduced cost (Baldacci, Christofides and Mingozzi, 2008).

Paths grow from both ends to half the levels, and are then joined. Rank-1 cuts count with full
memory, so a path's counters depend on its set of customers alone. Of the paths through one set to
one last customer only the shortest is kept, with the least reduced cost of them all. So each set
that any cheap route serves is listed, in an order that is no longer than that route's.

Where the order of the stops matters, a path's *length* is its true cost. A path then gives way only
to one that is no longer, whatever waiting is to come, and that uses no more of any resource.

A route that can be driven both ways would be found twice. Call the stop at which it passes half the
levels its *middle*. If the levels depend on the set of customers alone, then in one direction the
part after the middle has no more levels than the part before it, and only that direction is sought.
For if it has more, it lies before the middle of the reversed route, and the other part after it.
"""

import numpy as np

from vrppc_cli.runtime.work import PAIRS, PATHS

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from vrppc_cli.bounds.model._counters cimport (PLANES, Counters, advance, join_below, lowest_bit,
                                               pad_for_join, total)
from vrppc_cli.bounds.pricing._limits cimport (MOST_LIMITS, at_most, begin, further_wages, leave,
                                               spend, wages_at, wages_at_join)
from vrppc_cli.bounds.pricing._labelling cimport (MOST_WORDS, Arc, Labels, Resources, Vector,
                                                  level_of, push)
from vrppc_cli.bounds.pricing._atomic cimport MOST_LANES, AtomicCounter

cdef extern from "runtime/_bits.h" nogil:
    void prefetch(const void* address)

cdef enum:
    AHEAD = 8  # paths or pairs, whose memory is fetched into the cache beforehand
    STEPS_PER_POLL = 4000000
    BATCH = 2048  # paths whose arcs are screened at a time
    CHUNK = 64  # paths that a thread takes at a time
    MOST_CHUNKS = 4096  # that are joined before their pairs are stored
    MOST_FINDS = 8000000  # pairs that wait to be stored, of 24 bytes each

# A path from the depot. Its customers as a bit set, its counters and its usage follow it in memory.
cdef struct Path:
    double cost, length
    long long load
    uint64_t key  # a hash of its customers
    int node, parent, stops
    int levels  # as a label has them; the least of the paths that it stands for

# A set of customers that two paths serve together, by the shortest such pair.
cdef struct Pair:
    double length
    uint64_t key
    int ahead, back

# What one thread has found, and not yet stored.
cdef struct Finds:
    char padding[128]  # as in a `Lane`
    Vector pairs
    long long work
    bint failed

# The pairs of one chunk are `pairs[first:end]` in the finds of that lane.
cdef struct Span:
    int lane, first, end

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


cdef class Concatenation:
    """The sets that one vehicle type can serve for less than `limit`. `backward` must be sorted."""

    cdef Paths forward, backward
    cdef Vector pairs
    cdef Index index
    cdef int capacity
    cdef AtomicCounter next_part
    cdef long long heaviest, chunks, leap, batch_start, batch_end
    cdef readonly long long spent  # steps in all
    cdef double limit
    cdef Finds finds[MOST_LANES]
    cdef Span spans[MOST_CHUNKS]  # by chunk of the batch

    def __init__(self, Paths forward, Paths backward, int capacity, long long heaviest,
                 double limit):
        self.forward, self.backward = forward, backward
        self.capacity, self.heaviest, self.limit = capacity, heaviest, limit
        self.next_part = AtomicCounter()

    def __dealloc__(self):
        for lane in range(MOST_LANES):
            free(self.finds[lane].pairs.items)
        free(self.pairs.items)
        free(self.index.slots)

    def run(self, int most_routes, long long most_work, budget):
        """The starts and the nodes of the routes, or None if they are too many.

        Paths are taken in a scattered order, so that the first few tell early what is to come.
        """
        cdef long long turn = 0, chunks = (self.forward.paths.count + CHUNK - 1) // CHUNK
        cdef long long batch = 8, steps
        cdef bint room = True
        self.chunks, self.leap = chunks, int(0.618 * chunks) | 1
        while np.gcd(self.leap, chunks) > 1:
            self.leap += 1
        while room and turn < chunks:
            budget.check()
            self.batch_start = self.next_part.next = turn
            self.batch_end = turn = min(turn + batch, chunks)
            self.forward.labels.team.run(self._join_chunks)
            with nogil:
                steps = self._store_batch()
            budget.charge(PAIRS, STEPS_PER_POLL if steps < 0 else steps)
            room = steps >= 0 and self.pairs.count <= most_routes
            self.spent += max(0, steps)
            batch = max(8, min(batch * STEPS_PER_POLL // max(1, steps), 4 * batch, MOST_CHUNKS))
            room &= turn < 100 or turn == chunks or self.spent / turn * chunks < most_work
        return self._routes() if room else None

    def _join_chunks(self, int lane):
        """Take chunks of the batch until there are none."""
        cdef Finds* finds = self.finds + lane
        cdef long long turn, first, index
        cdef int before
        with nogil:
            while not finds.failed and (turn := self.next_part.take()) < self.batch_end:
                first, before = turn * self.leap % self.chunks * CHUNK, finds.pairs.count
                for index in range(max(1, first), min(first + CHUNK, self.forward.paths.count)):
                    finds.failed |= not self._join(index, finds)
                self.spans[turn - self.batch_start] = Span(lane, before, finds.pairs.count)

    cdef long long _store_batch(self) noexcept nogil:
        """Store the finds in the order of their chunks, whichever lanes have joined those.

        Returns the steps that the batch took, or −1 if its finds are too many.
        """
        cdef long long steps = 0, waiting = 0
        cdef int lane, chunk, k
        cdef const Span* span
        cdef const Pair* pairs
        for lane in range(MOST_LANES):
            steps += self.finds[lane].work
            waiting += self.finds[lane].pairs.count
            if self.finds[lane].failed or waiting > MOST_FINDS:
                return -1
        for chunk in range(self.batch_end - self.batch_start):
            span = self.spans + chunk
            pairs = <Pair*> self.finds[span.lane].pairs.items
            for k in range(span.first, span.end):
                if self.index.slots and k + AHEAD < self.finds[span.lane].pairs.count:
                    prefetch(self.index.slots + (pairs[k + AHEAD].key >> 32 & self.index.mask))
                if not self._store(pairs + k):
                    return -1
        for lane in range(MOST_LANES):
            self.finds[lane].work = self.finds[lane].pairs.count = 0
        return steps

    cdef bint _join(self, int index, Finds* finds) noexcept nogil:
        """Join a forward path to each backward one. False if memory has run out."""
        cdef const Path* ahead = self.forward.at(index)
        cdef const Path* back
        cdef const Arc* arcs = <Arc*> self.forward.labels.arcs.items
        cdef const double* amounts = &self.forward.counters.amounts[0, 0]
        cdef uint64_t padded[PLANES * MOST_WORDS]
        cdef int i = ahead.node, level = self.forward.level(ahead), half = self.backward.labels.half
        cdef const double* costs = &self.backward.half_costs[0]
        cdef const uint64_t* sets = &self.backward.half_sets[0]
        cdef int a, j, q, k, end, word, set_words = self.forward.set_words
        cdef int words = self.forward.counters.words
        cdef size_t stride = self.forward.stride
        cdef long long spare = self.heaviest - ahead.load
        cdef uint64_t common
        cdef Pair* pair
        cdef double limit, wages, length
        cdef double left[MOST_LIMITS]
        cdef int compared = self.forward.labels.compared
        cdef int room = self.backward.half_for(self.capacity)
        cdef int middle = self.forward.half_for(self.capacity)
        cdef int before = self.forward.level_with(ahead, i, -1)
        if level > self.capacity or spare < 0:
            return True
        if before > middle and not self.forward.labels.longest_step:  # it is for a larger type
            return True
        if self.forward.one_way:
            room = min(room, before)
        pad_for_join(self.forward.counters, _visited(ahead) + set_words, 0, 0, padded)
        for a in range(self.forward.labels.arc_starts[i], self.forward.labels.arc_starts[i + 1]):
            j = arcs[a].head
            if j != 0 and level <= middle:  # it was extended, and only goes home
                break
            finds.work += 1
            limit = self.limit - ahead.cost - arcs[a].cost
            q = min(self.capacity - level - arcs[a].step, room if j else 0)
            if (q < 0 or not self.backward.cheapest[q, j] < limit
                    or _visited(ahead)[j // 64] >> j % 64 & 1):
                continue
            leave(self.forward.labels.route_limits, self.forward.usage(ahead), i, j, left)
            while q >= 0 and self.backward.cheapest[q, j] < limit:
                k = end = self.backward.blocks[j * (half + 1) + q]
                if self.backward.least[j, q] < limit:
                    end = self.backward.blocks[j * (half + 1) + q + 1]
                q -= 1
                while k < end and costs[k] < limit:
                    finds.work += 1
                    k += 1
                    if sets[k - 1] & _visited(ahead)[0]:
                        continue
                    back = <Path*> &self.backward.halves[(k - 1) * stride]
                    common = back.load > spare
                    for word in range(set_words):
                        common |= _visited(ahead)[word] & _visited(back)[word]
                    if common or not at_most(self.backward.usage(back), left, compared):
                        continue
                    wages = wages_at_join(self.forward.labels.route_limits, left,
                                          self.backward.usage(back))
                    if join_below(back.cost + wages, limit, padded, _visited(back) + set_words,
                                  words, amounts) >= limit:
                        continue
                    finds.work += 20
                    if (finds.pairs.count >= MOST_FINDS
                            or (pair := <Pair*> push(&finds.pairs, sizeof(Pair))) == NULL):
                        return False
                    length = ahead.length + self.forward.distance[i, j] + back.length + wages
                    pair[0] = Pair(length, ahead.key ^ back.key, index, back.parent)
        return True

    cdef bint _store(self, const Pair* new) noexcept nogil:
        cdef const Path* ahead = self.forward.at(new.ahead)
        cdef const Path* back = self.backward.at(new.back)
        cdef uint64_t tag = new.key >> 32, slot, differ
        cdef Pair* old
        cdef int word
        if not _reserve(&self.index, self.pairs.count):
            return False
        slot = tag & self.index.mask
        while self.index.slots[slot]:
            if self.index.slots[slot] >> 32 == tag:
                old = <Pair*> self.pairs.items + (self.index.slots[slot] & 0xFFFFFFFFULL) - 1
                differ = 0
                for word in range(self.forward.set_words):
                    differ |= (_visited(ahead)[word] ^ _visited(back)[word]
                               ^ _visited(self.forward.at(old.ahead))[word]
                               ^ _visited(self.backward.at(old.back))[word])
                if not differ:
                    if new.length < old.length:
                        old[0] = new[0]
                    return True
            slot = (slot + 1) & self.index.mask
        old = <Pair*> push(&self.pairs, sizeof(Pair))
        if old == NULL:
            return False
        old[0] = new[0]
        self.index.slots[slot] = tag << 32 | self.pairs.count
        return True

    cdef _routes(self):
        cdef const Pair* pairs = <Pair*> self.pairs.items
        cdef const Path* path
        cdef int k, place, middle
        starts = np.zeros(self.pairs.count + 1, np.int32)
        cdef int[::1] offsets = starts, out
        with nogil:
            for k in range(self.pairs.count):
                offsets[k + 1] = (offsets[k] + self.forward.at(pairs[k].ahead).stops
                                  + self.backward.at(pairs[k].back).stops)
        nodes = out = np.empty(offsets[self.pairs.count], np.int32)
        with nogil:
            for k in range(self.pairs.count):
                if k + AHEAD < self.pairs.count:
                    prefetch(self.backward.at(self.backward.at(pairs[k + AHEAD // 2].back).parent))
                    prefetch(self.backward.at(pairs[k + AHEAD].back))
                path = self.forward.at(pairs[k].ahead)
                middle = offsets[k] + path.stops
                for place in range(middle - 1, offsets[k] - 1, -1):
                    out[place], path = path.node, self.forward.at(path.parent)
                path = self.backward.at(pairs[k].back)
                for place in range(middle, offsets[k + 1]):
                    out[place], path = path.node, self.backward.at(path.parent)
        return starts, np.asarray(nodes)
