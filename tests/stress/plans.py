"""Judges a returned plan and its timetables by the rules in `orders.py`."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from tests.stress.orders import day_of, drive


def plan_faults(instance, result):
    """What is wrong with the routes, the outsourced customers and the cost of a `SolveResult`."""
    nodes = {name: node for node, name in enumerate(instance.ids)}
    served = [*result.outsourced, *(name for route in result.routes for name in route.customers)]
    if Counter(served) != Counter(instance.ids[1:]):
        yield f"the plan serves {sorted(served)}"
        return
    if len({route.vehicle for route in result.routes}) < len(result.routes):
        yield "a vehicle drives two routes"
    vehicles = [
        vehicle
        for vehicle in instance.fleet
        for _ in range(instance.customers if vehicle.count is None else vehicle.count)
    ]
    for route in result.routes:
        stops = [nodes[name] for name in route.customers]
        for fault in route_faults(instance, vehicles[route.vehicle - 1], stops, route):
            yield f"{fault}: {route}"
    costs = [route.cost for route in result.routes]
    cost = math.fsum(costs + [instance.prices[nodes[name]] for name in result.outsourced])
    if not _same(result.cost, cost):
        yield f"the plan costs {cost!r}, not {result.cost!r}"


def route_faults(instance, vehicle, stops, route):
    day = day_of(instance, vehicle)
    (cost,), (duration,) = drive(instance, vehicle, day, np.array([stops]))
    load = sum(Fraction(repr(demand)) for demand in instance.demands[stops].tolist())
    if cost == math.inf or load > Fraction(repr(vehicle.capacity)):
        yield "a route breaks a rule"
        return
    if not _same(route.cost, cost):
        yield f"the route costs {cost!r}"
    if route.depot != (day.depot if instance.other_depots else None):
        yield f"the depot is {day.depot}"
    if route.duration is not None and not _same(route.duration, duration):
        yield f"the least duration is {duration!r}"
    if route.starts is not None:
        yield from _timetable_faults(day, stops, route, duration)
    elif vehicle.time_rate or day.opens.any() or np.isfinite(day.closes).any():
        yield "the route has no timetable"


def _timetable_faults(day, stops, route, duration):
    """Each service starts as soon as it can after the stated departure."""
    now, place = route.departure, 0
    if not day.opens[0] <= now <= day.closes[0]:
        yield "the departure is outside the window"
    for stop, start in zip(stops, route.starts, strict=True):
        now, place = max(now + day.service[place] + day.travel[place, stop], day.opens[stop]), stop
        if not (_same(start, now) and day.opens[stop] <= start <= day.closes[stop]):
            yield f"the service at node {stop} starts at {now!r}"
    now += day.service[place] + day.travel[place, 0]
    if not _same(route.departure + duration, now):
        yield f"the timetable lasts {now - route.departure!r}, where {duration!r} is enough"


def _same(stated, true):
    return math.isclose(stated, true, rel_tol=1e-12, abs_tol=1e-10)
