"""The counters by which a walk keeps track of its coefficients in rank-1 cuts.

A cut has a denominator p ≤ 8 and a numerator m < p for each member. A visit adds m to the cut's
counter. When that reaches p, the walk pays once and p is taken off. An arc outside the cut's
memory clears the counter. A *state* is all counters, bit-sliced: `words` times three planes.
"""

import numpy as np


cdef class Counters:
    """Gives each cut of `order` a *slot*, a bit in the words, and describes it by node.

    Cut k has `numerators[starts[k]:starts[k + 1]]` on those `members`, and remembers both
    directions of `edges[edge_starts[k]:edge_starts[k + 1]]`, which is (edges, 2). With `share`,
    cuts that reach no common node may have one slot. With `full`, every arc is remembered.
    A cut that finds no slot in `most_words` is left out, which only lowers a walk's penalties.

    The first cuts that reach a node also get its 64 *marks*, which sum up a state for quick
    filters. A cut has up to p − 1 marks in a row, and a counter of c has the first c of them. Each
    mark weighs at most the cut's amount, in whole units of that node.
    """

    def __init__(self, int size, cuts, const double[::1] amounts, const long long[::1] order,
                 int most_words, bint share, bint full):
        cdef const int[::1] starts = cuts.starts, members = cuts.members
        cdef const int[::1] numerators = cuts.numerators, denominators = cuts.denominators
        cdef const int[::1] edge_starts = cuts.edge_starts
        cdef const int[:, ::1] edges = cuts.edges
        cdef int place, cut, k, plane, slot, word, node, other, p, count = 1
        cdef uint64_t bit
        cdef Visit* visit
        cdef int[::1] slots = _slots(size, cuts, order, most_words, share and not full)
        self.full = full
        self.words = max(1, (np.max(slots, initial=-1) + 64) // 64)
        self.blocks = []
        self.visits = <Visit*> self._zeros(size * self.words * sizeof(Visit))
        self.markings = <Marking*> self._zeros(size * self.words * sizeof(Marking))
        self.marks = <Marks*> self._zeros(size * sizeof(Marks))
        self.links = np.zeros((size, size), np.int32)
        self.kept = np.zeros((1 + (0 if full else min(len(edges), size * size // 2)), self.words),
                             np.uint64)
        self.cuts = np.zeros((size, 64 * self.words), np.int32)
        self.amounts = np.zeros((size, 64 * self.words))
        if full:
            self.kept[0, :] = ~(<uint64_t> 0)
        with nogil:
            for place in range(order.shape[0]):
                cut, slot = order[place], slots[place]
                if slot < 0:
                    continue
                word, bit, p = slot // 64, <uint64_t> 1 << slot % 64, denominators[cut]
                for k in range(starts[cut], starts[cut + 1]):
                    _reach(self, members[k], slot, cut, p, amounts[cut])
                    visit = self.visits + members[k] * self.words + word
                    for plane in range(PLANES):
                        visit.add[plane] |= bit * (numerators[k] >> plane & 1)
                        visit.wrap[plane] |= bit * ((8 + numerators[k] - p) >> plane & 1)
                for node in range(size if full else 0):
                    _reach(self, node, slot, cut, p, amounts[cut])
                for k in range(edge_starts[cut], 0 if full else edge_starts[cut + 1]):
                    node, other = edges[k, 0], edges[k, 1]
                    if self.links[node, other] == 0:
                        self.links[node, other] = self.links[other, node] = count
                        count += 1
                    self.kept[self.links[node, other], word] |= bit
                    _reach(self, node, slot, cut, p, amounts[cut])
                    _reach(self, other, slot, cut, p, amounts[cut])
            for node in range(size):
                _weigh(self.marks + node)

    cdef void* _zeros(self, size_t count) except NULL:
        """So many bytes, which last as long as the counters."""
        cdef unsigned char[::1] block = np.zeros(count, np.uint8)
        self.blocks.append(block)
        return &block[0]

    def coefficients(self, const int[::1] starts, const int[::1] nodes, double[:, ::1] out):
        """Add the routes' coefficients to `out`, which is (routes, cuts)."""
        cdef uint64_t[::1] state = np.empty(PLANES * self.words, np.uint64)
        cdef int route, place, word, before, node
        cdef uint64_t paid
        with nogil:
            for route in range(out.shape[0]):
                state[:] = 0
                before = 0
                for place in range(starts[route], starts[route + 1]):
                    node = nodes[place]
                    for word in range(self.words):
                        paid = advance(&state[PLANES * word],
                                       self.kept[self.links[before, node], word],
                                       self.visits + node * self.words + word,
                                       &state[PLANES * word])
                        while paid:
                            out[route, self.cuts[node, 64 * word + lowest_bit(paid)]] += 1
                            paid &= paid - 1
                    before = node


cdef inline void _reach(Counters self, int node, int slot, int cut, int p,
                        double amount) noexcept nogil:
    """Note that the slot means this cut at this node."""
    cdef Visit* visit = self.visits + node * self.words + slot // 64
    cdef Marking* marking = self.markings + node * self.words + slot // 64
    cdef Marks* marks = self.marks + node
    cdef int plane, step
    if self.amounts[node, slot] == 0:
        self.cuts[node, slot], self.amounts[node, slot] = cut, amount
        for plane in range(PLANES):
            visit.pad[plane] |= <uint64_t> ((8 - p) >> plane & 1) << slot % 64
        marking.first[slot % 64] = marks.count
        marking.count[slot % 64] = min(p - 1, STEPS, 64 - marks.count)
        for step in range(marking.count[slot % 64]):
            marking.having[step] |= <uint64_t> 1 << slot % 64
            marks.firsts |= <uint64_t> (step == 0) << marks.count
            marks.amounts[marks.count] = amount
            marks.count += 1


cdef void _weigh(Marks* marks) noexcept nogil:
    """The unit suits the amounts after the first few, which may be of any size."""
    cdef int mark, bit, lower, weight
    cdef uint8_t* table
    marks.unit = min(max(marks.amounts[marks.count // 8] / 48, 1e-30), 1e30)
    for mark in range(marks.count):
        table, bit = marks.weights[mark // 4 % 2][mark // 8], 1 << mark % 4
        weight = <int> min(255.0, marks.amounts[mark] / marks.unit)
        for lower in range(bit):
            table[bit + lower] = min(255, table[lower] + weight)


cdef _slots(int size, cuts, const long long[::1] order, int most_words, bint share):
    """The slot of each cut of `order`, or −1: the first that is free at all of its nodes."""
    result = np.arange(order.shape[0], dtype=np.int32)
    if not share or order.shape[0] <= 64:
        result[64 * most_words:] = -1
        return result
    cdef int[::1] slots = result
    cdef const int[::1] starts = cuts.reach.starts, nodes = cuts.reach.members
    cdef uint64_t[:, ::1] used = np.zeros((most_words, size), np.uint64)
    cdef int place, word, k
    cdef uint64_t taken
    for place in range(order.shape[0]):
        slots[place] = -1
        for word in range(most_words):
            taken = 0
            for k in range(starts[order[place]], starts[order[place] + 1]):
                taken |= used[word, nodes[k]]
            if ~taken:
                slots[place] = 64 * word + lowest_bit(~taken)
                for k in range(starts[order[place]], starts[order[place] + 1]):
                    used[word, nodes[k]] |= <uint64_t> 1 << slots[place] % 64
                break
    return result


def add_half_penalties(double[:, ::1] arcs, cuts, const double[::1] amounts):
    """Add half of each cut's amount to the arcs between two members that together reach p.

    Of k such arcs in a row, ⌈k / 2⌉ have no end in common, and each of those makes the walk pay.
    So no walk costs more by these arcs than by its penalties. All arcs between members are in a
    cut's memory.
    """
    cdef const int[::1] starts = cuts.starts, members = cuts.members
    cdef const int[::1] numerators = cuts.numerators, denominators = cuts.denominators
    cdef int cut, a, b
    with nogil:
        for cut in range(amounts.shape[0]):
            for a in range(starts[cut], starts[cut + 1]):
                for b in range(starts[cut], starts[cut + 1]):
                    if numerators[a] + numerators[b] >= denominators[cut]:
                        arcs[members[a], members[b]] += amounts[cut] / 2
