"""Reduced costs of the routes of a pool. Route k is `nodes[starts[k]:starts[k + 1]]`.

Routes are elementary, so a rank-1 cut with full memory, like any rule on sets, depends only on
which members a route serves. For a batch of routes each customer gets a bit set of the routes that
serve it, and a rule is then a few bitwise operations for the whole batch.
"""

import numpy as np

from libc.stdint cimport uint64_t

cdef extern from "runtime/_bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef enum:
    WORDS = 4  # in a batch's bit set
    BATCH = 64 * WORDS
    MOST_SUM = 64  # of a rule's numerators that must be told apart

cdef struct Bits:
    uint64_t words[WORDS]


def add_walk_costs(const int[::1] starts, const int[::1] nodes, const int[::1] types,
                   const int[::1] chosen, const unsigned char[::1] in_group,
                   const double[:, ::1] arcs, double rate, const double[::1] prizes,
                   double[::1] out):
    """Add to `out[k]` the arcs less the prizes of route `chosen[k]`, if its type is `in_group`."""
    cdef int k, route, place, before
    cdef double driven, earned
    with nogil:
        for k in range(chosen.shape[0]):
            route = chosen[k]
            if in_group[types[route]]:
                driven, earned, before = 0, 0, 0
                for place in range(starts[route], starts[route + 1]):
                    driven += arcs[before, nodes[place]]
                    earned += prizes[nodes[place]]
                    before = nodes[place]
                out[k] += rate * (driven + arcs[before, 0]) - earned


def add_set_costs(const int[::1] starts, const int[::1] nodes, const int[::1] types,
                  const int[::1] chosen, int size, const int[::1] rule_starts,
                  const int[::1] members, const int[::1] numerators, const int[::1] denominators,
                  const int[::1] caps, const double[:, ::1] amounts, double[::1] out):
    """Add to `out[k]` what route `chosen[k]` pays under each rule.

    That is the rule's amount for its type, times the sum of its members' numerators divided by
    the denominator and rounded down, but at most `caps` times. `amounts` is (rules, types).
    """
    cdef uint64_t[:, ::1] table = np.empty((size, WORDS), np.uint64)
    cdef Bits* serving = <Bits*> &table[0, 0]
    cdef Bits reached[MOST_SUM + 1]  # the routes whose sum is at least the index
    cdef Bits member
    cdef int kinds[BATCH]
    cdef int first = 0, k, route, place, rule, top, most, s, m, word
    cdef uint64_t bits
    if np.max(np.multiply(caps, denominators), initial=0) > MOST_SUM:
        raise ValueError("a rule counts further than the kernel can")
    with nogil:
        for word in range(WORDS):
            reached[0].words[word] = ~0ULL
        while first < chosen.shape[0]:
            table[:, :] = 0
            for k in range(min(BATCH, chosen.shape[0] - first)):
                route = chosen[first + k]
                kinds[k] = types[route]
                for place in range(starts[route], starts[route + 1]):
                    serving[nodes[place]].words[k // 64] |= <uint64_t> 1 << k % 64
            for rule in range(caps.shape[0]):
                top, most = 0, caps[rule] * denominators[rule]
                if most == 1:  # any member will do
                    top, member = 1, serving[0]  # the depot is no stop, so that is empty
                    for place in range(rule_starts[rule], rule_starts[rule + 1]):
                        for word in range(WORDS):
                            member.words[word] |= serving[members[place]].words[word]
                    reached[1] = member
                for place in range(rule_starts[rule], rule_starts[rule + 1] if most > 1 else 0):
                    member, m = serving[members[place]], numerators[place]
                    for s in range(top + 1, min(most, top + m) + 1):
                        for word in range(WORDS):
                            reached[s].words[word] = 0
                    top = min(most, top + m)
                    for s in range(top, 0, -1):
                        k = max(0, s - m)
                        for word in range(WORDS):
                            reached[s].words[word] |= reached[k].words[word] & member.words[word]
                s = denominators[rule]
                while s <= top:
                    for word in range(WORDS):
                        bits = reached[s].words[word]
                        while bits:
                            k = 64 * word + lowest_bit(bits)
                            out[first + k] += amounts[rule, kinds[k]]
                            bits &= bits - 1
                    s += denominators[rule]
            first += BATCH
