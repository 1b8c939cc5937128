"""What the readers of fleets share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.problem.vehicles import VehicleType

Fleet = tuple[VehicleType, ...]

MAX_VEHICLE_ROWS = 100_000
UNLIMITED = "the number of vehicles is not given, so it is unlimited"
LIMITS = ("max_distance", "max_duration", "max_stops", "max_volume")


def check_type_count(count: int, line: int) -> None:
    if count > MAX_VEHICLE_ROWS:
        cause = f"there are more vehicle types than the limit of {MAX_VEHICLE_ROWS}"
        raise InputError(cause, line=line)


def vehicle_types(counts: Iterable[int], rows: Sequence[list[Cell]], notation: Notation) -> Fleet:
    """A fleet from rows that start with a type's capacity, fixed cost and rate."""
    columns = notation.columns(rows, ("capacity", "fixed cost", "rate"))
    return tuple(
        VehicleType(count=count, capacity=capacity, fixed_cost=fixed_cost, rate=rate)
        for count, capacity, fixed_cost, rate in zip(counts, *columns, strict=True)
    )


def single_vehicles(rows: Iterable[tuple[float, float, float]], **others: Sequence[Any]) -> Fleet:
    """A fleet from each vehicle's capacity, fixed cost and rate, and its `others` by their names.

    Only neighbours are merged, since vehicles are numbered in input order.
    """
    names = "capacity", "fixed_cost", "rate", *others
    vehicles = ((*row, *rest) for row, *rest in zip(rows, *others.values(), strict=True))
    return tuple(
        VehicleType(count=len(list(run)), **dict(zip(names, values, strict=True)))
        for values, run in groupby(vehicles)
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


def so_many(vehicles: int, equal: Sequence[VehicleType]) -> Fleet:
    """So many equal vehicles. They keep their names as far as the fleet has any for them."""
    if len({kind.name for kind in equal}) == 1 or not vehicles:
        return (replace(equal[0], count=int(vehicles)),)
    chosen, left = [], int(vehicles)
    for kind in (*equal, replace(equal[0], count=None, name="")):
        if count := min(left, left if kind.count is None else kind.count):
            chosen.append(replace(kind, count=count))
            left -= count
    return tuple(chosen)


def limit_names(fleet: Fleet | None) -> set[str]:
    """What `Context.limited` holds for these vehicles."""
    names = {name for name in LIMITS if has_limit(fleet, name)}
    if any(kind.time_rate for kind in fleet or ()):
        names.add("time_rate")
    if any(kind.earliest or kind.latest is not None for kind in fleet or ()):
        names.add("shift")
    return names


def service_notes(times: Sequence[float]) -> list[str]:
    """`times` has the depot first."""
    note = "the depot's service time counts once on each route; PyVRP and LKH do not count it"
    return [note] if times[0] else []
