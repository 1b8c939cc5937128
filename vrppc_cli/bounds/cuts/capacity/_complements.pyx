"""Chooses the variables to complement before rounding (Marchand and Wolsey, 2001).

This works in floating point and only guides: `rounding.py` derives each cut exactly.
"""

from libc.math cimport INFINITY, ceil
from libc.stdint cimport int64_t, uint8_t

import numpy as np

cdef double TINY = 1e-6
cdef int MAX_FLIPS = 48  # each costs a pass over the variables


cdef double violation(const double[::1] weights, const double[::1] values,
                      const double[::1] bounds, const uint8_t[::1] flipped,
                      double demand, double divisor) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total, rest, whole, part, inverse = 1 / divisor
    for k in range(weights.shape[0]):
        demand -= flipped[k] * weights[k] * bounds[k]
    total = ceil(demand / divisor - 1e-10)
    rest = demand * inverse - (total - 1)
    for k in range(weights.shape[0]):
        whole = <double><int64_t>min(weights[k] * inverse, 1e15)
        part = weights[k] * inverse - whole
        if flipped[k]:
            total += (whole + max(0.0, part - 1 + rest) / rest) * (bounds[k] - values[k])
        else:
            total -= (whole + min(1.0, part / rest)) * values[k]
    return total


def choose(const double[::1] weights, const double[::1] values, const double[::1] bounds,
           double demand, double divisor):
    """The best violation found for Σ weights · x ≥ demand, and which x to complement for it."""
    cdef Py_ssize_t k, size = weights.shape[0], step, best_step = 0
    cdef double value, best = -INFINITY
    cdef bint improved = True
    result = np.zeros(size, np.uint8)
    cdef uint8_t[::1] flipped = result
    with nogil:
        for step in range(10, -2, -1):
            for k in range(size):
                flipped[k] = 10 * values[k] > (best_step if step < 0 else step) * bounds[k] + TINY
            value = violation(weights, values, bounds, flipped, demand, divisor)
            if value > best + TINY:
                best, best_step = value, step
        while improved:
            improved = False
            for k in range(min(size, MAX_FLIPS)):
                flipped[k] ^= 1
                value = violation(weights, values, bounds, flipped, demand, divisor)
                if value > best + TINY:
                    best, improved = value, True
                else:
                    flipped[k] ^= 1
    return best, result
