"""The result of `solve`, for reading."""

import math
from collections.abc import Iterable, Iterator

from vrppc_cli.problem.instance import Instance, vehicle_type
from vrppc_cli.problem.route_model import route_model_of
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.report.numbers import bound_beside_cost, format_cost, format_gap, format_seconds
from vrppc_cli.report.phrases import counted, heading
from vrppc_cli.report.text import printable
from vrppc_cli.results import SolveResult

_WIDTH = 100


def format_plan(instance: Instance, result: SolveResult) -> str:
    lines = [heading(instance), ""]
    if result.cost is not None:
        lines += _services(instance, result)
        totals = _totals(instance, result)
    elif result.status == "infeasible":
        lines.append("no plan exists")
        totals = {}
    else:
        lines.append("no plan was found before the search stopped")
        totals = {}
    if result.lower_bound is not None and (bound := bound_beside_cost(result)):
        totals["lower bound"] = bound
    if result.gap is not None:
        totals["gap"] = f"{format_gap(result.gap)}%"
    width = max(map(len, totals.values()), default=0)
    lines += ["", *(f"{name:<14}{value:>{width}}" for name, value in totals.items())]
    effort = f"{format_seconds(result.seconds)} s, {counted(result.nodes, 'node')}"
    return "\n".join([*lines, f"{'status':<14}{result.status} ({effort})"])


def _services(instance: Instance, result: SolveResult) -> Iterator[str]:
    for route in result.routes:
        kind = used_type(instance, route.vehicle)
        label = vehicle_label(route.vehicle, printable(kind.name))
        load = f"load {route.load:.15g} of {kind.capacity:.15g}"
        stops, uses = counted(len(route.customers), "stop"), ""
        for limit in route_model_of(instance, kind).limits:
            if limit.name == "stops":
                stops += f" of {limit.most:.15g}"
            else:
                use = getattr(route, limit.name)
                use = min(round(use, 3), limit.most) if limit.per_length and use > 1 else use
                uses += f", {limit.name} {use:.15g} of {limit.most:.15g}"
        yield f"{label}: {stops}, {load}{uses}, cost {format_cost(route.cost)}"
        yield from _wrapped(route.customers)
    if result.outsourced:
        customers = counted(len(result.outsourced), "customer")
        yield f"outsourced: {customers}, cost {format_cost(_carrier_cost(instance, result))}"
        yield from _wrapped(result.outsourced)
    else:
        yield "outsourced: none"


def _totals(instance: Instance, result: SolveResult) -> dict[str, str]:
    fixed = [used_type(instance, route.vehicle).fixed_cost for route in result.routes]
    travel = (route.cost - cost for route, cost in zip(result.routes, fixed, strict=True))
    return {
        "fixed cost": format_cost(math.fsum(fixed)),
        "travel cost": format_cost(math.fsum(travel)),
        "carrier cost": format_cost(_carrier_cost(instance, result)),
        "total cost": format_cost(result.cost),
    }


def _carrier_cost(instance: Instance, result: SolveResult) -> float:
    prices = dict(zip(instance.ids, instance.prices.tolist(), strict=True))
    return math.fsum(prices[name] for name in result.outsourced)


def used_type(instance: Instance, vehicle: int) -> VehicleType:
    kind = vehicle_type(instance, vehicle)
    if kind is None:
        raise ValueError("the plan uses a vehicle that the instance does not have")
    return kind


def vehicle_label(vehicle: int, name: str) -> str:
    """The number stays, since plan files and `verify` go by it."""
    return f"vehicle {vehicle} ({name})" if name else f"vehicle {vehicle}"


def _wrapped(ids: Iterable[str]) -> Iterator[str]:
    """Indented lines that never break an id. One with a space or a comma in it is quoted."""
    line = " "
    for name in map(printable, ids):
        shown = name if name.split() == [name] and "," not in name else f'"{name}"'
        if line.strip() and len(line) + 1 + len(shown) > _WIDTH:
            yield line
            line = " "
        line += f" {shown}"
    yield line
