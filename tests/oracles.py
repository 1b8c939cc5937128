"""Independent answers for small instances: brute force, enumeration, and seeded generators."""

import itertools
import math
from fractions import Fraction

import numpy as np

from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

GEOMETRIES = ("euclidean", "floor", "asymmetric", "non-metric")


def random_instance(seed, customers=None, *, geometry=None, required=0.15, zero_demands=0.0):
    """A mixed fleet with different rates; a share `required` of customers has no carrier."""
    rng = np.random.default_rng(seed)
    n = customers or int(rng.integers(3, 9))
    geometry = geometry or GEOMETRIES[seed % len(GEOMETRIES)]
    demands = np.r_[0, rng.integers(1, 10, n) * (rng.random(n) >= zero_demands)]
    prices = np.r_[0, np.where(rng.random(n) < required, math.inf, rng.uniform(15, 130, n))]
    fleet = [
        VehicleType(
            count=int(rng.integers(1, 4)),
            capacity=int(rng.integers(7, 25)),
            fixed_cost=float(rng.integers(0, 40)),
            rate=float(rng.choice([0.8, 1.0, 1.0, 1.5])),
        )
        for _ in range(rng.integers(1, 4))
    ]
    if geometry in ("euclidean", "floor"):
        rule = "floor" if geometry == "floor" else "exact"
        place = {"coordinates": rng.uniform(0, 60, (n + 1, 2)), "distances": rule}
    else:
        matrix = rng.integers(1, 60, (n + 1, n + 1))
        place = {"matrix": matrix if geometry == "asymmetric" else np.minimum(matrix, matrix.T)}
    return Instance(demands=demands, prices=prices, fleet=fleet, name=f"random-{seed}", **place)


def tour_lengths(instance):
    """The shortest tour through each set of customers; bit i − 1 stands for customer i."""
    n, distance = instance.customers, instance.distance
    path = np.full((1 << n, n), math.inf)
    bits = 1 << np.arange(n)
    path[bits, np.arange(n)] = distance[0, 1:]
    for visited in range(1, 1 << n):
        free = np.flatnonzero(visited & bits == 0)
        path[visited | bits[free], free] = (path[visited, :, None] + distance[1:, 1 + free]).min(0)
    return (path + distance[1:, 0]).min(1)


def route_costs(instance, vehicle, lengths):
    """The cost of serving each set with `vehicle`; infinite where it does not fit."""
    loads = [Fraction(0)]
    for demand in instance.demands[1:].tolist():
        loads += [load + Fraction(repr(demand)) for load in loads]
    capacity = Fraction(repr(vehicle.capacity))
    fits = np.array([load <= capacity for load in loads]) & np.isfinite(lengths)
    limits = vehicle.max_distance, vehicle.max_duration, vehicle.max_stops, vehicle.max_volume
    for route in np.flatnonzero(fits) if limits != (None,) * 4 else ():
        stops = [i + 1 for i in range(instance.customers) if route >> i & 1]
        duration = lengths[route] / vehicle.speed + instance.service_times[[0, *stops]].sum()
        uses = zip(
            (lengths[route], duration, len(stops), instance.volumes[stops].sum()),
            limits,
            strict=True,
        )
        fits[route] = all(most is None or use <= most + 1e-9 for use, most in uses)
    return np.where(fits, vehicle.fixed_cost + vehicle.rate * np.where(fits, lengths, 0), math.inf)


def optimum(instance):
    """The optimal cost by dynamic programming over subsets; infinite if there is no plan."""
    n, lengths = instance.customers, tour_lengths(instance)
    best = np.zeros(1)
    for price in instance.prices[1:]:
        best = np.r_[best, best + price]
    sets = np.arange(1 << n)
    for vehicle in instance.fleet:
        costs = route_costs(instance, vehicle, lengths)
        for _ in range(n if vehicle.count is None else min(n, vehicle.count)):
            before = best.copy()
            for route in np.flatnonzero(np.isfinite(costs)):
                rest = sets[sets & route == 0]
                best[rest | route] = np.minimum(best[rest | route], before[rest] + costs[route])
    return float(best[-1])


def walks(demands, capacity, routes):
    """Every q-route or q2-route, as a tuple of customers. Demands must be positive."""
    stack = [((), 0)]
    while stack:
        walk, load = stack.pop()
        if walk:
            yield walk
        barred = walk[-2:] if routes == "q2" else walk[-1:]
        for customer in range(1, len(demands)):
            if customer not in barred and load + demands[customer] <= capacity:
                stack.append(((*walk, customer), load + demands[customer]))


def length(distance, walk):
    return sum(distance[i, j] for i, j in itertools.pairwise((0, *walk, 0)))


def forbidden_arcs(seed, customers, cost):
    """A tight fleet, no carrier, and half of the arcs, the depot's too, marked by a huge cost."""
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(1, 100, (customers + 1, customers + 1)).round(2)
    matrix[rng.random(matrix.shape) < 0.45] = cost
    demands = np.r_[0, rng.integers(1, 10, customers)]
    fleet = [VehicleType(count=2, capacity=int(0.6 * demands.sum()) + 1)]
    return Instance(demands=demands, matrix=matrix, fleet=fleet)
