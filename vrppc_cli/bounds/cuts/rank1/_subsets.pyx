"""The search for violated rank-1 cuts, and for their smallest memories.

The search keeps, for each route, the sum of the numerators of the members that it serves. One
pass over the routes then tells, for every customer at once, what it would add as a member. A
repeated visit counts once here, which can only understate a violation.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

import numpy as np

cdef double TINY = 1e-6
cdef enum:
    MOST_MEMBERS = 5
    PARTNERS = 16  # of a customer: half are the nearest, and half share half their routes with it
    TRIPLES = 6  # kept for each customer
    MOST_GAPS = 10  # between a route's visits to members, for which the best are chosen


cdef class SubsetSearch:
    """Route k has the weight `values[k]` > 0 and the stops `nodes[starts[k]:starts[k + 1]]`."""

    cdef const int[::1] starts, nodes
    cdef const double[::1] values
    cdef const double[:, ::1] distance
    cdef int[::1] first_stop, stops  # by route: its distinct customers
    cdef int[::1] first_route, routes  # by customer: the routes that serve it
    cdef int[::1] sums, seen, touched, places, near
    cdef double[::1] gains
    cdef uint8_t[::1] numerator, remembered  # by node
    cdef uint8_t[:, ::1] linked  # by both ends of an edge
    cdef int members[MOST_MEMBERS]
    cdef int shares[MOST_MEMBERS]
    cdef int count, denominator, clock, gathered
    cdef readonly long long work
    cdef double value  # the left side of the cut on the members that are in

    def __init__(self, starts, nodes, values, distance):
        self.starts, self.nodes, self.values, self.distance = starts, nodes, values, distance
        size, count = len(distance), len(values)
        pairs = np.unique(np.repeat(np.arange(count), np.diff(starts)) * size + nodes)
        owners, stops = (pairs // size).astype(np.int32), (pairs % size).astype(np.int32)
        order = np.argsort(stops, kind="stable")
        self.stops, self.routes = stops, owners[order]
        self.first_stop = np.searchsorted(owners, np.arange(count + 1)).astype(np.int32)
        self.first_route = np.searchsorted(stops[order], np.arange(size + 1)).astype(np.int32)
        self.sums, self.seen = np.zeros((2, count), np.int32)
        self.touched, self.near = np.zeros((2, size + 1), np.int32)
        self.places, self.gains = np.zeros(len(nodes), np.int32), np.zeros(size)
        self.numerator, self.remembered = np.zeros((2, size), np.uint8)
        self.linked = np.zeros((size, size), np.uint8)

    def around(self, int customer, const int[:, ::1] patterns, int seeds, double least):
        """Cuts near `customer` that are violated by `least`: (members, numerators, p, violation).

        Triples are tried in full. The best `seeds` of them start a local search for each row of
        `patterns`, which is p and then four or five numerators, padded with 0.
        """
        cdef int triples[TRIPLES][2]
        cdef double scores[TRIPLES]
        cdef int kept, slot, pattern, k, turn
        cdef double violation
        found = []
        with nogil:
            kept = self.best_triples(customer, triples, scores)
        for slot in range(kept):
            if scores[slot] >= least:
                members = tuple(sorted((customer, triples[slot][0], triples[slot][1])))
                found.append((members, (1, 1, 1), 2, scores[slot]))
        for slot in range(min(kept, seeds)):
            for pattern in range(patterns.shape[0]):
                with nogil:
                    turn = slot + pattern + customer
                    self.members[turn % 3] = customer
                    self.members[(turn + 1) % 3] = triples[slot][0]
                    self.members[(turn + 2) % 3] = triples[slot][1]
                    violation = self.local_search(&patterns[pattern, 0])
                if violation >= least:
                    cut = sorted([(self.members[k], self.shares[k]) for k in range(self.count)])
                    found.append((*zip(*cut), self.denominator, violation))
        return found

    def memory(self, members, numerators, int denominator, bint by_edges):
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

    cdef void change(self, int node, int share) noexcept nogil:
        """Add `share` to the customer's numerator."""
        cdef int k, route, p = self.denominator
        cdef uint8_t before
        self.numerator[node] += share
        for k in range(self.first_route[node], self.first_route[node + 1]):
            route = self.routes[k]
            before = self.sums[route]
            self.sums[route] += share
            self.value += self.values[route] * (_floor(self.sums[route], p) - _floor(before, p))

    cdef int gather(self, int count, int share) noexcept nogil:
        """List in `touched` the customers that would add something with this numerator.

        What they add is in `gains`. The routes of the first `count` members are looked at.
        """
        cdef int member, k, route, place, node, width = 0, p = self.denominator
        cdef int* touched = &self.touched[0]
        cdef double* gains = &self.gains[0]
        cdef const int* stops = &self.stops[0]
        cdef double value
        self.clock += 1
        for k in range(self.gathered):
            gains[touched[k]] = 0
        for member in range(count):
            for k in range(self.first_route[self.members[member]],
                           self.first_route[self.members[member] + 1]):
                route = self.routes[k]
                if self.seen[route] == self.clock or (
                        _floor(self.sums[route] + share, p) == _floor(self.sums[route], p)):
                    continue
                self.seen[route], value = self.clock, self.values[route]
                self.work += 8 + self.first_stop[route + 1] - self.first_stop[route]
                for place in range(self.first_stop[route], self.first_stop[route + 1]):
                    node = touched[width] = stops[place]  # with no branch to mispredict
                    width += gains[node] == 0
                    gains[node] += value
        self.gathered = 0
        for k in range(width):
            node = touched[self.gathered] = touched[k]
            gains[node] *= self.numerator[node] == 0
            self.gathered += self.numerator[node] == 0
        return self.gathered

    cdef int best_addition(self, int count, int share) noexcept nogil:
        """The customer that adds most, of equals the nearest to the members; 0 if none."""
        cdef int k, node, best = 0, member
        cdef double top = 0, closest = INFINITY, apart
        for k in range(self.gather(count, share)):
            node = self.touched[k]
            if self.gains[node] > top - TINY:
                apart = 0
                for member in range(count):
                    apart += self.distance[self.members[member], node]
                if self.gains[node] > top + TINY or apart < closest:
                    best, top, closest = node, self.gains[node], apart
        return best

    cdef int best_triples(self, int customer, int[TRIPLES][2] triples,
                          double* scores) noexcept nogil:
        """The most violated triples of the customer, one of its partners, and anyone else."""
        cdef int partners, j, k, third, slot, kept = 0
        cdef double score
        self.denominator, self.value, self.members[0] = 2, 0, customer
        self.change(customer, 1)
        partners = self.choose_partners(customer)
        for j in range(partners):
            self.members[1] = self.near[j]
            self.change(self.near[j], 1)
            third = self.best_addition(2, 1)
            score = self.value + self.gains[third] - 1
            self.change(self.near[j], -1)
            for k in range(kept):
                if triples[k][0] == third and triples[k][1] == self.near[j]:
                    third = 0
            if third == 0 or (kept == TRIPLES and score <= scores[kept - 1] + TINY):
                continue
            kept = min(kept + 1, TRIPLES)
            slot = kept - 1
            while slot and scores[slot - 1] + TINY < score:
                scores[slot] = scores[slot - 1]
                triples[slot][0], triples[slot][1] = triples[slot - 1][0], triples[slot - 1][1]
                slot -= 1
            scores[slot], triples[slot][0], triples[slot][1] = score, self.near[j], third
        self.change(customer, -1)
        return kept

    cdef int choose_partners(self, int customer) noexcept nogil:
        """Fill `near` from those who share some of the customer's routes, but not all."""
        cdef int k, best, count = 0, width = 0
        cdef double score, top
        for k in range(self.gather(1, 1)):
            if self.gains[self.touched[k]] < 1 - TINY:
                self.near[count] = self.touched[k]
                count += 1
        while width < min(count, PARTNERS):
            best, top = width, -INFINITY
            for k in range(width, count):
                if width < PARTNERS // 2:
                    score = -self.distance[customer, self.near[k]]
                else:
                    score = -abs(self.gains[self.near[k]] - 0.5)
                if score > top:
                    best, top = k, score
            self.near[best], self.near[width] = self.near[width], self.near[best]
            width += 1
        return width

    cdef double local_search(self, const int* pattern) noexcept nogil:
        """Complete the first three members, then exchange members and numerators while it helps."""
        cdef int k, other, best, total = 0, idle = 0
        cdef double record
        self.denominator, self.value, self.count = pattern[0], 0, 0
        while self.count < MOST_MEMBERS and pattern[1 + self.count]:
            k = self.count
            self.shares[k] = pattern[1 + k]
            if k >= 3:
                self.members[k] = self.best_addition(k, self.shares[k])
                if self.members[k] == 0:
                    total = -1
                    break
            self.change(self.members[k], self.shares[k])
            total, self.count = total + self.shares[k], k + 1
        k = 0
        while total > 0 and idle < self.count:
            record, idle = self.value, idle + 1
            self.change(self.members[k], -self.shares[k])
            best = self.best_addition(self.count, self.shares[k])
            if best and self.value + self.gains[best] > record + TINY:
                self.members[k], idle = best, 1
            self.change(self.members[k], self.shares[k])
            for other in range(k):
                if self.shares[other] != self.shares[k]:
                    record = self.value
                    self.exchange(k, other)
                    if self.value > record + TINY:
                        idle = 0
                    else:
                        self.exchange(k, other)
            k = (k + 1) % self.count
        record = self.value
        for k in range(self.count):
            self.change(self.members[k], -self.shares[k])
        return record - total // self.denominator if total > 0 else -INFINITY

    cdef void exchange(self, int a, int b) noexcept nogil:
        self.change(self.members[a], self.shares[b] - self.shares[a])
        self.change(self.members[b], self.shares[a] - self.shares[b])
        self.shares[a], self.shares[b] = self.shares[b], self.shares[a]

    cdef remember(self, int route, bint by_edges, list added):
        """Keep those gaps between the route's visits to members that need the fewest additions."""
        cdef int prices[MOST_GAPS]
        cdef int place, gap, node, visits = 0, total = 0, choice, state, paid, price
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
                    node, total = self.nodes[place], self.nodes[place + 1]
                    if by_edges:
                        self.linked[node, total] = self.linked[total, node] = 1
                        added.append((min(node, total), max(node, total)))
                    else:
                        self.remembered[node] = 1
                        added.append(node)

    cdef inline bint lacks(self, int place, bint by_edges) noexcept nogil:
        """Whether the memory lacks the stop at this place, or the edge that leaves it."""
        cdef int node = self.nodes[place], after = self.nodes[place + 1]
        if by_edges:
            return not (self.linked[node, after] or self.numerator[node] * self.numerator[after])
        return not (self.remembered[node] or self.numerator[node])


cdef inline int _floor(int total, int p) noexcept nogil:
    """total // p, for a total below 3 p."""
    return (total >= p) + (total >= 2 * p)
