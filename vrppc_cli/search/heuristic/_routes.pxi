# Routes as circular linked lists, with a journal that undoes a move in the time that it took.

cdef enum:
    CARRIER = -1  # as a node's route: outsourced
    PENDING = -2  # as a node's route: waiting to be inserted or outsourced
    ABSENT = -3  # as a node's route: outside the part of the instance that is being planned
    NONE = -1  # no node or no route; as a route's kind, an unused slot
    MOST_LIMITS = 4

cdef struct LinkedNode:
    double leg  # the distance to the next node; infinite on a closed road
    int32_t before
    int32_t after
    int32_t route  # a route's number, CARRIER, PENDING or ABSENT
    int32_t location  # the row of the distance matrix; a depot has that of its route's type

cdef struct RouteTotals:
    double length  # of the open roads
    int64_t load
    int32_t size  # customers
    int32_t kind  # an index into the fleet, or NONE
    int32_t forbidden  # closed roads, and customers that the type may not serve
    int32_t fresh  # whether its times were worked out after its last change
    double sums[MOST_LIMITS]  # by limit, over the customers
    double wages, lateness  # see `TimedRoutes`

cdef struct LimitEntry:
    double per_length
    double room  # infinite if the type does not have this limit
    double weight  # what a unit of excess counts for, in units of load

cdef struct FleetEntry:
    double fixed_cost
    double rate
    int64_t capacity
    int32_t number
    int32_t used  # routes of this type, empty ones included
    int64_t home  # the location of its depot

LINKED_NODE = np.dtype("f8, i4, i4, i4, i4")
ROUTE_TOTALS = np.dtype("f8, i8, i4, i4, i4, i4, (4,)f8, f8, f8", align=True)
FLEET_ENTRY = np.dtype("f8, f8, i8, i4, i4, i8")


cdef inline double open_length(double distance) noexcept nogil:
    return 0 if distance == INFINITY else distance


cdef inline int is_closed(double distance) noexcept nogil:
    return distance == INFINITY


cdef inline RouteTotals empty_route(int kind) noexcept nogil:
    cdef RouteTotals route
    memset(&route, 0, sizeof(RouteTotals))
    route.kind = kind
    return route


cdef class LinkedRoutes:
    """A plan that is cheap to change. Its routes may break any rule.

    Nodes 1..n are the customers, and node n + 1 + r is the depot of route r; node 0 is unused.
    There are `slots` routes, each a ring through its own depot. Their totals always match their
    rings, but for rounding errors in the lengths, and no type is used more often than it exists.

    A move starts with `begin`. Its first change to a node or a route goes through `edit_node` or
    `edit_route`, which save the old value and list it in a journal, so that `undo` can restore it.
    """

    cdef int n, slots, kinds  # the customers, the most routes and the vehicle types
    cdef const int32_t[::1] present  # the customers that are being planned
    cdef int span  # no route from this one on has been opened
    cdef const double[:, ::1] distance  # by location: the nodes, and then the other depots
    cdef const double[::1] price  # (n + 1,)
    cdef const int64_t[::1] demand  # (n + 1,)
    cdef FleetEntry[::1] fleet  # (kinds,)
    cdef bint has_depots, has_barred  # several depots, and customers that some type may not serve
    cdef const uint8_t[:, ::1] barred  # (kinds, n + 1), if it `has_barred`
    cdef int limits  # those that some type has
    cdef const LimitEntry[:, ::1] limit  # (kinds, limits)
    cdef const double[:, ::1] per_stop  # (n + 1, limits), with 0 for the depot
    cdef double overload_offset  # in units of load
    cdef LinkedNode[::1] node, old_node  # (n + 1 + slots,)
    cdef RouteTotals[::1] route, old_route  # (slots,)
    cdef int64_t move  # the number of the current move
    cdef int changed_nodes, changed_routes  # the entries in use of the two journals
    cdef int32_t[::1] node_journal, route_journal  # (n + 1 + slots,): what this move changed
    cdef int64_t[::1] node_stamp, route_stamp  # by node and by route: the last move that changed it

    def __init__(self, data):
        self.distance, self.price, self.demand = data.distance, data.prices, data.demands
        self.fleet = np.array(
            [(k.fixed_cost, k.rate, k.capacity, k.number, 0, k.home) for k in data.fleet],
            FLEET_ENTRY,
        )
        self.has_depots = any([kind.home for kind in data.fleet])
        self.has_barred, self.barred = data.barred is not None, data.barred
        self.n, self.kinds = len(data.prices) - 1, len(data.fleet)
        self.present = np.arange(1, self.n + 1, dtype=np.int32)
        self.limit, self.per_stop = data.limits, data.per_stop
        self.limits = self.per_stop.shape[1]
        self.slots = min(self.n, sum([kind.number for kind in data.fleet]))
        nodes = self.n + 1 + self.slots
        self.node, self.old_node = np.zeros((2, nodes), LINKED_NODE)
        self.route, self.old_route = np.zeros((2, self.slots), ROUTE_TOTALS)
        self.node_journal, self.route_journal = np.zeros((2, nodes), np.int32)
        self.node_stamp, self.route_stamp = np.zeros((2, nodes), np.int64)

    cdef void clear(self) noexcept nogil:
        """Outsource everyone who is present."""
        cdef int i
        self.span = 0
        for i in range(1, self.n + 1):
            self.node[i] = LinkedNode(0, i, i, ABSENT, i)
        for i in range(self.present.shape[0]):
            self.node[self.present[i]].route = CARRIER
        for i in range(self.slots):
            self.node[self.depot(i)] = LinkedNode(0, self.depot(i), self.depot(i), i, 0)
            self.route[i] = empty_route(NONE)
        for i in range(self.kinds):
            self.fleet[i].used = 0

    cdef inline int depot(self, int r) noexcept nogil:
        return self.n + 1 + r

    cdef inline double arc(self, int i, int j) noexcept nogil:
        return self.distance[self.node[i].location, self.node[j].location]

    cdef inline int is_barred(self, int kind, int c) noexcept nogil:
        return self.barred[kind, c] if self.has_barred else 0

    cdef inline int64_t excess(self, RouteTotals* route) noexcept nogil:
        return max(0, route.load - self.fleet[route.kind].capacity) if route.size else 0

    cdef inline double overrun(
        self, const RouteTotals* route, double longer, int c, int sign
    ) noexcept nogil:
        """The violation of the limits, were the route `longer` and had c added `sign` times."""
        cdef double total = 0, excess
        cdef const LimitEntry* limit
        cdef int k
        for k in range(self.limits if route.size + sign else 0):
            limit = &self.limit[route.kind, k]
            excess = (limit.per_length * (route.length + longer) + route.sums[k]
                      + sign * self.per_stop[c, k] - limit.room)
            if excess > 0:
                total += limit.weight * excess + self.overload_offset
        return total

    cdef inline bint is_infeasible(self, RouteTotals* route) noexcept nogil:
        return (self.excess(route) > 0 or route.forbidden > 0 or route.lateness > 0
                or self.overrun(route, 0, 0, 0) > 0)

    cdef inline void count(self, RouteTotals* route, int c, int sign) noexcept nogil:
        """Add c to the totals that do not depend on the order, or take it from them."""
        cdef int k
        route.load += sign * self.demand[c]
        route.size += sign
        if self.has_barred:
            route.forbidden += sign * self.barred[route.kind, c]
        for k in range(self.limits):
            route.sums[k] += sign * self.per_stop[c, k]

    cdef inline double route_cost(self, RouteTotals* route) noexcept nogil:
        if route.size == 0:
            return 0
        cdef FleetEntry* vehicle = &self.fleet[route.kind]
        return vehicle.fixed_cost + vehicle.rate * route.length + route.wages

    cdef inline void begin(self) noexcept nogil:
        self.move += 1
        self.changed_nodes = self.changed_routes = 0

    cdef inline LinkedNode* edit_node(self, int i) noexcept nogil:
        if self.node_stamp[i] != self.move:
            self.node_stamp[i] = self.move
            self.old_node[i] = self.node[i]
            self.node_journal[self.changed_nodes] = i
            self.changed_nodes += 1
        return &self.node[i]

    cdef inline RouteTotals* edit_route(self, int r) noexcept nogil:
        if self.route_stamp[r] != self.move:
            self.route_stamp[r] = self.move
            self.old_route[r] = self.route[r]
            self.route_journal[self.changed_routes] = r
            self.changed_routes += 1
        self.route[r].fresh = False
        return &self.route[r]

    cdef inline void undo(self) noexcept nogil:
        cdef int k, i
        for k in range(self.changed_nodes):
            i = self.node_journal[k]
            self.node[i] = self.old_node[i]
        for k in range(self.changed_routes):
            i = self.route_journal[k]
            self.book(i, self.old_route[i].kind)
            self.route[i] = self.old_route[i]
            self.route[i].fresh = False

    cdef inline void set_kind(self, int r, int kind) noexcept nogil:
        """Give route r a vehicle of this type, and with it that type's depot."""
        self.book(r, kind)
        if (self.has_depots or self.has_barred) and kind != NONE:
            self.move_home(r)

    cdef void move_home(self, int r) noexcept nogil:
        cdef int depot = self.depot(r)
        self.edit_node(depot).location = self.fleet[self.route[r].kind].home
        self.link(depot, self.node[depot].after)
        self.link(self.node[depot].before, depot)
        self.measure(r)

    cdef inline void book(self, int r, int kind) noexcept nogil:
        cdef RouteTotals* route = self.edit_route(r)
        if route.kind != NONE:
            self.fleet[route.kind].used -= 1
        if kind != NONE:
            self.fleet[kind].used += 1
        route.kind = kind

    cdef inline bint is_free(self, int kind) noexcept nogil:
        return self.fleet[kind].used < self.fleet[kind].number

    cdef inline int open_route(self, int kind) noexcept nogil:
        """An empty route for a free vehicle. Some customer must be on no route."""
        cdef int r = 0
        while self.route[r].kind != NONE and r < self.slots - 1:
            r += 1
        if self.route[r].kind != NONE:  # n routes are open, so one of them is empty
            while self.route[r].size:
                r -= 1
        self.set_kind(r, kind)
        self.span = max(self.span, r + 1)
        return r

    cdef inline void link(self, int i, int j) noexcept nogil:
        cdef LinkedNode* tail = self.edit_node(i)
        tail.after, tail.leg = j, self.arc(i, j)
        self.edit_node(j).before = i

    cdef inline void insert(self, int c, int predecessor) noexcept nogil:
        cdef int r = self.node[predecessor].route
        cdef RouteTotals* route = self.edit_route(r)
        cdef double removed = self.node[predecessor].leg
        self.link(c, self.node[predecessor].after)
        self.link(predecessor, c)
        self.node[c].route = r
        cdef double arriving = self.node[predecessor].leg, leaving = self.node[c].leg
        route.length -= open_length(removed)
        route.length += open_length(arriving) + open_length(leaving)
        route.forbidden += is_closed(arriving) + is_closed(leaving) - is_closed(removed)
        self.count(route, c, 1)

    cdef inline void remove(self, int c) noexcept nogil:
        cdef LinkedNode* node = self.edit_node(c)
        cdef RouteTotals* route = self.edit_route(node.route)
        cdef double arriving = self.node[node.before].leg, leaving = node.leg
        self.link(node.before, node.after)
        node.route = CARRIER
        cdef double added = self.node[node.before].leg
        route.length -= open_length(arriving) + open_length(leaving)
        route.length += open_length(added)
        route.forbidden += is_closed(added) - is_closed(arriving) - is_closed(leaving)
        self.count(route, c, -1)

    cdef inline int copy_path(self, int i, bint forward, int32_t[::1] path, int end) noexcept nogil:
        """Append the customers from node i to the depot to path[:end]; return the new end."""
        while i <= self.n:
            path[end] = i
            end += 1
            i = self.node[i].after if forward else self.node[i].before
        return end

    cdef inline void rewrite(self, int r, int32_t[::1] path, int start, int end) noexcept nogil:
        """Make path[start:end] the customers of route r."""
        cdef int k, last = self.depot(r)
        for k in range(start, end):
            self.link(last, path[k])
            last = path[k]
            self.node[last].route = r
        self.link(last, self.depot(r))
        self.edit_route(r)
        self.measure(r)

    cdef inline void measure(self, int r) noexcept nogil:
        """Add up a route anew, which also rids its length of rounding errors."""
        cdef int i = self.node[self.depot(r)].after
        cdef double leg = self.node[self.depot(r)].leg
        cdef RouteTotals total = empty_route(self.route[r].kind)
        total.length, total.forbidden = open_length(leg), is_closed(leg)
        while i <= self.n:
            total.length += open_length(self.node[i].leg)
            total.forbidden += is_closed(self.node[i].leg)
            self.count(&total, i, 1)
            i = self.node[i].after
        self.route[r] = total

    cdef list feasible_tours(self, LinkedNode[::1] node, RouteTotals[::1] route):
        """The feasible routes of a copy of `self.node` and `self.route`."""
        cdef int r, i
        cdef list tours = [], nodes
        for r in range(self.slots):
            if route[r].size and not self.is_infeasible(&route[r]):
                nodes = []
                i = node[self.depot(r)].after
                while i <= self.n:
                    nodes.append(i)
                    i = node[i].after
                tours.append((route[r].kind, tuple(nodes)))
        return tours
