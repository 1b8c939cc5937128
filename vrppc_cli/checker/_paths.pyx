"""Lists, in integer arithmetic, the sets of customers that routes below a reduced cost serve.

Paths grow by one stop at a time, and never repeat one. Rank-1 cuts count in full. Of two paths
through the same customers to the same last one, one goes only if it is no better in reduced cost,
cost, level, any limit or its clock, whatever waiting is to come. So a set gets the least cost of
all the cheap routes that serve it, which need not be that of its shortest order.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

from vrppc_cli.checker._labels cimport (
    Buffer,
    Network,
    Walks,
    append,
    depart,
    drive,
    further_wages,
    has,
    item,
    uses_more,
    wages_at,
)
from vrppc_cli.checker._meter cimport Meter, spend, take

cdef int64_t CLOSED = <int64_t> 1 << 59

cdef struct Path:  # its customers as a bit set, and its usage, follow it
    int64_t reduced, cost, load
    int level, node


cdef class Layer:
    """Paths of which none makes another needless. `table` is a hash table of 1 + their places.

    Paths that have `ended` at the depot keep no usage.
    """

    cdef Buffer paths
    cdef Meter meter
    cdef Network network
    cdef int words
    cdef bint ended
    cdef unsigned int[::1] table

    def __init__(self, Network network, bint ended, allowance):
        self.network, self.words, self.ended = network, network.words, ended
        self.meter = Meter(allowance)
        self.paths.width = sizeof(Path) + 8 * (self.words + (0 if ended else network.tracked))
        self.table = np.zeros(1024, np.uint32)

    def __dealloc__(self):
        free(self.paths.items)

    cdef inline int64_t* usage(self, const Path* path) noexcept nogil:
        return <int64_t*> visited(path) + self.words

    cdef inline bint beats(self, const Path* a, const Path* b) noexcept nogil:
        cdef const int64_t* own = self.usage(a)
        cdef const int64_t* other = self.usage(b)
        if a.reduced > b.reduced or a.cost > b.cost or a.level > b.level:
            return False
        return self.ended or not (
            uses_more(own, other, self.network.compared)
            or further_wages(self.network, self.network.wage, own, other) > b.cost - a.cost
            or further_wages(self.network, self.network.reduced_wage, own, other)
            > b.reduced - a.reduced)

    cdef size_t home(self, const Path* path) noexcept nogil:
        cdef uint64_t key = path.node
        cdef int word
        for word in range(self.words):
            key = (key ^ key >> 29 ^ visited(path)[word]) * 0x9E3779B97F4A7C15ULL
            key = (key ^ key >> 32) * 0x9E3779B97F4A7C15ULL
        return key >> 32 & (self.table.shape[0] - 1)

    cdef int add(self, const Path* new) except -1 nogil:
        cdef size_t k, slot = self.home(new), mask = self.table.shape[0] - 1
        cdef Path* old
        spend(self.meter, 200 if mask >> 20 else 50)  # a large table misses the processor's cache
        while self.table[slot]:
            self.meter.ticks += 20
            old = <Path*> item(&self.paths, self.table[slot] - 1)
            if old.node == new.node and memcmp(visited(old), visited(new), 8 * self.words) == 0:
                if self.beats(old, new):
                    return 0
                if self.beats(new, old):
                    memcpy(old, new, self.paths.width)
                    return 0
            slot = (slot + 1) & mask
        memcpy(append(&self.paths, self.meter), new, self.paths.width)
        self.table[slot] = self.paths.count
        if 3 * self.paths.count > mask:
            take(self.meter, 12 * (mask + 1))
            with gil:
                self.table, mask = np.zeros(4 * (mask + 1), np.uint32), 4 * mask + 3
            for k in range(self.paths.count):
                slot = self.home(<Path*> item(&self.paths, k))
                while self.table[slot]:
                    slot = (slot + 1) & mask
                self.table[slot] = k + 1
        return 0


def cheap_sets(Network network, const int64_t[:, ::1] ends, Walks opposite, int64_t limit,
               const int64_t[:, ::1] costs, int64_t cutoff, allowance):
    """The sets and costs of the routes below `limit` and `cutoff`, and their least reduced cost.

    `ends[q, j]` bounds the rest of a route from j, of level ≤ q. The `opposite` labels, if there
    are any, bound it more closely.
    """
    cdef Layer paths, longer = Layer(network, False, allowance)
    cdef Layer routes = Layer(network, True, allowance)
    cdef int64_t[::1] draft = np.zeros(longer.paths.width // 8, np.int64)
    cdef uint8_t[::1] sums = np.zeros(np.max(network.cuts, initial=0) + 1, np.uint8)
    cdef uint8_t[::1] arriving = np.zeros(network.width + 1, np.uint8)
    cdef Meter meter = Meter(allowance) if opposite is None else opposite.meter
    cdef Path* new = <Path*> &draft[0]
    cdef const Path* old
    cdef int64_t least = limit, reduced
    cdef int64_t visiting = 4 * network.size + network.width * network.size // 4 + len(sums) // 8
    cdef size_t k
    cdef int i, j, slot, room
    depart(network, longer.usage(new))
    longer.add(new)
    while longer.paths.count:
        longer.meter.settle()
        paths, longer = longer, Layer(network, False, allowance)
        with nogil:
            for k in range(paths.paths.count):
                spend(meter, visiting)
                old = <Path*> item(&paths.paths, k)
                i = old.node
                count(network, old, sums)
                for j in range(network.size):
                    room = network.top - max(old.level + network.steps[i, j], network.before[j])
                    if room < 0:
                        continue
                    reduced = old.reduced + network.arcs[i, j]
                    if (reduced + ends[room, j] >= limit) | (network.arcs[i, j] >= CLOSED):
                        continue
                    if (network.levels[j] + network.after[j] > room
                            or old.load + network.loads[j] > network.heaviest):
                        continue
                    if has(visited(old), j) or old.cost + costs[i, j] >= cutoff:
                        continue
                    memcpy(new, old, paths.paths.width)
                    if not drive(network, paths.usage(old), i, j, paths.usage(new)):
                        continue
                    new.node, new.cost = j, old.cost + costs[i, j]
                    new.cost += wages_at(network, network.wage, paths.usage(old), i, j)
                    reduced += wages_at(network, network.reduced_wage, paths.usage(old), i, j)
                    if reduced + ends[room, j] >= limit or new.cost >= cutoff:
                        continue
                    if j == 0:
                        least, new.reduced, new.level = min(least, reduced), 0, 0
                        routes.add(new)
                        continue
                    spend(meter, 20 + 2 * network.slots[j])
                    for slot in range(network.slots[j]):
                        arriving[slot] = sums[network.cuts[j, slot]]
                    if opposite is not None and not opposite.finishes(
                            j, room, old.load, limit - reduced, visited(old), paths.usage(new),
                            &arriving[0]):
                        continue
                    for slot in range(network.slots[j]):
                        if (arriving[slot] + network.numerators[j, slot]
                                >= network.denominators[j, slot]):
                            reduced += network.penalties[j, slot]
                    new.reduced, new.level = reduced, network.top - room + network.levels[j]
                    new.load += network.loads[j]
                    visited(new)[j // 64] |= <uint64_t> 1 << j % 64
                    longer.add(new)
    take(routes.meter, 2 * routes.paths.count * routes.paths.width)
    routes.meter.settle()
    longer.meter.settle()
    meter.settle()
    table = np.zeros((routes.paths.count + 1, routes.paths.width // 8), np.int64)
    cdef int64_t[:, ::1] view = table
    if routes.paths.count:
        memcpy(&view[1, 0], routes.paths.items, routes.paths.count * routes.paths.width)
    return table[1:, sizeof(Path) // 8:].astype(np.uint64), table[1:, 1].copy(), least


cdef void count(Network network, const Path* path, uint8_t[::1] sums) noexcept nogil:
    """By cut: the sum of the numerators of the path's customers, modulo the denominator."""
    cdef int node, slot, cut
    sums[:] = 0
    for node in range(network.size):
        for slot in range(network.slots[node] if has(visited(path), node) else 0):
            if network.numerators[node, slot] == 0:
                break
            cut = network.cuts[node, slot]
            sums[cut] += network.numerators[node, slot]
            if sums[cut] >= network.denominators[node, slot]:
                sums[cut] -= network.denominators[node, slot]


cdef inline uint64_t* visited(const Path* path) noexcept nogil:
    return <uint64_t*> (path + 1)
