"""The optimal cost with windows, travel times, depots, access and wages, by trying every order.

It shares no code with the solver, and reads only the instance's arrays and `fleet`. No order is
dropped for another: one ends only when it has broken a rule that no later stop can mend.

Leaving later never makes a route last longer. So its least duration is found by working back from
the end to the last departure that keeps all windows, and then driving the route from that time.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tests.stress.oracle import partition, sets_that_fit

_CLEAR = 1 + 1e-11  # data are on a limit, or well clear of it
_ROUNDINGS = {  # of the square of a length, so that no root is rounded
    "floor": lambda square: math.isqrt(math.floor(square)),
    "round": lambda square: (math.isqrt(math.floor(4 * square)) + 1) // 2,
    "ceil": lambda square: math.isqrt(math.ceil(square) - 1) + 1 if square else 0,
    "dimacs": lambda square: math.isqrt(math.floor(100 * square)) / 10,
}


class TooManyOrders(Exception):
    pass


class Day(NamedTuple):
    """The instance as one vehicle meets it. Node 0 has its depot and its working hours."""

    depot: str
    distance: np.ndarray  # infinite for a closed road
    travel: np.ndarray
    service: np.ndarray
    opens: np.ndarray
    closes: np.ndarray


class Drives(NamedTuple):
    """An entry for each of some orders. The cost is infinite if the order breaks a rule."""

    cost: np.ndarray
    duration: np.ndarray


def optimum(instance, most_orders=math.inf):
    """The cost of the best plan; infinite if there is none."""
    fleet = [vehicle for vehicle in instance.fleet if vehicle.count != 0]
    size = instance.customers
    costs = np.array([set_costs(instance, vehicle, most_orders) for vehicle in fleet])
    counts = [math.inf if v.count is None or v.count >= size else v.count for v in fleet]
    return partition(costs.reshape(len(fleet), 1 << size), counts, instance.prices[1:])


def set_costs(instance, vehicle, most_orders=math.inf):
    """The cost of the vehicle's best route through each set. Bit i − 1 stands for customer i."""
    day, size = day_of(instance, vehicle), instance.customers
    fits = sets_that_fit(instance.demands[1:].tolist(), [vehicle.capacity])[0]
    costs = np.full(1 << size, math.inf)
    orders, sets, now = np.zeros((1, 1), np.int8), np.zeros(1, np.int32), day.opens[:1]
    for _ in range(size if vehicle.max_stops is None else min(size, vehicle.max_stops)):
        longer = []
        for stop in sorted(set(range(1, size + 1)) - set(vehicle.barred)):
            last, joined = orders[:, -1], sets | 1 << stop - 1
            start = np.maximum(now + day.service[last] + day.travel[last, stop], day.opens[stop])
            able = (joined != sets) & fits[joined] & np.isfinite(day.distance[last, stop])
            able &= start <= min(day.closes[stop], day.closes[0]) * _CLEAR
            column = np.full((able.sum(), 1), stop, np.int8)
            longer.append((np.hstack([orders[able], column]), joined[able], start[able]))
        if not any(len(each[1]) for each in longer):
            break
        orders, sets, now = map(np.concatenate, zip(*longer, strict=True))
        if len(orders) > most_orders:
            raise TooManyOrders
        np.minimum.at(costs, sets, drive(instance, vehicle, day, orders[:, 1:]).cost)
    return costs


def drive(instance, vehicle, day, orders):
    """Judge each row of customers by all rules but the load."""
    nodes = list(np.pad(orders, ((0, 0), (1, 1))).T.astype(np.intp))
    arcs = list(itertools.pairwise(nodes))
    legs = [day.service[tail] + day.travel[tail, head] for tail, head in arcs]
    length = sum(day.distance[arc] for arc in arcs)
    able = np.isfinite(length) & ~np.isin(orders, vehicle.barred).any(axis=1)

    now = day.opens[0]
    for leg, head in zip(legs, nodes[1:], strict=True):
        now = np.maximum(now + leg, day.opens[head])
        able &= now <= day.closes[head] * _CLEAR

    last = day.closes[0]
    for leg, tail in zip(legs[::-1], nodes[-2::-1], strict=True):
        last = np.minimum(last - leg, day.closes[tail])
    departure = np.clip(last, day.opens[0], day.opens.max())  # then all windows have opened
    duration = 0.0
    for leg, head in zip(legs, nodes[1:], strict=True):
        duration = np.maximum(duration + leg, day.opens[head] - departure)

    for most, use in (
        (vehicle.max_distance, length),
        (vehicle.max_duration, duration),
        (vehicle.max_stops, orders.shape[1]),
        (vehicle.max_volume, instance.volumes[orders].sum(axis=1)),
    ):
        if most is not None:
            able &= use <= most * _CLEAR + 1e-12
    cost = vehicle.fixed_cost + vehicle.rate * np.where(able, length, 0)
    return Drives(np.where(able, cost + vehicle.time_rate * duration, math.inf), duration)


def day_of(instance, vehicle):
    points, matrix, times = (
        None if array is None else np.array(array)
        for array in (instance.coordinates, instance.matrix, instance.times)
    )
    service, opens, closes = map(
        np.array, (instance.service_times, instance.earliest, instance.latest)
    )
    name = instance.ids[0]
    if vehicle.depot:
        depot = instance.other_depots[vehicle.depot - 1]
        name, service[0] = depot.id, depot.service_time
        opens[0], closes[0] = depot.earliest, depot.latest
        if points is not None:
            points[0] = depot.coordinates
        for array, ways in ((matrix, depot.distances), (times, depot.times)):
            if array is not None:
                array[0, 1:], array[1:, 0] = ways
    opens[0] = max(opens[0], vehicle.earliest)
    closes[0] = min(closes[0], math.inf if vehicle.latest is None else vehicle.latest)
    assert matrix is not None or not instance.geographic
    distance = _distances(points, matrix, instance.distances)
    travel = distance / vehicle.speed if times is None else times
    np.fill_diagonal(distance, 0)
    if instance.open_routes:
        distance[:, 0] = travel[:, 0] = 0
    closed = np.isinf(distance) | np.isinf(travel)
    distance[closed], travel[closed] = math.inf, 0
    return Day(name, distance, travel, service, opens, closes)


def _distances(points, matrix, rule):
    if rule == "exact":
        return np.linalg.norm(points[:, None] - points, axis=2) if matrix is None else matrix
    if matrix is None:
        places = [[Fraction(repr(x)) for x in point] for point in points.tolist()]
        squares = [[(x - u) ** 2 + (y - v) ** 2 for u, v in places] for x, y in places]
    else:
        squares = [
            [Fraction(repr(d)) ** 2 if d < math.inf else d for d in r] for r in matrix.tolist()
        ]
    rounding = _ROUNDINGS[rule]
    return np.array([[rounding(s) if s < math.inf else s for s in row] for row in squares], float)
