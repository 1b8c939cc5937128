"""The routes' coefficients in the cuts. Route k is `nodes[starts[k]:starts[k + 1]]`."""

from libc.stdint cimport uint8_t

import numpy as np


def count_entries(const uint8_t[:, ::1] inside, const double[:, ::1] entering,
                  const int[::1] starts, const int[::1] nodes, const int[::1] types,
                  double[:, ::1] result):
    """`inside` is by node and cut, and `entering` by type and cut."""
    cdef Py_ssize_t route, place, cut, cuts = inside.shape[1]
    cdef int[::1] tally = np.zeros(cuts, np.int32)
    cdef int *counts = &tally[0]
    cdef const uint8_t *before
    cdef const uint8_t *here
    with nogil:
        for route in range(result.shape[0]):
            before = &inside[0, 0]
            for place in range(starts[route], starts[route + 1]):
                here = &inside[nodes[place], 0]
                for cut in range(cuts):
                    counts[cut] += here[cut] > before[cut]
                before = here
            for cut in range(cuts):
                result[route, cut] = counts[cut] * entering[types[route], cut]
                counts[cut] = 0


def count_pairs(const uint8_t[:, ::1] member, const uint8_t[:, ::1] memory,
                const int[::1] starts, const int[::1] nodes, double[:, ::1] result):
    """`member` and `memory` are by node and cut."""
    cdef Py_ssize_t route, place, cut, cuts = member.shape[1]
    cdef int[::1] tally = np.zeros(cuts, np.int32)
    cdef uint8_t[::1] bits = np.zeros(cuts, np.uint8)
    cdef int *counts = &tally[0]
    cdef uint8_t *state = &bits[0]
    cdef const uint8_t *flips
    cdef const uint8_t *keeps
    with nogil:
        for route in range(result.shape[0]):
            for place in range(starts[route], starts[route + 1]):
                flips, keeps = &member[nodes[place], 0], &memory[nodes[place], 0]
                for cut in range(cuts):
                    counts[cut] += state[cut] & flips[cut]
                for cut in range(cuts):
                    state[cut] = (state[cut] & keeps[cut]) ^ flips[cut]
            for cut in range(cuts):
                result[route, cut] = counts[cut]
                counts[cut], state[cut] = 0, 0
