"""Simulated annealing over ruin-and-recreate moves, without the GIL.

The core is SISR, slack induction by string removals (Christiaens and Vanden Berghe, 2020). The
caller validates all input, sets the temperatures and checks the plans.

Each included file adds one layer to the class `Annealer`. They make one module, so that the C
compiler can inline across them.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

import numpy as np

include "_routes.pxi"
include "_timetables.pxi"
include "_recreate.pxi"
include "_ruin.pxi"


@cython.final
cdef class Annealer(RuinAndRecreate):
    """The current plan, which may be infeasible, and the best feasible one since `reset`.

    `cost` is the current plan's, without penalties and closed roads. `best_cost` is infinite until
    there is a feasible plan. One thread at a time may use an annealer.
    `build` and `anneal` need a vehicle that some customer fits.
    """

    cdef readonly double cost, best_cost
    cdef int infeasible  # the routes that break a rule
    cdef int late  # those of them that are late
    cdef double first_lateness_weight
    cdef double route_size  # the mean number of customers on a route
    cdef double first_penalty
    cdef int streak  # periods in a row with no feasible plan; negative: with only feasible ones
    cdef bint calibrated  # the penalty has been high enough once
    cdef LinkedNode[::1] best_node  # shaped like `node`
    cdef RouteTotals[::1] best_route  # shaped like `route`

    def __init__(self, data, parameters, random_seed):
        RuinAndRecreate.__init__(self, data, parameters, random_seed)
        self.best_node = np.zeros(len(self.node), LINKED_NODE)
        self.best_route = np.zeros(self.slots, ROUTE_TOTALS)
        self.first_penalty = self.penalising.initial * data.customer_cost / data.mean_demand
        self.first_lateness_weight = data.lateness_weight
        self.clear()
        self.reset()

    def reset(self):
        """Forget the best plan and the penalty."""
        self.best_cost, self.penalty = INFINITY, self.first_penalty
        self.streak, self.calibrated = 0, False
        self.lateness_weight = self.first_lateness_weight

    def restrict(self, const int32_t[::1] customers, vehicles):
        """Plan only these customers, at least one, with so many of the vehicles of each type.

        Costs then leave the others out. `build` must follow.
        """
        cdef int kind
        self.present = customers
        for kind in range(self.kinds):
            self.fleet[kind].number = vehicles[kind]

    def take_steps(self):
        """The steps that times and access have added to the work since the last call."""
        steps, self.steps = self.steps, 0
        return steps

    def best_routes(self):
        """The best plan, as pairs of a vehicle type and its customers."""
        return self.feasible_tours(self.best_node, self.best_route)

    def build(self, start, const int32_t[::1] order, bint eager):
        """Take what is allowed of the routes `start`, and place the other customers in `order`.

        Those that `order` omits are outsourced. If `eager`, a customer that pays its share of a
        vehicle opens one.
        """
        cdef int k, kind
        self.clear()
        self.begin()
        self.blink = self.recreating.blink_chance
        self.thorough = self.timed and self.n <= self.recreating.many_customers
        for kind, nodes in start:
            self.adopt(self.nearest_free_type(kind), nodes)
        with nogil:
            self.evaluate()
            for k in range(order.shape[0]):
                if self.node[order[k]].route == CARRIER:
                    self.place_first(order[k], eager)
            self.evaluate()

    cdef void place_first(self, int c, bint eager) noexcept nogil:
        cdef double penalty = self.penalising.highest * self.first_penalty
        cdef Insertion best = self.best_insertion(c, self.price[c], penalty)
        cdef int kind = NONE
        if eager and best.predecessor == NONE:
            kind = self.best_vehicle(c, self.price[c], penalty, True)
        elif eager and self.n > self.recreating.many_customers:
            kind = self.best_vehicle(c, best.cost / self.recreating.long_detour, penalty, True)
        if kind == NONE:
            self.place(c, self.price[c], penalty)
        else:
            self.insert(c, self.depot(self.open_route(kind)))

    cdef adopt(self, int kind, nodes):
        """Open a route for those of `nodes` that are on none yet, as far as they fit."""
        cdef int c, r = NONE
        cdef int64_t room = -1 if kind == NONE else self.fleet[kind].capacity
        for c in nodes:
            fits = self.demand[c] <= room and not self.is_barred(kind, c)
            if fits and self.node[c].route == CARRIER:
                if r == NONE:
                    r = self.open_route(kind)
                self.insert(c, self.node[self.depot(r)].before)
                room -= self.demand[c]

    cdef int nearest_free_type(self, int kind):
        """`kind` if it has a free vehicle, or else the free type that is nearest in capacity.

        Types of the same depot come first.
        """
        if self.is_free(kind):
            return kind
        free = [
            (
                self.fleet[t].home != self.fleet[kind].home,
                abs(self.fleet[t].capacity - self.fleet[kind].capacity),
                t,
            )
            for t in range(self.kinds)
            if self.is_free(t)
        ]
        return min(free)[2] if free else NONE

    def anneal(self, int moves, double temperature, bint may_close):
        """Try `moves` moves. Only if `may_close` do they include giving up a whole route."""
        cdef int k, feasible = 0, late = 0, others = 0
        self.temperature = temperature
        with nogil:
            for k in range(1, moves + 1):
                self.try_move(may_close)
                feasible += self.infeasible == 0
                late += self.late > 0
                others += self.infeasible > self.late
                if k % self.penalising.period == 0:
                    self.adapt_penalty(feasible)
                    self.balance_lateness(late, others)
                    feasible = late = others = 0
                if k % (self.penalising.period + self.n) == 0:  # before rounding errors add up
                    self.evaluate()
            self.evaluate()

    cdef inline void adapt_penalty(self, int feasible) noexcept nogil:
        """`feasible` counts the feasible plans of the last period."""
        cdef PenaltyParameters* p = &self.penalising
        if feasible == 0:
            self.streak = max(0, self.streak) + 1
        elif feasible == p.period:
            self.streak = min(0, self.streak) - 1
        else:
            self.streak = 0
        cdef double step = 1 + max(p.step, p.acceleration * abs(self.streak))
        if feasible < p.feasible_share * p.period:
            step = step if self.calibrated else p.first_factor
            if self.timed and self.best_cost == INFINITY and (
                self.penalty >= p.highest * self.first_penalty
            ):  # the search is frozen short of a first plan, and a low penalty thaws it
                self.penalty = self.first_penalty
            self.penalty = min(self.penalty * step, p.highest * self.first_penalty)
        else:
            self.calibrated = True
            self.penalty = max(self.penalty / step, p.lowest * self.first_penalty)

    cdef void balance_lateness(self, int late, int others) noexcept nogil:
        """Lateness gains weight while more plans are `late` than break other rules, and back."""
        cdef PenaltyParameters* p = &self.penalising
        if late > others:
            self.lateness_weight = min(
                self.lateness_weight * (1 + p.lateness_step),
                self.first_lateness_weight * p.lateness_range,
            )
        elif late < others:
            self.lateness_weight = max(
                self.lateness_weight / (1 + p.lateness_step),
                self.first_lateness_weight / p.lateness_range,
            )

    cdef inline void try_move(self, bint may_close) noexcept nogil:
        """Make one move, and keep it if it gives the best plan or passes the Metropolis test."""
        cdef int k, i, infeasible = self.infeasible, late = self.late
        cdef RouteTotals* new
        cdef RouteTotals* old
        cdef double change = 0, violation = 0
        self.begin()
        self.ruin(self.route_size, may_close)
        self.recreate()
        for k in range(self.changed_nodes):
            i = self.node_journal[k]
            if (self.node[i].route == CARRIER) != (self.old_node[i].route == CARRIER):
                change += self.price[i] if self.node[i].route == CARRIER else -self.price[i]
        for k in range(self.changed_routes):
            i = self.route_journal[k]
            new, old = &self.route[i], &self.old_route[i]
            change += self.route_cost(new) - self.route_cost(old)
            violation += self.overload(self.excess(new)) - self.overload(self.excess(old))
            violation += self.closed_road_violation * (new.forbidden - old.forbidden)
            violation += self.overrun(new, 0, 0, 0) - self.overrun(old, 0, 0, 0)
            if self.timed:
                violation += self.delay(new.lateness) - self.delay(old.lateness)
                late += (new.lateness > 0) - (old.lateness > 0)
            infeasible += self.is_infeasible(new) - self.is_infeasible(old)
        if not infeasible and self.cost + change < self.best_cost * (1 - 1e-12):
            self.evaluate()
        elif change + self.penalty * violation < -self.temperature * log(1 - self.uniform()):
            self.cost += change
            self.infeasible, self.late = infeasible, late
        else:
            self.undo()

    cdef void evaluate(self) noexcept nogil:
        """Add up the plan anew, and keep it if it is the best."""
        cdef int i, routes = 0, served = 0
        self.cost, self.infeasible, self.late = 0, 0, 0
        for i in range(self.span):
            if self.route[i].kind != NONE:
                self.measure(i)
                if self.timed:
                    self.refresh(i)
                self.cost += self.route_cost(&self.route[i])
                self.infeasible += self.is_infeasible(&self.route[i])
                self.late += self.route[i].lateness > 0
                routes += 1
                served += self.route[i].size
        for i in range(1, self.n + 1):
            if self.node[i].route == CARRIER:
                self.cost += self.price[i]
        self.route_size = served / <double>routes if served else 1
        if not self.infeasible and self.cost < self.best_cost:
            self.best_cost = self.cost
            for i in range(self.n + 1 + self.slots):
                self.best_node[i] = self.node[i]
            for i in range(self.slots):
                self.best_route[i] = self.route[i]
