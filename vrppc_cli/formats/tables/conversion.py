"""Converts a fleet to the units of the other tables, and all times to one unit."""

import re
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import Fleet, has_limit
from vrppc_cli.formats.headings import Heading, words
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.time_units import Headings, TimeUnits
from vrppc_cli.formats.tables.travel import Scales, travel_factors
from vrppc_cli.formats.tables.units import (
    currency,
    denominator,
    is_known,
    mismatch,
    same_currency,
    symbol,
    unit_of,
)
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.notes import Detail
from vrppc_cli.problem.instance import Instance, Remarks
from vrppc_cli.problem.noise import decimal_product
from vrppc_cli.problem.vehicles import VehicleType


def converted(
    fleet: Fleet, instance: Instance | None, headings: Headings, notes: list[str]
) -> tuple[Fleet, dict[str, Any], Scales]:
    """The fleet in the other tables' units, the instance's fields that change, and those units.

    Without an `instance`, only the headings are checked.
    """
    loads = [("capacity", "demand", "demands and capacities")]
    if has_limit(fleet, "max_volume"):
        loads.append(("max_volume", "volume", "volumes and their limits"))
    factors: dict[str, Fraction] = {}
    with Obstacles() as obstacles:
        with obstacles.step():
            _check_currencies(headings, notes)
        for column in ("price", "fixed_cost"):
            with obstacles.step():
                _check_lump_sum(headings.get(column))
        for limit, load, what in loads:
            with obstacles.step():
                factors[limit] = _load_factor(headings.get(limit), headings.get(load), what, notes)
        travel, scales, units = travel_factors(fleet, instance, headings, notes)
    factors = {name: factor for name, factor in (factors | travel).items() if factor != 1}
    columns = {
        name: factor for name, factor in factors.items() if name not in ("earliest", "latest")
    }
    if units:
        columns |= {
            name: units.factor(name) for name in ("service_time", "window", "shift", "times")
        }
    notes += [
        Detail(
            f"{heading.file}: the column {quoted(heading.title)} was multiplied "
            f"by {float(factor):.10g}, to match the other units"
        )
        for name, factor in columns.items()
        if factor != 1 and (heading := headings.get(name))
    ]
    changes = _retimed(instance, units) if instance and units else {}
    if units and units.times_of_day:
        changes["times_of_day"] = True
    if instance and (remarks := _with_units(instance._remarks, scales)) != instance._remarks:
        changes["_remarks"] = remarks
    if not factors:
        return fleet, changes, scales

    def scaled(kind: VehicleType) -> dict[str, Any]:
        values = {name: getattr(kind, name) for name in factors}
        return {
            name: decimal_product(v, factors[name]) for name, v in values.items() if v is not None
        }

    with located(next(headings[n].file for n in ("capacity", *headings) if n in headings)):
        return tuple(replace(kind, **scaled(kind)) for kind in fleet), changes, scales


def _with_units(remarks: Remarks, scales: Scales) -> Remarks:
    loads = (scales.headings.get(name) for name in ("demand", "capacity"))
    return remarks._replace(
        length_unit=symbol(scales.travel if scales.travel_times else scales.length),
        load_unit=next((heading.unit for heading in loads if heading and heading.unit), ""),
        time_unit=symbol(scales.time),
    )


def _retimed(instance: Instance, units: TimeUnits) -> dict[str, Any]:
    """The fields of the instance whose times are not yet in its unit."""
    service, window, road = map(units.factor, ("service_time", "window", "times"))
    if service == window == road == 1:
        return {}

    def driving(times: Any) -> Any:
        return None if times is None else times * road.numerator / road.denominator

    return {
        "service_times": [
            decimal_product(time, service) for time in instance.service_times.tolist()
        ],
        "earliest": [decimal_product(time, window) for time in instance.earliest.tolist()],
        "latest": [decimal_product(time, window) for time in instance.latest.tolist()],
        "times": driving(instance.times),
        "other_depots": [
            replace(
                depot,
                service_time=decimal_product(depot.service_time, service),
                earliest=decimal_product(depot.earliest, window),
                latest=decimal_product(depot.latest, window),
                times=driving(depot.times),
            )
            for depot in instance.other_depots
        ],
    }


def _load_factor(
    capacity: Heading | None, demand: Heading | None, what: str, notes: list[str]
) -> Fraction:
    source, target = (heading and unit_of(heading.unit) for heading in (capacity, demand))
    if not (capacity and demand and source and target):
        if capacity and (stated := capacity if source else demand if target else None):
            notes.append(
                f"{stated.file}: only {quoted(stated.title)} names a unit, "
                f"so {what} are both taken to be in it"
            )
        return Fraction(1)
    if source.kind != target.kind:
        _mismatched(capacity, demand, "give both in one unit", notes)
        return Fraction(1)
    tons = [bool(re.fullmatch("(in )?tons?", " ".join(words(h.unit)))) for h in (capacity, demand)]
    metric = all(10**9 % (unit.size * 10**6) == 0 for unit in (source, target))
    if any(tons) and not metric:
        raise mismatch(capacity, demand, "write 't', 'short ton' or 'long ton' for 'ton'")
    return source.size / target.size


def _check_lump_sum(heading: Heading | None) -> None:
    """In another language, a word that is not known may well be "day" or "order"."""
    if heading is None or (per := denominator(heading)) is None:
        return
    if is_known(per) or ("per" in words(heading.title) and not heading.renamed):
        cause = f"the column {quoted(heading.title)} is a cost per unit: give the whole amounts"
        raise InputError(cause, heading.file)


def _check_currencies(headings: Headings, notes: list[str]) -> None:
    columns = "price", "fixed_cost", "rate", "time_rate"
    costs = [headings[column] for column in columns if column in headings]
    for first, second in combinations(costs, 2):
        a, b = currency(first.unit), currency(second.unit)
        if a and b and not same_currency(a, b):
            _mismatched(second, first, "give all costs in one currency", notes)


def _mismatched(first: Heading, second: Heading, advice: str, notes: list[str]) -> None:
    """Refuses units that cannot be converted, but only warns if one is just a number format."""
    error = mismatch(first, second, advice)
    if not (first.formatted or second.formatted):
        raise error
    notes.append(f"{error}; only a number format says so, and the numbers are read as they stand")
