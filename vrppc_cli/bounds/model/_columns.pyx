"""Loops over routes and master columns. Route k is `nodes[starts[k]:starts[k + 1]]`."""

import numpy as np

from libc.stdint cimport uint8_t, uint64_t

cdef uint64_t MULTIPLIER = 0x9E3779B97F4A7C15


cdef inline uint64_t _mix(uint64_t state, uint64_t value) noexcept nogil:
    state = (state + value + 1) * MULTIPLIER
    return state ^ (state >> 29)


def route_keys(const int[::1] starts, const int[::1] nodes, const int[::1] types, bint symmetric):
    """A hash of each route and its type; with `symmetric`, the same in both directions."""
    result = np.empty(types.shape[0], np.int64)
    cdef long long[::1] keys = result
    cdef uint64_t ahead, back
    cdef int route, k
    with nogil:
        for route in range(types.shape[0]):
            ahead = back = _mix(0, types[route])
            for k in range(starts[route], starts[route + 1]):
                ahead = _mix(ahead, nodes[k])
                back = _mix(back, nodes[starts[route] + starts[route + 1] - 1 - k])
            keys[route] = <long long> (min(ahead, back) if symmetric else ahead)
    return result


def route_lengths(const int[::1] starts, const int[::1] nodes, const double[:, ::1] distance):
    """The distance that each route drives, from the depot and back."""
    result = np.zeros(starts.shape[0] - 1)
    cdef double[::1] lengths = result
    cdef int route, k, previous
    with nogil:
        for route in range(lengths.shape[0]):
            previous = 0
            for k in range(starts[route], starts[route + 1]):
                lengths[route] += distance[previous, nodes[k]]
                previous = nodes[k]
            lengths[route] += distance[previous, 0]
    return result


def route_timing(const int[::1] starts, const int[::1] nodes, timetable):
    """How long each route must wait under a `Timetable`, and whether it breaks that."""
    cdef const double[:, ::1] legs = timetable.legs.arcs
    cdef const double[::1] opens = timetable.opens, closes = timetable.closes
    waiting, broken = np.zeros(starts.shape[0] - 1), np.zeros(starts.shape[0] - 1, np.uint8)
    cdef double[::1] waits = waiting
    cdef uint8_t[::1] late = broken
    cdef int route, k, previous, node
    cdef double busy, unhurried, last, longest = timetable.longest
    with nogil:
        for route in range(waits.shape[0]):
            # The first departure without waiting, and the last one that is in time.
            previous, busy, unhurried, last = 0, 0, opens[0], closes[0]
            for k in range(starts[route], starts[route + 1] + 1):
                node = nodes[k] if k < starts[route + 1] else 0
                busy, previous = busy + legs[previous, node], node
                late[route] |= unhurried + busy > closes[node]
                unhurried, last = max(unhurried, opens[node] - busy), min(last, closes[node] - busy)
            waits[route] = max(0.0, unhurried - last)
            late[route] |= busy + waits[route] > longest
    return waiting, broken.view(bool)


def route_entries(const int[::1] starts, const int[::1] nodes, int customers,
                  const double[:, ::1] further):
    """Master columns: the visits to customer i in row i − 1, then the dense `further` rows."""
    cdef int count = further.shape[0], route, k, row, end = 0
    room = nodes.shape[0] + np.count_nonzero(further)
    result = np.zeros(count + 1, np.int32), np.empty(room, np.int32), np.empty(room)
    cdef int[::1] offsets = result[0], rows = result[1]
    cdef double[::1] values = result[2]
    cdef int[::1] slot = np.full(customers, -1, np.int32)
    with nogil:
        for route in range(count):
            for k in range(starts[route], starts[route + 1]):
                row = nodes[k] - 1
                if slot[row] >= offsets[route]:
                    values[slot[row]] += 1
                else:
                    slot[row], rows[end], values[end] = end, row, 1
                    end += 1
            for k in range(further.shape[1]):
                if further[route, k] != 0:
                    rows[end], values[end] = customers + k, further[route, k]
                    end += 1
            offsets[route + 1] = end
    return result[0], result[1][:end], result[2][:end]


def reduced_costs(const int[::1] starts, const int[::1] rows, const double[::1] values,
                  const double[::1] costs, const double[::1] duals):
    """Each sparse column's cost, less its entries times the duals of their rows."""
    result = np.empty(costs.shape[0])
    cdef double[::1] reduced = result
    cdef int column
    with nogil:
        for column in range(costs.shape[0]):
            reduced[column] = costs[column] - _dot(starts, rows, values, column, duals)
    return result


cdef inline double _dot(const int[::1] starts, const int[::1] rows, const double[::1] values,
                        int column, const double[::1] duals) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef Py_ssize_t k = starts[column], end = starts[column + 1]
    while k + 1 < end:
        even += values[k] * duals[rows[k]]
        odd += values[k + 1] * duals[rows[k + 1]]
        k += 2
    if k < end:
        even += values[k] * duals[rows[k]]
    return even + odd


def add_inside(double[:, ::1] costs, const int[::1] starts, const int[::1] members,
               const double[::1] amounts):
    """Add `amounts[k]` to the cost of every arc with both ends in set k."""
    cdef int k, a, b
    with nogil:
        for k in range(amounts.shape[0]):
            if amounts[k] != 0:
                for a in range(starts[k], starts[k + 1]):
                    for b in range(starts[k], starts[k + 1]):
                        costs[members[a], members[b]] += amounts[k]


def count_entries(const uint8_t[:, ::1] inside, const int[::1] starts, const int[::1] nodes):
    """How often each route enters each set, as (routes, sets). `inside` is (nodes, sets)."""
    cdef Py_ssize_t route, place, k, sets = inside.shape[1]
    result = np.zeros((starts.shape[0] - 1, sets), np.int32)
    cdef int[:, ::1] table = result
    cdef int* counts
    cdef const uint8_t* before
    cdef const uint8_t* here
    with nogil:
        for route in range(table.shape[0]):
            before, counts = &inside[0, 0], &table[route, 0]
            for place in range(starts[route], starts[route + 1]):
                here = &inside[nodes[place], 0]
                for k in range(sets):
                    counts[k] += here[k] > before[k]
                before = here
    return result


def count_visits(const uint8_t[:, ::1] inside, const int[::1] starts, const int[::1] nodes,
                 const int[::1] chosen):
    """The `chosen` routes' visits to each set, as (chosen, sets). `inside` is (nodes, sets)."""
    cdef Py_ssize_t route, place, k, sets = inside.shape[1]
    result = np.zeros((chosen.shape[0], sets), np.int32)
    cdef int[:, ::1] table = result
    cdef int* counts
    cdef const uint8_t* here
    with nogil:
        for route in range(table.shape[0]):
            counts = &table[route, 0]
            for place in range(starts[chosen[route]], starts[chosen[route] + 1]):
                here = &inside[nodes[place], 0]
                for k in range(sets):
                    counts[k] += here[k]
    return result


def sum_visits(const double[:, ::1] values, const int[::1] starts, const int[::1] nodes):
    """The sum of `values`, which is (nodes, k), over each route's visits, as (routes, k)."""
    cdef Py_ssize_t route, place, k, width = values.shape[1]
    result = np.zeros((starts.shape[0] - 1, width))
    cdef double[:, ::1] table = result
    cdef double* sums
    cdef const double* here
    with nogil:
        for route in range(table.shape[0]):
            sums = &table[route, 0]
            for place in range(starts[route], starts[route + 1]):
                here = &values[nodes[place], 0]
                for k in range(width):
                    sums[k] += here[k]
    return result
