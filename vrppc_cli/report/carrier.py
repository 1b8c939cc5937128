"""Why a plan hands each of its outsourced customers to the carrier."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal
from weakref import WeakKeyDictionary

from vrppc_cli.problem.instance import Instance, traits
from vrppc_cli.problem.route_model import route_models, servable
from vrppc_cli.report.numbers import format_cost
from vrppc_cli.report.phrases import used_type, vehicle_label
from vrppc_cli.report.text import printable
from vrppc_cli.results import SolveResult
from vrppc_cli.search.insertion import Gaps, cheapest_insertion
from vrppc_cli.search.plan import vehicle_numbers

Reason = Literal[
    "no_vehicle", "too_heavy", "not_allowed", "out_of_reach", "no_room", "no_fit", "possible"
]

REASONS: dict[Reason, str] = {
    "no_vehicle": "no vehicle could take it, since the fleet has none",
    "too_heavy": "no vehicle could take it, since none is large enough",
    "not_allowed": "no vehicle could take it, since none that is large enough is allowed there",
    "out_of_reach": "no vehicle could take it, since none gets there in time and within limits",
    "no_room": "no route that may go there has room for it, and no idle vehicle can take it",
    "no_fit": "the routes with room for it would break a limit or a window, or lack a road",
}


@dataclass(frozen=True, kw_only=True)
class Outsourced:
    """A customer of the carrier. The first four reasons hold for every plan.

    If adding it to this plan is `possible`, the cheapest way is as the stop `position`, from 1, of
    that `vehicle`. This would cost `extra_cost` in place of the `price`.
    """

    customer: str
    price: float
    reason: Reason
    vehicle: int | None = None
    position: int | None = None
    extra_cost: float | None = None


# One run may print a plan and write it in several formats.
_LAST: WeakKeyDictionary[Instance, tuple[SolveResult, list[Outsourced]]] = WeakKeyDictionary()


def why_outsourced(instance: Instance, result: SolveResult) -> list[Outsourced]:
    """Each customer is added alone, and the other stops keep their vehicles and their order."""
    if not result.outsourced:
        return []
    if instance not in _LAST or _LAST[instance][0] != result:
        _LAST[instance] = result, _reasons(instance, result)
    return _LAST[instance][1]


def _reasons(instance: Instance, result: SolveResult) -> list[Outsourced]:
    nodes = {name: node for node, name in enumerate(instance.ids)}
    routes, in_reach = dict(_routes(instance, result, nodes)), servable(instance)
    vehicles, gaps = list(routes), list(routes.values())
    found = []
    for name in result.outsourced:
        node = nodes[name]
        price = float(instance.prices[node])
        if in_reach[node] and (best := cheapest_insertion(gaps, node)):
            found.append(
                Outsourced(
                    customer=name,
                    price=price,
                    reason="possible",
                    vehicle=vehicles[best.route],
                    position=best.place + 1,
                    extra_cost=best.extra_cost,
                )
            )
        elif in_reach[node]:
            roomy = any(route.stops and route.has_room(node) for route in gaps)
            reason: Reason = "no_fit" if roomy else "no_room"
            found.append(Outsourced(customer=name, price=price, reason=reason))
        else:
            found.append(Outsourced(customer=name, price=price, reason=_never(instance, node)))
    return found


def explain(instance: Instance, result: SolveResult, why: Outsourced, decimals: int = 3) -> str:
    """The reason as a phrase."""
    if why.vehicle is None or why.position is None:
        return REASONS[why.reason]
    who = vehicle_label(why.vehicle, printable(used_type(instance, why.vehicle).name))
    stops = next((route.customers for route in result.routes if route.vehicle == why.vehicle), ())
    where = "first" if stops else "alone"
    if why.position > 1:
        where = f"after {printable(stops[why.position - 2])}"
    extra, price = format_cost(why.extra_cost, decimals), format_cost(why.price, decimals)
    return f"{who} could take it {where}, for {extra} in place of {price}"


def _routes(
    instance: Instance, result: SolveResult, nodes: dict[str, int]
) -> Iterator[tuple[int, Gaps]]:
    """Each vehicle that drives, and the first idle one of each type, by their numbers."""
    models = {model.traits: model for model in route_models(instance)}
    for route in result.routes:
        model = models[traits(instance, used_type(instance, route.vehicle))]
        yield route.vehicle, Gaps(model, [nodes[name] for name in route.customers])
    busy = {route.vehicle for route in result.routes}
    for kind, model in models.items():
        idle = (number for number in vehicle_numbers(instance, kind) if number not in busy)
        if (number := next(idle, None)) is not None:
            yield number, Gaps(model, [])


def _never(instance: Instance, node: int) -> Reason:
    models = route_models(instance)
    large = [model for model in models if model.load.fits(0.0, [node])]
    if not large:
        return "too_heavy" if models else "no_vehicle"
    return "not_allowed" if all(node in model.barred for model in large) else "out_of_reach"
