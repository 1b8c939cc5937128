"""The duals y that maximise rhs·y − ½ |y − centre|² under Aᵀy ≤ costs, approximately.

The norm is such that y = centre + length (diag(steps) + direction directionᵀ)(rhs − A weights), for
some weights ≥ 0 of the columns. Coordinate descent (Hildreth, 1957) improves those. The columns are
so alike that it creeps, so after each sweep the weights move on the same way, with Nesterov's
momentum. That needs a new random order in each sweep, or it diverges.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memset

cdef extern from "_chunks.h" nogil:
    enum: CHUNK
    ctypedef struct Column:
        double reduced, inverse, weight, before
        float* values
        int* rows
        int chunks
    ctypedef int (*Descend)(Column* column, float* moves) noexcept nogil
    int descend_portable(Column* column, float* moves)
    Descend best_descend()

cdef enum:
    FULL_EVERY = 12  # sweeps: columns that stay at zero sit out until then


cdef class Projection:
    """Holds the columns of A, from one step to the next.

    Each row is scaled by the root of its step, and the direction makes one more row, so that the
    norm is the plain one. In those terms `moves` has y − centre, for which single precision is
    enough.
    """

    cdef const double[::1] scales, direction
    cdef list blocks  # of the chunks
    cdef unsigned char[::1] block  # of the columns
    cdef Column* columns
    cdef float[::1] moves, before
    cdef int size
    cdef Descend descend
    cdef int count
    cdef long long work

    def __init__(self, steps, direction, bint portable=False):
        self.descend = <Descend> descend_portable if portable else best_descend()
        self.scales, self.direction, self.size = np.sqrt(steps), direction, len(steps)
        self.moves = _aligned((self.size // CHUNK + 1) * CHUNK)
        self.before, self.blocks = np.empty_like(self.moves), []
        self.hold(np.empty(sizeof(Column), np.uint8))

    cdef hold(self, block):
        """The last column of the block is a spare one."""
        self.block, self.count = block, len(block) // sizeof(Column) - 1
        self.columns = <Column*> &self.block[0]

    def append(self, const int[::1] starts, const int[::1] rows, const double[::1] values):
        """Add these sparse columns. `starts` may be the end of a longer array."""
        cdef Py_ssize_t count = starts.shape[0] - 1, entries = starts[count] - starts[0], number, k
        room = min(entries + count, len(self.moves) // CHUNK * count) + 1
        cdef float[::1] chunks = _aligned(room * CHUNK)
        cdef int[::1] firsts = np.empty(room, np.int32)
        cdef Py_ssize_t[::1] latest = np.full(len(self.moves) // CHUNK, -1, np.intp)
        cdef Py_ssize_t first, place, end = 0, old = self.count
        cdef unsigned row
        cdef double norm, along, value
        self.blocks += [chunks, firsts]
        self.hold(np.concatenate([self.block, np.empty(count * sizeof(Column), np.uint8)]))
        with nogil:
            for number in range(count):
                first, norm, along = end, 0, 0
                for k in range(starts[number], starts[number + 1] + 1):
                    row, value = self.size, along
                    if k < starts[number + 1]:
                        row, value = rows[k], values[k] * self.scales[rows[k]]
                        along += values[k] * self.direction[row]
                    norm += value * value
                    memset(&chunks[CHUNK * end], 0, CHUNK * sizeof(float))
                    place = latest[row // CHUNK]
                    place = latest[row // CHUNK] = end if place < first else place
                    firsts[place], chunks[CHUNK * place + row % CHUNK] = row - row % CHUNK, value
                    end += place == end
                self.columns[old + number] = Column(
                    0, 1 / norm, 0, 0, &chunks[CHUNK * first], &firsts[first], end - first)
        self.work += 4 * entries

    def keep(self, kept):
        """Drop the other columns."""
        self.hold(np.asarray(self.block).reshape(self.count + 1, -1)[np.append(kept, True)].ravel())

    def solve(self, rhs, const double[::1] reduced, double[::1] weights, int slacks, int sweeps,
              uint64_t seed):
        """(y − centre) / length, and the work since the last call. It improves `weights` in place.

        `reduced` has the reduced costs at the centre, divided by the length. The first `slacks`
        columns are set before the others move.
        """
        start = np.zeros(len(self.moves))
        start[:self.size] = np.multiply(self.scales, rhs)
        start[self.size] = np.multiply(self.direction, rhs).sum()
        cdef int[::1] order = np.arange(self.count + 1, dtype=np.int32)
        cdef int k, sweep, age = 0, active = 0
        cdef double value, last = INFINITY
        self.start_from(reduced, weights, start)
        with nogil:
            for sweep in range(sweeps):
                if sweep % FULL_EVERY == 0:
                    active = self.count
                k = 0 if sweep else slacks
                seed = _shuffle(&order[k], active - k, seed)
                active = self.sweep(&order[0], active)
                value = self.objective(&order[0], active)
                age, last = age + 1 if value <= last and sweep < sweeps - 2 else 1, value
                self.move_on(&order[0], active, (age - 1) / (age + 1.0))
            for k in range(self.count):
                weights[k] = self.columns[k].weight
        moves, work, self.work = np.asarray(self.moves, float), self.work, 0
        return moves[:self.size] * self.scales + moves[self.size] * self.direction, work

    cdef void start_from(self, const double[::1] reduced, const double[::1] weights,
                         double[::1] moves) noexcept nogil:
        """`moves` comes as it is without any weights. Most of that cancels, so it is double."""
        cdef Column* column
        cdef Py_ssize_t k, chunk, lane
        for k in range(self.count):
            column = self.columns + k
            column.reduced, column.weight, column.before = reduced[k], weights[k], weights[k]
            for chunk in range(column.chunks if weights[k] else 0):
                for lane in range(CHUNK):
                    moves[column.rows[chunk] + lane] -= (
                        column.weight * column.values[CHUNK * chunk + lane])
        for k in range(moves.shape[0]):
            self.moves[k] = self.before[k] = moves[k]

    cdef int sweep(self, int* order, int active) noexcept nogil:
        """Give each of the first columns its best weight. Returns how many stay in front."""
        cdef int place, number, changed, kept = 0
        cdef long long work = 0
        cdef Column* column
        for place in range(active):
            number = order[place]
            column = self.columns + number
            changed = self.descend(column, &self.moves[0])
            work += (1 + changed) * column.chunks + 20
            order[place], order[kept] = order[kept], number
            kept += changed | (column.before != 0) | (column.weight != 0)
        self.work += work
        return kept

    cdef double objective(self, const int* order, int active) noexcept nogil:
        """What the weights minimise. Where it rises, the momentum starts anew."""
        cdef double even = 0, odd = 0, costs = 0
        cdef Py_ssize_t k
        for k in range(self.moves.shape[0] // 2):
            even += <double> self.moves[2 * k] * self.moves[2 * k]
            odd += <double> self.moves[2 * k + 1] * self.moves[2 * k + 1]
        for k in range(active):
            costs += self.columns[order[k]].reduced * self.columns[order[k]].weight
        return (even + odd) / 2 + costs

    cdef void move_on(self, const int* order, int active, float momentum) noexcept nogil:
        """This may make a weight negative, which the next sweep mends."""
        cdef float* moves = &self.moves[0]
        cdef float* before = &self.before[0]
        cdef Column* column
        cdef Py_ssize_t k
        for k in range(self.moves.shape[0]):
            moves[k], before[k] = moves[k] + momentum * (moves[k] - before[k]), moves[k]
        for k in range(active):
            column = self.columns + order[k]
            column.weight, column.before = (
                column.weight + momentum * (column.weight - column.before), column.weight)


cdef _aligned(count):
    """So many floats, of which no chunk straddles two lines of the cache."""
    spacious = np.empty(count + CHUNK, np.float32)
    cdef float[::1] view = spacious
    skipped = -(<Py_ssize_t> &view[0] // 4) & (CHUNK - 1)
    return spacious[skipped:skipped + count]


cdef uint64_t _shuffle(int* items, int count, uint64_t state) noexcept nogil:
    """Returns the next state of the random numbers."""
    cdef int place, other
    for place in range(count):
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        other = place + <int> (((state >> 32) * (count - place)) >> 32)
        items[place], items[other] = items[other], items[place]
    return state
