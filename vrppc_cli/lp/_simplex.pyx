"""The simplex method on an explicit inverse of the basis, for min c·x with Ax = b and x ≥ 0.

The master LP has a few hundred rows and a dense basis, and is solved again after each small
change. An explicit inverse is never factorised anew for that, and is cheap to copy.

Column i < rows is row i's *logical*, −1 in that row. On an equality it is `fixed` at zero.
`inverse[i, p]` is entry (p, i) of the basis's inverse, and `basis[p]` the column at position p.
Each phase works on slightly perturbed numbers, against stalling, and is then checked afresh.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, memset

cdef extern from "_vectors.h" nogil:
    ctypedef struct Vectors:
        void (*add)(double*, double, const double*, int) noexcept nogil
        void (*read_and_add)(double*, double, const double*, double*, double, int) noexcept nogil
        void (*add_squares)(double*, const double*, int) noexcept nogil
        double (*dot)(const double*, const double*, int) noexcept nogil
    Vectors best_vectors()

cdef Vectors vectors = best_vectors()

cdef double PRIMAL_TOLERANCE = 1e-9
cdef double DUAL_TOLERANCE = 1e-8  # for costs of about 1; it grows with the duals
cdef double LEAST_PIVOT = 1e-7
cdef double NOISE = 1e-13  # an entry of the inverse below this is zero
cdef double LARGEST_RESIDUAL = 1e-8  # of Ax = b: with more, the inverse is built anew
# A primal phase looks at so many columns for each row, and each further one at so many times more.
cdef double CANDIDATES = 1.5

cdef enum Outcome:
    DONE, PAUSED, FAILED


cdef class Simplex:
    """Holds the basis and its inverse between solves. `load` gives it the LP as it is now."""

    cdef const int[::1] starts, indices
    cdef const double[::1] values, costs, rhs
    cdef const uint8_t[::1] fixed
    cdef const double* extra  # by column: the entries of one more row, the last; or NULL
    cdef int rows, columns, width  # `width` is the rows rounded up to a multiple of 8
    cdef public object inverse_array, basis_array
    cdef double[:, ::1] inverse
    cdef int[::1] basis, active
    cdef int actives  # the columns that may enter are `active[:actives]`
    cdef uint8_t[::1] basic
    cdef double[::1] x, y, column, row, sums, norms  # by position or by row
    cdef double[::1] reduced, along, weights  # by column
    cdef double tolerance, gain
    cdef uint64_t seed
    cdef readonly long long iterations, looked_at  # the latter counts columns, in all iterations

    def __init__(self):
        self.inverse_array, self.basis_array = np.zeros((1, 8)), np.zeros(0, np.int32)

    def load(self, matrix, costs, rhs, fixed):
        """`inverse_array` must be (rows + 1, at least rows + 1), and `basis_array` match it."""
        self.starts, self.indices, self.values = matrix
        self.costs, self.rhs, self.fixed = costs, rhs, fixed
        self.rows, self.columns = len(rhs), len(costs)
        self.inverse = self.inverse_array
        self.basis = np.r_[self.basis_array, np.int32(0)]
        self.basis_array = np.asarray(self.basis)[:self.rows]
        self.width = self.inverse.shape[1]
        self.x, self.y, self.column, self.row, self.sums, self.norms = np.zeros((6, self.width))
        self.reduced, self.along, self.weights = np.zeros((3, self.columns + 1))
        self.active = np.empty(self.columns + 1, np.int32)
        basic = self.basic = np.zeros(self.columns + 1, np.uint8)
        np.asarray(basic)[self.basis_array] = 1

    def solve(self, long long most_iterations, budget):
        """The values and the duals, or None if the method has failed."""
        cdef double perturbation = 1e-6, wanted = CANDIDATES * self.rows + 20, residual, most
        cdef long long until = self.iterations + most_iterations
        cdef int outcome, rebuilt = 0
        cdef bint feasible, optimal
        for _ in range(24):
            with nogil:
                residual = self._refresh()
                feasible, optimal = self._leaving() < 0, self._dual_feasible()
            if not residual < LARGEST_RESIDUAL:
                if rebuilt == 3:
                    return None
                self.rebuild()
                rebuilt += 1
                continue
            if feasible and optimal:
                values = np.zeros(self.columns)
                values[self.basis_array] = np.maximum(0, np.asarray(self.x)[:self.rows])
                return values, np.array(self.y[:self.rows])
            most = self._reduced_cost_of_rank(wanted) if feasible else INFINITY
            with nogil:
                if feasible:
                    self._start_primal(perturbation, most)
                else:
                    self._start_dual(10 * perturbation, most)
            outcome = PAUSED
            while outcome == PAUSED:
                budget.check()
                if self.iterations > until:
                    return None
                with nogil:
                    outcome = self._primal(100) if feasible else self._dual(100, INFINITY)
            if outcome == FAILED:
                if rebuilt == 3:
                    return None
                self.rebuild()
                rebuilt += 1
            perturbation *= 0.3
            wanted *= CANDIDATES if feasible else 1
        return None

    def probe(self, const double[:, ::1] entries, const double[::1] lower, int most_iterations,
              double most_gain, budget):
        """How much each row `entries[k]` · x ≥ `lower[k]` alone raises the optimum, roughly.

        The LP must be solved. `entries` is (rows to try, columns + 1), with −1 in the last place
        for the row's own logical. Each trial ends at either limit, and is undone.
        """
        cdef int m = self.rows, k, p, i
        cdef bint failed
        cdef double[:, ::1] inverse = self.inverse
        cdef double[:, ::1] copy = np.zeros_like(self.inverse_array)
        cdef int[::1] basis = self.basis.copy()
        cdef uint8_t[::1] basic = self.basic.copy()
        result = np.empty(lower.shape[0])
        cdef double[::1] gains = result
        self._refresh()
        cdef double[::1] x = self.x.copy(), reduced = self.reduced.copy()
        try:
            for k in range(lower.shape[0]):
                budget.check()
                self.inverse = copy
                with nogil:
                    memcpy(&copy[0, 0], &inverse[0, 0], m * self.width * sizeof(double))
                    self.basis[:], self.basic[:] = basis, basic
                    self.x[:], self.reduced[:] = x, reduced
                    self.column[:] = 0
                    for p in range(m):
                        self.column[p] = entries[k, basis[p]]
                    for i in range(m):
                        copy[i, m] = vectors.dot(&copy[i, 0], &self.column[0], self.width)
                    copy[m, :] = 0
                    copy[m, m] = -1
                    self.x[m] = vectors.dot(&x[0], &self.column[0], self.width) - lower[k]
                    self.basis[m], self.basic[self.columns] = self.columns, 1
                    self.extra, self.rows = &entries[k, 0], m + 1
                    self._start_dual(1e-6, 2 * most_gain)
                    failed = self._dual(most_iterations, most_gain) == FAILED
                    gains[k] = most_gain if failed else min(self.gain, most_gain)
        finally:
            self.inverse, self.extra, self.rows = inverse, NULL, m
            self.basis[:], self.basic[:] = basis, basic
        return result

    def rebuild(self):
        """Compute the inverse anew."""
        self.start_from(self.basic.copy())

    def start_from(self, const uint8_t[::1] stays):
        """Start from the logicals, and bring in the columns that `stays` marks, where safe."""
        cdef int k, p, best
        with nogil:
            self.inverse[:, :] = 0
            self.basic[:] = 0
            for p in range(self.rows):
                self.basis[p], self.basic[p], self.inverse[p, p] = p, 1, -1
            for k in range(self.rows, self.columns):
                if stays[k]:
                    self._transform(k)
                    best = -1
                    for p in range(self.rows):
                        if not stays[self.basis[p]] and fabs(self.column[p]) > (
                                1e-5 if best < 0 else fabs(self.column[best])):
                            best = p
                    if best >= 0:
                        self._read_row(best)
                        self._pivot(k, best, False)

    def remove(self, const uint8_t[::1] doomed):
        """Make the `doomed` columns nonbasic, and the logicals of the `doomed` rows basic.

        A logical stands for its row in `doomed`, which is by column. False if it failed.
        """
        cdef bint removed
        with nogil:
            removed = self._remove(doomed)
        return removed

    cdef bint _remove(self, const uint8_t[::1] doomed) noexcept nogil:
        cdef int i, p, best
        cdef double ratio, least, size, largest
        self._refresh()
        for i in range(self.rows):
            if doomed[i] and not self.basic[i]:
                self._transform(i)
                best, least, largest = -1, INFINITY, 0
                for p in range(self.rows):
                    if not (self.basis[p] < self.rows and doomed[self.basis[p]]):
                        largest = max(largest, fabs(self.column[p]))
                for p in range(self.rows):  # of the safe pivots, the one that moves x least
                    size = fabs(self.column[p])
                    if size > 0.01 * largest and not (
                            self.basis[p] < self.rows and doomed[self.basis[p]]):
                        ratio = (fabs(self.x[p]) * (not doomed[self.basis[p]]) + 1e-6) / size
                        if ratio < least:
                            best, least = p, ratio
                if best < 0:
                    return False
                self._read_row(best)
                self._move(best)
                self._pivot(i, best, False)
        for p in range(self.rows):
            if self.basis[p] >= self.rows and doomed[self.basis[p]]:
                self._read_row(p)
                best = -1
                for i in range(self.rows):
                    if not self.basic[i] and (
                            best < 0 or fabs(self.row[i]) > fabs(self.row[best])):
                        best = i
                if best < 0 or fabs(self.row[best]) < NOISE:
                    return False
                self._transform(best)
                self._pivot(best, p, False)
        return True

    cdef double _refresh(self) noexcept nogil:
        """Compute x, y and the reduced costs from the inverse, refined once. Returns the error."""
        cdef int i, p, k, turn, m = self.rows
        cdef double residual = 0, largest = 0
        self.x[:] = 0
        self.y[:] = 0
        for turn in range(2):
            self.row[:] = 0
            self.column[:] = 0
            for i in range(m):
                self.row[i] = self.rhs[i]
            for p in range(m):
                self.column[p] = self.costs[self.basis[p]] - self._dot(self.basis[p], &self.y[0])
                for k in range(self.starts[self.basis[p]], self.starts[self.basis[p] + 1]):
                    self.row[self.indices[k]] -= self.values[k] * self.x[p]
            for i in range(m):
                if turn and not fabs(self.row[i]) <= residual:
                    residual = fabs(self.row[i])
                if self.row[i] != 0:
                    vectors.add(&self.x[0], self.row[i], &self.inverse[i, 0], self.width)
                self.y[i] += vectors.dot(&self.inverse[i, 0], &self.column[0], self.width)
                largest = max(largest, fabs(self.y[i]))
        self.tolerance = DUAL_TOLERANCE + 1e-13 * largest
        for k in range(self.columns):
            self.reduced[k] = 0 if self.basic[k] else self.costs[k] - self._dot(k, &self.y[0])
        self.reduced[self.columns] = 0
        return residual if largest < INFINITY else INFINITY

    cdef inline bint _is_fixed(self, int j) noexcept nogil:
        return j < self.fixed.shape[0] and self.fixed[j]

    cdef bint _dual_feasible(self) noexcept nogil:
        cdef int j
        for j in range(self.columns):
            if not self.reduced[j] >= -self.tolerance and not self._is_fixed(j):
                return False
        return True

    cdef inline double _random(self) noexcept nogil:
        """From 1 to 2."""
        self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
        return 1 + (self.seed >> 11) / 9007199254740992.0

    cdef inline double _dot(self, int j, const double* vector) noexcept nogil:
        """Column j times a vector by row."""
        cdef double a = 0, b = 0, c = 0, d = 0
        cdef const int* indices = &self.indices[0]
        cdef const double* values = &self.values[0]
        cdef Py_ssize_t k = 0, end = 0
        if j < self.columns:
            k, end = self.starts[j], self.starts[j + 1]
        while k + 3 < end:
            a += values[k] * vector[indices[k]]
            b += values[k + 1] * vector[indices[k + 1]]
            c += values[k + 2] * vector[indices[k + 2]]
            d += values[k + 3] * vector[indices[k + 3]]
            k += 4
        while k < end:
            a += values[k] * vector[indices[k]]
            k += 1
        if self.extra:
            b += self.extra[j] * vector[self.rows - 1]
        return (a + b) + (c + d)

    cdef void _transform(self, int j) noexcept nogil:
        """Set `column` to the inverse times column j."""
        cdef int k
        memset(&self.column[0], 0, self.width * sizeof(double))
        if j < self.columns:
            for k in range(self.starts[j], self.starts[j + 1]):
                vectors.add(&self.column[0], self.values[k], &self.inverse[self.indices[k], 0],
                            self.width)
        if self.extra:
            vectors.add(&self.column[0], self.extra[j], &self.inverse[self.rows - 1, 0], self.width)

    cdef void _read_row(self, int p) noexcept nogil:
        """Set `row` to the inverse's row at position p."""
        cdef int i
        for i in range(self.rows):
            self.row[i] = self.inverse[i, p] if fabs(self.inverse[i, p]) > NOISE else 0

    cdef void _move(self, int p) noexcept nogil:
        """Change x along `column` until position p is zero, and give p the entering value."""
        cdef double step = self.x[p] / self.column[p]
        vectors.add(&self.x[0], -step, &self.column[0], self.width)
        self.x[p] = step

    cdef void _pivot(self, int j, int p, bint with_sums) noexcept nogil:
        """Put column j at position p. `column` and `row` must be theirs.

        With `with_sums`, `sums` becomes the old inverse times `row`.
        """
        cdef double pivot = self.column[p], factor
        cdef int i
        if with_sums:
            memset(&self.sums[0], 0, self.width * sizeof(double))
        for i in range(self.rows):
            factor = self.row[i] / pivot
            if factor != 0 and with_sums:
                vectors.read_and_add(&self.inverse[i, 0], -factor, &self.column[0], &self.sums[0],
                                     self.row[i], self.width)
            elif factor != 0:
                vectors.add(&self.inverse[i, 0], -factor, &self.column[0], self.width)
            self.inverse[i, p] = factor
        self.basic[self.basis[p]], self.basic[j], self.basis[p] = 0, 1, j
        self.iterations += 1

    cdef void _exchange(self, int place, int leaving, double step) noexcept nogil:
        """`active[place]` has entered. Move the reduced costs by `step` times the pivot row."""
        cdef int k
        self.looked_at += self.actives
        for k in range(self.actives):
            self.reduced[self.active[k]] -= step * self.along[k]
        self.reduced[self.active[place]], self.reduced[leaving] = 0, -step
        self.active[place] = leaving
        if self._is_fixed(leaving):
            self.actives -= 1
            self.active[place] = self.active[self.actives]

    cdef double _reduced_cost_of_rank(self, double rank):
        """About so many nonbasic columns have less, and so have all that should enter now."""
        if rank + self.rows >= self.columns:
            return INFINITY
        reduced, place = np.asarray(self.reduced)[:self.columns], int(rank) + self.rows
        return max(0.0, np.partition(reduced, place)[place]) + self.tolerance

    cdef void _list_active(self, double most) noexcept nogil:
        cdef int j
        self.actives = 0
        for j in range(self.columns):
            if not self.basic[j] and not self._is_fixed(j) and self.reduced[j] < most:
                self.active[self.actives] = j
                self.actives += 1

    cdef void _start_primal(self, double perturbation, double most) noexcept nogil:
        cdef int p
        self._list_active(most)
        self.weights[:] = 1
        for p in range(self.rows):
            if self._is_fixed(self.basis[p]):
                self.x[p] = 0
            else:
                self.x[p] = max(0.0, self.x[p]) + perturbation * self._random()

    cdef int _primal(self, int iterations) noexcept nogil:
        """Devex pricing (Harris, 1973), and her ratio test in two passes."""
        cdef int k, j, p, place, entering, leaving
        cdef double best, score, bound, pivot, weight
        for _ in range(iterations):
            place, best = -1, 0
            for k in range(self.actives):
                j = self.active[k]
                score = self.reduced[j] * self.reduced[j]
                if self.reduced[j] < -0.5 * self.tolerance and score > best * self.weights[j]:
                    place, best = k, score / self.weights[j]
            if place < 0:
                return DONE
            entering = self.active[place]
            self._transform(entering)
            bound = INFINITY
            for p in range(self.rows):
                pivot = fabs(self.column[p]) if self._is_fixed(self.basis[p]) else self.column[p]
                if pivot > LEAST_PIVOT:
                    bound = min(bound, (max(0.0, self.x[p]) + PRIMAL_TOLERANCE) / pivot)
            k, best = -1, LEAST_PIVOT
            for p in range(self.rows):
                pivot = fabs(self.column[p]) if self._is_fixed(self.basis[p]) else self.column[p]
                if pivot > best and self.x[p] <= bound * pivot:
                    k, best = p, pivot
            if k < 0:
                return FAILED
            p, pivot, leaving = k, self.column[k], self.basis[k]
            self.x[p] = 0 if self._is_fixed(leaving) else max(0.0, self.x[p])
            self._read_row(p)
            weight = self.weights[entering] / (pivot * pivot)
            for k in range(self.actives):
                j = self.active[k]
                self.along[k] = self._dot(j, &self.row[0])
                self.weights[j] = max(self.weights[j], self.along[k] * self.along[k] * weight)
            self.weights[leaving] = max(weight, 1.0)
            if weight > 1e8:
                self.weights[:] = 1
            self._move(p)
            self._pivot(entering, p, False)
            self._exchange(place, leaving, self.reduced[entering] / pivot)
        return PAUSED

    cdef void _start_dual(self, double perturbation, double most) noexcept nogil:
        """Shift the costs until the basis is dual feasible. Columns from `most` up sit out."""
        cdef int i, k
        self._list_active(most)
        for k in range(self.actives):
            i = self.active[k]
            self.reduced[i] = fabs(self.reduced[i]) + perturbation * self._random()
        self.norms[:] = 0
        for i in range(self.rows):
            vectors.add_squares(&self.norms[0], &self.inverse[i, 0], self.width)
        self.gain = 0

    cdef int _leaving(self) noexcept nogil:
        """The position that is most infeasible for its row's norm, or −1."""
        cdef int p, chosen = -1
        cdef double best = 0, excess
        for p in range(self.rows):
            excess = fabs(self.x[p]) if self._is_fixed(self.basis[p]) else -self.x[p]
            if excess > 10 * PRIMAL_TOLERANCE and (
                    chosen < 0 or excess * excess > best * self.norms[p]):
                chosen, best = p, excess * excess / max(self.norms[p], 1e-12)
        return chosen

    cdef int _dual(self, int iterations, double most_gain) noexcept nogil:
        """Steepest edge pricing (Forrest and Goldfarb, 1992). `gain` adds up the objective's."""
        cdef int k, p, place, entering, leaving
        cdef double sign, bound, best, pivot, step, norm, ratio
        for _ in range(iterations):
            p = self._leaving()
            if p < 0 or self.gain >= most_gain:
                return DONE
            sign = -1 if self.x[p] < 0 else 1
            self._read_row(p)
            bound = INFINITY
            for k in range(self.actives):
                self.along[k] = self._dot(self.active[k], &self.row[0])
                pivot = sign * self.along[k]
                if pivot > LEAST_PIVOT:
                    step = max(0.0, self.reduced[self.active[k]]) + 0.5 * self.tolerance
                    if step < bound * pivot:
                        bound = step / pivot
            place, best = -1, LEAST_PIVOT
            for k in range(self.actives):
                pivot = sign * self.along[k]
                if pivot > best and self.reduced[self.active[k]] <= bound * pivot:
                    place, best = k, pivot
            if place < 0:
                return FAILED
            entering, leaving = self.active[place], self.basis[p]
            self._transform(entering)
            pivot = self.column[p]
            if not fabs(pivot - self.along[place]) < 1e-6 * best + 1e-10:
                return FAILED
            step = max(0.0, self.reduced[entering]) / pivot
            self.gain += step * self.x[p]
            self._move(p)
            self._pivot(entering, p, True)
            norm = self.sums[p]
            for k in range(self.rows):
                ratio = self.column[k] / pivot
                self.norms[k] = max(1e-4, self.norms[k] + ratio * (ratio * norm - 2 * self.sums[k]))
            self.norms[p] = norm / (pivot * pivot)
            self._exchange(place, leaving, step)
        return PAUSED


def extended(const double[:, ::1] inverse, const double[:, ::1] entries, int rows):
    """The inverse once new rows are added with their logicals basic.

    `entries` has the new rows' entries in the basic columns, as (new rows, inverse's width).
    """
    cdef int new = entries.shape[0], i, k
    result = np.zeros((rows + new + 1, (rows + new + 8) // 8 * 8))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(rows):
            memcpy(&out[i, 0], &inverse[i, 0], rows * sizeof(double))
            for k in range(new):
                out[i, rows + k] = vectors.dot(&inverse[i, 0], &entries[k, 0], inverse.shape[1])
        for k in range(new):
            out[rows + k, rows + k] = -1
    return result
