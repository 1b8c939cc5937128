"""The q-route dynamic program (Christofides, Mingozzi and Toth, 1981).

State (q, j) holds the cheapest walk from the depot to customer j that takes at most q levels of
the main resource before j, without j's own prize. It also holds the cheapest such walk that arrives
from another customer, which is all that it takes to forbid i→j→i. A visit takes the customer's
`loads`. If the resource is also used on the way, as time is, an arc takes its *step*. If it is the
time of day, a visit may begin only from level `opens` up to `closes`.

Customers sit at *positions*, in tiles of 8 that are close to each other. A heuristic run offers
each tile a short list of predecessors. An exact run offers all but those tiles whose cheapest
label plus cheapest arc cannot beat what the tile already had at the level before.
"""

import numpy as np

from vrppc_cli.runtime.work import TABLE

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

cdef extern from "runtime/_bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef extern from "_relax.h" nogil:
    enum: TILE
    ctypedef struct Offer:
        double first, second, origin, position
    ctypedef struct Tile:
        double first[8]
        double second[8]
        double origin[8]
    ctypedef void (*Relax)(Tile*, double, const double*, const Offer*, const int*, int) noexcept
    Relax relax_path(int path)

cdef enum:
    DEPOT = -1
    STEPS_PER_POLL = 4000000  # tile relaxations between looks at the budget: some 10 ms
    STEP_COST = 8  # an arc with a step takes as long as so many without

cdef struct BestTwo:
    double first, second

TILE_SIZE = TILE
_PATHS = ("portable", "avx2", "avx512")


def instruction_sets():
    """The paths that this processor can run, the fastest last."""
    return [name for path, name in enumerate(_PATHS) if relax_path(path) != NULL]


def _aligned(shape):
    """Doubles that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    block = np.empty(size + 8)
    skip = -block.ctypes.data % 64 // 8
    return block[skip:skip + size].reshape(shape)


cdef class Table:
    """Walks out of the depot. The large arrays are allocated once, and serve every run."""

    cdef readonly int longest_step
    cdef readonly long long relaxations
    cdef int size, tiles, levels, filled
    cdef bint two_cycles
    cdef Relax relax
    cdef const int[::1] nodes, near_starts, near
    cdef int[::1] loads, chosen
    cdef double[::1] prizes, departures
    cdef double[:, ::1] cheapest_offer  # level, tile
    cdef double[:, :, ::1] arcs  # tile, predecessor, lane
    cdef double[:, ::1] cheapest_arc  # tile, tile of predecessors
    cdef double[:, ::1] offers
    cdef double[:, :, ::1] labels  # level, position, first or second
    cdef short[:, ::1] origins
    # These are used only if `longest_step` is not 0.
    cdef short[:, :, ::1] steps  # as `arcs`
    cdef short[:, ::1] least_step  # as `cheapest_arc`
    cdef short[::1] first_steps
    cdef int[::1] opens, closes
    cdef bint windows  # whether `opens` and `closes` are used
    cdef double[:, ::1] offered  # 1 + level, position: the best label with the position's visit

    def __init__(self, const int[::1] nodes, int levels, instruction_set=None):
        """`nodes` lists the customers by position."""
        self.relax = relax_path(_PATHS.index(instruction_set or instruction_sets().pop()))
        if self.relax == NULL:
            raise ValueError(f"this processor lacks {instruction_set}")
        self.nodes, self.levels, self.size = nodes, levels, nodes.shape[0]
        self.tiles = (self.size + TILE - 1) // TILE
        width = self.tiles * TILE
        self.steps = None
        self.chosen = np.empty(width, np.int32)
        self.prizes = np.zeros(width)
        self.departures = np.full(width, INFINITY)
        self.cheapest_offer = np.empty((levels, self.tiles))
        self.arcs = _aligned((self.tiles, width, TILE))
        arcs = np.asarray(self.arcs)  # `set_costs` writes all but the padding
        arcs[:, self.size:] = arcs[self.tiles - 1] = INFINITY
        self.cheapest_arc = np.empty((self.tiles, self.tiles))
        self.offers = _aligned((width, 4))
        np.asarray(self.offers).fill(INFINITY)
        np.asarray(self.offers)[:, 3] = np.arange(width)
        self.labels = _aligned((levels, width, 2))
        self.origins = np.empty((levels, width), np.int16)
        self.set_neighbours(np.zeros(self.tiles + 1, np.int32), np.zeros(0, np.int32))

    def set_neighbours(self, const int[::1] starts, const int[::1] positions):
        """The distinct predecessors that a heuristic run offers to each tile."""
        self.near_starts, self.near = starts, positions

    def set_resource(self, resource, int top, budget):
        """Take the levels of visits and arcs from a `MainResource`, whose windows end at `top`."""
        cdef const double[:, :] distance
        cdef const double[::1] carried = resource.carried
        cdef double per_length = resource.per_length, most = min(self.levels, 32767)
        cdef int i, j, tail, head
        cdef short step
        self.loads, self.longest_step = resource.levels[np.asarray(self.nodes)], 0
        self.windows = resource.waits is not None
        if resource.lengths is None:
            return
        distance = resource.lengths.arcs
        if self.steps is None:
            self.steps = np.zeros((self.tiles, self.tiles * TILE, TILE), np.int16)
            self.least_step = np.empty((self.tiles, self.tiles), np.int16)
            self.first_steps = np.zeros(self.tiles * TILE, np.int16)
            self.offered = np.full((self.levels + 1, self.tiles * TILE), INFINITY)
        with nogil:
            self.least_step[:, :] = 32767
            for i in range(self.size):
                _poll(i, budget)
                tail = self.nodes[i]
                step = <short> min(most, per_length * distance[0, tail] + carried[tail])
                self.first_steps[i], self.longest_step = step, max(self.longest_step, step)
                for j in range(self.size):
                    head = self.nodes[j]
                    step = <short> min(
                        most, per_length * distance[tail, head] + (carried[tail] + carried[head]))
                    self.steps[j // TILE, i, j % TILE] = step
                    self.longest_step = max(self.longest_step, step)
                    if step < self.least_step[j // TILE, i // TILE]:
                        self.least_step[j // TILE, i // TILE] = step
            self.longest_step = max(1, self.longest_step)  # the way home may take a step too
        if self.windows:
            before, after = (each[np.asarray(self.nodes)] for each in resource.waits)
            padding = 0, self.tiles * TILE - self.size
            self.opens = np.pad(before, padding, constant_values=top + 1)
            self.closes = np.pad(top - after - self.loads, padding).astype(np.int32)
            self.longest_step = max(1, top)  # with waiting

    def set_costs(self, const double[:, :] costs, double rate, budget):
        """Take `rate * costs[i, j]` as the cost from node i to node j. Infinity removes an arc."""
        cdef int i, j, tile
        cdef double cost, least
        with nogil:
            self.cheapest_arc[:, :] = INFINITY
            for i in range(self.size):
                _poll(i, budget)
                self.departures[i] = rate * costs[0, self.nodes[i]]
                for tile in range(self.tiles):
                    least = self.cheapest_arc[tile, i // TILE]
                    for j in range(tile * TILE, min(self.size, tile * TILE + TILE)):
                        cost = INFINITY if i == j else rate * costs[self.nodes[i], self.nodes[j]]
                        self.arcs[tile, i, j - tile * TILE] = cost
                        least = min(least, cost)
                    self.cheapest_arc[tile, i // TILE] = least

    def fill(self, const double[::1] prizes, int top, bint two_cycles, bint exact, budget):
        """Compute levels 0..top. A visit to node i earns `prizes[i]`."""
        cdef int i
        cdef long long before, poll
        if top >= self.levels:
            raise ValueError("the table is too small")
        for i in range(self.size):
            self.prizes[i] = prizes[self.nodes[i]]
        self.two_cycles, self.filled = two_cycles, 0
        while self.filled <= top:
            budget.check()
            before, i = self.relaxations, self.filled
            poll = before + TILE * STEPS_PER_POLL
            with nogil:
                while self.filled <= top and self.relaxations < poll:
                    self._fill_level(self.filled, exact)
                    self.filled += 1
            # Setting up and storing a state takes as long as relaxing some arcs.
            budget.charge(TABLE, self.relaxations - before + 12 * self.size * (self.filled - i))

    def completions(self, const long long[::1] capacities, const double[::1] limits,
                    double[:, ::1] out):
        """Bounds for walks in the other direction, which finish on one of this table's.

        `out[q, node]` is the least, over the types, that it costs to visit the node after q
        levels and go home, less the type's limit.
        """
        cdef int q, j, kind
        cdef long long room
        cdef double least
        if np.max(capacities) >= self.filled:
            raise ValueError("the table is not filled far enough")
        with nogil:
            for q in range(out.shape[0]):
                for j in range(self.size):
                    least = INFINITY
                    for kind in range(capacities.shape[0]):
                        room = capacities[kind] - q - self.loads[j]
                        if room >= 0:
                            least = min(least, self.labels[room, j, 0] - limits[kind])
                    out[q, self.nodes[j]] = least - self.prizes[j]

    cdef void _fill_level(self, int q, bint exact) noexcept nogil:
        cdef int tile, lane, base, count
        cdef const int* predecessors = &self.chosen[0]
        cdef Tile best
        self._collect_offers(q)
        for tile in range(self.tiles if exact else 0):
            self.cheapest_offer[q, tile] = INFINITY
            for lane in range(tile * TILE, tile * TILE + TILE):
                self.cheapest_offer[q, tile] = min(self.cheapest_offer[q, tile],
                                                   self.offers[lane, 0])
        for tile in range(self.tiles):
            base = tile * TILE
            for lane in range(TILE):
                best.first[lane] = self.departures[base + lane]
                best.second[lane] = INFINITY
                best.origin[lane] = DEPOT
            if self.windows and not self._open_lanes(q, base):
                count = 0
            elif exact:
                count = self._choose_predecessors(q, tile)
            else:
                count = self.near_starts[tile + 1] - self.near_starts[tile]
                if count:
                    predecessors = &self.near[self.near_starts[tile]]
            if self.longest_step:
                self._relax_with_steps(&best, q, tile, predecessors, count)
            else:
                self.relax(&best, base, &self.arcs[tile, 0, 0], <Offer*> &self.offers[0, 0],
                           predecessors, count)
            self.relaxations += TILE * max(count, 1) * (STEP_COST if self.longest_step else 1)
            _store(&best, <BestTwo*> &self.labels[q, base, 0], &self.origins[q, base])
            if self.windows:
                self._keep_windows(q, base)

    cdef inline bint _is_open(self, int q, int j) noexcept nogil:
        return not self.windows or self.opens[j] <= q <= self.closes[j]

    cdef bint _open_lanes(self, int q, int base) noexcept nogil:
        cdef int j
        for j in range(base, base + TILE):
            if self._is_open(q, j):
                return True
        return False

    cdef void _keep_windows(self, int q, int base) noexcept nogil:
        """No walk is there before a window opens, and none comes after it has closed."""
        cdef int j
        for j in range(base, base + TILE):
            if q < self.opens[j] or self.closes[j] < self.opens[j]:
                self.labels[q, j, 0] = self.labels[q, j, 1] = INFINITY
            elif q > self.closes[j]:
                self.labels[q, j, 0] = self.labels[q - 1, j, 0]
                self.labels[q, j, 1] = self.labels[q - 1, j, 1]
                self.origins[q, j] = self.origins[q - 1, j]

    cdef void _relax_with_steps(self, Tile* best, int q, int tile, const int* predecessors,
                                int count) noexcept nogil:
        """As `relax`, but each arc starts from a level of its own."""
        cdef int base = tile * TILE, k, i, lane, before, rank
        cdef Py_ssize_t width = self.tiles * TILE
        cdef const double* offered = &self.offered[0, 0]
        cdef const double* arcs = &self.arcs[tile, 0, 0]
        cdef const short* steps = &self.steps[tile, 0, 0]
        cdef double cost
        cdef double worst[TILE]  # more room never makes a label dearer
        cdef uint64_t lanes
        for lane in range(TILE):
            worst[lane] = min(DBL_MAX, self.labels[q - 1, base + lane, 1]) if q else DBL_MAX
            if self.first_steps[base + lane] > q:
                best.first[lane] = INFINITY
            if not self._is_open(q, base + lane):
                worst[lane] = -INFINITY
        for k in range(count):
            i, lanes = predecessors[k], 0
            for lane in range(TILE):  # with no branch to mispredict
                cost = offered[max(0, q + 1 - steps[TILE * i + lane]) * width + i]
                lanes |= <uint64_t> (cost + arcs[TILE * i + lane] <= worst[lane]) << lane
            while lanes:
                lane = lowest_bit(lanes)
                lanes &= lanes - 1
                before = q - steps[TILE * i + lane] - self.loads[i]
                rank = (self.origins[before, i] == base + lane) & (not self.two_cycles)
                cost = self.labels[before, i, rank] - self.prizes[i] + arcs[TILE * i + lane]
                best.second[lane] = min(best.second[lane], max(cost, best.first[lane]))
                best.origin[lane] = i if cost < best.first[lane] else best.origin[lane]
                best.first[lane] = min(best.first[lane], cost)
                worst[lane] = min(worst[lane], best.second[lane])

    cdef inline int step(self, int i, int j) noexcept nogil:
        return self.steps[j // TILE, i, j % TILE] if self.longest_step else 0

    cdef void _collect_offers(self, int q) noexcept nogil:
        """Extend each state by its own customer, where that brings the level to at most q."""
        cdef int i, before, width = self.tiles * TILE
        cdef Offer* offers = <Offer*> &self.offers[0, 0]
        cdef const BestTwo* labels = <BestTwo*> &self.labels[0, 0, 0]
        cdef const short* origins = &self.origins[0, 0]
        cdef Py_ssize_t state
        for i in range(self.size):
            before = q - self.loads[i]
            if before < 0:
                offers[i].first = offers[i].second = INFINITY
            else:
                state = <Py_ssize_t> before * width + i
                offers[i].first = labels[state].first - self.prizes[i]
                offers[i].second = labels[state].second - self.prizes[i]
                offers[i].origin = DEPOT if self.two_cycles else origins[state]
        for i in range(self.size if self.longest_step else 0):
            self.offered[q + 1, i] = offers[i].first

    cdef int _choose_predecessors(self, int q, int tile) noexcept nogil:
        """List every position that may give `tile` one of its two best labels at level q."""
        cdef int i, group, before = q, count = 0
        cdef double worst = -INFINITY, least
        if q == 0:
            return 0
        # More room never makes a label dearer, so the last level's labels bound this one's.
        for i in range(tile * TILE, min(self.size, tile * TILE + TILE)):
            if self._is_open(q, i):
                worst = max(worst, self.labels[q - 1, i, 1])
        for group in range(self.tiles):
            if self.longest_step and (before := q - self.least_step[tile, group]) < 0:
                continue
            least = self.cheapest_offer[before, group] + self.cheapest_arc[tile, group]
            if least <= worst and least < INFINITY:
                for i in range(TILE):
                    self.chosen[count + i] = group * TILE + i
                count += TILE
        return count

    cdef inline bint _gives(self, int i, int q, int j, double cost) noexcept nogil:
        """Whether position i offers `cost` to state (q, j)."""
        cdef int before = q - self.step(i, j) - self.loads[i], rank
        if before < 0 or i == self.origins[q, j]:
            return False
        rank = self.origins[before, i] == j
        return (self.labels[before, i, rank] - self.prizes[i]
                + self.arcs[j // TILE, i, j % TILE]) == cost

    cdef int _second_origin(self, int q, int j) noexcept nogil:
        """The predecessor of a second label: found again, which is cheaper than storing it."""
        cdef double cost = self.labels[q, j, 1]
        cdef int i, k
        for k in range(self.near_starts[j // TILE], self.near_starts[j // TILE + 1]):
            if self._gives(self.near[k], q, j, cost):
                return self.near[k]
        for i in range(self.size):
            if self._gives(i, q, j, cost):
                return i
        return DEPOT

    cdef int _trace(self, int q, int j, bint second, int[::1] out, int end) noexcept nogil:
        """Append the customers before j, from j back to the depot. Returns the new end."""
        cdef int i
        while True:
            if self.windows:
                q = min(q, self.closes[j])
            i = self._second_origin(q, j) if second else self.origins[q, j]
            if i == DEPOT:
                return end
            out[end] = self.nodes[i]
            end += 1
            q -= self.step(i, j) + self.loads[i]
            second = not self.two_cycles and self.origins[q, i] == j
            j = i


cdef inline int _poll(int row, budget) except -1 nogil:
    """Look at the budget now and then, while a large matrix is copied row by row."""
    if row % 256 == 255:
        with gil:
            budget.check()
    return 0


cdef inline void _store(const Tile* tile, BestTwo* labels, short* origins) noexcept nogil:
    cdef int lane
    for lane in range(TILE):
        labels[lane].first = tile.first[lane]
        labels[lane].second = tile.second[lane]
        origins[lane] = <short> <int> tile.origin[lane]


def join(Table forward, Table backward, int capacity, double[::1] costs, int[::1] splits):
    """For each position j, the cheapest route that joins a walk of each table at j.

    `backward` holds the transposed costs; on symmetric costs it is `forward` itself. Every route
    has a customer with at most (`capacity` + the longest step) / 2 levels on either side, so tables
    filled that far give the overall minimum. `splits[j]` is the level before j.
    """
    cdef int j, q, room, last
    cdef double cost, best
    with nogil:
        for j in range(forward.size):
            room = capacity - forward.loads[j]
            last = min(forward.filled - 1, room // 2 if forward is backward else room)
            best = INFINITY
            for q in range(max(0, room - backward.filled + 1), last + 1 if room >= 0 else 0):
                cost = forward.labels[q, j, 0] + backward.labels[room - q, j, 0]
                if cost < best and _turns_back(forward, backward, q, room - q, j):
                    cost = min(forward.labels[q, j, 1] + backward.labels[room - q, j, 0],
                               forward.labels[q, j, 0] + backward.labels[room - q, j, 1])
                if cost < best:
                    best, splits[j] = cost, q
            costs[j] = best - forward.prizes[j]


cdef inline bint _turns_back(Table forward, Table backward, int q, int r, int j) noexcept nogil:
    return (not forward.two_cycles and forward.origins[q, j] != DEPOT
            and forward.origins[q, j] == backward.origins[r, j])


def trace(Table forward, Table backward, int capacity, const int[::1] positions,
          const int[::1] splits, int[::1] starts, int[::1] nodes):
    """Write the routes that `join` found at `positions`, while they fit. Returns their number."""
    cdef int count = 0, j, q, r, end, a, b
    cdef int longest = capacity // np.min(forward.loads) + 1
    cdef bint clash, second
    with nogil:
        starts[0] = 0
        while count < positions.shape[0] and starts[count] + longest <= nodes.shape[0]:
            j = positions[count]
            q = splits[j]
            r = capacity - forward.loads[j] - q
            clash = _turns_back(forward, backward, q, r, j)
            second = clash and (forward.labels[q, j, 1] + backward.labels[r, j, 0]
                                <= forward.labels[q, j, 0] + backward.labels[r, j, 1])
            end = forward._trace(q, j, second, nodes, starts[count])
            a, b = starts[count], end - 1
            while a < b:
                nodes[a], nodes[b] = nodes[b], nodes[a]
                a, b = a + 1, b - 1
            nodes[end] = forward.nodes[j]
            count += 1
            starts[count] = backward._trace(r, j, clash and not second, nodes, end + 1)
    return count
