"""Joins forward and backward labels into routes (Righini and Salani, 2006)."""

import numpy as np

from vrppc_cli.runtime.work import JOINING

from libc.stdint cimport uint64_t

from vrppc_cli.bounds.model._counters cimport PLANES, join_below, pad_for_join
from vrppc_cli.bounds.pricing._limits cimport MOST_LIMITS, at_most, leave, wages_at_join
from vrppc_cli.bounds.pricing._labelling cimport (MOST_WORDS, Arc, Label, Labels, Scan, carried,
                                                  label_at, limit_cost, next_label, start_join,
                                                  state_of, usage_of)

cdef enum:
    STEPS_PER_POLL = 4000000


cdef class Join:
    """The routes of one vehicle type that cost less than `limit`.

    Without `used`, it keeps the `per_node` cheapest for each node at which they pass the forward
    labels' half-way level. With it, it marks each arc that is on any such route.
    """

    cdef Labels forward, backward
    cdef int capacity, per_node
    cdef long long heaviest, work
    cdef bint marking
    cdef unsigned char[:, ::1] used
    cdef double[:, ::1] costs  # by node, ascending
    cdef int[:, :, ::1] ends  # the forward label, the next node, the backward label

    def __init__(self, Labels forward, Labels backward, int capacity, long long heaviest,
                 double limit, int per_node, unsigned char[:, ::1] used, budget):
        cdef int size = forward.resources.size, state = 0
        cdef int states = (min(capacity, forward.last) + 1) * size
        self.forward, self.backward, self.capacity = forward, backward, capacity
        self.heaviest, self.per_node = heaviest, per_node
        self.used, self.marking = used, used is not None
        self.costs = np.full((size, per_node), limit)
        self.ends = np.full((size, per_node, 3), -1, np.int32)
        while state < states:
            budget.check()
            self.work = 0
            with nogil:
                while state < states and self.work < STEPS_PER_POLL:
                    self._join_state(state // size, state % size)
                    state += 1
            budget.charge(JOINING, self.work)

    def routes(self):
        """The starts, nodes and costs of the routes kept."""
        found = np.argwhere(np.asarray(self.ends)[:, :, 0] >= 0)
        cdef const long long[:, :] chosen = found.astype(np.int64)
        starts = np.zeros(len(found) + 1, np.int32)
        cdef int[::1] offsets = starts, out
        cdef int k, middle
        cdef const int* end
        for k in range(chosen.shape[0]):
            end = &self.ends[chosen[k, 0], chosen[k, 1], 0]
            offsets[k + 1] = (offsets[k] + _length(self.forward, chosen[k, 0], end[0])
                              + _length(self.backward, end[1], end[2]))
        nodes = np.empty(starts[len(found)] + 1, np.int32)
        out = nodes
        for k in range(chosen.shape[0]):
            end = &self.ends[chosen[k, 0], chosen[k, 1], 0]
            middle = offsets[k] + _length(self.forward, chosen[k, 0], end[0])
            _write(self.forward, chosen[k, 0], end[0], &out[middle - 1], -1)
            _write(self.backward, end[1], end[2], &out[middle], 1)
        return starts, nodes[:starts[len(found)]], np.asarray(self.costs)[found[:, 0], found[:, 1]]

    cdef void _join_state(self, int q, int i) noexcept nogil:
        """Join the forward labels of level q at node i."""
        cdef int first = self.forward.upto[q - 1, i] if q else 0, end = self.forward.upto[q, i]
        cdef int room, a, j, k
        cdef const Arc* arcs = <Arc*> self.forward.arcs.items
        cdef const Label* label
        cdef uint64_t padded[PLANES * MOST_WORDS]
        cdef uint64_t memory
        cdef double rest, start
        cdef double left[MOST_LIMITS]
        self.work += 1
        if first == end:
            return
        for a in range(self.forward.arc_starts[i], self.forward.arc_starts[i + 1]):
            j = arcs[a].head
            # Short of half-way a label was extended, so here it only goes home: the first arc.
            if j != 0 and q <= self.forward.half and not self.marking:
                break
            self.work += 1
            if (room := min(self.capacity - q - arcs[a].step, self.backward.last)) < 0:
                continue
            rest = arcs[a].cost + self.backward.cheapest[room, j]
            for k in range(first, end):
                label = label_at(self.forward, i, k)
                if not label.cost + rest < self.costs[i, self.per_node - 1]:
                    break
                if self.marking and self.used[i, j]:
                    break
                self.work += 40
                start = label.cost + arcs[a].cost
                memory = carried(self.forward.resources, label.memory & arcs[a].kept, i, j)
                pad_for_join(self.forward.counters, state_of(label), arcs[a].link, j, padded)
                leave(self.forward.route_limits, usage_of(label, self.forward.words), i, j, left)
                if self.marking:
                    self.used[i, j] = self.backward.finishes(
                        j, room, self.heaviest - label.load, self.costs[i, 0] - start, memory,
                        padded, left, &self.work)
                else:
                    self._keep_best(i, k, j, room, start, memory, padded, left)

    cdef void _keep_best(self, int i, int k, int j, int room, double start, uint64_t memory,
                         const uint64_t* padded, const double* left) noexcept nogil:
        """Try forward label k at i, which costs `start` up to j, with the backward labels there."""
        cdef long long spare = self.heaviest - label_at(self.forward, i, k).load
        cdef const double* amounts = &self.forward.counters.amounts[j, 0]
        cdef double* limit = &self.costs[i, self.per_node - 1]
        cdef Scan scan
        cdef int other, place
        cdef const Label* back
        cdef double cost
        start_join(&scan, self.backward, j, self.backward.upto[room, j], limit[0] - start, memory,
                   padded, left, spare)
        while (other := next_label(self.backward, &scan, &self.work)) >= 0:
            back = label_at(self.backward, j, other)
            self.work += 1
            if not at_most(usage_of(back, self.backward.words), left, self.backward.compared):
                continue
            self.work += 3
            if memory & back.memory or back.load > spare:
                continue
            cost = start + back.cost + wages_at_join(self.backward.route_limits, left,
                                                     usage_of(back, self.backward.words))
            cost = join_below(cost, limit[0], padded, state_of(back), self.backward.words, amounts)
            if cost < limit[0]:
                place = self.per_node - 1
                while place > 0 and self.costs[i, place - 1] > cost:
                    self.costs[i, place] = self.costs[i, place - 1]
                    self._set_ends(i, place, self.ends[i, place - 1, 0],
                                   self.ends[i, place - 1, 1], self.ends[i, place - 1, 2])
                    place -= 1
                self.costs[i, place] = cost
                self._set_ends(i, place, k, j, other)
                limit_cost(&scan, limit[0] - start)

    cdef inline void _set_ends(self, int i, int place, int k, int j, int other) noexcept nogil:
        self.ends[i, place, 0], self.ends[i, place, 1], self.ends[i, place, 2] = k, j, other


cdef int _length(Labels labels, int node, int index) noexcept nogil:
    cdef int length = 0
    cdef const Label* label
    while node != 0:
        label = label_at(labels, node, index)
        node, index, length = label.parent_node, label.parent, length + 1
    return length


cdef void _write(Labels labels, int node, int index, int* out, int step) noexcept nogil:
    cdef const Label* label
    while node != 0:
        out[0] = node
        label = label_at(labels, node, index)
        node, index, out = label.parent_node, label.parent, out + step
