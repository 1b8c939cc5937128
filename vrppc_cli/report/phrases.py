"""Wording that several reports share."""

from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.route_model import unreachable
from vrppc_cli.report.text import printable

DISTANCES: dict[DistanceRule, str] = {
    "exact": "exact distances",
    "floor": "distances truncated to integers (floor)",
    "round": "distances rounded to integers (round)",
    "ceil": "distances rounded up to integers (ceil)",
}
FLOW_RELAXES = "the flow model ignores the limits on a route: its bound holds, but may be weak"
_MOST_NAMED = 5


def heading(instance: Instance) -> str:
    about = f"{counted(instance.customers, 'customer')}, {DISTANCES[instance.distances]}"
    about += ", from a matrix" * (instance.matrix is not None)
    about += ", open routes" * instance.open_routes
    return f"{printable(instance.name)} ({instance.source}): {about}"


def why_infeasible(instance: Instance) -> str:
    general = "the fleet cannot serve all the customers that have no carrier"
    if not (names := [printable(instance.ids[node][:60]) for node in unreachable(instance)]):
        return general
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    who = f"customer{'s' * (len(names) > 1)} {', '.join(names[:_MOST_NAMED])}{more}"
    return f"{general}: no vehicle can reach {who} within its capacity and limits"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
