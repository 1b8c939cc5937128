# Greedy insertion with blinks, in which the carrier is one more place for a customer.

# These two mirror the dataclasses in parameters.py, which explain each field.
cdef struct RecreateParameters:
    int insertion_neighbours, many_customers
    double blink_chance, noisy_move_chance, noisy_blink_chance, ejection_blink_chance
    double discount_chance, load_price_chance, forced_insertion_chance, routed_first_chance
    double order_random, order_demand, order_price, order_far
    double price_noise, vehicle_noise, long_detour, window_order_chance, thorough_places

cdef struct PenaltyParameters:
    int period
    double initial, overload_offset, closed_road, feasible_share
    double step, acceleration, first_factor, lowest, highest, lateness_step, lateness_range

cdef struct Insertion:
    double cost  # with the penalty
    int predecessor  # the node that the customer would follow, or NONE


cdef class Recreate(TimedRoutes):
    """Routes, and the customers that wait for a place on them. Violations cost a penalty.

    `pending[:waiting]` holds every customer whose route is PENDING; between moves it is empty.
    Such a customer is already in the journal, so its node may be written directly.
    """

    cdef RecreateParameters recreating
    cdef PenaltyParameters penalising
    cdef const double[:, :] inbound  # the transposed distances
    cdef const double[::1] remoteness  # (n + 1,): the distance from the nearest depot
    cdef const int32_t[:, ::1] neighbours  # (n + 1, k): other customers, the nearest first
    cdef const int32_t[:, ::1] partners  # likewise, but near in time as well
    cdef int32_t[::1] pending  # (n,)
    cdef double[::1] key  # (n,): by entry of `pending`, what it is sorted by
    cdef int waiting
    cdef int64_t search  # the number of the current search for a place
    cdef int64_t[::1] tried  # by node: the last search that tried the place after it
    cdef int32_t[::1] beside  # scratch space for the nodes beside which a customer is tried
    cdef uint64_t random_state
    cdef bint has_closed_roads
    cdef bint has_duties  # times or access
    cdef int reach  # the routed neighbours beside which a customer is tried
    cdef double closed_road_violation  # in units of load
    cdef bint thorough  # in this move, a customer that fits at no near place is tried at all
    cdef double blink  # the chance, in this move
    cdef double penalty  # for each unit of violation

    def __init__(self, data, parameters, random_seed):
        TimedRoutes.__init__(self, data)
        self.recreating, self.penalising = vars(parameters.recreate), vars(parameters.penalty)
        self.inbound, self.neighbours = data.inbound, data.neighbours
        self.remoteness, self.partners = data.remoteness, data.partners
        self.pending, self.key = np.zeros(self.n, np.int32), np.zeros(self.n)
        self.has_duties = self.timed or self.has_barred
        self.tried = np.zeros(len(self.node), np.int64)
        self.beside = np.zeros(len(self.node), np.int32)
        self.random_state, self.has_closed_roads = random_seed, data.open_road_share < 1
        self.reach = round(self.recreating.insertion_neighbours / data.open_road_share)
        self.overload_offset = self.penalising.overload_offset * data.mean_demand
        self.closed_road_violation = self.penalising.closed_road * data.mean_demand

    cdef inline uint64_t bits(self) noexcept nogil:
        """SplitMix64 (Steele, Lea and Flood, 2014)."""
        self.random_state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t z = self.random_state
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
        return z ^ (z >> 31)

    cdef inline double uniform(self) noexcept nogil:
        return <int64_t>(self.bits() >> 11) / 9007199254740992.0

    cdef inline int below(self, int count) noexcept nogil:
        return <int>(((self.bits() >> 32) * <uint64_t>count) >> 32)

    cdef inline int any_customer(self) noexcept nogil:
        return self.present[self.below(self.present.shape[0])]

    cdef inline double overload(self, int64_t excess) noexcept nogil:
        """The violation of a route whose load is `excess` above its capacity."""
        return excess + self.overload_offset if excess > 0 else 0

    cdef inline double added_overload(self, int r, int64_t demand) noexcept nogil:
        cdef int64_t excess = self.route[r].load - self.fleet[self.route[r].kind].capacity
        return self.overload(excess + demand) - self.overload(excess)

    cdef inline double added_overrun(
        self, int r, int c, int sign, double a, double b, double between
    ) noexcept nogil:
        """When c joins route r, or leaves it, with the arcs a and b in place of that `between`."""
        cdef double longer = sign * (open_length(a) + open_length(b) - open_length(between))
        return self.overrun(&self.route[r], longer, c, sign) - self.overrun(&self.route[r], 0, 0, 0)

    cdef inline double exchange_cost(
        self, double rate, double penalty, double a, double b, double c, double d
    ) noexcept nogil:
        """What it costs to drive arcs of the lengths a and b in place of c and d. Always finite."""
        if not self.has_closed_roads:
            return rate * (a + b - c - d)
        cdef double length = open_length(a) + open_length(b) - open_length(c) - open_length(d)
        cdef int closed = is_closed(a) + is_closed(b) - is_closed(c) - is_closed(d)
        return rate * length + penalty * self.closed_road_violation * closed

    cdef inline void release(self, int c) noexcept nogil:
        """Take a customer from its route or from the carrier, to be placed anew."""
        if self.node[c].route >= 0:
            self.remove(c)
        if self.node[c].route == CARRIER:
            self.edit_node(c).route = PENDING
            self.pending[self.waiting] = c
            self.waiting += 1

    @cython.final
    cdef void sort_pending(self) noexcept nogil:
        """By a rule drawn at random. The lists are short, so this is an insertion sort."""
        cdef int k, at, c
        cdef double key, rule = self.uniform()
        cdef bint routed_first = self.uniform() < self.recreating.routed_first_chance
        cdef bint by_window = self.waits and self.uniform() < self.recreating.window_order_chance
        for k in range(self.waiting):
            c = self.pending[k]
            if by_window:
                key = self.urgency(c, rule)
            elif rule < self.recreating.order_random:
                key = self.uniform()
            elif rule < self.recreating.order_demand:
                key = self.demand[c] + self.uniform()
            elif rule < self.recreating.order_price:
                key = self.price[c] / (self.demand[c] + 1e-9)
                key *= 1 + self.recreating.price_noise * self.uniform()
            elif rule < self.recreating.order_far:
                key = self.remoteness[c]
            else:
                key = 1 / (1e-9 + self.remoteness[c])
            if routed_first and self.old_node[c].route == CARRIER:
                key = -1 / (key + 1e-9)
            at = k
            while at and self.key[at - 1] < key:
                self.key[at], self.pending[at] = self.key[at - 1], self.pending[at - 1]
                at -= 1
            self.key[at], self.pending[at] = key, c

    cdef inline double urgency(self, int c, double rule) noexcept nogil:
        """By a `rule` from 0 to 1, what comes first: a short window, an early one or a late one."""
        cdef const Stretch* visit = &self.visit[c]
        if rule < 0.5:
            return 1 / (1e-9 + visit.latest - visit.earliest)
        return 1 / (1e-9 + visit.earliest) if rule < 0.75 else visit.latest

    @cython.final
    cdef Insertion best_around(
        self, int c, int count, double penalty, Insertion best
    ) noexcept nogil:
        """Try c before and after each of the nodes `beside[:count]`.

        This is half of a move's time. A processor cannot foresee which place is better, so the loop
        chooses by arithmetic, without branches.
        """
        cdef const LinkedNode* nodes = &self.node[0]
        cdef const LinkedNode* node
        cdef const LinkedNode* before
        cdef const RouteTotals* routes = &self.route[0]
        cdef const FleetEntry* fleet = &self.fleet[0]
        cdef const FleetEntry* vehicle
        cdef const double* outward = &self.distance[c, 0]
        cdef const double* inward = &self.inbound[c, 0]
        cdef Py_ssize_t step = self.inbound.strides[1] // sizeof(double)
        cdef int64_t room, demand = self.demand[c]
        cdef int k, i, predecessor = best.predecessor
        cdef double ahead, behind, cost, least = best.cost
        cdef double[2] offset = [0, self.overload_offset]
        for k in range(count):
            i = self.beside[k]
            node = &nodes[i]
            before, vehicle = &nodes[node.before], &fleet[routes[node.route].kind]
            ahead = inward[step * before.location] + outward[node.location] - before.leg
            behind = inward[step * node.location] + outward[nodes[node.after].location] - node.leg
            i ^= (i ^ node.before) & -<int>(ahead < behind)
            room = vehicle.capacity - routes[node.route].load
            cost = max(0, demand - max(0, room)) + offset[<uint64_t>room < <uint64_t>demand]
            cost = penalty * cost + vehicle.rate * min(ahead, behind)
            predecessor ^= (predecessor ^ i) & -<int>(cost < least)
            least = min(least, cost)
        return Insertion(least, predecessor)

    cdef inline Insertion best_insertion(self, int c, double limit, double penalty) noexcept nogil:
        """The cheapest place below `limit`: by a neighbour, or at an end of a changed route."""
        if self.has_duties or self.limits or self.has_closed_roads:
            return self.best_ruled_insertion(c, limit, penalty)
        return self.best_plain_insertion(c, limit, penalty)

    @cython.final
    cdef Insertion best_plain_insertion(self, int c, double limit, double penalty) noexcept nogil:
        cdef int k, r, count = 0, reach = self.reach
        cdef int32_t* beside = &self.beside[0]
        cdef const int32_t* neighbours = &self.neighbours[c, 0] if self.n > 1 else NULL
        cdef const LinkedNode* nodes = &self.node[0]
        for k in range(self.neighbours.shape[1]):
            beside[count] = neighbours[k]
            count += nodes[neighbours[k]].route >= 0
            if count >= reach:
                break
        for k in range(self.changed_routes):
            r = self.route_journal[k]
            beside[count] = self.depot(r)
            count += self.route[r].kind != NONE
        cdef Insertion best = Insertion(limit, NONE)
        best = self.best_around(c, count, penalty, best)
        if best.predecessor != NONE and self.uniform() < self.blink:
            best = self.next_best(c, count, penalty, limit, best.predecessor)
        # A customer with no carrier must get a place, and any route with room may be the one.
        if self.price[c] == INFINITY and not self.fits(c, best.predecessor):
            count = 0
            for r in range(self.span):
                beside[count] = self.depot(r)
                count += self.route[r].kind != NONE
            best = self.best_around(c, count, penalty, best)
        return best

    @cython.final
    cdef Insertion next_best(
        self, int c, int count, double penalty, double limit, int passed
    ) noexcept nogil:
        """Blink at the place after node `passed`, and perhaps at the next best ones too."""
        cdef double leg = self.node[passed].leg
        self.node[passed].leg = -INFINITY  # which makes any detour from it endless
        cdef Insertion best = self.best_around(c, count, penalty, Insertion(limit, NONE))
        if best.predecessor != NONE and self.uniform() < self.blink:
            best = self.next_best(c, count, penalty, limit, best.predecessor)
        self.node[passed].leg = leg
        return best

    cdef Insertion best_ruled_insertion(self, int c, double limit, double penalty) noexcept nogil:
        """With any rule beyond the capacity, which would slow the plain search down."""
        cdef Insertion best = Insertion(limit, NONE)
        cdef int k, j, r, seen = 0
        cdef double blink = self.blink
        self.search += 1
        for k in range(self.partners.shape[1]):
            j = self.partners[c, k]
            if self.node[j].route >= 0:
                self.try_places(c, self.node[j].before, 2, penalty, blink, &best)
                seen += 1
                if seen >= self.reach:
                    break
        for k in range(self.changed_routes):
            r = self.route_journal[k]
            if self.route[r].kind != NONE:
                self.try_places(c, self.node[self.depot(r)].before, 2, penalty, blink, &best)
        if (self.thorough or self.price[c] == INFINITY) and not self.fits(c, best.predecessor):
            if self.price[c] == INFINITY:  # the places that were passed over count again
                self.search, blink = self.search + 1, 0
            for r in range(self.span):
                if self.route[r].kind != NONE:
                    k = self.route[r].size + 1 if self.thorough else 2
                    self.try_places(c, self.node[self.depot(r)].before, k, penalty, blink, &best)
        return best

    cdef inline void try_places(
        self, int c, int i, int places, double penalty, double blink, Insertion* best
    ) noexcept nogil:
        """Try c at so many places in a row, of which the first is after node i."""
        cdef int r = self.node[i].route, kind = self.route[r].kind
        cdef double cost, arriving, leaving, rate = self.fleet[kind].rate
        cdef double joining = penalty * (
            self.added_overload(r, self.demand[c])
            + self.closed_road_violation * self.is_barred(kind, c)
        )
        cdef LinkedNode* node
        for _ in range(places if joining <= best.cost else 0):
            node = &self.node[i]
            if self.tried[i] != self.search:
                self.tried[i] = self.search
                self.steps += PLACE_STEPS
                arriving = self.inbound[c, node.location]
                leaving = self.distance[c, self.node[node.after].location]
                cost = joining + self.exchange_cost(rate, penalty, arriving, leaving, node.leg, 0)
                if self.timed and (cost < best.cost or self.is_shortcut(c, i)):
                    cost += self.added_time_cost(c, i, penalty)
                if self.limits and cost < best.cost:
                    cost += penalty * self.added_overrun(r, c, 1, arriving, leaving, node.leg)
                if cost < best.cost and self.uniform() >= blink:
                    best[0] = Insertion(cost, i)
            i = node.after

    @cython.final
    cdef bint fits(self, int c, int predecessor) noexcept nogil:
        """Whether c can follow that node with no further violation."""
        if predecessor == NONE or self.added_overload(self.node[predecessor].route, self.demand[c]):
            return False
        cdef LinkedNode* node = &self.node[predecessor]
        if self.is_barred(self.route[node.route].kind, c):
            return False
        if self.timed and self.adds_lateness(c, predecessor):
            return False
        if not self.has_closed_roads and not self.limits:
            return True
        cdef double arriving = self.arc(predecessor, c), leaving = self.arc(c, node.after)
        return not is_closed(arriving + leaving) and self.added_overrun(
            node.route, c, 1, arriving, leaving, node.leg
        ) <= 0

    cdef inline int best_vehicle(
        self, int c, double limit, double penalty, bint shared
    ) noexcept nogil:
        """The free type that serves c alone most cheaply, if below `limit`.

        If `shared`, c pays only for its share of the capacity, give or take a little.
        """
        cdef int t, best = NONE
        cdef double cost, there, back, noise = self.recreating.vehicle_noise
        cdef RouteTotals alone
        for t in range(self.kinds):
            if self.is_free(t) and self.demand[c] <= self.fleet[t].capacity:
                there = self.inbound[c, self.fleet[t].home]
                back = self.distance[c, self.fleet[t].home]
                cost = self.fleet[t].fixed_cost + self.exchange_cost(
                    self.fleet[t].rate, penalty, back, there, 0, 0
                )
                if self.is_barred(t, c):
                    cost += penalty * self.closed_road_violation
                if self.timed and (shared or cost < limit):
                    cost += self.time_cost(t, self.alone(c, t), penalty)
                if self.limits:
                    alone = empty_route(t)
                    alone.length = open_length(back + there)
                    cost += penalty * self.overrun(&alone, 0, c, 1)
                if shared:
                    cost *= (self.demand[c] + 1e-3) / (self.fleet[t].capacity + 1e-3)
                    cost *= 1 - noise + 2 * noise * self.uniform()
                if cost < limit:
                    best, limit = t, cost
        return best

    cdef inline bint place(self, int c, double limit, double penalty) noexcept nogil:
        """Put c on a route, old or new, if that costs less than `limit`."""
        cdef Insertion best = self.best_insertion(c, limit, penalty)
        cdef int kind = self.best_vehicle(c, best.cost, penalty, False)
        if kind != NONE:
            best.predecessor = self.depot(self.open_route(kind))
        if best.predecessor != NONE:
            self.insert_on_time(c, best.predecessor)
        return best.predecessor != NONE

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

    @cython.final
    cdef double saved_on_duty(self, int c) noexcept nogil:
        """What times and access add to the gain when c leaves its fresh route."""
        cdef double saved = self.saved_time_cost(c, self.penalty) if self.timed else 0
        if self.is_barred(self.route[self.node[c].route].kind, c):
            saved += self.penalty * self.closed_road_violation
        return saved

    @cython.final
    cdef bint eject(self, int r) noexcept nogil:
        """Release the customer of an infeasible route whose outsourcing gains most, if any."""
        cdef int c = self.node[self.depot(r)].after, best = NONE
        cdef double gain, most = 0, rate = self.fleet[self.route[r].kind].rate
        cdef int64_t excess = self.route[r].load - self.fleet[self.route[r].kind].capacity
        cdef double overload = self.overload(excess)
        cdef LinkedNode* node
        while c <= self.n:
            node = &self.node[c]
            gain = self.penalty * (overload - self.overload(excess - self.demand[c]))
            gain -= self.price[c]
            gain += self.exchange_cost(
                rate, self.penalty, self.node[node.before].leg, node.leg, 0, 0
            )
            if self.limits and self.price[c] < INFINITY:
                gain -= self.penalty * self.added_overrun(
                    r, c, -1, self.node[node.before].leg, node.leg,
                    self.arc(node.before, node.after)
                )
            if self.has_duties and self.price[c] < INFINITY:
                gain += self.saved_on_duty(c)
            if gain > most:
                gain -= self.exchange_cost(
                    rate, self.penalty, self.arc(node.before, node.after), 0, 0, 0
                )
                if gain > most and self.uniform() >= self.recreating.ejection_blink_chance:
                    best, most = c, gain
            c = node.after
        if best != NONE:
            self.release(best)
            if self.timed:
                self.refresh(r)
        return best != NONE

    cdef void recreate(self) noexcept nogil:
        """Place the pending customers, often too eagerly, and then eject from infeasible routes."""
        cdef int k, r
        cdef double penalty = self.penalty, load_price = 0
        cdef bint again = False
        self.sort_pending()
        self.blink = self.recreating.blink_chance
        if self.uniform() < self.recreating.noisy_move_chance:
            self.blink = self.recreating.noisy_blink_chance
        self.thorough = self.timed and self.uniform() * self.n < self.recreating.thorough_places
        if self.uniform() < self.recreating.discount_chance:
            penalty *= self.uniform()
        elif self.uniform() < self.recreating.load_price_chance:
            load_price, again = self.uniform() * penalty, True
        if self.waiting and self.uniform() < self.recreating.forced_insertion_chance:
            self.place(self.pending[0], INFINITY, penalty)
        self.place_pending(penalty, load_price)
        if self.timed:
            self.refresh_changed()
        for k in range(self.changed_routes):
            r = self.route_journal[k]
            while self.is_infeasible(&self.route[r]) and self.eject(r):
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
        if self.timed:
            self.refresh_changed()

    cdef inline void close_empty_routes(self) noexcept nogil:
        cdef int k
        for k in range(self.changed_routes):
            if self.route[self.route_journal[k]].size == 0:
                self.set_kind(self.route_journal[k], NONE)
