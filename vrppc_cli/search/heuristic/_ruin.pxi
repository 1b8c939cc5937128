# The ways to take a plan apart: string removal, after an occasional change to whole routes.

# This mirrors the dataclass in parameters.py, which explains each field.
cdef struct RuinParameters:
    int max_outsourced, outsourced_reach, random_draws, two_opt_tries, two_opt_reach
    double mean_removed, max_string, keep_more_chance, two_opt_chance, two_opt_slack
    double change_type_chance, change_routes_chance, open_route_share, split_route_share


cdef class RuinAndRecreate(Recreate):
    """Both halves of a move: `ruin` makes some customers pending, and `recreate` places them.

    A ruin centres on one customer, its seed, and takes at most one string from each route.
    """

    cdef RuinParameters ruining
    cdef int32_t[::1] path  # (n,): scratch space for the customers of up to two routes
    cdef int64_t[::1] ruin_stamp  # (slots,): the last move that took a string from the route
    cdef double temperature

    def __init__(self, data, parameters, random_seed):
        Recreate.__init__(self, data, parameters, random_seed)
        self.ruining = vars(parameters.ruin)
        self.path = np.zeros(self.n, np.int32)
        self.ruin_stamp = np.zeros(self.slots, np.int64)

    cdef void ruin(self, double route_size, bint may_close) noexcept nogil:
        """`route_size` is the mean number of customers on a route."""
        cdef RuinParameters* p = &self.ruining
        cdef int seed = self.any_customer()
        cdef int r = self.node[seed].route
        cdef double draw = self.uniform()
        if draw < p.two_opt_chance:
            seed = self.two_opt(seed)
        elif draw < p.two_opt_chance + p.change_type_chance and r >= 0 and self.kinds > 1:
            self.change_type(r)
        elif draw > 1 - p.change_routes_chance * min(1, p.max_string / route_size):
            draw = self.uniform()
            if draw < p.open_route_share:
                self.open_at(seed)
            elif draw < p.open_route_share + p.split_route_share and r >= 0:
                self.split_at(seed)
            elif r >= 0 and may_close:
                while self.route[r].size:
                    self.release(self.node[self.depot(r)].after)
                self.set_kind(r, NONE)
        if self.has_barred:
            self.release_barred()
        self.remove_strings(seed, min(p.max_string, route_size))
        if self.below(2):  # else their fixed costs count as sunk
            self.close_empty_routes()
        for _ in range(p.random_draws):
            seed = self.any_customer()
            if self.node[seed].route == CARRIER:
                self.release(seed)

    cdef void release_barred(self) noexcept nogil:
        """The customers that this move has handed to a vehicle that may not serve them."""
        cdef int k, r, c, following
        for k in range(self.changed_routes):
            r = self.route_journal[k]
            c = self.node[self.depot(r)].after
            while c <= self.n and self.route[r].forbidden:
                following = self.node[c].after
                if self.is_barred(self.route[r].kind, c):
                    self.release(c)
                c = following

    cdef inline void remove_strings(self, int seed, double longest) noexcept nogil:
        """One string from each of a few routes near `seed`, and outsourced customers there."""
        cdef double most = 4 * self.ruining.mean_removed / (1 + longest) - 1
        cdef int strings = 1 + <int>(self.uniform() * max(0.0, most))
        cdef int outsourced = 1 + self.below(self.ruining.max_outsourced)
        cdef int k, c, r
        for k in range(-1, self.neighbours.shape[1]):
            c = seed if k < 0 else self.neighbours[seed, k]
            r = self.node[c].route
            if r == CARRIER and outsourced:
                self.release(c)
                outsourced -= 1
            elif r >= 0 and strings and self.ruin_stamp[r] != self.move:
                self.ruin_stamp[r] = self.move
                self.remove_string(c, longest)
                strings -= 1
            elif not strings and (k >= self.ruining.outsourced_reach or not outsourced):
                break

    cdef inline void remove_string(self, int c, double longest) noexcept nogil:
        """Consecutive customers around c; half the time a few in the middle stay."""
        cdef int size = self.route[self.node[c].route].size
        cdef int length = min(size, 1 + <int>(self.uniform() * min(size, longest)))
        cdef int kept = 0, split = 0, k, following
        if 1 < length < size and self.below(2):
            kept, split = 1, 1 + self.below(length - 1)
            while length + kept < size and self.uniform() < self.ruining.keep_more_chance:
                kept += 1
        for _ in range(self.below(length + kept)):
            c = self.node[c].before
        for k in range(length + kept):
            if c > self.n:  # a string may run through the depot
                c = self.node[c].after
            following = self.node[c].after
            if not split <= k < split + kept:
                self.release(c)
            c = following

    cdef void change_type(self, int r) noexcept nogil:
        """Give route r a free vehicle of another type, or else that of another route."""
        cdef int kind = self.below(self.kinds)
        cdef int other = self.node[self.any_customer()].route
        if not self.is_free(kind) or kind == self.route[r].kind:
            if other < 0:
                return
            kind = self.route[other].kind
            self.set_kind(other, self.route[r].kind)
        self.set_kind(r, kind)

    cdef void open_at(self, int seed) noexcept nogil:
        """Start a route at `seed`, whatever it costs, and offer it a load of its neighbours."""
        cdef int k, c, kind = self.below(self.kinds)
        cdef int64_t room = self.fleet[kind].capacity - self.demand[seed]
        cdef bint any_neighbour = self.below(2)
        if room < 0 or not self.is_free(kind) or self.is_barred(kind, seed):
            return
        if self.node[seed].route >= 0:
            self.remove(seed)
        self.insert(seed, self.depot(self.open_route(kind)))
        self.ruin_stamp[self.node[seed].route] = self.move  # so that no string takes the seed away
        for k in range(self.neighbours.shape[1]):
            c = self.neighbours[seed, k]
            if room >= 0 and (any_neighbour or self.node[c].route == CARRIER):
                self.release(c)
                room -= self.demand[c]

    cdef void split_at(self, int c) noexcept nogil:
        """Hand the customers from c onward to a free vehicle."""
        cdef int r = self.node[c].route, kind = self.below(self.kinds)
        cdef int first = self.node[self.depot(r)].after
        if not self.is_free(kind) or c == first:
            return
        cdef int tail = self.copy_path(c, True, self.path, 0)
        cdef int end = self.join(self.node[c].before, False, self.depot(r), True, tail)
        self.rewrite(r, self.path, tail, end)
        self.rewrite(self.open_route(kind), self.path, 0, tail)

    cdef inline int two_opt(self, int seed) noexcept nogil:
        """Look for a cheap exchange of two arcs and make it. Return a customer at the change.

        The estimate ignores loads and what a reversal costs; the move is judged on true costs.
        Under windows it has the times too, and two routes keep their directions.
        """
        cdef int i, j, a, b, reach = min(self.neighbours.shape[1], self.ruining.two_opt_reach)
        cdef bint forward, crossed
        cdef double rate, change, slack = self.ruining.two_opt_slack * self.temperature
        for _ in range(self.ruining.two_opt_tries if self.n > 1 else 0):
            i = self.any_customer()
            j = self.partners[i, self.below(reach)]
            if self.node[i].route < 0 or self.node[j].route < 0:
                continue
            forward = self.below(2)
            crossed = self.node[i].route != self.node[j].route and (self.waits or self.below(2))
            a = self.node[i].after if forward else self.node[i].before
            b = self.node[j].after if forward != crossed else self.node[j].before
            if a == j or b == i:
                continue
            rate = self.fleet[self.route[self.node[i].route].kind].rate
            change = self.exchange_cost(
                rate, self.penalty, self.arc(i, j), self.arc(a, b), self.arc(i, a), self.arc(j, b)
            )
            if self.waits and change < slack and crossed:
                change += self.tails_time_cost(
                    i if forward else a, b if forward else j, self.penalty
                )
            elif self.waits and change < slack:
                change += self.reversal_time_cost(
                    i if forward else a, j if forward else b, self.penalty, slack - change
                )
            if change < slack:
                if self.node[i].route == self.node[j].route:
                    self.reverse_between(i if forward else a, j if forward else b)
                else:
                    self.swap_tails(i, a, forward, j, b, forward != crossed)
                return i
        return seed

    cdef void reverse_between(self, int i, int j) noexcept nogil:
        """2-opt: reverse what lies between the arcs that leave nodes i and j of one route."""
        cdef int k, r = self.node[i].route, start = 0, end = 0
        cdef int size = self.copy_path(self.node[self.depot(r)].after, True, self.path, 0)
        for k in range(size):
            if self.path[k] == i or self.path[k] == j:
                start, end = end, k + 1
        self.flip(start, end)
        self.rewrite(r, self.path, 0, size)

    cdef void swap_tails(
        self, int i, int a, bint a_follows, int j, int b, bint b_follows
    ) noexcept nogil:
        """2-opt*: replace the edges i-a and j-b of two routes with i-j and a-b."""
        cdef int r = self.node[i].route, s = self.node[j].route
        cdef int middle = self.join(i, not a_follows, j, not b_follows, 0)
        cdef int end = self.join(b, b_follows, a, a_follows, middle)
        if self.differ(self.route[r].kind, self.route[s].kind) and self.below(2):
            r, s = s, r
        self.rewrite(r, self.path, 0, middle)
        self.rewrite(s, self.path, middle, end)

    cdef inline bint differ(self, int kind, int other) noexcept nogil:
        """Whether a route that suits one of these types may well not suit the other."""
        if self.has_duties or self.has_depots:
            return kind != other
        return self.fleet[kind].capacity != self.fleet[other].capacity

    cdef inline int join(
        self, int i, bint i_forward, int j, bint j_forward, int start
    ) noexcept nogil:
        """Append a route of the paths from i and from j to the depot, keeping their direction."""
        if i_forward:
            i, i_forward, j, j_forward = j, j_forward, i, i_forward
        cdef int middle = self.copy_path(i, i_forward, self.path, start)
        self.flip(start, middle)
        return self.copy_path(j, j_forward, self.path, middle)

    cdef inline void flip(self, int start, int end) noexcept nogil:
        while start < end - 1:
            end -= 1
            self.path[start], self.path[end] = self.path[end], self.path[start]
            start += 1
