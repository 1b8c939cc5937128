"""Lists the elementary routes below a reduced cost (Baldacci, Christofides and Mingozzi, 2008).

Of the paths through the same customers to the same last one, only the shortest is kept, with the
least reduced cost of them all. So each set that any cheap route serves is listed, in its
shortest order. A path that ends at the depot is a route.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memset

from vrppc_cli.bounds.pricing._labelling cimport WORDS, Arc, Labels, Resources, Vector, advance, penalty, push

cdef enum:
    SET_WORDS = 4
    PATHS_PER_POLL = 20000

MAX_CUSTOMERS = 64 * SET_WORDS - 1

cdef struct Path:
    uint64_t visited[SET_WORDS]
    uint64_t state[WORDS]
    double cost, length
    long long load
    int level, node, parent, stops


cdef class Enumeration:
    """`forward` and `backward` must hold all labels below `limits`, for these types' costs."""

    cdef Labels forward
    cdef Resources resources
    cdef Vector paths
    cdef int[::1] table  # open addressing; −1 is free
    cdef const double[:, ::1] distance
    cdef double[:, ::1] completions
    cdef const long long[::1] capacities, heaviest
    cdef const double[::1] limits
    cdef int found

    def __init__(self, Labels forward, Labels backward, distance, capacities, heaviest, limits):
        self.forward, self.resources, self.distance = forward, forward.resources, distance
        self.capacities, self.heaviest, self.limits = capacities, heaviest, limits
        if self.resources.size - 1 > MAX_CUSTOMERS:
            raise ValueError("too many customers to enumerate")
        completions = np.full((max(capacities) + 1, self.resources.size), INFINITY)
        for capacity, limit in zip(capacities, limits):
            rest = np.asarray(backward.cheapest)[capacity::-1] - limit
            completions[:capacity + 1] = np.minimum(completions[:capacity + 1], rest)
        self.completions = completions

    def __dealloc__(self):
        free(self.paths.items)

    def run(self, int most_paths, int most_routes, stop):
        """Starts, nodes and types (as places in `limits`), or None if there are too many."""
        cdef int turn = 0, poll
        cdef bint room = True
        cdef Path* root = <Path*> push(&self.paths, sizeof(Path))
        if root == NULL:
            raise MemoryError
        memset(root, 0, sizeof(Path))
        self.table = np.full(2 << (most_paths + self.resources.size).bit_length(), -1, np.int32)
        # Paths are appended in the order of their number of stops, so each is final at its turn.
        while room and turn < self.paths.count:
            stop.check()
            poll = turn + PATHS_PER_POLL
            with nogil:
                while room and turn < min(poll, self.paths.count):
                    room = self._extend(turn)
                    room &= self.paths.count <= most_paths and self.found <= most_routes
                    turn += 1
        return self._routes() if room else None

    cdef bint _extend(self, int index) noexcept nogil:
        cdef Path old = (<Path*> self.paths.items)[index], new
        cdef const Arc* arcs = <Arc*> self.forward.arcs.items
        cdef int a, i = old.node, j
        if i == 0 and index > 0:
            return True
        for a in range(self.forward.arc_starts[i], self.forward.arc_starts[i + 1]):
            j = arcs[a].head
            if not old.cost + arcs[a].cost + self.completions[old.level, j] < 0:
                continue
            if old.visited[j // 64] >> j % 64 & 1:
                continue
            new = old
            new.cost += arcs[a].cost
            new.length += self.distance[i, j]
            new.node, new.parent = j, index
            if j != 0:
                new.visited[j // 64] |= <uint64_t> 1 << j % 64
                new.cost += penalty(self.resources, old.state, i, &self.resources.members[j, 0], j)
                new.cost -= self.forward.prizes[j]
                new.level += self.resources.levels[j]
                new.load += self.resources.loads[j]
                new.stops += 1
                advance(self.resources, old.state, i, j, new.state)
            if new.load <= self.forward.heaviest and not self._store(&new):
                return False
        return True

    cdef bint _store(self, const Path* new) noexcept nogil:
        cdef uint64_t key = new.node
        cdef int word, slot, mask = self.table.shape[0] - 1
        cdef Path* old
        for word in range(SET_WORDS):
            key = (key ^ new.visited[word]) * <uint64_t> 0x9E3779B97F4A7C15
            key ^= key >> 32
        slot = key & mask
        while self.table[slot] >= 0:
            old = <Path*> self.paths.items + self.table[slot]
            if old.node == new.node and not memcmp(old.visited, new.visited, sizeof(new.visited)):
                old.cost = min(old.cost, new.cost)
                for word in range(WORDS):
                    old.state[word] &= new.state[word]
                if new.length < old.length:
                    old.length, old.parent = new.length, new.parent
                return True
            slot = (slot + 1) & mask
        self.table[slot] = self.paths.count
        old = <Path*> push(&self.paths, sizeof(Path))
        if old == NULL:
            return False
        old[0] = new[0]
        self.found += new.node == 0
        return True

    cdef _routes(self):
        cdef const Path* paths = <Path*> self.paths.items
        cdef int index, kind, step, place, end = 0
        chosen = [
            (index, kind)
            for index in range(1, self.paths.count) if paths[index].node == 0
            for kind in range(self.limits.shape[0])
            if paths[index].cost < self.limits[kind] and paths[index].load <= self.heaviest[kind]
            and paths[index].level <= self.capacities[kind]
        ]
        starts = np.cumsum([0] + [paths[index].stops for index, _ in chosen], dtype=np.int32)
        nodes = np.empty(starts[len(chosen)], np.int32)
        cdef int[::1] out = nodes
        for index, _ in chosen:
            end += paths[index].stops
            step = paths[index].parent
            for place in range(paths[index].stops):
                out[end - 1 - place] = paths[step].node
                step = paths[step].parent
        return starts, nodes, np.array([kind for _, kind in chosen], np.int32)
