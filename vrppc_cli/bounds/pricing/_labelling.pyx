"""Labelling over ng-routes (Baldacci, Mingozzi and Roberti, 2011) with subset-row penalties.

A label is a walk from the depot. Its *level* is its load on the q-route table's grid, and labels
are settled level by level. Its `load` is the true one, which differs only on a coarse grid.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free, qsort, realloc
from libc.string cimport memset

cdef enum:
    STEPS_PER_POLL = 4000000

NOT_A_NEIGHBOUR = ABSENT


cdef void* push(Vector* vector, size_t width) noexcept nogil:
    """Room for one more item, or NULL if memory has run out."""
    cdef void* items
    if vector.count == vector.room:
        items = realloc(vector.items, (vector.room + vector.room // 2 + 16) * width)
        if items == NULL:
            return NULL
        vector.items, vector.room = items, vector.room + vector.room // 2 + 16
    vector.count += 1
    return <char*> vector.items + (vector.count - 1) * width


cdef void _release(Vector* vector) noexcept nogil:
    free(vector.items)
    memset(vector, 0, sizeof(Vector))


cdef class Resources:
    """What a walk must keep track of, by node.

    `neighbours[i]` lists i's neighbourhood, i first, and `places[i, j]` is j's place in it.
    Each subset-row cut gets one of 256 state bits; cuts whose memories are disjoint can share one.
    """

    def __init__(self, levels, loads, neighbours, places):
        self.size = len(levels)
        self.levels, self.loads, self.neighbours, self.places = levels, loads, neighbours, places
        self.members = np.zeros((self.size, WORDS), np.uint64)
        self.memories = np.zeros((self.size, WORDS), np.uint64)
        self.cuts = np.empty((self.size, 64 * WORDS), np.int32)
        self.penalties = np.empty((self.size, 64 * WORDS))

    def clear_cuts(self):
        self.members[:, :] = 0
        self.memories[:, :] = 0
        self.shared = False

    def set_cuts(self, const unsigned char[:, ::1] members, const int[::1] starts,
                 const int[::1] memories, const double[::1] penalties, const long long[::1] order):
        """Take the cuts in `order`. One that finds no free bit is left out, which lowers costs."""
        cdef int place, cut, k, word, node, slot, taken = 0
        cdef uint64_t used, bit
        self.clear_cuts()
        self.shared = order.shape[0] > 64 * WORDS
        for place in range(order.shape[0]):
            cut = order[place]
            slot = -1 if self.shared else place
            for word in range(WORDS if self.shared else 0):
                used = 0
                for k in range(starts[cut], starts[cut + 1]):
                    used |= self.memories[memories[k], word]
                if ~used:
                    slot = 64 * word + lowest_bit(~used)
                    break
            if slot >= 0:
                taken += 1
                word, bit = slot // 64, <uint64_t> 1 << slot % 64
                for k in range(starts[cut], starts[cut + 1]):
                    node = memories[k]
                    self.memories[node, word] |= bit
                    self.members[node, word] |= bit * members[cut, node]
                    self.cuts[node, slot], self.penalties[node, slot] = cut, penalties[cut]
        return taken


cdef class Labels:
    """The undominated walks in one direction.

    `stores[i]` has node i's labels by rising level, and within a level by rising cost.
    `pending[q]` has the candidates of level q. `upto`, `cheapest` and `arrivals` are
    (levels, nodes), and hold up to level `last`. `crossing` is set once `cross` has begun.
    """

    def __cinit__(self, int size, int capacity):
        self.capacity = capacity
        self.arc_starts = np.zeros(size + 1, np.int32)
        self.offsets = np.zeros(size + 1, np.int32)
        self.upto = np.zeros((capacity + 1, size), np.int32)  # labels at a node up to a level
        self.cheapest = np.empty((capacity + 1, size))  # and the least of their costs
        self.arrivals = np.empty((capacity + 1, size))  # likewise, of the walks just arriving
        # One block, so that freeing needs none of the arrays above: they may be gone by then.
        self.stores = <Vector*> calloc(size + capacity + 2, sizeof(Vector))
        if self.stores == NULL:
            raise MemoryError
        self.pending = self.stores + size
        self.stores[size + capacity + 1].count = -1

    def __dealloc__(self):
        cdef Vector* vector = self.stores
        while vector != NULL and vector.count >= 0:
            free(vector.items)
            vector += 1
        free(self.stores)
        free(self.ordered.items)
        free(self.arcs.items)

    def set_arcs(self, const double[:, :] costs, double rate, const unsigned char[:, :] mask):
        """Use the finite arcs that `mask` marks, or all if it is None."""
        cdef int i, j
        cdef Arc* arc
        cdef bint masked = mask is not None
        self.arcs.count = 0
        with nogil:
            for i in range(costs.shape[0]):
                for j in range(costs.shape[0]):
                    if i != j and (not masked or mask[i, j]) and costs[i, j] < INFINITY:
                        arc = <Arc*> push(&self.arcs, sizeof(Arc))
                        if arc == NULL:
                            raise MemoryError
                        arc.cost, arc.head = rate * costs[i, j], j
                self.arc_starts[i + 1] = self.arcs.count

    def run(self, Resources resources, const double[::1] prizes, double[:, ::1] completions,
            int half, long long heaviest, int per_state, long long most, stop):
        """Make all labels up to level `half`. False if that takes more than `most` labels.

        A walk is dropped unless its cost plus `completions` is negative. A node keeps at most
        `per_state` labels of one level, which makes the run heuristic.
        """
        cdef int i
        cdef Label* root
        self.resources, self.prizes, self.completions = resources, prizes, completions
        self.half, self.heaviest, self.per_state, self.most = half, heaviest, per_state, most
        self.last = self.reach = half
        self.crossing = False
        self.count, self.waiting, self.failed = 0, 0, False
        self.arrivals[:half + 1, :] = INFINITY
        for i in range(resources.size + self.capacity + 1):
            self.stores[i].count = 0
        root = <Label*> push(&self.stores[0], sizeof(Label))
        if root == NULL:
            raise MemoryError
        memset(root, 0, sizeof(Label))
        return self._sweep(0, 0, stop)

    def cross(self, Labels opposite, const long long[::1] capacities, const double[::1] limits,
              int reach, stop):
        """Add the labels past half-way, from those up to level `reach`.

        What is left of their routes is among `opposite`'s labels, whose costs, penalties
        included, bound it far better than the q-route table does.
        """
        cdef int q, j, kind
        cdef long long room
        cdef double least
        with nogil:
            for q in range(reach + 1):
                for j in range(1, self.resources.size):
                    least = INFINITY
                    if self.resources.levels[j] and q + self.resources.levels[j] > self.half:
                        for kind in range(capacities.shape[0]):
                            room = capacities[kind] - q - self.resources.levels[j]
                            if room >= 0:
                                least = min(least, opposite.arrivals[room, j] - limits[kind])
                    self.completions[q, j] = least - self.prizes[j]
        self.reach, self.crossing = reach, True
        self.last = min(self.capacity, reach + np.max(self.resources.levels))
        return self._sweep(max(0, self.half + 1 - np.max(self.resources.levels)), self.half + 1, stop)

    def _sweep(self, int start, int new, stop):
        """Go through the levels from `start`: settle those from `new`, extend those in reach."""
        cdef int size = self.resources.size, q = start, i = 0
        while q <= self.last and not self.failed:
            stop.check()
            self.work = 0
            with nogil:
                while q <= self.last and self.work < STEPS_PER_POLL and not self.failed:
                    if i == 0 and q >= new:
                        self._settle(q)
                    if q <= self.reach:
                        self._extend(q, i)
                        i += 1
                    if i == size or q > self.reach:
                        q, i = q + 1, 0
                    self.failed |= self.count + self.waiting // 4 > self.most
        if self.failed:
            for i in range(size + self.capacity + 1):
                _release(&self.stores[i])
        return not self.failed

    cdef void _settle(self, int q) noexcept nogil:
        """Turn the candidates of level q into labels, cheapest first at each node."""
        cdef Vector* pending = &self.pending[q]
        cdef Candidate* unordered = <Candidate*> pending.items
        cdef Candidate* ordered
        cdef int size = self.resources.size, k, j, first = 0, before
        while self.ordered.room < pending.count:
            self.ordered.count = self.ordered.room
            if push(&self.ordered, sizeof(Candidate)) == NULL:
                self.failed = True
                return
        ordered = <Candidate*> self.ordered.items
        self.offsets[:] = 0
        for k in range(pending.count):
            self.offsets[unordered[k].node + 1] += 1
        for j in range(size):
            self.offsets[j + 1] += self.offsets[j]
        for k in range(pending.count):
            ordered[self.offsets[unordered[k].node]] = unordered[k]
            self.offsets[unordered[k].node] += 1
        self.waiting -= pending.count
        pending.count = 0
        if pending.room > 4096:
            _release(pending)
        for j in range(size):
            before = self.stores[j].count
            _sort(ordered + first, self.offsets[j] - first)
            for k in range(first, self.offsets[j]):
                if self.stores[j].count - before >= self.per_state:
                    break
                self._offer(&ordered[k], before)
            first = self.offsets[j]
            k = self.upto[q, j] = self.stores[j].count
            self.cheapest[q, j] = (<Label*> self.stores[j].items)[k - 1].least if k else INFINITY
            if 0 < q <= self.half:
                self.arrivals[q, j] = self.arrivals[q - 1, j]
        self.work += size

    cdef void _offer(self, const Candidate* candidate, int first) noexcept nogil:
        """Store the candidate unless a label at its node dominates it."""
        cdef int j = candidate.node, k = self.stores[j].count - 1, start, other
        cdef Label* labels = <Label*> self.stores[j].items
        cdef Label* parent = <Label*> self.stores[candidate.parent_node].items + candidate.parent
        cdef Label new
        cdef const double* penalties = &self.resources.penalties[j, 0]
        new.cost = candidate.cost
        new.least = min(new.cost, labels[k].least) if k >= 0 else new.cost
        new.load = parent.load + self.resources.loads[j]
        new.memory = carried(self.resources, parent.memory, candidate.parent_node, j) | 1
        new.parent, new.parent_node = candidate.parent, candidate.parent_node
        advance(self.resources, parent.state, candidate.parent_node, j, new.state)
        new.owed = new.cost + penalty(self.resources, new.state, j, new.state, j)
        new.first = first
        # Level by level downwards, and within a level from the cheapest, the likeliest to win.
        while k >= 0 and labels[k].least <= new.cost:
            start = other = labels[k].first
            while other <= k and labels[other].cost <= new.cost:
                if _dominates(&labels[other], &new, penalties):
                    self.work += other - start + 8
                    return
                other += 1
            self.work += other - start + 2
            k = start - 1
        parent = <Label*> push(&self.stores[j], sizeof(Label))
        if parent == NULL:
            self.failed = True
        else:
            parent[0] = new
            self.count += 1

    cdef void _extend(self, int q, int i) noexcept nogil:
        """Make candidates of the labels of level q at node i."""
        cdef int first = self.upto[q - 1, i] if q else 0, end = self.upto[q, i], a, j, k
        cdef const Label* labels = <Label*> self.stores[i].items
        cdef const Arc* arcs = <Arc*> self.arcs.items
        cdef const double* completions = &self.completions[q, 0]
        cdef Candidate* candidate
        cdef double limit, cost, best, paid
        # The q-route table may pair the visit to j with the next one, for half a penalty. If it
        # is paired with an earlier one here, only the other half may be added to that bound.
        cdef double counted = 0.5 if not self.crossing else 1.0
        cdef uint64_t barred
        if first == end:
            return
        best = labels[first].cost
        self.work += self.arc_starts[i + 1] - self.arc_starts[i]
        for a in range(self.arc_starts[i], self.arc_starts[i + 1]):
            j = arcs[a].head
            limit = -(arcs[a].cost + completions[j])
            if not best < limit:
                continue
            if not self.crossing:
                self.arrivals[q, j] = min(self.arrivals[q, j], best + arcs[a].cost)
            if q + self.resources.levels[j] > self.last:
                continue
            barred = 0
            if self.resources.places[i, j] != ABSENT:
                barred = <uint64_t> 1 << self.resources.places[i, j]
            for k in range(first, end):
                if labels[k].cost >= limit:
                    break
                self.work += 4
                if labels[k].memory & barred:
                    continue
                paid = penalty(self.resources, labels[k].state, i, &self.resources.members[j, 0], j)
                cost = labels[k].cost + paid
                if (labels[k].cost + counted * paid < limit
                        and labels[k].load + self.resources.loads[j] <= self.heaviest):
                    candidate = <Candidate*> push(&self.pending[q + self.resources.levels[j]],
                                                  sizeof(Candidate))
                    if candidate == NULL:
                        self.failed = True
                        return
                    candidate.cost = cost + arcs[a].cost - self.prizes[j]
                    candidate.parent, candidate.parent_node, candidate.node = k, i, j
                    self.waiting += 1


cdef inline bint _dominates(const Label* a, const Label* b, const double* penalties) noexcept nogil:
    """Whether `a` stays no dearer than `b` even if it pays each penalty that only it is near."""
    cdef double slack = b.cost - a.cost
    cdef uint64_t bits
    cdef int word
    if (a.owed > b.owed) | (a.memory & ~b.memory != 0) | (a.load > b.load):
        return False
    for word in range(WORDS):
        bits = a.state[word] & ~b.state[word]
        while bits:
            slack -= penalties[64 * word + lowest_bit(bits)]
            if slack < 0:
                return False
            bits &= bits - 1
    return True


cdef int _by_cost(const void* a, const void* b) noexcept nogil:
    cdef double left = (<Candidate*> a).cost, right = (<Candidate*> b).cost
    return (left > right) - (left < right)


cdef void _sort(Candidate* items, int count) noexcept nogil:
    cdef int k, place
    cdef Candidate item
    if count > 160:
        qsort(items, count, sizeof(Candidate), _by_cost)
        return
    for k in range(1, count):
        item, place = items[k], k
        while place > 0 and items[place - 1].cost > item.cost:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item
