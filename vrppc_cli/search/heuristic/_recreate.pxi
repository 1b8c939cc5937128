# Greedy insertion with blinks, in which the carrier is one more place for a customer.

cdef int INSERTION_NEIGHBOURS = 10  # routed neighbours beside which a customer is tried
cdef double OVERLOAD_STEP = 0.005  # in mean demands
# The chances of passing over the best position, and the best customer to shed.
cdef double BLINK = 0.02, SHED_BLINK = 0.3
# A few moves blink often: with non-metric costs, no greedy order may lead to the best route.
cdef double CARELESS = 0.04, CARELESS_BLINK = 0.4
# The chances that a move discounts the penalty, charges for load, or forces a customer in.
cdef double EAGER = 0.35, CHOOSY = 0.2, FORCED = 0.05
# Cumulative chances of the insertion orders; the rest goes to nearest first.
cdef double ORDER_RANDOM = 0.35, ORDER_DEMAND = 0.6, ORDER_VALUE = 0.8, ORDER_FAR = 0.95
cdef double SERVED_FIRST = 0.3  # the chance that outsourced customers go last

cdef struct Position:
    double cost
    int behind


cdef class Builder(Routes):
    """Routes, and the customers that wait for a place. An overload is allowed, at a penalty."""

    cdef const double[:, :] inbound  # the transposed distances
    cdef const int32_t[:, ::1] near
    cdef int32_t[::1] pending
    cdef double[::1] key
    cdef int waiting
    cdef uint64_t state
    cdef double mean_demand, blink
    cdef double penalty  # for each unit of overload

    def __init__(self, problem, seed):
        Routes.__init__(self, problem)
        self.inbound, self.near, self.state = problem.inbound, problem.neighbours, seed
        self.pending, self.key = np.zeros(self.n, np.int32), np.zeros(self.n)
        self.mean_demand = problem.mean_demand

    cdef inline uint64_t bits(self) noexcept nogil:
        """SplitMix64 (Steele, Lea and Flood, 2014)."""
        self.state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t z = (self.state ^ (self.state >> 30)) * 0xBF58476D1CE4E5B9ULL
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
        return z ^ (z >> 31)

    cdef inline double uniform(self) noexcept nogil:
        return <int64_t>(self.bits() >> 11) / 9007199254740992.0

    cdef inline int below(self, int count) noexcept nogil:
        return <int>(((self.bits() >> 32) * <uint64_t>count) >> 32)

    cdef inline double overload(self, int64_t excess) noexcept nogil:
        """What the penalty is paid on. The step keeps a tiny excess from being all but free."""
        return excess + OVERLOAD_STEP * self.mean_demand if excess > 0 else 0

    cdef inline double added_overload(self, int r, int64_t demand) noexcept nogil:
        cdef int64_t excess = self.route[r].load - self.fleet[self.route[r].kind].capacity
        return self.overload(excess + demand) - self.overload(excess)

    cdef inline void release(self, int c) noexcept nogil:
        """Take a customer from its route or from the carrier, to be placed anew."""
        if self.node[c].route >= 0:
            self.remove(c)
        if self.node[c].route == CARRIER:
            self.edit_node(c).route = PENDING
            self.pending[self.waiting] = c
            self.waiting += 1

    cdef inline void sort_pending(self) noexcept nogil:
        """By a rule drawn at random. The lists are short, so this is an insertion sort."""
        cdef int k, at, c
        cdef double key, rule = self.uniform()
        cdef bint served_first = self.uniform() < SERVED_FIRST
        for k in range(self.waiting):
            c = self.pending[k]
            if rule < ORDER_RANDOM:
                key = self.uniform()
            elif rule < ORDER_DEMAND:
                key = self.demand[c] + self.uniform()
            elif rule < ORDER_VALUE:
                key = self.price[c] / (self.demand[c] + 1e-9) * (1 + 0.3 * self.uniform())
            elif rule < ORDER_FAR:
                key = self.distance[0, c]
            else:
                key = 1 / (1e-9 + self.distance[0, c])
            if served_first and self.old_node[c].route == CARRIER:
                key = -1 / (key + 1e-9)
            at = k
            while at and self.key[at - 1] < key:
                self.key[at], self.pending[at] = self.key[at - 1], self.pending[at - 1]
                at -= 1
            self.key[at], self.pending[at] = key, c

    cdef inline void try_around(
        self, int c, int j, double toll, double blink, Position* best
    ) noexcept nogil:
        """Try c before and after node j, in a route that charges `toll` for its load."""
        cdef Node* node = &self.node[j]
        cdef Node* before = &self.node[node.before]
        cdef double rate = self.fleet[self.route[node.route].kind].rate
        cdef double cost = toll + rate * (
            self.inbound[c, node.place] + self.distance[c, self.node[node.after].place] - node.leg
        )
        if cost < best.cost and self.uniform() >= blink:
            best[0] = Position(cost, j)
        cost = toll + rate * (
            self.inbound[c, before.place] + self.distance[c, node.place] - before.leg
        )
        if cost < best.cost and self.uniform() >= blink:
            best[0] = Position(cost, node.before)

    cdef inline Position best_position(self, int c, double limit, double penalty) noexcept nogil:
        """The cheapest place below `limit`: by a neighbour, or at an end of a changed route."""
        cdef Position best = Position(limit, NONE)
        cdef int k, j, r, seen = 0
        cdef double toll
        for k in range(self.near.shape[1]):
            j = self.near[c, k]
            r = self.node[j].route
            if r >= 0:
                toll = penalty * self.added_overload(r, self.demand[c])
                if toll <= best.cost:
                    self.try_around(c, j, toll, self.blink, &best)
                seen += 1
                if seen >= INSERTION_NEIGHBOURS:
                    break
        for k in range(self.changed_routes):
            r = self.route_journal[k]
            if self.route[r].kind != NONE:
                toll = penalty * self.added_overload(r, self.demand[c])
                if toll <= best.cost:
                    self.try_around(c, self.depot(r), toll, self.blink, &best)
        # A customer with no carrier must get a place, and any route with room may be the one.
        if self.price[c] == INFINITY and (
            best.behind == NONE or self.added_overload(self.node[best.behind].route, self.demand[c])
        ):
            for r in range(self.span):
                if self.route[r].kind != NONE:
                    toll = penalty * self.added_overload(r, self.demand[c])
                    if toll <= best.cost:
                        self.try_around(c, self.depot(r), toll, 0, &best)
        return best

    cdef inline int best_vehicle(self, int c, double limit, bint shared) noexcept nogil:
        """The free type that serves c alone most cheaply, if below `limit`.

        If `shared`, c pays only for its share of the capacity, give or take a little.
        """
        cdef int t, best = NONE
        cdef double cost, trip = self.distance[c, 0] + self.inbound[c, 0]
        for t in range(self.kinds):
            if self.is_free(t) and self.demand[c] <= self.fleet[t].capacity:
                cost = self.fleet[t].fixed_cost + self.fleet[t].rate * trip
                if shared:
                    cost *= (self.demand[c] + 1e-3) / (self.fleet[t].capacity + 1e-3)
                    cost *= 0.8 + 0.4 * self.uniform()
                if cost < limit:
                    best, limit = t, cost
        return best

    cdef inline bint place(self, int c, double limit, double penalty) noexcept nogil:
        """Put c on a route, old or new, if that costs less than `limit`."""
        cdef Position best = self.best_position(c, limit, penalty)
        cdef int kind = self.best_vehicle(c, best.cost, False)
        if kind != NONE:
            best.behind = self.depot(self.open_route(kind))
        if best.behind != NONE:
            self.insert(c, best.behind)
        return best.behind != NONE

    cdef inline void place_pending(self, double penalty, double load_price) noexcept nogil:
        """Those that do not pay `load_price` for each unit of their demand go on waiting."""
        cdef int k, c, left = 0
        for k in range(self.waiting):
            c = self.pending[k]
            if self.node[c].route == PENDING and not self.place(
                c, self.price[c] - load_price * self.demand[c], penalty
            ):
                self.pending[left] = c
                left += 1
        self.waiting = left

    cdef inline bint shed(self, int r) noexcept nogil:
        """Release the customer of an overloaded route whose outsourcing gains most, if any."""
        cdef int c = self.node[self.depot(r)].after, best = NONE
        cdef double gain, most = 0, rate = self.fleet[self.route[r].kind].rate
        cdef Node* node
        while c <= self.n:
            node = &self.node[c]
            gain = -self.penalty * self.added_overload(r, -self.demand[c]) - self.price[c]
            gain += rate * (self.node[node.before].leg + node.leg)
            if gain > most:
                gain -= rate * self.arc(node.before, node.after)
                if gain > most and self.uniform() >= SHED_BLINK:
                    best, most = c, gain
            c = node.after
        if best != NONE:
            self.release(best)
        return best != NONE

    cdef void recreate(self) noexcept nogil:
        """Place the pending customers, often too eagerly, and then shed what is too much."""
        cdef int k, r
        cdef double penalty = self.penalty, load_price = 0
        cdef bint again = False
        self.sort_pending()
        self.blink = CARELESS_BLINK if self.uniform() < CARELESS else BLINK
        if self.uniform() < EAGER:
            penalty *= self.uniform()
        elif self.uniform() < CHOOSY:
            load_price, again = self.uniform() * penalty, True
        if self.waiting and self.uniform() < FORCED:
            # Customers may be worth a detour together that none of them pays for alone.
            self.place(self.pending[0], INFINITY, penalty)
        self.place_pending(penalty, load_price)
        for k in range(self.changed_routes):
            r = self.route_journal[k]
            while self.excess(&self.route[r]) and self.shed(r):
                again = True
        if again:
            self.place_pending(self.penalty, 0)
        self.finish()

    cdef inline void finish(self) noexcept nogil:
        """Outsource those who still wait, and close empty routes."""
        cdef int k
        for k in range(self.waiting):
            self.node[self.pending[k]].route = CARRIER
        self.waiting = 0
        self.close_empty_routes()

    cdef inline void close_empty_routes(self) noexcept nogil:
        cdef int k
        for k in range(self.changed_routes):
            if self.route[self.route_journal[k]].size == 0:
                self.set_kind(self.route_journal[k], NONE)
