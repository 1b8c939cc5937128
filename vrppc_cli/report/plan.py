"""The result of `solve`, for reading."""

import math
from collections.abc import Iterable, Iterator

from vrppc_cli.formats.shown_times import format_time
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.route_model import route_model_of
from vrppc_cli.report.carrier import REASONS, explain, why_outsourced
from vrppc_cli.report.numbers import bound_beside_cost, format_cost, format_gap, format_seconds
from vrppc_cli.report.phrases import counted, from_depot, heading, used_type, vehicle_label
from vrppc_cli.report.text import printable
from vrppc_cli.results import Route, SolveResult

_WIDTH = 100
_DECIMALS = 3


def format_plan(instance: Instance, result: SolveResult) -> str:
    lines = [heading(instance), ""]
    totals: dict[str, str] = {}
    if result.cost is not None:
        lines += _services(instance, result)
        totals = {name: format_cost(cost) for name, cost in cost_parts(instance, result).items()}
    elif result.status == "infeasible":
        lines.append("no plan exists")
    else:
        lines.append("no plan was found before the search stopped")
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
        label += "" if route.depot is None else f" {from_depot(_shown(route.depot))}"
        yield f"{label}: {', '.join(_uses(instance, route))}, cost {format_cost(route.cost)}"
        yield from _stops(instance, route)
    if result.outsourced:
        customers = counted(len(result.outsourced), "customer")
        yield f"outsourced: {customers}, cost {format_cost(_carrier_cost(instance, result))}"
        yield from _wrapped(map(_shown, result.outsourced))
        yield from _reasons(instance, result)
    else:
        yield "outsourced: none"


def _reasons(instance: Instance, result: SolveResult) -> Iterator[str]:
    """Customers that no vehicle of this plan can take share a line for each reason."""
    found = why_outsourced(instance, result)
    yield "why the carrier, each customer by itself:"
    for reason, phrase in REASONS.items():
        if names := [_shown(each.customer) for each in found if each.reason == reason]:
            yield from _wrapped([*names[:-1], f"{names[-1]}:", *phrase.split()], hanging=2)
    for each in found:
        if each.reason == "possible":
            yield f"  {_shown(each.customer)}: {explain(instance, result, each)}"


def _uses(instance: Instance, route: Route) -> Iterator[str]:
    """What the route uses of each thing that it reports, and how much it may use."""
    kind = used_type(instance, route.vehicle)
    most = {limit.name: limit.most for limit in route_model_of(instance, kind).limits}
    of = {name: f" of {value:.15g}" for name, value in most.items()}
    yield counted(len(route.customers), "stop") + of.get("stops", "")
    yield f"load {route.load:.15g} of {kind.capacity:.15g}"
    for name in ("distance", "duration", "volume"):
        if (use := getattr(route, name)) is not None:
            if name != "volume" and use > 1:
                use = min(round(use, _DECIMALS), most.get(name, math.inf))
            yield f"{name} {use:.15g}{of.get(name, '')}"


def _stops(instance: Instance, route: Route) -> Iterator[str]:
    """The customers in driving order, each with the start of its service if there are times."""
    stops = list(map(_shown, route.customers))
    if times := route_times(route):
        first, *starts, last = (format_time(instance, time, _DECIMALS) for time in times)
        yield f"  leaves at {first} and {'ends' if instance.open_routes else 'is back'} at {last}"
        stops = [f"{stop} at {start}," for stop, start in zip(stops, starts, strict=True)]
        stops[-1] = stops[-1].removesuffix(",")
    yield from _wrapped(stops)


def route_times(route: Route) -> list[float]:
    """The departure, the start of each service, and the end. Empty if it has no timetable."""
    if route.departure is None or route.starts is None or route.duration is None:
        return []
    return [route.departure, *route.starts, route.departure + route.duration]


def cost_parts(instance: Instance, result: SolveResult) -> dict[str, float]:
    """The plan's cost by kind, and in total."""
    node = {name: number for number, name in enumerate(instance.ids)}
    fixed, travel, wages = [], [], []
    for route in result.routes:
        kind = used_type(instance, route.vehicle)
        fixed.append(kind.fixed_cost)
        if kind.time_rate:
            length = route_model_of(instance, kind).length([node[c] for c in route.customers])
            travel.append(kind.rate * length)
            wages.append(kind.time_rate * (route.duration or 0.0))
        else:
            travel.append(route.cost - kind.fixed_cost)
    return {
        "fixed cost": math.fsum(fixed),
        "travel cost": math.fsum(travel),
        **({"wages": math.fsum(wages)} if wages else {}),
        "carrier cost": _carrier_cost(instance, result),
        "total cost": result.cost or 0.0,
    }


def _carrier_cost(instance: Instance, result: SolveResult) -> float:
    prices = dict(zip(instance.ids, instance.prices.tolist(), strict=True))
    return math.fsum(prices[name] for name in result.outsourced)


def _shown(name: str) -> str:
    """An id with a space or a comma in it is quoted."""
    name = printable(name)
    return name if name.split() == [name] and "," not in name else f'"{name}"'


def _wrapped(entries: Iterable[str], hanging: int = 0) -> Iterator[str]:
    """Indented lines that never break an entry. All but the first are `hanging` further in."""
    line = " "
    for shown in entries:
        if line.strip() and len(line) + 1 + len(shown) > _WIDTH:
            yield line
            line = " " * (1 + hanging)
        line += f" {shown}"
    yield line
