"""Fractional solutions and all feasible plans of small instances, by enumeration."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tests.oracles import random_instance
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.model.point import Flows
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.problem.vehicles import VehicleType


def awkward_instance(seed, customers):
    """Mixed fleets with zero, decimal, unscalable and too heavy demands, in turn."""
    base = random_instance(seed, customers, zero_demands=0.2 * (seed % 2))
    demands = base.demands * (1, 0.7, 1, 2 / 3, 1.3)[seed % 5]
    demands = demands.round(1) if seed % 5 != 3 else demands
    demands[1] = 99 if seed % 7 == 0 else demands[1]
    return Instance(demands=demands, prices=base.prices, fleet=base.fleet, matrix=base.distance)


def fits(instance, route, kind):
    load = sum(Fraction(repr(float(instance.demands[node]))) for node in route)
    return load <= Fraction(repr(kind.capacity))


def coefficients(rules, routes, types):
    """As the master computes them, for 11 customers and two types."""
    fleet = [VehicleType(count=1, capacity=capacity) for capacity in (5, 6)]
    problem = Problem(Instance(demands=[0] + [1] * 11, matrix=np.ones((12, 12)), fleet=fleet))
    rows = Rows(problem, [Row(rule, ">=", 0) for rule in rules])
    return rows.coefficients(Routes.of(zip(types, routes, strict=True)))


def packed(routes):
    starts = np.cumsum([0, *map(len, routes)]).astype(np.int32)
    return starts, np.array([node for route in routes for node in route], np.int32)


def random_solution(instance, rng, walks=12):
    """Walks that may repeat customers, as (routes, types, values, z), with no one covered twice."""
    n, fleet = instance.customers, usable_fleet(instance)
    routes, types, values, z = [], [], [], np.r_[0.0, np.ones(n)]
    for _ in range(walks):
        kind, route = int(rng.integers(len(fleet))), []
        for node in rng.integers(1, n + 1, 2 * n).tolist():
            if (
                z[node] > 1e-9
                and [node] != route[-1:]
                and fits(instance, [*route, node], fleet[kind])
            ):
                route.append(node)
        if route:
            visits = np.bincount(route, minlength=n + 1)
            value = min(rng.uniform(0.2, 0.7), (z[route] / visits[route]).min())
            z -= value * visits
            routes, types, values = [*routes, tuple(route)], [*types, kind], [*values, value]
    return routes, types, np.array(values), z


def flows_of(routes, types, values, kinds):
    arcs = {}
    for route, kind, value in zip(routes, types, values, strict=True):
        for arc in itertools.pairwise((0, *route, 0)):
            arcs.setdefault(arc, np.zeros(kinds))[kind] += value
    tails, heads = np.array(list(arcs), np.int32).reshape(-1, 2).T.copy()
    return Flows(tails, heads, np.array(list(arcs.values())).reshape(-1, kinds).T.copy())


def plans(instance):
    """Every split into outsourced customers and (type, customers) for the vehicles."""
    fleet = usable_fleet(instance)

    def extend(customer, outsourced, tours):
        if customer > instance.customers:
            yield outsourced, tours
            return
        if math.isfinite(instance.prices[customer]):
            yield from extend(customer + 1, (*outsourced, customer), tours)
        for k, (kind, route) in enumerate(tours):
            if fits(instance, (*route, customer), fleet[kind]):
                longer = (*tours[:k], (kind, (*route, customer)), *tours[k + 1 :])
                yield from extend(customer + 1, outsourced, longer)
        for kind, vehicles in enumerate(fleet):
            used = sum(other == kind for other, _ in tours)
            if used < vehicles.number and fits(instance, [customer], vehicles):
                yield from extend(customer + 1, outsourced, (*tours, (kind, (customer,))))

    return list(extend(1, (), ()))


def entries(route, members):
    return sum(a not in members and b in members for a, b in itertools.pairwise((0, *route)))


def rank1(route, cut):
    """The coefficient of a route in a rank-1 cut, by its definition."""
    near, numerators = (
        {*cut.members, *cut.nodes},
        dict(zip(cut.members, cut.numerators, strict=True)),
    )
    stretches = []
    for tail, head in itertools.pairwise((0, *route)):
        remembered = {tail, head} <= near or (tail, head) in cut.edges or (head, tail) in cut.edges
        if not stretches or not (cut.full or remembered):
            stretches.append(0)
        stretches[-1] += numerators.get(head, 0)
    return sum(stretch // cut.denominator for stretch in stretches)


def random_rank1(rng, customers, size, memory):
    """A cut on `size` of the customers, with any multipliers that the counters can hold."""
    order = rng.permutation(list(customers)).tolist()
    denominator = int(rng.choice([2, 2, 2, 3, 3, 4, 5, 6, 7, 8]))
    numerators = tuple(rng.integers(1, denominator, size).tolist())
    cut = Rank1(tuple(sorted(order[:size])), numerators, denominator, full=memory == "full")
    if memory == "nodes":
        return replace(cut, nodes=tuple(sorted(order[size : size + rng.integers(4)])))
    if memory == "edges":
        pairs = itertools.combinations(sorted(order[: size + 3]), 2)
        return replace(cut, edges=tuple(pair for pair in pairs if rng.random() < 0.4))
    return cut
