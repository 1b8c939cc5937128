"""Simulated annealing over ruin-and-recreate moves, without the GIL.

The core is SISR (Christiaens and Vanden Berghe, 2020). The caller validates all input, sets the
temperatures and checks the plans.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

include "_routes.pxi"
include "_recreate.pxi"
include "_ruin.pxi"

cdef int PENALTY_PERIOD = 100  # moves between changes of the penalty
cdef double FEASIBLE_SHARE = 0.2  # of the plans visited: the best ones border on overload
cdef double PENALTY_STEP = 0.06
cdef double FIRST_STEP = 2  # a factor, since the first penalty is only a guess
cdef double PENALTY_HASTE = 0.002  # the step for each period in a row with all plans on one side
cdef double PROHIBITIVE = 1e24  # times the first penalty: above any price
# On a large instance a first plan has to be local already, for there is no time to untangle it.
cdef int LARGE = 500
cdef double LONG_DETOUR = 4  # times a customer's share of a new vehicle


@cython.final
cdef class Annealer(Wrecker):
    """The current plan, which may be overloaded, and the best feasible one since `reset`."""

    cdef readonly double cost, best_cost
    cdef int overloaded  # routes
    cdef double route_size, first_penalty
    cdef int streak
    cdef bint calibrated  # the penalty has been high enough once
    cdef Node[::1] best_node
    cdef Route[::1] best_route

    def __init__(self, problem, seed):
        Wrecker.__init__(self, problem, seed)
        self.best_node = np.zeros(len(self.node), NODE)
        self.best_route = np.zeros(self.slots, ROUTE)
        self.first_penalty = problem.penalty
        self.clear()
        self.reset()

    def reset(self):
        self.best_cost, self.penalty = INFINITY, self.first_penalty
        self.streak, self.calibrated = 0, False

    def best_routes(self):
        return self.listed(self.best_node, self.best_route)

    def build(self, start, const int32_t[::1] order, bint eager):
        """Take what is allowed of the routes `start`, and place the other customers in `order`.

        If `eager`, a customer that pays its share of a vehicle opens one.
        """
        cdef int k, kind
        self.clear()
        self.begin()
        self.blink = BLINK
        for kind, nodes in start:
            self.adopt(self.most_alike(kind), nodes)
        with nogil:
            self.assess()
            for k in range(order.shape[0]):
                if self.node[order[k]].route == CARRIER:
                    self.place_first(order[k], eager)
            self.assess()

    cdef inline void place_first(self, int c, bint eager) noexcept nogil:
        cdef double penalty = PROHIBITIVE * self.first_penalty
        cdef Position best = self.best_position(c, self.price[c], penalty)
        cdef int kind = NONE
        if eager and best.behind == NONE:
            kind = self.best_vehicle(c, self.price[c], True)
        elif eager and self.n > LARGE:
            kind = self.best_vehicle(c, best.cost / LONG_DETOUR, True)
        if kind == NONE:
            self.place(c, self.price[c], penalty)
        else:
            self.insert(c, self.depot(self.open_route(kind)))

    cdef adopt(self, int kind, nodes):
        """Open a route for those of `nodes` that are on none yet, as far as they fit."""
        cdef int c, r = NONE
        cdef int64_t room = -1 if kind == NONE else self.fleet[kind].capacity
        for c in nodes:
            if self.node[c].route == CARRIER and self.demand[c] <= room:
                if r == NONE:
                    r = self.open_route(kind)
                self.insert(c, self.node[self.depot(r)].before)
                room -= self.demand[c]

    cdef int most_alike(self, int kind):
        """`kind` if it has a free vehicle, or else the free type that is nearest in capacity."""
        if self.is_free(kind):
            return kind
        free = [
            (abs(self.fleet[t].capacity - self.fleet[kind].capacity), t)
            for t in range(self.kinds)
            if self.is_free(t)
        ]
        return min(free)[1] if free else NONE

    def anneal(self, int moves, double temperature, bint may_close):
        """Try `moves` moves. Only if `may_close` do they include giving up a whole route."""
        cdef int k, feasible = 0
        self.temperature = temperature
        with nogil:
            for k in range(1, moves + 1):
                self.step(may_close)
                feasible += self.overloaded == 0
                if k % PENALTY_PERIOD == 0:
                    self.steer_penalty(feasible)
                    feasible = 0
                if k % (PENALTY_PERIOD + self.n) == 0:  # before rounding errors add up
                    self.assess()
            self.assess()

    cdef inline void steer_penalty(self, int feasible) noexcept nogil:
        if feasible == 0:
            self.streak = max(0, self.streak) + 1
        elif feasible == PENALTY_PERIOD:
            self.streak = min(0, self.streak) - 1
        else:
            self.streak = 0
        cdef double step = 1 + max(PENALTY_STEP, PENALTY_HASTE * abs(self.streak))
        if feasible < FEASIBLE_SHARE * PENALTY_PERIOD:
            step = step if self.calibrated else FIRST_STEP
            self.penalty = min(self.penalty * step, PROHIBITIVE * self.first_penalty)
        else:
            self.calibrated = True
            self.penalty = max(self.penalty / step, 1e-3 * self.first_penalty)

    cdef inline void step(self, bint may_close) noexcept nogil:
        cdef int k, i, overloaded = self.overloaded
        cdef int64_t excess, old_excess
        cdef double change = 0, overload = 0
        self.begin()
        self.ruin(self.route_size, may_close)
        self.recreate()
        for k in range(self.changed_nodes):
            i = self.node_journal[k]
            if (self.node[i].route == CARRIER) != (self.old_node[i].route == CARRIER):
                change += self.price[i] if self.node[i].route == CARRIER else -self.price[i]
        for k in range(self.changed_routes):
            i = self.route_journal[k]
            change += self.route_cost(&self.route[i]) - self.route_cost(&self.old_route[i])
            excess, old_excess = self.excess(&self.route[i]), self.excess(&self.old_route[i])
            overload += self.overload(excess) - self.overload(old_excess)
            overloaded += (excess > 0) - (old_excess > 0)
        if not overloaded and self.cost + change < self.best_cost * (1 - 1e-12):
            self.assess()
        elif change + self.penalty * overload < -self.temperature * log(1 - self.uniform()):
            self.cost += change
            self.overloaded = overloaded
        else:
            self.undo()

    cdef void assess(self) noexcept nogil:
        """Add up the plan anew, and keep it if it is the best."""
        cdef int i, routes = 0, served = 0
        self.cost, self.overloaded = 0, 0
        for i in range(self.span):
            if self.route[i].kind != NONE:
                self.measure(i)
                self.cost += self.route_cost(&self.route[i])
                self.overloaded += self.excess(&self.route[i]) > 0
                routes += 1
                served += self.route[i].size
        for i in range(1, self.n + 1):
            if self.node[i].route == CARRIER:
                self.cost += self.price[i]
        self.route_size = served / <double>routes if served else 1
        if not self.overloaded and self.cost < self.best_cost:
            self.best_cost = self.cost
            for i in range(self.n + 1 + self.slots):
                self.best_node[i] = self.node[i]
            for i in range(self.slots):
                self.best_route[i] = self.route[i]
