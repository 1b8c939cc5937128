"""Wording that several reports share."""

import math

from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.instance import Instance, has_limits, has_windows, usable_fleet, vehicle_type
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.report.text import printable

DISTANCES: dict[DistanceRule, str] = {
    "exact": "exact distances",
    "floor": "distances truncated to integers (floor)",
    "round": "distances rounded to integers (round)",
    "ceil": "distances rounded up to integers (ceil)",
    "dimacs": "distances truncated to one decimal (dimacs)",
}
_MOST_NAMED = 5


def heading(instance: Instance, rule: DistanceRule | None = None) -> str:
    about = f"{counted(instance.customers, 'customer')}, {distances_phrase(instance, rule)}"
    about += "" if instance.matrix is None else ", from a matrix"
    about += ", open routes" if instance.open_routes else ""
    return f"{printable(instance.name)} ({instance.source}): {about}"


def distances_phrase(instance: Instance, rule: DistanceRule | None = None) -> str:
    """Great circles are exact too, but a planner would take that word for the roads' lengths."""
    rule = rule or instance.distances
    if not instance.geographic or instance.matrix is not None:
        return DISTANCES[rule]
    return "straight lines" if rule == "exact" else f"straight lines, {DISTANCES[rule]}"


def why_infeasible(instance: Instance) -> str:
    from vrppc_cli.problem.route_model import unreachable  # which `verify` must not load

    general = "the fleet cannot serve all the customers that have no carrier"
    if not (names := [printable(instance.ids[node][:60]) for node in unreachable(instance)]):
        return general
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    who = f"customer{'s' if len(names) > 1 else ''} {', '.join(names[:_MOST_NAMED])}{more}"
    rules = {
        "its capacity and limits": True,
        "the time windows": _any_window(instance),
        "the access rules": any(kind.duty.barred for kind in usable_fleet(instance)),
    }
    return f"{general}: no vehicle can reach {who} within {_listed(rules)}"


def flow_relaxation(instance: Instance) -> str | None:
    """The note on what the flow model leaves out of this instance. It keeps the access rules."""
    duties = [kind.duty for kind in usable_fleet(instance)]
    rules = {
        "the limits on a route": has_limits(instance),
        "the time windows": _any_window(instance),
        "the wages": any(duty.time_rate for duty in duties),
    }
    ways = [f"ignores {_listed(rules)}"] if any(rules.values()) else []
    if len({duty.depot for duty in duties}) > 1:
        ways.append("lets every vehicle use the nearest depot")
    if not ways:
        return None
    return f"the flow model {', and '.join(ways)}: its bound holds, but may be weak"


def _any_window(instance: Instance) -> bool:
    """Whether a customer has a window, or a vehicle a time by which it must be back."""
    return has_windows(instance) or any(k.duty.latest < math.inf for k in usable_fleet(instance))


def _listed(rules: dict[str, bool]) -> str:
    """Those that are present, as in "a, b and c"."""
    *others, last = (rule for rule, present in rules.items() if present)
    return f"{', '.join(others)} and {last}" if others else last


def used_type(instance: Instance, vehicle: int) -> VehicleType:
    kind = vehicle_type(instance, vehicle)
    if kind is None:
        raise ValueError("the plan uses a vehicle that the instance does not have")
    return kind


def vehicle_label(vehicle: int, name: str) -> str:
    """The number stays, since plan files and `verify` go by it."""
    return f"vehicle {vehicle} ({name})" if name else f"vehicle {vehicle}"


def from_depot(name: str) -> str:
    """An id that is no word, such as 51, does not show by itself that it is a depot's."""
    return f"from {name}" if name.lstrip('"')[:1].isalpha() else f"from depot {name}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
