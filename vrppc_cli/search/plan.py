"""Plans that have been checked against the instance, and their form in a result."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from vrppc_cli.instance import Instance, Vehicles, exact_loads, traits, usable_fleet
from vrppc_cli.limits import route_length, route_limits
from vrppc_cli.noise import without_noise
from vrppc_cli.results import Route

# An index into `usable_fleet`, and the customers in driving order.
Tour = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class Plan:
    """A feasible plan. Customers on no route are outsourced. Get one from `make_plan`."""

    routes: tuple[Tour, ...]
    cost: float


def make_plan(instance: Instance, routes: Iterable[tuple[int, Sequence[int]]]) -> Plan | None:
    """The plan with these routes, or None if it breaks a rule. Empty routes are dropped."""
    tours = sorted((int(kind), tuple(map(int, nodes))) for kind, nodes in routes if len(nodes))
    fleet, loads = usable_fleet(instance), exact_loads(instance)
    used = Counter(kind for kind, _ in tours)
    if not all(0 <= kind < len(fleet) and used[kind] <= fleet[kind].number for kind in used):
        return None
    outsourced = _outsourced(instance, tours)
    # Each repeated or unknown node makes the total exceed the number of customers.
    if len(outsourced) + sum(len(nodes) for _, nodes in tours) != instance.customers:
        return None
    if any(sum(loads.demands[i] for i in nodes) > loads.capacities[kind] for kind, nodes in tours):
        return None
    costs = [route_cost(instance, fleet[kind], nodes) for kind, nodes in tours]
    cost = math.fsum(costs + instance.prices[outsourced].tolist())
    if not math.isfinite(cost):
        return None
    for kind, nodes in tours:
        for limit in route_limits(instance, fleet[kind].limits):
            if limit.use(route_length(instance, nodes), nodes) > limit.allowed:
                return None
    return Plan(tuple(tours), cost)


def route_cost(instance: Instance, vehicles: Vehicles, nodes: Sequence[int]) -> float:
    """The fixed and travel cost of one route. With a closed road it is infinite, at any rate."""
    length = route_length(instance, nodes)
    return vehicles.fixed_cost + vehicles.rate * length if length < math.inf else math.inf


def describe(instance: Instance, plan: Plan) -> tuple[tuple[Route, ...], tuple[str, ...]]:
    """The routes in the order of their vehicles' numbers, and the outsourced customers' ids."""
    fleet, loads = usable_fleet(instance), exact_loads(instance)
    numbers = [_vehicle_numbers(instance, vehicles) for vehicles in fleet]
    routes = [
        Route(
            vehicle=next(numbers[kind]),
            customers=tuple(instance.ids[i] for i in nodes),
            load=float(loads.unit * sum(loads.demands[i] for i in nodes)),
            cost=route_cost(instance, fleet[kind], nodes),
            **_uses(instance, fleet[kind], nodes),
        )
        for kind, nodes in plan.routes
    ]
    routes.sort(key=lambda route: route.vehicle)
    return tuple(routes), tuple(instance.ids[i] for i in _outsourced(instance, plan.routes))


def _uses(instance: Instance, vehicles: Vehicles, nodes: Sequence[int]) -> dict[str, Any]:
    """By the name of each limit. A rounding error never shows as more than the limit."""
    length = route_length(instance, nodes)
    uses = {
        limit.name: min(limit.most, without_noise(limit.use(length, nodes)))
        for limit in route_limits(instance, vehicles.limits)
    }
    return uses | {"stops": len(nodes)} if "stops" in uses else uses


def _outsourced(instance: Instance, tours: Iterable[Tour]) -> list[int]:
    served = set(itertools.chain.from_iterable(nodes for _, nodes in tours))
    return [i for i in range(1, instance.customers + 1) if i not in served]


def _vehicle_numbers(instance: Instance, vehicles: Vehicles) -> Iterator[int]:
    """Vehicles count from 1 in input order, and an unlimited type takes n numbers."""
    first = 1
    for entry in instance.fleet:
        count = instance.customers if entry.count is None else entry.count
        if traits(entry) == vehicles[1:]:
            yield from range(first, first + count)
        first += count
