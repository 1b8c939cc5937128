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

from vrppc_cli.runtime.work import PAIRS

from vrppc_cli.bounds.model._counters cimport join_below
from vrppc_cli.bounds.pricing._limits cimport wages_at_join
from vrppc_cli.bounds.pricing._atomic cimport MOST_LANES

include "_paths.pxi"

cdef enum:
    STEPS_PER_POLL = 4000000
    MOST_CHUNKS = 4096  # that are joined before their pairs are stored
    MOST_FINDS = 8000000  # pairs that wait to be stored, of 24 bytes each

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
