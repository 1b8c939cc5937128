# The times of each route's prefixes and suffixes, which price a change to it in constant time.

cdef enum:  # what these take, where extending a prefix or a suffix by one node is a step
    PLACE_STEPS = 2  # trying a place for a customer by its distances
    TIMING_STEPS = 4  # and then by its times

# Consecutive visits (Vidal, Crainic, Gendreau and Prins, 2013). A vehicle that is late is put back
# to the end of the window, so that one delay counts once; `warp` is the sum of those delays.
cdef struct Stretch:
    double duration  # the least, with service and waiting, and with nothing taken off for `warp`
    double warp
    double earliest, latest  # the starts of the first visit that give this duration and warp

cdef struct NodeTimes:
    Stretch prefix  # from the departure to the end of this node's service
    Stretch suffix  # from the start of this node's service to the return

cdef struct Shift:
    Stretch departure, arrival  # at the depot of a vehicle type
    double pace  # the time for each unit of `roads`
    double wage
    double longest  # of a route's duration


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double above(double a, double b) noexcept nogil:
    """By how much the finite a exceeds b, or 0."""
    return a - smaller(a, b)


cdef inline Stretch followed_by(Stretch first, double travel, Stretch second) noexcept nogil:
    cdef double gap = first.duration - first.warp + travel  # between the starts of the two
    cdef double opens = second.earliest - gap, closes = second.latest - gap
    return Stretch(
        first.duration + travel + second.duration + above(opens, first.latest),
        first.warp + second.warp + above(first.earliest, closes),
        smaller(larger(opens, first.earliest), first.latest),
        larger(smaller(closes, first.latest), first.earliest),
    )


cdef class TimedRoutes(LinkedRoutes):
    """Routes with timetables, if the instance is `timed`. Otherwise nothing here may be called.

    A change to a route makes it stale. Its `times`, `wages` and `lateness` are then wrong until
    `refresh`, so that a ruin pays for one pass over each route however much it removes.
    """

    cdef bint timed
    cdef bint waits  # customers have windows
    cdef bint has_shortcuts  # times have their own matrix, so a further stop may well save time
    cdef const double[:, ::1] roads  # shaped like `distance`, and finite
    cdef const Stretch[::1] visit  # (n + 1,)
    cdef const Shift[::1] shift  # (kinds,)
    cdef NodeTimes[::1] times  # by node; a depot's are those of the departure and of the return
    cdef int64_t steps  # the work that times and access have added, since `take_steps`
    cdef double lateness_weight  # what a unit of lateness counts for, in units of load

    def __init__(self, data):
        LinkedRoutes.__init__(self, data)
        timing = data.timing
        self.timed = timing is not None
        if self.timed:
            self.waits, self.has_shortcuts = timing.waits, timing.has_own_matrix
            self.roads, self.visit, self.shift = timing.roads, timing.visits, timing.shifts
            self.times = np.zeros(len(self.node), [("", timing.visits.dtype)] * 2)

    cdef inline double road(self, int i, int j) noexcept nogil:
        return self.roads[self.node[i].location, self.node[j].location]

    cdef inline double lateness(self, const Shift* shift, Stretch whole) noexcept nogil:
        return whole.warp + above(whole.duration, shift.longest)

    cdef inline double delay(self, double lateness) noexcept nogil:
        """The violation of a route that is so late."""
        return self.lateness_weight * lateness + self.overload_offset if lateness > 0 else 0

    cdef inline double time_cost(self, int kind, Stretch whole, double penalty) noexcept nogil:
        """The wages and the penalty of a route with these times."""
        cdef const Shift* shift = &self.shift[kind]
        return shift.wage * whole.duration + penalty * self.delay(self.lateness(shift, whole))

    cdef inline double present_time_cost(self, int r, double penalty) noexcept nogil:
        return self.route[r].wages + penalty * self.delay(self.route[r].lateness)

    cdef inline void refresh(self, int r) noexcept nogil:
        if self.stale[r]:
            self.retime(r, self.depot(r), self.depot(r))

    cdef inline void refresh_changed(self) noexcept nogil:
        cdef int k
        for k in range(self.changed_routes):
            self.refresh(self.route_journal[k])

    cdef void retime(self, int r, int i, int j) noexcept nogil:
        """Work out the prefixes after node i, the suffixes before node j, and the totals."""
        cdef RouteTotals* route = &self.route[r]
        self.stale[r] = False
        if route.kind == NONE:
            route.wages = route.lateness = 0
            return
        cdef const Shift* shift = &self.shift[route.kind]
        self.times[self.depot(r)] = NodeTimes(shift.departure, shift.arrival)
        cdef Stretch prefix = self.times[i].prefix, suffix = self.times[j].suffix
        cdef int c = self.node[j].before
        while c <= self.n:
            suffix = followed_by(self.visit[c], shift.pace * self.road(c, j), suffix)
            self.times[c].suffix = suffix
            self.steps += 1
            j, c = c, self.node[c].before
        c = self.node[i].after
        while c <= self.n:
            prefix = followed_by(prefix, shift.pace * self.road(i, c), self.visit[c])
            self.times[c].prefix = prefix
            self.steps += 1
            i, c = c, self.node[c].after
        prefix = followed_by(prefix, shift.pace * self.road(i, c), shift.arrival)
        route.wages = shift.wage * prefix.duration if route.size else 0
        route.lateness = self.lateness(shift, prefix) if route.size else 0

    cdef inline void insert_on_time(self, int c, int predecessor) noexcept nogil:
        """Insert c, and keep what is still right of the route's times."""
        cdef int r = self.node[predecessor].route
        cdef bint fresh = self.timed and not self.stale[r]
        self.insert(c, predecessor)
        if fresh:
            self.retime(r, predecessor, self.node[c].after)

    cdef inline Stretch joined(self, int i, int j) noexcept nogil:
        """The prefix of node i and then the suffix of node j, on fresh routes."""
        cdef double pace = self.shift[self.route[self.node[i].route].kind].pace
        return followed_by(self.times[i].prefix, pace * self.road(i, j), self.times[j].suffix)

    cdef inline Stretch with_visit(self, int c, int i) noexcept nogil:
        """The fresh route of node i, were c to follow that node."""
        cdef int j = self.node[i].after
        cdef double pace = self.shift[self.route[self.node[i].route].kind].pace
        cdef Stretch prefix = followed_by(
            self.times[i].prefix, pace * self.road(i, c), self.visit[c]
        )
        return followed_by(prefix, pace * self.road(c, j), self.times[j].suffix)

    cdef Stretch alone(self, int c, int kind) noexcept nogil:
        cdef const Shift* shift = &self.shift[kind]
        cdef int home = self.fleet[kind].home
        cdef Stretch prefix = followed_by(
            shift.departure, shift.pace * self.roads[home, c], self.visit[c]
        )
        return followed_by(prefix, shift.pace * self.roads[c, home], shift.arrival)

    cdef inline bint is_shortcut(self, int c, int i) noexcept nogil:
        """Whether the way from node i to the next is quicker with a stop at c."""
        if not self.has_shortcuts:
            return False
        cdef int j = self.node[i].after
        return self.road(i, c) + self.visit[c].duration + self.road(c, j) < self.road(i, j)

    cdef inline double added_time_cost(self, int c, int i, double penalty) noexcept nogil:
        """When c comes to follow node i."""
        cdef int r = self.node[i].route
        self.refresh(r)
        self.steps += TIMING_STEPS
        cdef double cost = self.time_cost(self.route[r].kind, self.with_visit(c, i), penalty)
        return cost - self.present_time_cost(r, penalty)

    cdef bint adds_lateness(self, int c, int i) noexcept nogil:
        """Whether the fresh route of node i would be later than it is, were c to follow that node."""
        cdef RouteTotals* route = &self.route[self.node[i].route]
        return self.lateness(&self.shift[route.kind], self.with_visit(c, i)) > route.lateness

    cdef double saved_time_cost(self, int c, double penalty) noexcept nogil:
        """When c leaves its fresh route."""
        cdef LinkedNode* node = &self.node[c]
        cdef RouteTotals* route = &self.route[node.route]
        cdef double saved = self.present_time_cost(node.route, penalty)
        self.steps += 1
        if route.size > 1:
            saved -= self.time_cost(route.kind, self.joined(node.before, node.after), penalty)
        return saved

    cdef double tails_time_cost(self, int i, int j, double penalty) noexcept nogil:
        """About what is added when two routes swap all that follows their nodes i and j."""
        cdef int r = self.node[i].route, s = self.node[j].route
        self.refresh(r)
        self.refresh(s)
        self.steps += TIMING_STEPS
        return (
            self.time_cost(self.route[r].kind, self.joined(i, self.node[j].after), penalty)
            + self.time_cost(self.route[s].kind, self.joined(j, self.node[i].after), penalty)
            - self.present_time_cost(r, penalty) - self.present_time_cost(s, penalty)
        )

    cdef double reversal_time_cost(
        self, int i, int j, double penalty, double limit
    ) noexcept nogil:
        """What is added when the path between the arcs that leave nodes i and j is reversed.

        This walks along the path, but gives up with infinity once the result must reach `limit`.
        """
        cdef int r = self.node[i].route, kind = self.route[r].kind
        self.refresh(r)
        if j > self.n or self.times[j].prefix.duration < self.times[i].prefix.duration:
            i, j = j, i
        cdef double pace = self.shift[kind].pace, present = self.present_time_cost(r, penalty)
        cdef Stretch prefix = self.times[i].prefix
        cdef int last = i, c = j
        while c != i and c <= self.n:
            prefix = followed_by(prefix, pace * self.road(last, c), self.visit[c])
            self.steps += 1
            if self.time_cost(kind, prefix, penalty) - present >= limit:
                return INFINITY
            last, c = c, self.node[c].before
        c = self.node[j].after
        prefix = followed_by(prefix, pace * self.road(last, c), self.times[c].suffix)
        return self.time_cost(kind, prefix, penalty) - present
