"""The search for violated subset rows, and for their smallest memories.

With full memory a route that visits the members c times has the coefficient (c − c mod 2) / 2.
So a row's left side follows from the members' coverage and the routes with an odd c, which are
the exclusive or of the members' bit sets.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t, uint64_t

import numpy as np

cdef extern from "_bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef double TINY = 1e-6
cdef enum:
    PARTNERS = 24  # of a customer: half are the nearest, and half share the most routes with it
    TRIPLES = 8  # kept for each customer


cdef class SubsetSearch:
    cdef const int[::1] starts, nodes
    cdef const double[::1] values
    cdef const double[:, ::1] distance
    cdef int[::1] first_visit, visitors, remembered, places, counts
    cdef double[::1] coverage, shared
    cdef uint64_t[:, ::1] odd
    cdef uint8_t[::1] state  # by node: 1 in the memory, 2 a member
    cdef int partners[PARTNERS]
    cdef int width

    def __init__(self, starts, nodes, values, distance):
        self.starts, self.nodes, self.values, self.distance = starts, nodes, values, distance
        size = len(distance)
        routes = np.repeat(np.arange(len(values), dtype=np.int32), np.diff(starts))
        order = np.argsort(nodes, kind="stable")
        self.visitors = routes[order]
        self.first_visit = np.searchsorted(nodes[order], np.arange(size + 1)).astype(np.int32)
        self.coverage = np.bincount(nodes, values[routes], size)
        odd = np.zeros((size, len(values) // 64 + 1), np.uint64)
        np.bitwise_xor.at(odd, (nodes, routes // 64), np.uint64(1) << (routes % 64).astype("u8"))
        self.odd = odd
        self.shared, self.state = np.zeros(size), np.zeros(size, np.uint8)
        self.remembered, self.places = np.zeros(size, np.int32), np.zeros(len(nodes), np.int32)
        self.counts = np.zeros(len(values), np.int32)

    def around(self, int customer, double least):
        """Sets with `customer` that are violated by `least`: (members, violation, memory size)."""
        cdef int members[5]
        cdef int triples[TRIPLES][2]
        cdef double scores[TRIPLES]
        cdef int j, k, slot, kept = 0
        cdef double score
        found = []
        members[0] = customer
        self.report(members, 1, least, found)
        self.choose_partners(customer)
        for j in range(self.width):
            for k in range(j):
                members[1], members[2] = self.partners[j], self.partners[k]
                score = self.violation(members, 3)
                if kept == TRIPLES and score <= scores[kept - 1] + TINY:
                    continue
                kept = min(kept + 1, TRIPLES)
                slot = kept - 1
                while slot and scores[slot - 1] + TINY < score:
                    scores[slot] = scores[slot - 1]
                    triples[slot][0], triples[slot][1] = triples[slot - 1][0], triples[slot - 1][1]
                    slot -= 1
                scores[slot], triples[slot][0], triples[slot][1] = score, members[1], members[2]
        for slot in range(kept):
            members[1], members[2] = triples[slot][0], triples[slot][1]
            self.report(members, 3, least, found)
            if slot % 4 == 0 and self.extend(members) > scores[slot] + TINY:
                self.report(members, 5, least, found)
        return found

    def memory(self, chosen):
        """The members and the nodes that must be remembered to keep the whole violation."""
        cdef int members[5]
        for k, member in enumerate(chosen):
            members[k] = member
        count = self.remember(members, len(chosen))
        return tuple(sorted(np.asarray(self.remembered)[:count].tolist()))

    cdef report(self, int *members, int count, double least, list found):
        cdef double violation = self.violation(members, count)
        if violation >= least:
            chosen = tuple(sorted([members[k] for k in range(count)]))
            found.append((chosen, violation, self.remember(members, count)))

    cdef double violation(self, int *members, int count) noexcept nogil:
        cdef double total = 0.0
        cdef uint64_t bits
        cdef int word, k
        for k in range(count):
            total += self.coverage[members[k]]
        for word in range(self.odd.shape[1]):
            bits = 0
            for k in range(count):
                bits ^= self.odd[members[k], word]
            while bits:
                total -= self.values[64 * word + lowest_bit(bits)]
                bits &= bits - 1
        return total / 2 - count // 2

    cdef void choose_partners(self, int customer) noexcept nogil:
        """Among those who share some of the customer's routes, but not all of them."""
        cdef int visit, route, place, node, k, best, count = 0
        cdef double score, top
        for visit in range(self.first_visit[customer], self.first_visit[customer + 1]):
            route = self.visitors[visit]
            for place in range(self.starts[route], self.starts[route + 1]):
                node = self.nodes[place]
                if node != customer and self.values[route] < 1 - TINY:
                    if self.shared[node] == 0:
                        self.remembered[count] = node
                        count += 1
                    self.shared[node] += self.values[route]
        self.width = 0
        while self.width < min(count, PARTNERS):
            best, top = self.width, -INFINITY
            for k in range(self.width, count):
                node = self.remembered[k]
                if self.width < PARTNERS // 2:
                    score = -self.distance[customer, node]
                else:
                    score = -abs(self.shared[node] - 0.5)
                if score > top:
                    best, top = k, score
            node = self.remembered[best]
            self.remembered[best], self.remembered[self.width] = self.remembered[self.width], node
            self.partners[self.width] = node
            self.width += 1
        for k in range(count):
            self.shared[self.remembered[k]] = 0

    cdef double extend(self, int *members) noexcept nogil:
        """Add the best two partners to a triple, and then exchange members while that helps."""
        cdef int j, k, slot, before, fourth = 0, fifth = 0
        cdef double score, best = -INFINITY
        cdef bint improved = True
        for j in range(self.width):
            for k in range(j):
                members[3], members[4] = self.partners[j], self.partners[k]
                score = self.violation(members, 5)
                if score > best + TINY and distinct(members):
                    best, fourth, fifth = score, members[3], members[4]
        members[3], members[4] = fourth, fifth
        while improved and fourth:
            improved = False
            for slot in range(1, 5):
                for k in range(self.width):
                    before, members[slot] = members[slot], self.partners[k]
                    score = self.violation(members, 5)
                    if score > best + TINY and distinct(members):
                        best, improved = score, True
                    else:
                        members[slot] = before
        return best

    cdef int remember(self, int *members, int count) noexcept nogil:
        """Fill `remembered`. Routes with an even number of visits leave no choice and go first."""
        cdef int k, visit, route, parity, size = count
        for k in range(count):
            self.state[members[k]], self.remembered[k] = 2, members[k]
            for visit in range(self.first_visit[members[k]], self.first_visit[members[k] + 1]):
                self.counts[self.visitors[visit]] += 1
        for parity in range(2):
            for k in range(count):
                for visit in range(self.first_visit[members[k]], self.first_visit[members[k] + 1]):
                    route = self.visitors[visit]
                    if self.counts[route] % 2 == parity:
                        if self.counts[route] > 1:
                            size = self.pair_visits(route, size)
                        self.counts[route] = 0
        for k in range(size):
            self.state[self.remembered[k]] = 0
        return size

    cdef int pair_visits(self, int route, int size) noexcept nogil:
        """Remember the nodes within each pair of visits. An odd visit out saves the most nodes."""
        cdef int place, k, count = 0, extra = 0, least = 0, skipped = 0
        for place in range(self.starts[route], self.starts[route + 1]):
            if self.state[self.nodes[place]] == 2:
                self.places[count] = place
                if count % 2 == 0 and extra < least:
                    least, skipped = extra, count
                count += 1
            elif count and self.state[self.nodes[place]] == 0:
                extra += 1 if count % 2 else -1
        k = 0
        while k + 1 < count:
            if count % 2 and k == skipped:
                k += 1
            for place in range(self.places[k] + 1, self.places[k + 1]):
                if self.state[self.nodes[place]] == 0:
                    self.state[self.nodes[place]], self.remembered[size] = 1, self.nodes[place]
                    size += 1
            k += 2
        return size


cdef inline bint distinct(int *members) noexcept nogil:
    cdef int j, k
    for j in range(5):
        for k in range(j):
            if members[j] == members[k]:
                return False
    return True


def count_pairs(const uint8_t[:, ::1] member, const uint8_t[:, ::1] memory,
                const int[::1] starts, const int[::1] nodes):
    """The coefficients, as (routes, cuts). `member` and `memory` are (nodes, cuts)."""
    cdef Py_ssize_t route, place, cut, cuts = member.shape[1]
    table = np.empty((starts.shape[0] - 1, cuts))
    cdef double[:, ::1] result = table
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
    return table
