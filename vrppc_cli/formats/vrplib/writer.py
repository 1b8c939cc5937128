"""Writes an instance as a VRPLIB file, in the dialect that PyVRP reads."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.problem.instance import Instance, seen_from, usable_fleet, uses_times
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.arrays import Floats

_WEIGHT_TYPES = {"exact": "EXACT_2D", "round": "EUC_2D", "floor": "FLOOR_2D", "ceil": "CEIL_2D"}
_NO_LIMIT = 1e15  # a section has a number for every vehicle
_MOST_ROWS = 10_000  # for one type; no instance has more customers
_KEYS = {
    "capacity": "CAPACITY",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "rate": "VEHICLES_UNIT_DISTANCE_COST",
    "max_distance": "VEHICLES_MAX_DISTANCE",
    "max_duration": "VEHICLES_MAX_DURATION",
}
_USUAL = VehicleType(count=1, capacity=0)


def format_vrplib(instance: Instance) -> str:
    """The depots are the first nodes, and the customers follow in their order."""
    _check_expressible(instance)
    views = [seen_from(instance, depot) for depot in range(1 + len(instance.other_depots))]

    def by_node(name: str) -> list[Any]:
        return [*(getattr(view, name)[0] for view in views), *getattr(instance, name)[1:]]

    in_plane = instance.matrix is None and instance.times is None and not instance.geographic
    weights = _WEIGHT_TYPES.get(instance.distances) if in_plane else None
    headers: dict[str, object] = {
        "NAME": " ".join(instance.name.split()),
        "DIMENSION": len(views) + instance.customers,
        "EDGE_WEIGHT_TYPE": weights or "EXPLICIT",
    }
    sections: dict[str, Sequence[Any]] = {}
    lines = []
    if instance.open_routes:
        headers["TYPE"] = "OVRP"
    if weights is None:
        headers["EDGE_WEIGHT_FORMAT"] = "FULL_MATRIX"
        lines += ["EDGE_WEIGHT_SECTION", *map(_row, _all_ways(views))]
    if instance.coordinates is not None:
        sections["NODE_COORD"] = by_node("coordinates")
    sections["DEMAND"] = by_node("demands")
    if np.isfinite(instance.prices[1:]).any():
        sections["PRIZE"] = [0 if price == math.inf else price for price in by_node("prices")]
    if any(services := by_node("service_times")):
        sections["SERVICE_TIME"] = services
    windows = list(zip(by_node("earliest"), by_node("latest"), strict=True))
    if set(windows) != {(0, math.inf)}:
        sections["TIME_WINDOW"] = windows
    _add_fleet(instance, headers, sections)
    for name, rows in sections.items():
        lines += [f"{name}_SECTION", *_numbered(rows)]
    lines += ["DEPOT_SECTION", *map(str, range(1, len(views) + 1)), "-1", "EOF", ""]
    return "\n".join([*(f"{key} : {value}" for key, value in headers.items()), *lines])


def _check_expressible(instance: Instance) -> None:
    """A prize of 0 would mean that there is no carrier."""
    fleet = usable_fleet(instance)
    limits = [kind.limits for kind in fleet]
    present = {
        "prices of 0": not instance.prices[1:].all(),
        "travel times": instance.times is not None and any(uses_times(instance, k) for k in fleet),
        "speeds": any(kind.duty.speed != 1 or kind.limits.speed != 1 for kind in fleet),
        "wages": any(kind.duty.time_rate for kind in fleet),
        "limits on stops": any(each.max_stops < math.inf for each in limits),
        "limits on volume": any(each.max_volume < math.inf for each in limits),
        "vehicles' windows": any(k.earliest or k.latest is not None for k in instance.fleet),
    }
    if lost := [what for what, is_present in present.items() if is_present]:
        raise InputError(f"the VRPLIB format holds no {', no '.join(lost)}")


def _add_fleet(
    instance: Instance, headers: dict[str, object], sections: dict[str, Sequence[Any]]
) -> None:
    """What all vehicles share is a header, and the rest has a row for each vehicle."""
    most, depots = instance.customers, 1 + len(instance.other_depots)
    kinds = [kind for kind in instance.fleet if kind.count != 0]
    counts = [most if kind.count is None else min(kind.count, _MOST_ROWS) for kind in kinds]
    vehicles = [kind for kind, count in zip(kinds, counts, strict=True) for _ in range(count)]
    by_vehicle: dict[str, Sequence[Any]] = {}
    for name, key in _KEYS.items():
        values = [getattr(vehicle, name) for vehicle in vehicles]
        if len(set(values)) > 1:
            by_vehicle[key] = [_NO_LIMIT if value is None else value for value in values]
        elif values and (name == "capacity" or values[0] != getattr(_USUAL, name)):
            headers[key] = _row(values[:1])
    if depots > 1 and vehicles:
        by_vehicle["VEHICLES_DEPOT"] = [vehicle.depot + 1 for vehicle in vehicles]
    if any(vehicle.barred for vehicle in vehicles):
        allowed = (np.setdiff1d(np.arange(1, most + 1), vehicle.barred) for vehicle in vehicles)
        by_vehicle["VEHICLES_ALLOWED_CLIENTS"] = [nodes + depots for nodes in allowed]
    if by_vehicle or [kind.count for kind in kinds] != [None]:
        headers["VEHICLES"] = len(vehicles)
    sections |= by_vehicle


def _all_ways(views: Sequence[Instance]) -> Floats:
    """The distances between all depots and customers. Nobody drives from one depot to another."""
    depots = len(views)
    ways = np.pad(views[0].distance[1:, 1:], (depots, 0))
    for place, view in enumerate(views):
        ways[place, depots:], ways[depots:, place] = view.distance[0, 1:], view.distance[1:, 0]
    return ways


def _numbered(rows: Iterable[Any]) -> Iterator[str]:
    return (_row([number, *np.ravel(row)]) for number, row in enumerate(rows, 1))


def _row(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)).removesuffix(".0") for value in values)
