"""Wording that several reports share."""

from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.instance import Instance
from vrppc_cli.report.text import printable

DISTANCES: dict[DistanceRule, str] = {
    "exact": "exact distances",
    "floor": "distances truncated to integers (floor)",
    "round": "distances rounded to integers (round)",
    "ceil": "distances rounded up to integers (ceil)",
}
FLOW_RELAXES = "the flow model ignores the limits on a route: its bound holds, but may be weak"
_MOST_NAMED = 5


def heading(instance: Instance, rule: DistanceRule | None = None) -> str:
    about = f"{counted(instance.customers, 'customer')}, {DISTANCES[rule or instance.distances]}"
    about += "" if instance.matrix is None else ", from a matrix"
    about += ", open routes" if instance.open_routes else ""
    return f"{printable(instance.name)} ({instance.source}): {about}"


def why_infeasible(instance: Instance) -> str:
    from vrppc_cli.problem.route_model import unreachable  # which `verify` must not load

    general = "the fleet cannot serve all the customers that have no carrier"
    if not (names := [printable(instance.ids[node][:60]) for node in unreachable(instance)]):
        return general
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    who = f"customer{'s' if len(names) > 1 else ''} {', '.join(names[:_MOST_NAMED])}{more}"
    return f"{general}: no vehicle can reach {who} within its capacity and limits"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
