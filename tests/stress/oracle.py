"""The optimal cost by dynamic programming over subsets, for up to about 16 customers.

It shares no code with the solver, and reads only the instance's arrays and `fleet`.
A set of customers is an index whose bit i stands for the i-th heaviest customer. An infinite
distance is a closed road, even for a vehicle whose rate is 0.
"""

import math
from fractions import Fraction

import numpy as np

_PAIRS = 1 << 20  # of a state and a route, compared at a time


def optimum(instance):
    """The cost of the best plan; infinite if there is none."""
    # Heavy customers go first, because they are on the fewest routes.
    order = 1 + np.argsort(-instance.demands[1:], kind="stable")
    fleet = [vehicle for vehicle in instance.fleet if vehicle.count != 0]
    fits = sets_that_fit(instance.demands[order].tolist(), [vehicle.capacity for vehicle in fleet])
    lengths = _tour_lengths(instance.distance[np.ix_([0, *order], [0, *order])], fits.any(axis=0))
    costs = np.full(fits.shape, math.inf)
    for kind, vehicle in enumerate(fleet):
        drivable = fits[kind] & np.isfinite(lengths) & _within(instance, order, vehicle, lengths)
        costs[kind, drivable] = vehicle.fixed_cost + vehicle.rate * lengths[drivable]
    counts = [math.inf if v.count is None or v.count >= len(order) else v.count for v in fleet]
    return partition(costs, counts, instance.prices[order])


def _within(instance, order, vehicle, lengths):
    """Whether each set keeps the vehicle's limits. Data are on a limit, or well clear of it."""

    def sums(values):
        totals = np.array([values[0]], float)
        for value in values[order]:
            totals = np.concatenate([totals, totals + value])
        return totals

    within = np.ones(len(lengths), bool)
    for most, use in (
        (vehicle.max_distance, lambda: lengths),
        (vehicle.max_duration, lambda: lengths / vehicle.speed + sums(instance.service_times)),
        (vehicle.max_stops, lambda: np.bitwise_count(np.arange(len(lengths)))),
        (vehicle.max_volume, lambda: sums(instance.volumes)),
    ):
        if most is not None:
            within &= use() <= most * (1 + 1e-11)
    return within


def sets_that_fit(demands, capacities):
    """Whether each set fits each capacity, with all numbers read as the decimals they print as."""
    demands = [Fraction(repr(demand)) for demand in demands]
    scale = math.lcm(*(demand.denominator for demand in demands))
    total = int(sum(demands) * scale)
    loads = np.zeros(1, np.int64 if total < 2**63 else object)
    for demand in demands:
        loads = np.concatenate([loads, loads + int(demand * scale)])
    fits = [loads <= min(total, math.floor(Fraction(repr(q)) * scale)) for q in capacities]
    return np.array(fits, bool).reshape(len(capacities), len(loads))


def _tour_lengths(distance, wanted):
    """The shortest tour through each wanted set. Every subset of a wanted set must be wanted."""
    customers, sets = len(distance) - 1, np.flatnonzero(wanted)
    sizes, place = np.bitwise_count(sets), np.cumsum(wanted) - 1
    # path[j, place[S]] is the shortest path from the depot through S that ends at j.
    path = np.full((customers, len(sets)), math.inf)
    for size in range(1, int(sizes.max(initial=0)) + 1):
        layer = sets[sizes == size]
        for last in range(customers):
            ending = layer[layer >> last & 1 == 1]
            arriving = path[:, place[ending ^ 1 << last]] + distance[1:, 1 + last, None]
            path[last, place[ending]] = arriving.min(axis=0) if size > 1 else distance[0, 1 + last]
    lengths = np.full(len(wanted), math.inf)
    lengths[sets] = (path + distance[1:, :1]).min(axis=0)
    return lengths


def partition(costs, counts, prices):
    """Settle one customer after another: it is served already, is outsourced, or starts a route.

    `best[left][S]` is the least cost that settles all earlier customers and the set S of later
    ones, and leaves `left` vehicles of each type. Each step drops the lowest bit from all sets.
    """
    best = {tuple(counts): np.r_[0.0, np.full(costs.shape[1] - 1, math.inf)]}
    for price in prices:
        with_customer, costs = costs[:, 1::2], costs[:, ::2]
        routes = [_finite(row) for row in with_customer]
        after = {left: np.minimum(row[1::2], row[::2] + price) for left, row in best.items()}
        for left, row in best.items():
            states = _finite(row[::2])
            for kind, count in enumerate(left):
                if count and len(states[0]) and len(routes[kind][0]):
                    fewer = (*left[:kind], count - 1, *left[kind + 1 :])
                    if fewer not in after:
                        after[fewer] = np.full(costs.shape[1], math.inf)
                    _combine(after[fewer], *states, *routes[kind])
        best = after
    return float(min(row[0] for row in best.values()))


def _finite(costs):
    """The sets that have a finite cost, and those costs."""
    sets = np.flatnonzero(costs < math.inf)
    return sets.astype(np.min_scalar_type(len(costs))), costs[sets]


def _combine(best, states, state_costs, routes, route_costs):
    """Lower `best` at the union of each state with each route that is disjoint from it."""
    step = max(1, _PAIRS // len(routes))
    for first in range(0, len(states), step):
        disjoint = np.flatnonzero(states[first : first + step, None] & routes == 0)
        state, route = np.divmod(disjoint + first * len(routes), len(routes))
        np.minimum.at(best, states[state] | routes[route], state_costs[state] + route_costs[route])
