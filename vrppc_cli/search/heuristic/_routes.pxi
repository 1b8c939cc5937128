# Routes as circular linked lists, with a journal that undoes a move in the time that it took.

cdef enum:
    CARRIER = -1  # as a node's route: outsourced
    PENDING = -2  # as a node's route: waiting to be inserted or outsourced
    NONE = -1  # no node or no route; as a route's kind, a closed route

cdef struct Node:
    double leg  # the distance to the next node
    int32_t before
    int32_t after
    int32_t route
    int32_t place  # the row of the distance matrix

cdef struct Route:
    double length
    int64_t load
    int32_t size
    int32_t kind

cdef struct Kind:
    double fixed_cost
    double rate
    int64_t capacity
    int32_t number
    int32_t used

NODE = np.dtype("f8, i4, i4, i4, i4")
ROUTE = np.dtype("f8, i8, i4, i4")
KIND = np.dtype("f8, f8, i8, i4, i4")


cdef class Routes:
    """Nodes 1..n are the customers, and node n + 1 + r is the depot of route r."""

    cdef int n, slots, kinds, changed_nodes, changed_routes
    cdef int span  # no route from this one on has been opened
    cdef const double[:, ::1] distance
    cdef const double[::1] price
    cdef const int64_t[::1] demand
    cdef Kind[::1] fleet
    cdef Node[::1] node, old_node
    cdef Route[::1] route, old_route
    cdef int32_t[::1] node_journal, route_journal
    cdef int64_t[::1] node_stamp, route_stamp
    cdef int64_t move

    def __init__(self, problem):
        self.distance, self.price, self.demand = problem.distance, problem.prices, problem.demands
        self.fleet = np.array(
            [(k.fixed_cost, k.rate, k.capacity, k.number, 0) for k in problem.fleet], KIND
        )
        self.n, self.kinds = len(problem.prices) - 1, len(problem.fleet)
        self.slots = min(self.n, sum([kind.number for kind in problem.fleet]))
        nodes = self.n + 1 + self.slots
        self.node, self.old_node = np.zeros((2, nodes), NODE)
        self.route, self.old_route = np.zeros((2, self.slots), ROUTE)
        self.node_journal, self.route_journal = np.zeros((2, nodes), np.int32)
        self.node_stamp, self.route_stamp = np.zeros((2, nodes), np.int64)

    cdef void clear(self) noexcept nogil:
        cdef int i
        self.span = 0
        for i in range(1, self.n + 1):
            self.node[i] = Node(0, i, i, CARRIER, i)
        for i in range(self.slots):
            self.node[self.depot(i)] = Node(0, self.depot(i), self.depot(i), i, 0)
            self.route[i] = Route(0, 0, 0, NONE)
        for i in range(self.kinds):
            self.fleet[i].used = 0

    cdef inline int depot(self, int r) noexcept nogil:
        return self.n + 1 + r

    cdef inline double arc(self, int i, int j) noexcept nogil:
        return self.distance[self.node[i].place, self.node[j].place]

    cdef inline int64_t excess(self, Route* route) noexcept nogil:
        return max(0, route.load - self.fleet[route.kind].capacity) if route.size else 0

    cdef inline double route_cost(self, Route* route) noexcept nogil:
        if route.size == 0:
            return 0
        return self.fleet[route.kind].fixed_cost + self.fleet[route.kind].rate * route.length

    cdef inline void begin(self) noexcept nogil:
        self.move += 1
        self.changed_nodes = self.changed_routes = 0

    cdef inline Node* edit_node(self, int i) noexcept nogil:
        if self.node_stamp[i] != self.move:
            self.node_stamp[i] = self.move
            self.old_node[i] = self.node[i]
            self.node_journal[self.changed_nodes] = i
            self.changed_nodes += 1
        return &self.node[i]

    cdef inline Route* edit_route(self, int r) noexcept nogil:
        if self.route_stamp[r] != self.move:
            self.route_stamp[r] = self.move
            self.old_route[r] = self.route[r]
            self.route_journal[self.changed_routes] = r
            self.changed_routes += 1
        return &self.route[r]

    cdef inline void undo(self) noexcept nogil:
        cdef int k, i
        for k in range(self.changed_nodes):
            i = self.node_journal[k]
            self.node[i] = self.old_node[i]
        for k in range(self.changed_routes):
            i = self.route_journal[k]
            self.set_kind(i, self.old_route[i].kind)
            self.route[i] = self.old_route[i]

    cdef inline void set_kind(self, int r, int kind) noexcept nogil:
        cdef Route* route = self.edit_route(r)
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
        cdef Node* tail = self.edit_node(i)
        tail.after, tail.leg = j, self.arc(i, j)
        self.edit_node(j).before = i

    cdef inline void insert(self, int c, int behind) noexcept nogil:
        cdef int r = self.node[behind].route
        cdef Route* route = self.edit_route(r)
        route.length -= self.node[behind].leg
        self.link(c, self.node[behind].after)
        self.link(behind, c)
        self.node[c].route = r
        route.length += self.node[behind].leg + self.node[c].leg
        route.load += self.demand[c]
        route.size += 1

    cdef inline void remove(self, int c) noexcept nogil:
        cdef Node* node = self.edit_node(c)
        cdef Route* route = self.edit_route(node.route)
        route.length -= self.node[node.before].leg + node.leg
        self.link(node.before, node.after)
        node.route = CARRIER
        route.length += self.node[node.before].leg
        route.load -= self.demand[c]
        route.size -= 1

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
        cdef Route total = Route(self.node[self.depot(r)].leg, 0, 0, self.route[r].kind)
        while i <= self.n:
            total.length += self.node[i].leg
            total.load += self.demand[i]
            total.size += 1
            i = self.node[i].after
        self.route[r] = total

    cdef list listed(self, Node[::1] node, Route[::1] route):
        """The routes that are within their capacity."""
        cdef int r, i
        cdef list tours = [], nodes
        for r in range(self.slots):
            if route[r].size and not self.excess(&route[r]):
                nodes = []
                i = node[self.depot(r)].after
                while i <= self.n:
                    nodes.append(i)
                    i = node[i].after
                tours.append((route[r].kind, tuple(nodes)))
        return tours
