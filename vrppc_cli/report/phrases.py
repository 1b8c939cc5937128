"""Wording that several reports share."""

from vrppc_cli.instance import Instance
from vrppc_cli.options import DistanceRule
from vrppc_cli.report.text import printable

DISTANCES: dict[DistanceRule, str] = {
    "exact": "exact distances",
    "floor": "distances truncated to integers (floor)",
    "round": "distances rounded to integers (round)",
    "ceil": "distances rounded up to integers (ceil)",
}


def heading(instance: Instance) -> str:
    about = f"{counted(instance.customers, 'customer')}, {DISTANCES[instance.distances]}"
    return f"{printable(instance.name)} ({instance.source}): {about}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
