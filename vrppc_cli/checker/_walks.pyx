"""The cheapest q-routes in integer arithmetic, written for plainness rather than speed."""

from libc.stdint cimport int64_t

from vrppc_cli.checker._meter cimport Meter, spend

import numpy as np

cdef int64_t NONE = (<int64_t>1) << 61  # the value of a label that does not exist
cdef int64_t CLOSED = (<int64_t>1) << 59


def cheapest_walks(const int64_t[:, ::1] costs, const int64_t[::1] prizes,
                   const int64_t[::1] loads, Py_ssize_t capacity, bint no_two_cycles, allowance,
                   int64_t[:, ::1] table=None, const int[:, ::1] steps=None,
                   const int64_t[:, ::1] windows=None):
    """For each load, min(0, costs − prizes) over the walks from node 0 back to it with that load.

    `costs[j, i]` is the cost of the arc from i to j. Loads are from 1 to `capacity`, and costs
    and prizes within ±2⁵⁹. Labels above 2⁶⁰ are lowered to it, and one below −2⁶⁰ raises
    `OverflowError`, so no sum leaves 64 bits. With `steps`, which is like `costs`, each arc
    but the last adds its entry to the load. With `windows`, a walk may also gain load by waiting,
    and a visit must end at a load between the node's entries in their two rows.

    A state (load, customer) has its best label, that label's predecessor, and the best label with
    another predecessor. Only the last `window` loads are kept, but `table` gets each best one.
    """
    cdef bint stepped = steps is not None, waits = windows is not None
    cdef Py_ssize_t size = loads.shape[0]
    cdef Py_ssize_t window = np.max(loads) + (np.max(steps) if stepped else 0) + 1
    cdef Py_ssize_t load, node, other, rank, here, before, direct
    cdef bint is_open
    cdef Meter meter = Meter(allowance)
    cdef int64_t value, first, runner_up, origin, least, lowest_ever = NONE
    cdef int64_t[:, ::1] best = np.full((window, size), NONE, np.int64)
    cdef int64_t[:, ::1] second = np.full((window, size), NONE, np.int64)
    cdef int[:, ::1] previous = np.zeros((window, size), np.int32)
    cdef int64_t[::1] lowest = np.full(window, NONE, np.int64)
    nearest_first = np.empty((size, size - 1), np.int32)
    for node in range(size):
        nearest_first[node] = np.argsort(costs[node, 1:]) + 1
    cdef const int[:, ::1] nearest = nearest_first
    result = np.zeros(capacity + 1, np.int64)
    cdef int64_t[::1] closed = result

    with nogil:
        for load in range(1, capacity + 1):
            here = load % window
            lowest[here] = NONE
            for node in range(1, size):
                first, runner_up, origin, rank = NONE, NONE, 0, 0
                direct = loads[node] + (steps[node, 0] if stepped else 0)
                is_open = not waits or windows[0, node] <= load <= windows[1, node]
                if is_open and (load == direct or waits and load > direct):
                    first = costs[node, 0]
                if is_open and load > loads[node]:
                    before = (load - loads[node]) % window
                    least = lowest_ever if stepped else lowest[before]
                    for rank in range(size - 1):
                        other = nearest[node, rank]
                        if least + costs[node, other] >= runner_up:
                            break
                        if waits and costs[node, other] >= CLOSED:
                            break
                        if other == node:
                            continue
                        if stepped:
                            if load - loads[node] <= steps[node, other]:
                                continue
                            before = here - loads[node] - steps[node, other]
                            before += window * (before < 0)
                        if no_two_cycles and previous[before, other] == node:
                            value = second[before, other] + costs[node, other]
                        else:
                            value = best[before, other] + costs[node, other]
                        if value < first:
                            first, runner_up, origin = value, first, other
                        elif value < runner_up:
                            runner_up = value
                best[here, node] = visited(first, prizes[node])
                second[here, node] = visited(runner_up, prizes[node])
                previous[here, node] = origin
                if waits and load > windows[1, node]:
                    before = (load - 1) % window
                    best[here, node], second[here, node] = best[before, node], second[before, node]
                    previous[here, node] = previous[before, node]
                if table is not None:
                    table[load, node] = best[here, node]
                lowest[here] = min(lowest[here], best[here, node])
                closed[load] = min(closed[load], best[here, node] + costs[0, node])
                spend(meter, 10 + 2 * rank)
            lowest_ever = min(lowest_ever, lowest[here])
            if lowest[here] < -NONE // 2:
                raise OverflowError("a walk gains too much for this scale")
    meter.settle()
    return result


cdef inline int64_t visited(int64_t value, int64_t prize) noexcept nogil:
    return NONE if value == NONE else min(value - prize, NONE // 2)
