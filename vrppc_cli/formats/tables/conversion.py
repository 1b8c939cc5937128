"""Converts a fleet to the units of the customers' table and of the distances."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import Fleet, has_limit
from vrppc_cli.formats.headings import Heading, words
from vrppc_cli.formats.tables.units import (
    Unit,
    currency,
    denominator,
    same_currency,
    speed_units,
    time_unit,
    unit_of,
)
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.problem.instance import VehicleType


def converted(
    fleet: Fleet, headings: Mapping[str, Heading], geographic: bool, notes: list[str]
) -> Fleet:
    """The fleet in the other tables' units. `geographic` distances are in kilometres."""
    _check_currencies(headings)
    for column in ("price", "fixed_cost"):
        _check_lump_sum(headings.get(column))
    length = _length(headings, geographic)
    factors = {
        "capacity": _load_factor(headings.get("capacity"), headings.get("demand"), notes),
        "rate": _rate_factor(headings.get("rate"), length, notes),
    }
    if has_limit(fleet, "max_volume"):
        volumes = headings.get("max_volume"), headings.get("volume")
        factors["max_volume"] = _load_factor(*volumes, notes, "volumes and their limits")
    factors |= _travel_factors(fleet, headings, length, notes)
    if set(factors.values()) == {1}:
        return fleet

    def scaled(kind: VehicleType) -> dict[str, Any]:
        values = {name: getattr(kind, name) for name in factors}
        return {name: _times(v, factors[name]) for name, v in values.items() if v is not None}

    with located(headings["capacity"].file):
        return tuple(replace(kind, **scaled(kind)) for kind in fleet)


def _times(value: float, factor: Fraction) -> float:
    """Decimals are multiplied exactly, so that 1.1 t holds 1100 kg and no less."""
    return float(Fraction(repr(value)) * factor)


def _load_factor(
    capacity: Heading | None,
    demand: Heading | None,
    notes: list[str],
    what: str = "demands and capacities",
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
        raise _mismatch(capacity, demand, "give both in one unit")
    tons = [bool(re.fullmatch("(in )?tons?", " ".join(words(h.unit)))) for h in (capacity, demand)]
    metric = all(10**9 % (unit.size * 10**6) == 0 for unit in (source, target))
    if any(tons) and not metric:
        raise _mismatch(capacity, demand, "write 't', 'short ton' or 'long ton' for 'ton'")
    return _noted(source.size / target.size, capacity, f"the unit of {quoted(demand.title)}", notes)


def _length(headings: Mapping[str, Heading], geographic: bool) -> Unit | None:
    """The unit of the distances, if it is known."""
    if "distance" in headings:
        unit = unit_of(headings["distance"].unit)
    elif geographic:
        unit = unit_of("km")
    else:
        axes = [headings[axis] for axis in "xy" if axis in headings]
        units = {u for axis in axes if (u := unit_of(axis.unit)) and u.kind == "length"}
        if len(units) > 1:
            raise _mismatch(axes[0], axes[1], "give both in one unit")
        unit = next(iter(units), None)
    return unit if unit and unit.kind == "length" else None


def _rate_factor(rate: Heading | None, length: Unit | None, notes: list[str]) -> Fraction:
    if rate is None:
        return Fraction(1)
    per = denominator(rate) or unit_of(rate.unit)
    if denominator(rate) and per and not re.match("length|pieces|.*dist", per.kind):
        cause = f"the column {quoted(rate.title)} must be a cost per unit of distance"
        raise InputError(cause, rate.file)
    if per is None or per.kind != "length":
        return Fraction(1)
    # Distances with no unit are taken to be in the rate's, but for its multiple.
    factor = Fraction(1, _multiple(rate)) if length is None else length.size / per.size
    return _noted(factor, rate, "the unit of the distances", notes)


def _travel_factors(
    fleet: Fleet, headings: Mapping[str, Heading], length: Unit | None, notes: list[str]
) -> dict[str, Fraction]:
    """For limits on distance and duration, and speeds. Distances are in `length`, if known."""
    factors, timed = {}, has_limit(fleet, "max_duration") and "max_duration" in headings
    speed = headings.get("speed") if timed else None
    far = headings.get("max_distance") if has_limit(fleet, "max_distance") else None
    stated = {"speed": (speed, speed_units(speed)[0])}
    if far is not None:
        last = unit_of(words(far.title)[-1])  # as in max_km
        stated["max_distance"] = far, unit_of(far.unit) or (last if _is(last, "length") else None)
    if length is None and "rate" in headings:
        per = denominator(headings["rate"]) or unit_of(headings["rate"].unit)
        multiple = _multiple(headings["rate"])
        length = per._replace(size=per.size / multiple) if per and _is(per, "length") else None
    for name, (heading, unit) in reversed(stated.items()):
        if heading and unit:
            if not _is(unit, "length") or _is(time_unit(headings.get("distance")), "time"):
                cause = f"the column {quoted(heading.title)} is not in the unit of the distances"
                raise InputError(cause, heading.file)
            length = length or unit
            factors[name] = unit.size / length.size
    if timed:
        for name, factor in _time_factors(headings, notes).items():
            factors[name] = factors.get(name, 1) * factor
    for name in sorted(factors.keys() & headings.keys()):
        _noted(factors[name], headings[name], "the other units", notes)
    return factors


def _time_factors(headings: Mapping[str, Heading], notes: list[str]) -> dict[str, Fraction]:
    """All times go to the unit of the service times. Without a speed, distances are times."""
    units = {
        name: time_unit(headings[name])
        for name in ("service_time", "max_duration")
        if name in headings
    }
    travel = time_unit(headings.get("distance"))
    per = travel if _is(travel, "time") else speed_units(headings.get("speed"))[1]
    units["distance" if _is(travel, "time") else "speed"] = per
    named = {name: unit for name, unit in units.items() if unit}
    for name, unit in named.items():
        if not _is(unit, "time"):
            cause = (
                f"the column {quoted(headings[name].title)} must be in hours, minutes or seconds"
            )
            raise InputError(cause, headings[name].file)
    if not named:
        return {}
    first, target = next((headings[name], unit) for name, unit in named.items())
    if unnamed := [name for name in units if name not in named]:
        if len(set(named.values())) > 1:
            cause = (
                f"times come in different units, so a heading must name that of the {unnamed[0]}"
            )
            raise InputError(f"{cause}, as in 'max_duration (h)' or 'speed (km/h)'", first.file)
        notes.append(
            f"{first.file}: all times are taken to be in the unit of {quoted(first.title)}"
        )
    shift, pace = units["max_duration"] or target, per or target
    return {"max_duration": shift.size / target.size, "speed": target.size / pace.size}


def _is(unit: Unit | None, kind: str) -> bool:
    return unit is not None and unit.kind == kind


def _multiple(rate: Heading) -> int:
    """As in `cost per 100 km`."""
    multiple = re.search(r"per (10+) ?[a-z]", " ".join(words(rate.title)))
    return int(multiple[1]) if multiple else 1


def _check_lump_sum(heading: Heading | None) -> None:
    if heading and denominator(heading):
        cause = f"the column {quoted(heading.title)} is a cost per unit: give the whole amounts"
        raise InputError(cause, heading.file)


def _check_currencies(headings: Mapping[str, Heading]) -> None:
    costs = [headings[column] for column in ("price", "fixed_cost", "rate") if column in headings]
    for first, second in combinations(costs, 2):
        a, b = currency(first.unit), currency(second.unit)
        if a and b and not same_currency(a, b):
            raise _mismatch(second, first, "give all costs in one currency")


def _noted(factor: Fraction, heading: Heading, target: str, notes: list[str]) -> Fraction:
    if factor != 1:
        notes.append(
            f"{heading.file}: the column {quoted(heading.title)} was multiplied "
            f"by {float(factor):.10g}, to match {target}"
        )
    return factor


def _mismatch(first: Heading, second: Heading, advice: str) -> InputError:
    where = "" if first.file == second.file else f" of {second.file}"
    cause = (
        f"the column {quoted(first.title)} is in {quoted(first.unit)}, which cannot be converted "
        f"to the {quoted(second.unit)} of the column {quoted(second.title)}{where}: {advice}"
    )
    return InputError(cause, first.file)
