"""The smallest memory with which a rank-1 cut is as violated as it is with full memory."""

from libc.stdint cimport uint8_t

import numpy as np

cdef enum:
    MOST_GAPS = 10  # between a route's visits to members, for which the best are chosen


cdef class Memories:
    """Route k has the stops `nodes[starts[k]:starts[k + 1]]`.

    Customer i is served by the `routes[first_route[i]:first_route[i + 1]]`.
    """

    cdef const int[::1] starts, nodes, first_route, routes
    cdef int[::1] seen, places
    cdef uint8_t[::1] numerator, remembered  # by node
    cdef uint8_t[:, ::1] linked  # by both ends of an edge
    cdef int denominator, clock

    def __init__(self, starts, nodes, first_route, routes):
        self.starts, self.nodes, self.first_route, self.routes = starts, nodes, first_route, routes
        size = len(first_route) - 1
        self.seen, self.places = np.zeros(len(starts), np.int32), np.zeros(len(nodes), np.int32)
        self.numerator, self.remembered = np.zeros((2, size), np.uint8)
        self.linked = np.zeros((size, size), np.uint8)

    def smallest(self, members, numerators, int denominator, bint by_edges):
        """The nodes, or the edges, to remember so that no route's coefficient falls."""
        cdef int node, route, k
        added = []
        self.denominator = denominator
        self.clock += 1
        for node, share in zip(members, numerators):
            self.numerator[node] = share
        for node in members:
            for k in range(self.first_route[node], self.first_route[node + 1]):
                route = self.routes[k]
                if self.seen[route] != self.clock:
                    self.seen[route] = self.clock
                    self.remember(route, by_edges, added)
        for node in members:
            self.numerator[node] = 0
        for item in added:
            if by_edges:
                node, k = item
                self.linked[node, k] = self.linked[k, node] = 0
            else:
                node = item
                self.remembered[node] = 0
        return tuple(sorted(added))

    cdef remember(self, int route, bint by_edges, list added):
        """Keep those gaps between the route's visits to members that need the fewest additions."""
        cdef int prices[MOST_GAPS]
        cdef int place, gap, node, after, visits = 0, total = 0, choice, state, paid, price
        cdef int best = -1, least = 2 ** 30
        for place in range(self.starts[route], self.starts[route + 1]):
            if self.numerator[self.nodes[place]]:
                self.places[visits] = place
                visits, total = visits + 1, total + self.numerator[self.nodes[place]]
        if total < self.denominator:
            return
        if visits - 1 <= MOST_GAPS:
            for gap in range(visits - 1):
                prices[gap] = 0
                for place in range(self.places[gap], self.places[gap + 1]):
                    prices[gap] += self.lacks(place, by_edges)
            for choice in range(1 << visits - 1):
                state, paid, price = self.numerator[self.nodes[self.places[0]]], 0, 0
                for gap in range(visits - 1):
                    if choice >> gap & 1:
                        price += prices[gap]
                    else:
                        state = 0
                    state += self.numerator[self.nodes[self.places[gap + 1]]]
                    if state >= self.denominator:
                        state, paid = state - self.denominator, paid + 1
                if paid == total // self.denominator and price < least:
                    best, least = choice, price
        for gap in range(visits - 1):
            if best >= 0 and not best >> gap & 1:
                continue
            for place in range(self.places[gap], self.places[gap + 1]):
                if self.lacks(place, by_edges):
                    node, after = self.nodes[place], self.nodes[place + 1]
                    if by_edges:
                        self.linked[node, after] = self.linked[after, node] = 1
                        added.append((min(node, after), max(node, after)))
                    else:
                        self.remembered[node] = 1
                        added.append(node)

    cdef inline bint lacks(self, int place, bint by_edges) noexcept nogil:
        """Whether the memory lacks the stop at this place, or the edge that leaves it."""
        cdef int node = self.nodes[place], after = self.nodes[place + 1]
        if by_edges:
            return not (self.linked[node, after] or self.numerator[node] * self.numerator[after])
        return not (self.remembered[node] or self.numerator[node])
