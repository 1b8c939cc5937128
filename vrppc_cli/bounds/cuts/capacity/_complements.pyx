"""Chooses the variables to complement before rounding (Marchand and Wolsey, 2001).

This works in floating point and only guides: `rounding.py` derives each cut exactly.
"""

from libc.math cimport INFINITY, ceil
from libc.stdint cimport int64_t, uint8_t

import numpy as np

cdef double TINY = 1e-6  # above the LP solvers' feasibility tolerances
cdef int MAX_FLIPS = 48  # each costs a pass over the variables


cdef class Complements:
    """Rounds the rows Σ weights · x ≥ demand of customer sets, for one solution.

    The variables are the entries of each type, and then the z that are fractional in the set.
    `capacities` and `numbers` are by type, `demands` and `z` by node. `rows` has the divisors, the
    offsets, and whether each row tells the types apart; if not, it has only the z.
    """

    cdef const int[::1] tails, heads
    cdef const double[:, :] flows
    cdef const double[::1] demands, z, divisors, offsets
    cdef const uint8_t[::1] typed
    cdef double[::1] weights, values, bounds
    cdef uint8_t[::1] flipped
    cdef int[::1] owners  # by variable: its customer
    cdef int types, first, end  # the variables of the present row
    cdef double demand, entering, least_z

    def __init__(self, flows, capacities, numbers, demands, z, rows):
        self.tails, self.heads = flows.tails.astype(np.int32), flows.heads.astype(np.int32)
        self.flows, self.demands, self.z, self.types = flows.values, demands, z, len(numbers)
        self.divisors, self.offsets, self.typed = rows
        self.weights = np.concatenate([capacities, demands])
        self.bounds = np.concatenate([numbers, np.ones(len(z))])
        size = len(self.weights)
        self.values, self.flipped = np.zeros(size), np.zeros(size, np.uint8)
        self.owners = np.zeros(size, np.int32)

    def violations(self, const uint8_t[:, ::1] sets):
        """The best found for each set, as (sets, 1 + rows). The first is of its subtour cut."""
        result = np.empty((sets.shape[0], 1 + self.divisors.shape[0]))
        cdef double[:, ::1] table = result
        cdef Py_ssize_t k, row
        with nogil:
            for k in range(sets.shape[0]):
                self.load(&sets[k, 0])
                table[k, 0] = 1 - self.entering - self.least_z
                for row in range(self.divisors.shape[0]):
                    table[k, 1 + row] = self.best(row)
        return result

    def choose(self, const uint8_t[::1] inside, int row):
        """The set's entering flow by type, and the types and nodes to complement in this row.

        A row of −1 stands for the subtour cut, which complements nothing.
        """
        types, nodes = np.zeros(self.types, np.uint8), np.zeros(self.z.shape[0], np.uint8)
        cdef uint8_t[::1] by_type = types, by_node = nodes
        cdef int k
        self.load(&inside[0])
        if row >= 0:
            self.best(row)
            for k in range(self.z.shape[0]):
                by_node[k] = inside[k] and self.z[k] >= 1 - TINY
            for k in range(self.first, self.end):
                if k < self.types:
                    by_type[k] = self.flipped[k]
                else:
                    by_node[self.owners[k]] = self.flipped[k]
        return np.array(self.values[:self.types]), types, nodes

    cdef void load(self, const uint8_t* inside) noexcept nogil:
        cdef int k, kind
        self.values[:self.types] = 0
        for k in range(self.tails.shape[0]):
            if inside[self.heads[k]] > inside[self.tails[k]]:
                for kind in range(self.types):
                    self.values[kind] += self.flows[kind, k]
        self.entering, self.demand, self.least_z, self.end = 0, 0, 1, self.types
        for kind in range(self.types):
            self.entering += self.values[kind]
        for k in range(self.z.shape[0]):
            if inside[k] and self.z[k] < 1 - TINY:
                self.demand += self.demands[k]
                self.least_z = min(self.least_z, self.z[k])
                self.weights[self.end], self.values[self.end] = self.demands[k], self.z[k]
                self.owners[self.end] = k
                self.end += self.z[k] > TINY

    cdef double best(self, int row) noexcept nogil:
        """The best violation found for the loaded set. It leaves the choice in `flipped`."""
        cdef int k, step, best_step = 0
        cdef double value, best = -INFINITY
        cdef bint improved = True, changed, flip
        self.first = 0 if self.typed[row] else self.types
        for step in range(10, -2, -1):
            changed = step == 10
            for k in range(self.first, self.end):
                flip = (10 * self.values[k]
                        > (best_step if step < 0 else step) * self.bounds[k] + TINY)
                changed |= flip != self.flipped[k]
                self.flipped[k] = flip
            if changed and step >= 0 and (value := self.violation(row)) > best + TINY:
                best, best_step = value, step
        while improved:
            improved = False
            for k in range(self.first, min(self.end, self.first + MAX_FLIPS)):
                self.flipped[k] ^= 1
                if (value := self.violation(row)) > best + TINY:
                    best, improved = value, True
                else:
                    self.flipped[k] ^= 1
        return best if self.typed[row] else best - self.entering

    cdef double violation(self, int row) noexcept nogil:
        cdef int k
        cdef double divisor = self.divisors[row], demand = self.demand - self.offsets[row]
        cdef double total, rest, whole, part, inverse = 1 / divisor
        for k in range(self.first, self.end):
            demand -= self.flipped[k] * self.weights[k] * self.bounds[k]
        total = ceil(demand / divisor - 1e-10)
        rest = demand * inverse - (total - 1)
        for k in range(self.first, self.end):
            whole = <double><int64_t>min(self.weights[k] * inverse, 1e15)
            part = self.weights[k] * inverse - whole
            if self.flipped[k]:
                total += (whole + max(0.0, part - 1 + rest) / rest) * (
                    self.bounds[k] - self.values[k])
            else:
                total -= (whole + min(1.0, part / rest)) * self.values[k]
        return total
