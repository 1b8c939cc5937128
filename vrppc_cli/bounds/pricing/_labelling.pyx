"""Labelling over ng-routes (Baldacci, Mingozzi and Roberti, 2011) with rank-1 penalties.

A label is a walk from the depot. Its *level* is its use of the main resource, as the q-route table
counts it, and labels are settled level by level. Its `load` and its usage are the true ones. The
levels of the parts of a real route never add up to more than its type's top.
"""

import numpy as np

from vrppc_cli.runtime.work import LABELLING

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memset

from vrppc_cli.bounds.model._counters cimport (PLANES, advance, join_below, marks_above, marks_of,
                                               open_penalties, pad_for_join, visit_penalty)
from vrppc_cli.bounds.pricing._limits cimport (MOST_LIMITS, RouteLimits, at_most, begin,
                                               further_wages, leave, spend, wages_at, wages_at_join,
                                               with_wages)
from vrppc_cli.bounds.pricing._atomic cimport MOST_LANES, AtomicCounter

cdef extern from "runtime/_bits.h" nogil:
    void prefetch(const void* address)

cdef enum:
    STEPS_PER_POLL = 4000000
    AHEAD = 6  # candidates, whose parents are fetched into the cache beforehand

NOT_A_NEIGHBOUR = ABSENT
STATE_WORDS = MOST_WORDS

cdef struct Draft:
    Label label
    uint64_t state[PLANES * MOST_WORDS + MOST_LIMITS]


cdef inline bint _reserve(Vector* vector, size_t count, size_t width) noexcept nogil:
    """Make room for so many items in all. False if memory has run out."""
    cdef size_t room = (count + count // 2 + 16) * width
    cdef void* items
    if count * width > vector.room:
        items = realloc(vector.items, room)
        if items == NULL:
            return False
        vector.items, vector.room = <char*> items, room
    return True


cdef void* push(Vector* vector, size_t width) noexcept nogil:
    """Room for one more item, or NULL if memory has run out."""
    if not _reserve(vector, vector.count + 1, width):
        return NULL
    vector.count += 1
    return vector.items + (vector.count - 1) * width


cdef void _release(Vector* vector) noexcept nogil:
    free(vector.items)
    memset(vector, 0, sizeof(Vector))


cdef class Resources:
    """What a walk must keep track of. All arrays are by node.

    `neighbours[i]` lists i's neighbourhood, i first, and `places[i, j]` is j's place in it.
    A visit has at least the levels `before` and `after` it.
    A true load times `levels_per_load` is at most its level. `counters` is set before each run.
    """

    def __init__(self, main, loads, double levels_per_load, neighbours, places):
        self.size, self.levels_per_load = len(loads), levels_per_load
        self.levels, self.per_length, self.carried = main.levels, main.per_length, main.carried
        if main.lengths is not None:
            self.lengths = main.lengths.arcs
        self.waits = main.waits is not None
        self.before, self.after = main.waits or np.zeros((2, self.size), np.int32)
        self.loads, self.neighbours, self.places = loads, neighbours, places
        self.load_is_level = (levels_per_load > 0 or not np.any(loads)
                              or np.array_equal(loads, main.levels))


cdef class Labels:
    """The undominated walks in one direction.

    `stores[i]` has node i's labels by rising level, and within a level by rising cost.
    `blocks[i]` has their sketches; see `_blocks.h`. Their `uses` are the compared usage, the load
    unless the level tells that, and `with_wages` if waiting is paid.
    The lanes' `pending[q]` have the candidates of level q. `upto`, `cheapest` and `arrivals` are
    (levels, nodes), and hold up to level `last`. `crossing` is set once `cross` has begun.

    Where levels are loads and nothing else is counted, the walks are `capped`: one that arrives at
    j for `ceilings[j]` or more is dominated, and is not made a candidate. For a lighter walk has
    arrived there that remembers nobody, and costs no more with all the penalties that it has begun.

    A level with at least `least_shared` candidates is settled, and extended, node by node by the
    threads of the `team`. In between, lane 0 has the totals of all.
    """

    def __cinit__(self, int size, int capacity, team, int least_shared, bint portable=False):
        cdef int lane, lanes = min(team.lanes, MOST_LANES), vectors
        if lanes != team.lanes:
            raise ValueError("the team has too many lanes")
        self.capacity, self.team, self.lane_count = capacity, team, lanes
        self.next_part = AtomicCounter()
        self.least_shared = least_shared if lanes > 1 else 2 ** 31 - 1
        self.lane_arrivals, self.lane_ceilings = np.empty((2, lanes, size + 8))
        self.ceilings = np.empty(size)
        self.search_blocks = <BlockSearch> search_portable if portable else best_search()
        self.arc_starts = np.zeros(size + 1, np.int32)
        self.offsets = np.zeros(size + 1, np.int32)
        self.upto = np.zeros((capacity + 1, size), np.int32)  # labels at a node up to a level
        self.cheapest = np.empty((capacity + 1, size))  # and the least of their costs
        self.arrivals = np.empty((capacity + 1, size))  # likewise, of the walks just arriving
        # One block, so that freeing needs none of the arrays above: they may be gone by then.
        vectors = 2 * size + lanes * (capacity + 1)
        self.stores = <Vector*> calloc(vectors + 1, sizeof(Vector))
        if self.stores == NULL:
            raise MemoryError
        self.blocks, self.stores[vectors].count = self.stores + size, -1
        for lane in range(lanes):
            self.lanes[lane].pending = self.stores + 2 * size + lane * (capacity + 1)
            self.lanes[lane].arrivals = &self.lane_arrivals[lane, 0]
            self.lanes[lane].ceilings = &self.lane_ceilings[lane, 0]

    def __dealloc__(self):
        cdef Vector* vector = self.stores
        while vector != NULL and vector.count >= 0:
            free(vector.items)
            vector += 1
        free(self.stores)
        free(self.ordered.items)
        free(self.arcs.items)

    @property
    def count(self):
        return self.lanes[0].stored

    def set_arcs(self, Resources resources, RouteLimits route_limits, const double[:, :] costs,
                 double rate, const unsigned char[:, :] mask):
        """Use the finite arcs that `mask` marks, or all if it is None."""
        cdef int i, j, place
        cdef Arc* arc
        cdef bint masked = mask is not None
        if resources.counters is None:
            raise ValueError("the resources have no counters")
        self.resources, self.counters = resources, resources.counters
        self.words = self.counters.words
        if self.words > MOST_WORDS:
            raise ValueError("too many counters for a label")
        self.route_limits, self.usages = route_limits, route_limits.count
        self.compared = route_limits.compared
        self.uses = self.compared + (not resources.load_is_level) + (route_limits.wage != 0)
        self.stride = sizeof(Label) + (self.words * PLANES + self.usages) * sizeof(uint64_t)
        self.arcs.count = self.longest_step = 0
        with nogil:
            for i in range(costs.shape[0]):
                for j in range(costs.shape[0]):
                    if i != j and (not masked or mask[i, j]) and costs[i, j] < INFINITY:
                        arc = <Arc*> push(&self.arcs, sizeof(Arc))
                        if arc == NULL:
                            raise MemoryError
                        arc.cost, arc.head = rate * costs[i, j], j
                        arc.link, arc.step, arc.kept = self.counters.links[i, j], 0, 0
                        for place in range(resources.neighbours.shape[1]):
                            arc.kept |= <uint64_t> (
                                resources.places[j, resources.neighbours[i, place]] != ABSENT
                            ) << place
                        if resources.per_length:
                            arc.step = <short> min(
                                32767.0, resources.per_length * resources.lengths[i, j]
                                + (resources.carried[i] + resources.carried[j]))
                            self.longest_step = max(self.longest_step, arc.step)
                self.arc_starts[i + 1] = self.arcs.count
        if resources.waits:
            self.longest_step = self.capacity
        self.capped = not (self.uses or self.longest_step)

    def run(self, const double[::1] prizes, double[:, ::1] completions, int top, int half,
            long long heaviest, int per_state, long long most, budget, int dominance=2):
        """Make all labels up to level `half` of `top`. False if that takes more than `most` labels.

        The halves of the two directions must add up to at least `top` − 1.

        A walk is dropped unless its cost plus `completions` is negative. A node keeps at most
        `per_state` labels of one level, which makes the run heuristic. So does a `dominance`
        below 2: at 1 it trusts the sketches and ignores loads, and at 0 it ignores memories too.
        """
        cdef int i
        cdef Draft root
        cdef Sketch sketch
        self.prizes, self.completions = prizes, completions
        self.half, self.heaviest, self.per_state, self.most = half, heaviest, per_state, most
        self.top, self.last, self.reach = top, half, half
        self.crossing, self.dominance = False, dominance
        self.lanes[0].stored, self.lanes[0].waiting, self.lanes[0].failed = -1, 0, False
        self.arrivals[:half + 1, :] = INFINITY
        for i in range(2 * self.resources.size + self.lane_count * (self.capacity + 1)):
            self.stores[i].count = 0
        memset(&root, 0, sizeof(Draft))
        begin(self.route_limits, usage_of(&root.label, self.words))
        self._sketch(0, &root.label, &sketch)
        self._store(0, &root.label, &sketch, self.lanes)
        return self._sweep(0, 0, budget)

    def cross(self, Labels opposite, const long long[::1] capacities, const double[::1] limits,
              int reach, budget):
        """Add the labels past half-way, from those up to level `reach`.

        What is left of their routes is among `opposite`'s labels, whose costs, penalties
        included, bound it far better than the q-route table does.
        """
        cdef int q, j, kind
        cdef int rise = self.resources.levels_per_load > 0  # what a true load may add to a step
        cdef int longest = np.max(self.resources.levels) + self.longest_step + rise
        cdef long long room
        cdef double least
        with nogil:
            for q in range(min(self.top, reach + self.longest_step) + 1):
                for j in range(1, self.resources.size):
                    least = INFINITY
                    if self.resources.levels[j] and q + self.resources.levels[j] + rise > self.half:
                        for kind in range(capacities.shape[0]):
                            room = capacities[kind] - max(q + self.resources.levels[j],
                                                          self.half + 1)
                            if room >= 0:
                                least = min(least, opposite.arrivals[room, j] - limits[kind])
                    self.completions[q, j] = least - self.prizes[j]
        self.reach, self.crossing = reach, True
        self.opposite, self.type_capacities, self.type_limits = <void*> opposite, capacities, limits
        self.last = min(self.top, reach + longest)
        return self._sweep(max(0, self.half + 1 - longest), self.half + 1, budget)

    def _sweep(self, int start, int new, budget):
        """Go through the levels from `start`: settle those from `new`, extend those in reach."""
        cdef int size = self.resources.size, q = start, i = 0
        cdef Lane* lane = self.lanes
        self.lane_ceilings[:, :] = INFINITY
        self.ceilings[:], self.ceiling_load = INFINITY, 0
        while q <= self.last and not lane.failed:
            budget.check()
            lane.work = 0
            with nogil:
                while q <= self.last and lane.work < STEPS_PER_POLL and not lane.failed:
                    if i == 0:
                        lane.arrivals = &self.arrivals[q, 0]
                        if q >= new:
                            self._settle(q)
                        if self.capped and q <= self.reach and not lane.failed:
                            self._lower_ceilings(q)
                    if q > self.reach or lane.failed:
                        i = size
                    elif i == 0 and self._is_wide(q):
                        self._share(q, False)
                        i = size
                    else:
                        self._extend(q, i, lane)
                        i += 1
                    if i == size:
                        q, i = q + 1, 0
                    lane.failed |= lane.stored + lane.waiting // 4 > self.most
            # How far the lanes got before one of them failed is a matter of chance.
            budget.charge(LABELLING, STEPS_PER_POLL if lane.failed else lane.work)
        if lane.failed:
            for i in range(2 * size + self.lane_count * (self.capacity + 1)):
                _release(&self.stores[i])
        return not lane.failed

    cdef void _lower_ceilings(self, int q) noexcept nogil:
        """Take over what the levels before q have shown, unless rounding hides a lighter label."""
        cdef long long load, before = self.ceiling_load
        cdef bint lighter = False
        cdef int i, k
        for i in range(self.resources.size):
            for k in range(self.upto[q - 1, i] if q else 0, self.upto[q, i]):
                load = label_at(self, i, k).load
                lighter |= load < before
                self.ceiling_load = max(self.ceiling_load, load)
        for i in range(self.resources.size):
            self.ceilings[i] = INFINITY if lighter else self.lane_ceilings[0, i]

    cdef bint _is_wide(self, int q) noexcept nogil:
        """Whether extending this level is worth sharing. A label makes several candidates."""
        cdef long long labels = 0
        cdef int i
        for i in range(self.resources.size if self.lane_count > 1 else 0):
            labels += self.upto[q, i] - (self.upto[q - 1, i] if q else 0)
        return 4 * labels >= self.least_shared

    cdef int _share(self, int q, bint settling) except -1 nogil:
        """Settle or extend level q with the team, and hand the lanes' totals to the first."""
        cdef Lane* first = self.lanes
        cdef Lane* lane
        cdef int k, j
        self.shared_level, self.settling, self.next_part.next = q, settling, 0
        for k in range(1, self.lane_count):
            lane = self.lanes + k
            lane.work, lane.stored, lane.waiting, lane.failed = 0, 0, 0, False
            self.lane_arrivals[k, :] = INFINITY
            self.lane_ceilings[k, :] = INFINITY
        with gil:
            self.team.run(self._take_nodes)
        for k in range(1, self.lane_count):
            lane = self.lanes + k
            first.work += lane.work
            first.stored += lane.stored
            first.waiting += lane.waiting
            first.failed |= lane.failed
            for j in range(self.resources.size):
                first.arrivals[j] = min(first.arrivals[j], lane.arrivals[j])
                first.ceilings[j] = min(first.ceilings[j], lane.ceilings[j])
        return 0

    def _take_nodes(self, int number):
        cdef Lane* lane = self.lanes + number
        cdef long long node
        with nogil:
            while not lane.failed and (node := self.next_part.take()) < self.resources.size:
                if self.settling:
                    self._settle_node(self.shared_level, node, lane)
                else:
                    self._extend(self.shared_level, node, lane)
                lane.failed |= lane.waiting // 4 > self.most

    cdef int _settle(self, int q) except -1 nogil:
        """Turn the candidates of level q into labels. Node j's are `ordered` up to `offsets[j]`."""
        cdef Lane* lane = self.lanes
        cdef Vector* pending
        cdef Candidate* unordered
        cdef int size = self.resources.size, number, k, j, count
        self.offsets[:] = 0
        for number in range(self.lane_count):
            pending = self.lanes[number].pending + q
            for k in range(pending.count):
                self.offsets[(<Candidate*> pending.items)[k].node + 1] += 1
        for j in range(size):
            self.offsets[j + 1] += self.offsets[j]
        count = self.offsets[size]
        lane.failed |= not _reserve(&self.ordered, count, sizeof(Candidate))
        # Other threads read a node's earlier labels while it is settled, so they must not move.
        for j in range(size if count >= self.least_shared else 0):
            k = min(self.per_state, self.offsets[j + 1] - self.offsets[j])
            lane.failed |= not _reserve(&self.stores[j], self.stores[j].count + k, self.stride)
        if lane.failed:
            return 0
        for number in range(self.lane_count):
            pending = self.lanes[number].pending + q
            unordered = <Candidate*> pending.items
            for k in range(pending.count):
                (<Candidate*> self.ordered.items)[self.offsets[unordered[k].node]] = unordered[k]
                self.offsets[unordered[k].node] += 1
            pending.count = 0
            if pending.room > 65536:
                _release(pending)
        lane.waiting -= count
        lane.work += 4 * size + 12 * <long long> count
        if count >= self.least_shared:
            return self._share(q, True)
        for j in range(size):
            self._settle_node(q, j, lane)
        return 0

    cdef void _settle_node(self, int q, int j, Lane* lane) noexcept nogil:
        """The cheapest candidate first."""
        cdef Candidate* ordered = <Candidate*> self.ordered.items
        cdef int k, first = self.offsets[j - 1] if j else 0, before = self.stores[j].count
        _sort(ordered + first, self.offsets[j] - first)
        _break_ties(ordered + first, self.offsets[j] - first)
        for k in range(first, self.offsets[j]):
            if self.stores[j].count - before >= self.per_state:
                break
            if k + AHEAD < self.offsets[j]:
                prefetch(label_at(self, ordered[k + AHEAD].parent_node, ordered[k + AHEAD].parent))
            self._offer(&ordered[k], lane)
        self.upto[q, j] = self.stores[j].count
        self.cheapest[q, j] = self.cheapest[q - 1, j] if q else INFINITY if j else 0
        if self.stores[j].count > before:
            self.cheapest[q, j] = min(self.cheapest[q, j], label_at(self, j, before).cost)
        if 0 < q <= self.half:
            self.arrivals[q, j] = self.arrivals[q - 1, j]

    cdef void _offer(self, const Candidate* candidate, Lane* lane) noexcept nogil:
        """Store the candidate unless a label at its node dominates it."""
        cdef int i = candidate.parent_node, j = candidate.node, k
        cdef int word, link = self.counters.links[i, j], words = self.words
        cdef const Label* parent = label_at(self, i, candidate.parent)
        cdef const Label* other
        cdef const double* amounts = &self.counters.amounts[j, 0]
        cdef double slack
        cdef Scan scan
        cdef Sketch sketch
        cdef Draft draft
        cdef Label* new = &draft.label
        new.cost, new.parent, new.parent_node = candidate.cost, candidate.parent, i
        new.load = parent.load + self.resources.loads[j]
        new.memory = carried(self.resources, parent.memory, i, j) | 1
        for word in range(words):
            advance(state_of(parent) + PLANES * word, self.counters.kept[link, word],
                    self.counters.visits + j * words + word, draft.state + PLANES * word)
        if self.usages:
            spend(self.route_limits, usage_of(parent, words), i, j, usage_of(new, words))
        self._sketch(j, new, &sketch)
        start_scan(&scan, self, j, self.stores[j].count, 0, 0, usage_of(new, words), 0)
        scan.filter.most = sketch
        scan.filter.most.marks = marks_above(self.counters, sketch.marks, j)
        if self.dominance < 2:
            for k in range(self.compared, self.uses):
                scan.filter.most.used[k] = INFINITY
            scan.filter.most.memory |= 0 if self.dominance else 0xFFFF
        while (k := next_label(self, &scan, &lane.work)) >= 0:
            other = label_at(self, j, k)
            lane.work += 1
            if not at_most(usage_of(other, words), usage_of(new, words), self.compared):
                continue
            lane.work += 3
            if self.dominance < 2:
                return
            slack = new.cost - other.cost - further_wages(
                self.route_limits, usage_of(other, words), usage_of(new, words))
            if ((slack >= 0) & (other.memory & ~new.memory == 0) & (other.load <= new.load)
                    and _dominates(state_of(other), draft.state, words, amounts, slack)):
                return
        self._store(j, new, &sketch, lane)

    cdef void _sketch(self, int node, const Label* label, Sketch* sketch) noexcept nogil:
        cdef const double* usage = usage_of(label, self.words)
        cdef int k
        sketch.cost, sketch.memory = <float> label.cost, <uint16_t> label.memory
        sketch.marks = marks_of(self.counters, state_of(label), node)
        for k in range(self.compared):
            sketch.used[k] = usage[k]
        sketch.used[self.compared] = <double> label.load
        if self.route_limits.wage:
            sketch.used[self.uses - 1] = with_wages(self.route_limits, label.cost, usage)

    cdef void _store(self, int node, const Label* label, const Sketch* sketch,
                     Lane* lane) noexcept nogil:
        cdef int index = self.stores[node].count
        cdef void* stored = NULL
        if not lane.failed and _reserve(&self.blocks[node], block_place(index // BLOCK_LABELS) + 1,
                                        block_bytes(self.uses)):
            stored = push(&self.stores[node], self.stride)
        if stored == NULL:
            lane.failed = True
            return
        memcpy(stored, label, self.stride)
        add_sketch(self.blocks[node].items, index, sketch, self.uses)
        lane.stored += 1

    cdef void _extend(self, int q, int i, Lane* lane) noexcept nogil:
        """Make candidates of the labels of level q at node i."""
        cdef int first = self.upto[q - 1, i] if q else 0, end = self.upto[q, i], a, j, k, level
        cdef int size = self.resources.size, arrival
        cdef const Label* label
        cdef const Arc* arcs = <Arc*> self.arcs.items
        cdef const double* completions = &self.completions[q, 0]
        cdef Candidate* candidate
        cdef double limit, ceiling, best, paid, wages, cost
        cdef double usage[MOST_LIMITS]
        # The q-route table may pair the visit to j with the next one, for half a penalty. If it
        # is paired with an earlier one here, only the other half may be added to that bound.
        cdef double counted = 1.0 if self.crossing else 0.5
        cdef long long load
        cdef uint64_t barred
        if first == end:
            return
        best = label_at(self, i, first).cost
        lane.work += self.arc_starts[i + 1] - self.arc_starts[i]
        for a in range(self.arc_starts[i], self.arc_starts[i + 1]):
            j = arcs[a].head
            if not best < (ceiling := self.ceilings[j] - arcs[a].cost):
                continue
            arrival = max(q + arcs[a].step, self.resources.before[j])
            if arrival + self.resources.after[j] > self.top:
                continue
            limit = -(arcs[a].cost + completions[(arrival - q) * size + j])
            if not best < limit:
                continue
            if not self.crossing:
                lane.arrivals[j] = min(lane.arrivals[j], best + arcs[a].cost)
            if arrival + self.resources.levels[j] > self.last:
                continue
            barred = 0
            if self.resources.places[i, j] != ABSENT:
                barred = <uint64_t> 1 << self.resources.places[i, j]
            for k in range(first, end):
                label = label_at(self, i, k)
                if label.cost >= min(limit, ceiling):
                    break
                lane.work += 4
                load = label.load + self.resources.loads[j]
                if label.memory & barred or load > self.heaviest:
                    continue
                if self.usages and not spend(self.route_limits, usage_of(label, self.words), i, j,
                                             usage):
                    continue
                level = level_of(self.resources, arrival + self.resources.levels[j], load)
                if level > self.last or (self.crossing and level <= self.half):
                    continue
                paid = 0
                if arcs[a].link:
                    paid = visit_penalty(self.counters, state_of(label), arcs[a].link, j)
                wages = wages_at(self.route_limits, usage_of(label, self.words), i, j)
                if label.cost + counted * paid + wages >= limit:
                    continue
                if q > self.half and not self._can_finish(label, arrival, i, arcs + a, &lane.work):
                    continue
                candidate = <Candidate*> push(&lane.pending[level], sizeof(Candidate))
                if candidate == NULL:
                    lane.failed = True
                    return
                candidate.cost = label.cost + paid + arcs[a].cost - self.prizes[j] + wages
                candidate.parent, candidate.parent_node, candidate.node = k, i, j
                lane.waiting += 1
                cost = label.cost + arcs[a].cost
                if (self.capped and cost < lane.ceilings[j]
                        and not (self.dominance and label.memory & arcs[a].kept)):
                    cost += open_penalties(self.counters, state_of(label), arcs[a].link, j)
                    lane.ceilings[j] = min(lane.ceilings[j], cost)

    cdef bint _can_finish(self, const Label* label, int q, int i, const Arc* arc,
                          long long* work) noexcept nogil:
        """Whether a label past half-way, the arc and an opposite label make a cheap route.

        The label and the arc take q levels.
        """
        cdef uint64_t padded[PLANES * MOST_WORDS]
        cdef uint64_t memory = carried(self.resources, label.memory & arc.kept, i, arc.head)
        cdef double left[MOST_LIMITS]
        cdef int kind
        pad_for_join(self.counters, state_of(label), arc.link, arc.head, padded)
        leave(self.route_limits, usage_of(label, self.words), i, arc.head, left)
        for kind in range(self.type_limits.shape[0]):
            if self.type_capacities[kind] > q and (<Labels> self.opposite).finishes(
                arc.head, self.type_capacities[kind] - q, self.heaviest - label.load,
                self.type_limits[kind] - label.cost - arc.cost, memory, padded, left, work
            ):
                return True
        return False

    cdef bint finishes(self, int node, int room, long long spare, double limit, uint64_t memory,
                       const uint64_t* padded, const double* left, long long* work) noexcept nogil:
        """Whether some label at `node` ends a walk from the other side for less than `limit`.

        It may have `room` levels, `spare` load and the usage `left`, and nothing of `memory`.
        """
        cdef Scan scan
        cdef const Label* other
        cdef const double* amounts = &self.counters.amounts[node, 0]
        cdef const double* usage
        cdef int k
        start_join(&scan, self, node, self.upto[room, node], limit, memory, padded, left, spare)
        while (k := next_label(self, &scan, work)) >= 0:
            other = label_at(self, node, k)
            usage = usage_of(other, self.words)
            work[0] += 4
            if (other.memory & memory == 0 and other.load <= spare
                    and at_most(usage, left, self.compared)
                    and join_below(other.cost + wages_at_join(self.route_limits, left, usage),
                                   limit, padded, state_of(other), self.words, amounts) < limit):
                return True
        return False


cdef inline bint _dominates(const uint64_t* a, const uint64_t* b, int words,
                            const double* amounts, double slack) noexcept nogil:
    """Whether `slack` covers the penalty of each cut whose counter is higher in a than in b."""
    cdef uint64_t bits
    cdef int word
    for word in range(words):
        bits = a[0] & ~b[0]
        bits = (a[1] & ~b[1]) | (bits & (a[1] | ~b[1]))
        bits = (a[2] & ~b[2]) | (bits & (a[2] | ~b[2]))
        while bits:
            slack -= amounts[64 * word + lowest_bit(bits)]
            if slack < 0:
                return False
            bits &= bits - 1
        a, b = a + PLANES, b + PLANES
    return True


cdef void _break_ties(Candidate* items, int count) noexcept nogil:
    """Order equally cheap candidates by their parents, whichever lanes have made them."""
    cdef int first = 0, end, k
    cdef double cost
    while first < count:
        cost, end = items[first].cost, first + 1
        while end < count and items[end].cost == cost:
            end += 1
        if end - first > 1:
            for k in range(first, end):
                items[k].cost = items[k].parent * 65536.0 + items[k].parent_node
            _sort(items + first, end - first)
            for k in range(first, end):
                items[k].cost = cost
        first = end


cdef void _sort(Candidate* items, int count) noexcept nogil:
    """By cost. The C library's qsort would call a function for each comparison."""
    cdef int k, place
    cdef double a, b, pivot
    cdef Candidate item
    while count > 24:
        a, b = items[count // 4].cost, items[count // 2].cost
        pivot = max(min(a, b), min(max(a, b), items[count - count // 4].cost))
        place = 0
        for k in range(count):  # with no branch to mispredict
            item, items[k] = items[k], items[place]
            items[place] = item
            place += item.cost < pivot
        if place == 0:  # the pivot is the least cost: set its equals aside
            for k in range(count):
                if not items[k].cost > pivot:
                    items[k], items[place] = items[place], items[k]
                    place += 1
        elif 2 * place > count:
            _sort(items + place, count - place)
            count = place
            continue
        else:
            _sort(items, place)
        items, count = items + place, count - place
    for k in range(1, count):
        item, place = items[k], k
        while place > 0 and items[place - 1].cost > item.cost:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item
