"""Set-partitioning LPs with every route written out, solved by SciPy."""

import math

import numpy as np
from scipy.optimize import linprog

from tests import oracles


def _solve(instance, columns):
    """`columns` holds (entry of the fleet, cost, visits by customer)."""
    n, fleet = instance.customers, instance.fleet
    priced = np.flatnonzero(np.isfinite(instance.prices[1:]))
    columns = [*columns, *((-1, instance.prices[1 + i], np.eye(n)[i]) for i in priced)]
    if not columns:
        return math.inf
    kinds, costs, visits = map(np.array, zip(*columns, strict=True))
    counts = [n if vehicle.count is None else vehicle.count for vehicle in fleet]
    uses = kinds == np.arange(len(fleet))[:, None]
    result = linprog(costs, uses.astype(float), counts, visits.T, np.ones(n))
    assert result.status in (0, 2)
    return result.fun if result.status == 0 else math.inf


def _over_walks(instance, routes, allowed):
    columns = [
        (
            kind,
            vehicle.fixed_cost + vehicle.rate * oracles.length(instance.distance, walk),
            np.bincount(walk, minlength=instance.customers + 1)[1:],
        )
        for kind, vehicle in enumerate(instance.fleet)
        for walk in oracles.walks(instance.demands, vehicle.capacity, routes)
        if allowed(walk)
    ]
    return _solve(instance, columns)


def walk_lp(instance, routes):
    return _over_walks(instance, routes, lambda walk: True)


def ng_lp(instance, size):
    apart, customers = instance.distance + instance.distance.T, range(1, instance.customers + 1)
    near = {
        i: set(sorted(customers, key=lambda j: (j != i, apart[i, j]))[:size]) for i in customers
    }

    def is_ng_route(walk):
        memory = set()
        for node in walk:
            if node in memory:
                return False
            memory = memory & near[node] | {node}
        return True

    return _over_walks(instance, "q", is_ng_route)


def elementary_lp(instance):
    lengths, bits = oracles.tour_lengths(instance), np.arange(instance.customers)
    columns = [
        (kind, cost, served >> bits & 1)
        for kind, vehicle in enumerate(instance.fleet)
        for served, cost in enumerate(oracles.route_costs(instance, vehicle, lengths))
        if math.isfinite(cost)
    ]
    return _solve(instance, columns)
