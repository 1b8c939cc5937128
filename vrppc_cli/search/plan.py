"""Plans that have been checked against the instance, and their form in a result."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from vrppc_cli.problem.instance import Instance, traits
from vrppc_cli.problem.route_model import route_models
from vrppc_cli.problem.vehicles import Traits
from vrppc_cli.results import Route

# An index into `route_models`, and the customers in driving order.
Tour = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class Plan:
    """A feasible plan. Customers on no route are outsourced. Get one from `make_plan`."""

    routes: tuple[Tour, ...]
    cost: float


def make_plan(instance: Instance, routes: Iterable[tuple[int, Sequence[int]]]) -> Plan | None:
    """The plan with these routes, or None if it breaks a rule. Empty routes are dropped."""
    tours = sorted((int(kind), tuple(map(int, nodes))) for kind, nodes in routes if len(nodes))
    models = route_models(instance)
    used = Counter(kind for kind, _ in tours)
    if not all(0 <= kind < len(models) and used[kind] <= models[kind].number for kind in used):
        return None
    outsourced = _outsourced(instance, tours)
    # Each repeated or unknown node makes the total exceed the number of customers.
    if len(outsourced) + sum(len(nodes) for _, nodes in tours) != instance.customers:
        return None
    if not all(models[kind].allows(nodes) for kind, nodes in tours):
        return None
    costs = [models[kind].cost(nodes) for kind, nodes in tours]
    cost = math.fsum(costs + instance.prices[outsourced].tolist())
    return Plan(tuple(tours), cost) if math.isfinite(cost) else None


def describe(instance: Instance, plan: Plan) -> tuple[tuple[Route, ...], tuple[str, ...]]:
    """The routes in the order of their vehicles' numbers, and the outsourced customers' ids."""
    models = route_models(instance)
    numbers = [vehicle_numbers(instance, model.traits) for model in models]
    routes = [
        Route(
            vehicle=next(numbers[kind]),
            customers=tuple(instance.ids[i] for i in nodes),
            cost=models[kind].cost(nodes),
            **models[kind].uses(nodes),
        )
        for kind, nodes in plan.routes
    ]
    routes.sort(key=lambda route: route.vehicle)
    return tuple(routes), tuple(instance.ids[i] for i in _outsourced(instance, plan.routes))


def _outsourced(instance: Instance, tours: Iterable[Tour]) -> list[int]:
    served = set(itertools.chain.from_iterable(nodes for _, nodes in tours))
    return [i for i in range(1, instance.customers + 1) if i not in served]


def vehicle_numbers(instance: Instance, kind: Traits) -> Iterator[int]:
    """Vehicles count from 1 in input order, and an unlimited type takes n numbers."""
    first = 1
    for entry in instance.fleet:
        count = instance.customers if entry.count is None else entry.count
        if traits(instance, entry) == kind:
            yield from range(first, first + count)
        first += count
