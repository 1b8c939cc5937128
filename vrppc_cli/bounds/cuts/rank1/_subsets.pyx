"""The search for violated rank-1 cuts.

A cut has up to five *places* for members. The search keeps, for each route, the set of places whose
members it serves, and for each such set the weight of its routes. So a change of the numerators is
judged without looking at any route. One pass over the members' routes tells, for every customer at
once, what it would add in a place. A repeated visit counts once here, which can only understate a
violation. Weights are rounded to whole *grains*, so that many can be added at a time.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, uint8_t, uint32_t
from libc.string cimport memset

import numpy as np

cdef enum:
    PLACES = 5
    SETS = 32  # of places
    PARTNERS = 16  # of a customer: half are the nearest, and half share half their routes with it
    TRIPLES = 6  # kept for each customer
    WIDTH = 128  # customers in a strip
    GRAINS = 30000  # the most that one customer's routes weigh together
    NOISE = 4  # grains by which two equal sums may differ

cdef int HAS[PLACES][SETS]
for _place in range(PLACES):
    for _set in range(SETS):
        HAS[_place][_set] = _set >> _place & 1


cdef class SubsetSearch:
    """Customer i is served by the `routes[first_route[i]:first_route[i + 1]]`.

    Route k has the weight `values[k]` > 0. It is stored as the *strips* of consecutive customers in
    which it has a stop. A strip holds the route's weight for each stop, and else 0.
    """

    cdef const int[::1] first_route, routes
    cdef const double[:, ::1] distance
    cdef int[::1] grains, first_strip  # by route
    cdef int[::1] offsets  # by strip: its first customer
    cdef int16_t[:, ::1] strips
    cdef int16_t[::1] gains  # by customer
    cdef uint8_t[::1] served  # by route: a set of places
    cdef int[::1] chosen, near
    cdef int members[PLACES]
    cdef int shares[PLACES]
    cdef int weights[SETS]
    cdef int sums[SETS]  # of the shares
    cdef int count, denominator
    cdef double whole  # a weight of 1, in grains
    cdef readonly long long work

    def __init__(self, first_route, routes, values, distance):
        self.first_route, self.routes, self.distance = first_route, routes, distance
        size, count = len(distance), len(values)
        stops = np.repeat(np.arange(size), np.diff(first_route))
        self.whole = GRAINS / max(1.0, np.bincount(stops, values[routes], size).max())
        grains = self.grains = (values * self.whole).astype(np.int32)
        across = (size + WIDTH - 1) // WIDTH
        keys, own = np.unique(routes.astype(np.int64) * across + stops // WIDTH,
                              return_inverse=True)
        strips = self.strips = np.zeros((len(keys), WIDTH), np.int16)
        strips[own, stops % WIDTH] = grains[routes]
        self.offsets = (keys % across * WIDTH).astype(np.int32)
        self.first_strip = np.searchsorted(keys, np.arange(count + 1) * across).astype(np.int32)
        self.gains, self.served = np.zeros(across * WIDTH, np.int16), np.zeros(count, np.uint8)
        self.chosen, self.near = np.zeros(count + 1, np.int32), np.zeros(size, np.int32)

    def around(self, int customer, const int[:, ::1] patterns, int seeds, double least):
        """Cuts near `customer` that are violated by `least`: ((members, numerators, p), violation).

        Triples are tried in full. The best `seeds` of them start a local search for each row of
        `patterns`, which is p and then four or five numerators, padded with 0.
        """
        cdef int triples[TRIPLES][2]
        cdef int scores[TRIPLES]
        cdef int slot, pattern, turn, kept = self.best_triples(customer, triples, scores)
        cdef double violation
        found = []
        for slot in range(kept):
            if (violation := scores[slot] / self.whole - 1) >= least:
                members = tuple(sorted((customer, triples[slot][0], triples[slot][1])))
                found.append(((members, (1, 1, 1), 2), violation))
        for slot in range(min(kept, seeds)):
            for pattern in range(patterns.shape[0]):
                turn = slot + pattern + customer
                self.members[turn % 3] = customer
                self.members[(turn + 1) % 3] = triples[slot][0]
                self.members[(turn + 2) % 3] = triples[slot][1]
                if (violation := self.local_search(&patterns[pattern, 0])) >= least:
                    found.append((self.multipliers(), violation))
        return found

    cdef tuple multipliers(self):
        """The present cut, with its members in ascending order."""
        cdef int k, other, rank
        members, shares = [0] * self.count, [0] * self.count
        for k in range(self.count):
            rank = 0
            for other in range(self.count):
                rank += self.members[other] < self.members[k]
            members[rank], shares[rank] = self.members[k], self.shares[k]
        return tuple(members), tuple(shares), self.denominator

    cdef void set_shares(self, int denominator, const int* shares) noexcept nogil:
        cdef int k, below
        self.denominator = denominator
        for k in range(PLACES):
            self.shares[k] = shares[k]
            for below in range(1 << k):
                self.sums[(1 << k) + below] = self.sums[below] + shares[k]

    cdef void toggle(self, int place) noexcept nogil:
        """Put the place's member in, or take it out again."""
        cdef const int* route = &self.routes[0] + self.first_route[self.members[place]]
        cdef const int* end = &self.routes[0] + self.first_route[self.members[place] + 1]
        cdef const int* grains = &self.grains[0]
        cdef uint8_t* served = &self.served[0]
        cdef int before, weight, bit = 1 << place
        self.work += end - route
        while route < end:
            before, weight = served[route[0]], grains[route[0]]
            served[route[0]] = before ^ bit
            self.weights[before] -= weight
            self.weights[before ^ bit] += weight
            route += 1

    cdef int value(self, int a, int b) noexcept nogil:
        """The left side of the cut, if these two places exchanged their numerators."""
        cdef int total = 0, p = self.denominator, moved = self.shares[b] - self.shares[a], own
        cdef Py_ssize_t k
        for k in range(SETS):
            own = self.sums[k] + (moved & -HAS[a][k]) - (moved & -HAS[b][k])
            total += (self.weights[k] & -<int> (own >= p)) + (
                self.weights[k] & -<int> (own >= 2 * p))
        return total

    cdef void gather(self, int place, int count) noexcept nogil:
        """Fill `gains` with what each customer would add in this place, were that empty.

        The first `count` places have members.
        """
        cdef int member, width = 0, p = self.denominator, share = self.shares[place], own, k, strip
        cdef uint32_t gaining = 0  # a bit for each set of places whose routes are still to be found
        cdef const uint8_t* served = &self.served[0]
        cdef const int* route
        cdef const int* end
        cdef int* chosen = &self.chosen[0]
        for k in range(SETS):
            own = self.sums[k & ~(1 << place)]
            gaining |= <uint32_t> (_floor(own + share, p) > _floor(own, p)) << k
        for member in range(count):
            if member == place or not gaining & _with(member):
                continue
            route = &self.routes[0] + self.first_route[self.members[member]]
            end = &self.routes[0] + self.first_route[self.members[member] + 1]
            self.work += end - route
            while route < end:  # with no branch to mispredict
                chosen[width] = route[0]
                width += gaining >> served[route[0]] & 1
                route += 1
            gaining &= ~_with(member)
        memset(&self.gains[0], 0, self.gains.shape[0] * sizeof(int16_t))
        self.work += 40 + self.gains.shape[0] // 8
        for k in range(width):
            for strip in range(self.first_strip[chosen[k]], self.first_strip[chosen[k] + 1]):
                _add(&self.gains[self.offsets[strip]], &self.strips[strip, 0])
                self.work += 6

    cdef int best_for(self, int place, int count) noexcept nogil:
        """After `gather`: the customer that adds most, of equals the nearest; 0 if there is none.

        The place's own member stays unless it is beaten.
        """
        cdef int16_t* gains = &self.gains[0]
        cdef int16_t top = 0
        cdef int best = 0, member, own = gains[self.members[place]] if place < count else 0
        cdef double closest = INFINITY, apart
        cdef Py_ssize_t node
        for member in range(count):
            gains[self.members[member]] = 0
        for node in range(self.gains.shape[0]):
            top = max(top, gains[node])
        if top <= own + 2 * NOISE:
            return self.members[place] if place < count else 0
        for node in range(self.distance.shape[0]):
            if gains[node] >= top - NOISE:
                apart = 0
                for member in range(count):
                    apart += self.distance[self.members[member], node]
                if apart < closest or not best:
                    best, closest = node, apart
        return best

    cdef int best_triples(self, int customer, int[TRIPLES][2] triples, int* scores) noexcept nogil:
        """The most violated triples of the customer, one of its partners, and anyone else."""
        cdef int j, k, third, slot, score, kept = 0
        self.set_shares(2, [1, 1, 1, 0, 0])
        self.members[0] = customer
        self.toggle(0)
        for j in range(self.choose_partners(customer)):
            self.members[1] = self.near[j]
            self.toggle(1)
            self.gather(2, 2)
            third = self.best_for(2, 2)
            score = self.weights[3] + self.gains[third]
            self.toggle(1)
            for k in range(kept):
                if triples[k][0] == third and triples[k][1] == self.near[j]:
                    third = 0
            if third == 0 or (kept == TRIPLES and score <= scores[kept - 1] + NOISE):
                continue
            kept = min(kept + 1, TRIPLES)
            slot = kept - 1
            while slot and scores[slot - 1] + NOISE < score:
                scores[slot] = scores[slot - 1]
                triples[slot][0], triples[slot][1] = triples[slot - 1][0], triples[slot - 1][1]
                slot -= 1
            scores[slot], triples[slot][0], triples[slot][1] = score, self.near[j], third
        self.toggle(0)
        return kept

    cdef int choose_partners(self, int customer) noexcept nogil:
        """Fill `near` from those who share some of the customer's routes, but not all."""
        cdef int k, best, count = 0, width = 0
        cdef double score, top
        self.gather(1, 1)
        for k in range(self.distance.shape[0]):
            if k != customer and 0 < self.gains[k] < self.whole - 2 * NOISE:
                self.near[count] = k
                count += 1
        while width < min(count, PARTNERS):
            best, top = width, -INFINITY
            for k in range(width, count):
                if width < PARTNERS // 2:
                    score = -self.distance[customer, self.near[k]]
                else:
                    score = -abs(self.gains[self.near[k]] - self.whole / 2)
                if score > top:
                    best, top = k, score
            self.near[best], self.near[width] = self.near[width], self.near[best]
            width += 1
        return width

    cdef double local_search(self, const int* pattern) noexcept nogil:
        """Complete the first three members, then exchange members and numerators while it helps."""
        cdef int k, other, best, record, idle = 0
        cdef bint complete = True
        self.set_shares(pattern[0], pattern + 1)
        self.count = 0
        while complete and (k := self.count) < PLACES and self.shares[k]:
            if k >= 3:
                self.gather(k, k)
                self.members[k] = self.best_for(k, k)
            if (complete := self.members[k] != 0):
                self.toggle(k)
                self.count += 1
        k, record = 0, self.value(0, 0)
        while complete and idle < self.count:
            idle += 1
            self.gather(k, self.count)
            if (best := self.best_for(k, self.count)) != self.members[k]:
                self.toggle(k)
                self.members[k], idle = best, 1
                self.toggle(k)
                record = self.value(0, 0)
            for other in range(k):
                if self.shares[other] != self.shares[k] and self.value(k, other) > record + NOISE:
                    self.shares[k], self.shares[other] = self.shares[other], self.shares[k]
                    self.set_shares(self.denominator, self.shares)
                    record, idle = self.value(0, 0), 0
            k = (k + 1) % self.count
        for k in range(self.count):
            self.toggle(k)
        if not complete:
            return -INFINITY
        return record / self.whole - self.sums[SETS - 1] // self.denominator


cdef inline void _add(int16_t* sums, const int16_t* strip) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(WIDTH):
        sums[k] += strip[k]


cdef inline uint32_t _with(int place) noexcept nogil:
    """A bit for each set that has this place."""
    return 0xFFFFFFFFU // ((1U << (1 << place)) + 1) << (1 << place)


cdef inline int _floor(int total, int p) noexcept nogil:
    """total // p, for a total below 3 p."""
    return (total >= p) + (total >= 2 * p)
