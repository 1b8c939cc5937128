"""What the readers of fleets share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, repeat
from typing import Any

from vrppc_cli.problem.instance import VehicleType

Fleet = tuple[VehicleType, ...]

MAX_VEHICLE_ROWS = 100_000
UNLIMITED = "the number of vehicles is not given, so it is unlimited"


def single_vehicles(
    rows: Iterable[tuple[float, float, float]], limits: Iterable[tuple[float, ...]] | None = None
) -> Fleet:
    """A fleet from each vehicle's capacity, fixed cost and rate, and its two travel limits.

    Only neighbours are merged, since vehicles are numbered in input order.
    """
    vehicles = zip(rows, limits or repeat((math.inf, math.inf)), strict=False)
    return tuple(
        VehicleType(
            count=len(list(run)),
            capacity=capacity,
            fixed_cost=fixed_cost,
            rate=rate,
            max_distance=distance,
            max_duration=duration,
        )
        for ((capacity, fixed_cost, rate), (distance, duration)), run in groupby(vehicles)
    )


def limited(fleet: Fleet, limits: Mapping[str, float]) -> Fleet:
    """The fleet with these further limits. Of two on the same thing, the lower one holds."""

    def lower(kind: VehicleType) -> dict[str, Any]:
        own = {name: getattr(kind, name) for name in limits}
        return {
            name: most for name, most in limits.items() if own[name] is None or most < own[name]
        }

    return tuple(replace(kind, **lower(kind)) for kind in fleet) if limits else fleet


def has_limit(fleet: Fleet | None, name: str) -> bool:
    return any(getattr(kind, name) is not None for kind in fleet or ())


def service_notes(times: Sequence[float]) -> list[str]:
    """`times` has the depot first."""
    return ["the depot's service time counts once on each route"] if times[0] else []
