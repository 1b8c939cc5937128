"""The search for customer sets whose capacity cut is violated.

One set is kept up to date under single additions and removals. Its violation is estimated in
constant time, by counting the demand of the members whose z is below each of a few levels.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint64_t

import numpy as np

cdef extern from "runtime/_bits.h" nogil:
    int count_bits(uint64_t word)

cdef double TINY = 1e-6  # a flow below this is noise
cdef double PROMISING = -0.15  # sets this close to a violation are worth a local search
cdef enum:
    MAX_LEVELS = 8
    SLOTS = 1 << 17  # of the table of sets seen; a collision only costs a repeated visit


cdef inline double ceiling(double value) noexcept nogil:
    cdef double whole
    if not -1e15 < value < 1e15:
        return value
    whole = <double><int64_t>value
    return whole + (value > whole + 1e-10)


def diverse(sets, int count, double similar):
    """The first `count` sets, except that those much like an earlier one go to the back."""
    sizes = np.count_nonzero(sets, axis=1)
    padded = np.zeros((len(sets), (sets.shape[1] + 63) // 64 * 64), np.uint8)
    padded[:, :sets.shape[1]] = sets
    cdef const uint64_t[:, ::1] words = np.packbits(padded, axis=1).view(np.uint64)
    cdef const double[::1] near = similar * np.minimum(sizes, sets.shape[1] - 1 - sizes)
    behind = np.ones(len(sets), np.uint8)
    cdef uint8_t[::1] alike = behind
    cdef int[::1] front = np.empty(count, np.int32)
    cdef int k, earlier, word, differences, found = 0
    for k in range(words.shape[0]):
        alike[k] = found == count
        for earlier in range(found):
            differences = 0
            for word in range(words.shape[1]):
                differences += count_bits(words[k, word] ^ words[front[earlier], word])
            if alike[k] or differences < near[k]:
                alike[k] = True
                break
        if not alike[k]:
            front[found] = k
            found += 1
    return sets[np.argsort(behind, kind="stable")[:count]]


cdef class SetSearch:
    """Keeps the `room` most promising sets that its searches pass.

    `graph` is a `support.Graph`. `demands`, `z`, `level` and the hash `keys` are by node; a level
    of −1 means that the demand is never counted. `rows` has, for each knapsack to round, its
    divisor, its offset, its weights as (knapsacks, types) and whether it tells types apart.
    """

    cdef const int[::1] starts, neighbours
    cdef const double[:, ::1] links, inflows, weights
    cdef const double[::1] demands, z, divisors, offsets
    cdef const uint8_t[::1] typed
    cdef const int[::1] level
    cdef double[:, ::1] joined  # flow between each node and the set; the last column sums types
    cdef double[::1] entering, trial, path_values, scores
    cdef uint8_t[::1] inside, best
    cdef uint8_t[:, ::1] found
    cdef int[::1] path, frontier, marks
    cdef uint64_t[::1] keys, seen, kept
    cdef double counted[MAX_LEVELS]
    cdef double lost[MAX_LEVELS]
    cdef double absent[MAX_LEVELS]
    cdef uint64_t key
    cdef int size, types, levels, members, count, worst, clock
    cdef readonly int64_t work

    def __init__(self, graph, demands, z, level, rows, keys, int room):
        self.starts, self.neighbours, self.links, self.inflows = graph
        self.divisors, self.offsets, self.weights, self.typed = rows
        self.demands, self.z, self.level, self.keys = demands, z, level, keys
        self.size, self.types = len(demands), self.inflows.shape[1] - 1
        self.levels = min(MAX_LEVELS, max(0, level.max()) + 1)
        self.joined = np.zeros((self.size, self.types + 1))
        self.entering, self.trial = np.zeros((2, self.types + 1))
        self.inside, self.best = np.zeros((2, self.size), np.uint8)
        self.path, self.frontier, self.marks = np.zeros((3, self.size), np.int32)
        self.path_values = np.zeros(self.size)
        self.seen, self.kept = np.zeros((2, SLOTS), np.uint64)
        self.found, self.scores = np.zeros((room, self.size), np.uint8), np.zeros(room)

    def sets(self):
        """The sets kept so far, as rows of flags by node, the most violated first."""
        order = np.argsort(-np.asarray(self.scores)[:self.count], kind="stable")
        return np.asarray(self.found)[order]

    def components(self):
        """Try each connected component of the customers."""
        cdef int seed, done, length, arc, node
        cdef uint8_t[::1] reached = np.zeros(self.size, np.uint8)
        self.move_to(reached)
        for seed in range(1, self.size):
            if reached[seed] or self.level[seed] < 0:
                continue
            self.path[0], reached[seed], done, length = seed, 1, 0, 1
            while done < length:
                node = self.path[done]
                done += 1
                self.toggle(node)
                for arc in range(self.starts[node], self.starts[node + 1]):
                    if not reached[self.neighbours[arc]]:
                        reached[self.neighbours[arc]] = 1
                        self.path[length] = self.neighbours[arc]
                        length += 1
            self.keep(self.estimate(0, PROMISING))
            for done in range(length):
                self.toggle(self.path[done])

    def grow(self, const uint8_t[::1] start, const int[::1] seeds, const int[::1] gates,
             double pull, int64_t effort):
        """From `start`, grow a region around each seed and flip it in or out of the set.

        A step takes the most violated neighbour, or else the one that adds the least entering
        flow less `pull` times its served demand. `gates` count as neighbours of every region.
        """
        cdef Py_ssize_t k
        with nogil:
            self.move_to(start)
            for k in range(seeds.shape[0]):
                self.grow_from(seeds[k], gates, pull, self.work + effort)

    def improve(self, const uint8_t[:, ::1] starts, int patience, int64_t effort):
        """Search from each of the `starts` in turn, until that has taken the `effort`."""
        cdef int64_t until = self.work + effort
        cdef Py_ssize_t k
        with nogil:
            for k in range(starts.shape[0]):
                if self.work <= until:
                    self.move_to(starts[k])
                    self.flip_while_it_helps(patience)

    cdef void flip_while_it_helps(self, int patience) noexcept nogil:
        """Tabu search by single flips, until `patience` steps in a row bring no better set."""
        cdef int node, chosen, idle = 0
        cdef double value, top, record = self.estimate(0, -INFINITY)
        self.best[:] = self.inside
        self.clock += 16
        while idle < patience:
            chosen, top = 0, record - 1.0
            self.clock += 1
            self.work += self.size // 2
            for node in range(1, self.size):
                if self.marks[node] < self.clock and self.on_border(node):
                    value = self.estimate(node, top)
                    if value > top:
                        chosen, top = node, value
            if chosen == 0:
                break
            self.toggle(chosen)
            self.marks[chosen] = self.clock + 3 + self.key % 5
            idle += 1
            if top > record + TINY:
                record, idle = top, 0
                self.best[:] = self.inside
        self.clock += 16
        self.move_to(self.best)
        self.keep(record)

    cdef void grow_from(self, int node, const int[::1] gates, double pull,
                        int64_t until) noexcept nogil:
        cdef uint8_t side = self.inside[node]
        cdef int steps = 0, width = 0, k, other, chosen
        cdef double value, top, slack, least
        cdef uint64_t key, salt = <uint64_t>(pull * 1e15)
        self.clock += 1
        self.marks[node] = self.clock
        for k in range(gates.shape[0]):
            width = self.reach(gates[k], side, width)
        while True:
            self.toggle(node)
            self.path[steps] = node
            self.path_values[steps] = self.estimate(0, PROMISING)
            steps += 1
            key = self.key ^ salt
            if self.seen[key % SLOTS] == key or self.work > until:
                break
            self.seen[key % SLOTS] = key
            for k in range(self.starts[node], self.starts[node + 1]):
                width = self.reach(self.neighbours[k], side, width)
            if width == 0:
                break
            chosen, top, least = 0, TINY, INFINITY
            self.work += width
            for k in range(width):
                other = self.frontier[k]
                slack = self.change(other, self.types)
                value = self.estimate(other, top) if slack < 0.5 else top
                slack += (pull if side else -pull) * self.demands[other] * (1 - self.z[other])
                if value > top:
                    chosen, top, least = k, value, -INFINITY
                elif slack < least:
                    chosen, least = k, slack
            node = self.frontier[chosen]
            width -= 1
            self.frontier[chosen] = self.frontier[width]
        self.retrace(steps)

    cdef void retrace(self, int steps) noexcept nogil:
        """Undo the path, and keep its best set in each of a series of shrinking stretches."""
        cdef int first, peak, k
        while steps:
            first = peak = 2 * steps // 3 if steps > 4 else 0
            for k in range(first, steps):
                if self.path_values[k] > self.path_values[peak] + TINY:
                    peak = k
            for k in range(steps - 1, first - 1, -1):
                if k == peak:
                    self.keep(self.path_values[k])
                self.toggle(self.path[k])
            steps = first

    cdef inline int reach(self, int node, uint8_t side, int width) noexcept nogil:
        if self.marks[node] == self.clock or self.inside[node] != side:
            return width
        self.marks[node] = self.clock
        self.frontier[width] = node
        return width + 1

    cdef inline bint on_border(self, int node) noexcept nogil:
        """Whether the node has a neighbour on the other side. Small instances try them all."""
        cdef double inflow = self.inflows[node, self.types]
        return self.change(node, self.types) < inflow - TINY or (inflow > TINY and self.size <= 32)

    cdef inline double change(self, int node, int kind) noexcept nogil:
        """What flipping `node` adds to the entering flow of a type."""
        cdef double added = self.inflows[node, kind] - self.joined[node, kind]
        return -added if self.inside[node] else added

    cdef void toggle(self, int node) noexcept nogil:
        cdef double sign = -1.0 if self.inside[node] else 1.0
        cdef int kind, arc, level
        for kind in range(self.types + 1):
            self.entering[kind] += self.change(node, kind)
        for arc in range(self.starts[node], self.starts[node + 1]):
            for kind in range(self.types + 1):
                self.joined[self.neighbours[arc], kind] += sign * self.links[arc, kind]
        if self.level[node] >= 0:
            for level in range(self.level[node], self.levels):
                self.counted[level] += sign * self.demands[node]
                self.lost[level] += sign * self.demands[node] * self.z[node]
                self.absent[level] += sign * self.z[node]
        self.work += 4 + self.starts[node + 1] - self.starts[node]
        self.members += <int>sign
        self.inside[node] ^= 1
        self.key ^= self.keys[node]

    cdef void move_to(self, const uint8_t[::1] target) noexcept nogil:
        cdef int node
        for node in range(1, self.size):
            if self.inside[node] != target[node]:
                self.toggle(node)

    cdef double estimate(self, int node, double floor) noexcept nogil:
        """At most the violation of the set with `node` flipped (0: none), but at least `floor`."""
        cdef double sign = 0.0 if node == 0 else -1.0 if self.inside[node] else 1.0
        cdef double flow = self.entering[self.types] + self.change(node, self.types)
        cdef double demand, divisor, needed, rest, value, own, least = 0.0
        cdef int row, level, kind
        if self.members + sign == 0:
            return floor
        if flow < 1 - TINY and 1 - flow > floor:
            floor = max(floor, 1 - flow - self.least_z(node))
        for row in range(self.divisors.shape[0]):
            divisor = self.divisors[row]
            if self.typed[row]:
                least = 0.0
                for kind in range(self.types):
                    self.trial[kind] = self.entering[kind] + self.change(node, kind)
                    least += self.trial[kind] * self.weights[row, kind]
            for level in range(self.levels - 1, -1, -1):
                self.work += 2
                own = sign if 0 <= self.level[node] <= level else 0.0
                demand = self.counted[level] + own * self.demands[node] - self.offsets[row]
                needed = ceiling(demand / divisor)
                if needed < 1 or needed - (least if self.typed[row] else flow) <= floor:
                    break
                rest = demand / divisor - (needed - 1)
                value = needed - min(
                    (self.lost[level] + own * self.demands[node] * self.z[node])
                    / (rest * divisor),
                    self.absent[level] + own * self.z[node],
                )
                floor = max(floor, value - (self.rounded(row, rest) if self.typed[row] else flow))
        return floor

    cdef inline double rounded(self, int row, double rest) noexcept nogil:
        """Σ F(Q_t) K_t for the flows in `trial`. Weights and `rest` are in divisors."""
        cdef double total = 0.0, whole
        cdef int kind
        self.work += self.types
        for kind in range(self.types):
            whole = ceiling(self.weights[row, kind]) - 1
            total += self.trial[kind] * (whole + min(1.0, (self.weights[row, kind] - whole) / rest))
        return total

    cdef double least_z(self, int flipped) noexcept nogil:
        cdef double least = 1.0
        cdef int node
        self.work += self.size // 4
        for node in range(1, self.size):
            if self.inside[node] != (node == flipped):
                least = min(least, self.z[node])
        return least

    cdef void keep(self, double score) noexcept nogil:
        """Store the set, in place of the worst one if there is no room."""
        cdef int row = self.count
        if score <= PROMISING or self.kept[self.key % SLOTS] == self.key:
            return
        score -= TINY * self.members / self.size  # of equals, prefer the sparser cut
        if row < self.scores.shape[0]:
            self.count += 1
        elif score > self.scores[self.worst]:
            row = self.worst
        else:
            return
        self.kept[self.key % SLOTS] = self.key
        self.found[row, :] = self.inside
        self.scores[row] = score
        if self.count == self.scores.shape[0]:
            for row in range(self.count):
                if self.scores[row] < self.scores[self.worst]:
                    self.worst = row
