"""An exhaustive search for the cheapest plan that a small pool holds.

An *item* is a route or one customer's outsourcing. Each has an *excess* ≥ 0 such that a plan costs
at least a known bound plus its items' excesses. So only few of the dearer items fit in one plan.
The search picks the unserved customer with the fewest items left, and tries each of them.
"""

import numpy as np

from libc.stdint cimport uint64_t


cdef class Partition:
    """Item k serves `nodes[starts[k]:starts[k + 1]]`, and items are by rising `excesses`.

    `types` is −1 for outsourcing. `vehicles` is by type. A plan costs at least `bound` plus its
    excesses, and must cost less than `cutoff`, which each plan found lowers to its own cost.
    """

    cdef const int[::1] starts, nodes, types
    cdef const double[::1] excesses, costs
    cdef long long[::1] vehicles
    cdef uint64_t[:, ::1] sets  # (items, words)
    cdef int[::1] lists, path, counts
    cdef unsigned char[::1] served
    cdef int customers, words, length
    cdef readonly long long work
    cdef long long most_work
    cdef double bound, cutoff
    cdef int[::1] best

    def __init__(self, int customers, starts, nodes, types, excesses, costs, vehicles,
                 double bound, double cutoff):
        self.starts, self.nodes, self.types = starts, nodes, types
        self.excesses, self.costs, self.vehicles = excesses, costs, np.array(vehicles, np.int64)
        self.customers, self.bound, self.cutoff = customers, bound, cutoff
        self.words, self.length = customers // 64 + 1, -1
        self.sets = np.zeros((len(types), self.words), np.uint64)
        self.lists = np.empty(16 * len(types) + 64 * customers, np.int32)
        self.path, self.best, self.counts = np.zeros((3, customers + 1), np.int32)
        self.served = np.zeros(customers + 1, np.uint8)

    def search(self, long long most_work):
        """Whether the search was complete, and the items of the best plan found, if any."""
        cdef int item, place, node
        cdef bint complete
        self.work, self.most_work = 0, most_work
        with nogil:
            for item in range(self.types.shape[0]):
                self.lists[item] = item
                for place in range(self.starts[item], self.starts[item + 1]):
                    node = self.nodes[place]
                    self.sets[item, node // 64] |= <uint64_t> 1 << node % 64
            complete = self._search(0, self.types.shape[0], 0, self.customers, 0, 0)
        return complete, np.array(self.best[:self.length]) if self.length >= 0 else None

    cdef bint _search(self, int first, int end, int depth, int unserved, double excess,
                      double cost) noexcept nogil:
        """`lists[first:end]` has the items that can join `path[:depth]`. False if it gave up."""
        cdef int k, other, item, place, word, top, customer = 0
        cdef uint64_t common
        cdef double left
        cdef bint complete
        if unserved == 0:
            if cost < self.cutoff:
                self.cutoff, self.length = cost, depth
                self.best[:] = self.path
            return True
        self.counts[:] = 0
        for k in range(first, end):
            item = self.lists[k]
            self.work += self.starts[item + 1] - self.starts[item]
            for place in range(self.starts[item], self.starts[item + 1]):
                self.counts[self.nodes[place]] += 1
        self.work += self.customers
        for k in range(1, self.customers + 1):
            if not self.served[k] and (customer == 0 or self.counts[k] < self.counts[customer]):
                customer = k
        if self.counts[customer] == 0:
            return True
        if self.work > self.most_work or 2 * end - first > self.lists.shape[0] or depth > 1000:
            return False
        for k in range(first, end):
            item = self.lists[k]
            left = self.cutoff - self.bound - excess - self.excesses[item]
            if left <= 0:
                break
            if not self.sets[item, customer // 64] >> customer % 64 & 1:
                continue
            self._take(item, 1)
            top = end
            for place in range(first, end):
                other = self.lists[place]
                if self.excesses[other] >= left:
                    break
                common = self.types[other] >= 0 and self.vehicles[self.types[other]] == 0
                for word in range(self.words):
                    common |= self.sets[item, word] & self.sets[other, word]
                self.lists[top] = other
                top += common == 0
                self.work += 2
            self.path[depth] = item
            complete = self._search(end, top, depth + 1,
                                    unserved - (self.starts[item + 1] - self.starts[item]),
                                    excess + self.excesses[item], cost + self.costs[item])
            self._take(item, 0)
            if not complete:
                return False
        return True

    cdef inline void _take(self, int item, bint taken) noexcept nogil:
        cdef int place
        for place in range(self.starts[item], self.starts[item + 1]):
            self.served[self.nodes[place]] = taken
        if self.types[item] >= 0:
            self.vehicles[self.types[item]] += -1 if taken else 1
