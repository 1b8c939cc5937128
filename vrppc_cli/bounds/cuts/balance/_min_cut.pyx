"""Minimum cuts between customers and the depot, by shortest augmenting paths."""

import numpy as np

cdef double TINY = 1e-7  # a capacity below this is noise


cdef class FlowNetwork:
    """Node i has the edges `starts[i]:starts[i + 1]`, which lead to `neighbours`.

    Each edge is listed from both ends, with the same `capacities`, and `twins` has the other
    entry. `exits` are the capacities between each node and the depot.
    """

    cdef const int[::1] starts, neighbours, twins
    cdef const double[::1] capacities, exits
    cdef double[::1] left, exits_left
    cdef int[::1] queue, came_by, marks
    cdef int clock, reached
    cdef readonly long long work

    def __init__(self, starts, neighbours, twins, capacities, exits):
        self.starts, self.neighbours, self.twins = starts, neighbours, twins
        self.capacities, self.exits = capacities, exits
        self.left, self.exits_left = np.array(capacities), np.array(exits)
        self.queue, self.came_by, self.marks = np.zeros((3, len(exits)), np.int32)

    def clear(self):
        """Take back all that was sent."""
        self.left[:] = self.capacities
        self.exits_left[:] = self.exits
        self.work += (self.left.shape[0] + self.exits.shape[0]) // 8

    def send(self, int source, double amount):
        """Send as much as fits from `source` to the depot, beside what was sent before.

        Returns the rest. If that is more than noise, `side` has the source's side of a minimum cut.
        """
        cdef int end, node
        cdef double part
        with nogil:
            while amount > TINY and (end := self._nearest_exit(source)) >= 0:
                part, node = min(amount, self.exits_left[end]), end
                while node != source:
                    part = min(part, self.left[self.came_by[node]])
                    node = self.neighbours[self.twins[self.came_by[node]]]
                self.exits_left[end] -= part
                amount, node = amount - part, end
                while node != source:
                    self.left[self.came_by[node]] -= part
                    self.left[self.twins[self.came_by[node]]] += part
                    node = self.neighbours[self.twins[self.came_by[node]]]
        return amount

    def side(self):
        return np.sort(self.queue[:self.reached])

    cdef int _nearest_exit(self, int source) noexcept nogil:
        """The first node with room to the depot that edges with room lead to, or −1."""
        cdef int done = 0, node, edge, other
        self.clock += 1
        self.queue[0], self.marks[source], self.reached = source, self.clock, 1
        while done < self.reached:
            node = self.queue[done]
            if self.exits_left[node] > TINY:
                return node
            done += 1
            self.work += self.starts[node + 1] - self.starts[node]
            for edge in range(self.starts[node], self.starts[node + 1]):
                other = self.neighbours[edge]
                if self.left[edge] > TINY and self.marks[other] != self.clock:
                    self.marks[other], self.came_by[other] = self.clock, edge
                    self.queue[self.reached] = other
                    self.reached += 1
        return -1
