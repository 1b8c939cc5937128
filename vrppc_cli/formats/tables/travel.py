"""Finds the units of length and time, and what converts a fleet's limits and speeds to them."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.fleet import Fleet, has_limit
from vrppc_cli.formats.headings import Heading, without_unit, words
from vrppc_cli.formats.tables.units import (
    Unit,
    denominator,
    is_per_time,
    kind_of,
    length_in,
    mismatch,
    speed_units,
    time_unit,
    unit_of,
)
from vrppc_cli.formats.text import quoted

Headings = Mapping[str, Heading]

_MOST_FACTOR = 5  # beside travel times, a higher "speed" is no factor on them
_EXAMPLES = {
    "service_time": "service_time (min)",
    "max_duration": "max_duration (h)",
    "speed": "speed (km/h)",
    "duration": "duration (min)",
}


class Scales(NamedTuple):
    """The units that an instance ends up in, as far as its `headings` tell.

    Attributes:
        length: That of the distances: their own, or else the one that the fleet's columns name.
        length_matters: Whether a column of the fleet names a unit of length.
        time: That of the service times and the limits on duration.
        travel: That of the matrix, if it holds travel times.
    """

    headings: Headings
    length: Unit | None = None
    length_matters: bool = False
    time: Unit | None = None
    travel: Unit | None = None

    @property
    def travel_times(self) -> bool:
        """Whether travel times serve as the distances."""
        return "duration" in self.headings


def travel_factors(
    fleet: Fleet, headings: Headings, geographic: bool, notes: list[str]
) -> tuple[dict[str, Fraction], Scales]:
    """The factors on the fields of `VehicleType` that involve a length or a time."""
    length = _length(headings, geographic)
    timed = has_limit(fleet, "max_duration") and "max_duration" in headings
    stated = _stated_lengths(headings, has_limit(fleet, "max_distance"), timed)
    factors = {}
    for name, unit in stated.items():
        if unit.kind != "length" or "duration" in headings:
            cause = f"the column {quoted(headings[name].title)} is not in the unit of the distances"
            if roads := headings.get("duration"):
                cause += f": {roads.file} has travel times, which serve as distances"
            raise InputError(cause, headings[name].file)
        if name == "rate":
            length = length or unit._replace(size=unit.size / _multiple(headings["rate"]))
            factors[name] = length.size / unit.size
        else:
            length = length or unit
            factors[name] = unit.size / length.size
    roads = headings.get("distance")
    if stated and roads and unit_of(roads.unit) and not kind_of(roads.unit):
        notes.append(
            f"{roads.file}: the unit {quoted(roads.unit)} is not known, so the distances are taken "
            f"to be in that of {quoted(headings[next(iter(stated))].title)}"
        )
    scales = Scales(headings, length, bool(stated), travel=time_unit(headings.get("duration")))
    if not timed:
        return factors, scales
    if "duration" in headings and any(kind.speed > _MOST_FACTOR for kind in fleet):
        cause = f"a speed does not go with the travel times of {headings['duration'].file}"
        raise InputError(f"{cause}: leave it out", headings["max_duration"].file)
    units = _time_units(headings, notes)
    if target := next(iter(units.values()), None):
        pace = units.get("duration") or units["speed"]
        factors["max_duration"] = units["max_duration"].size / target.size
        factors["speed"] = factors.get("speed", 1) * target.size / pace.size
        scales = scales._replace(time=target, travel=pace)
    return factors, scales


def _length(headings: Headings, geographic: bool) -> Unit | None:
    """The unit that the distances name for themselves."""
    if "distance" in headings:
        unit = unit_of(headings["distance"].unit)
    elif geographic:
        unit = unit_of("km")
    else:
        axes = [headings[axis] for axis in "xy" if axis in headings]
        units = {u for axis in axes if (u := unit_of(axis.unit)) and u.kind == "length"}
        if len(units) > 1:
            raise mismatch(axes[0], axes[1], "give both in one unit")
        unit = next(iter(units), None)
    return unit if unit and unit.kind == "length" else None


def _stated_lengths(headings: Headings, ranged: bool, timed: bool) -> dict[str, Unit]:
    """The units of length in the fleet's headings. The first holds for distances that have none."""
    units: dict[str, Unit | None] = {}
    if rate := headings.get("rate"):
        per = denominator(rate) or unit_of(rate.unit)
        other = denominator(rate) and per and not re.match("length|pieces|.*dist", per.kind)
        if other or (is_per_time(rate.title) and "duration" not in headings):
            cause = f"the column {quoted(rate.title)} must be a cost per unit of distance"
            raise InputError(cause, rate.file)
        units["rate"] = per if per and per.kind == "length" else length_in(rate.title)
    if ranged and (far := headings.get("max_distance")):
        last = unit_of("".join(words(far.title)[-1:]))  # as in max_km
        units["max_distance"] = unit_of(far.unit) or (
            last if last and last.kind == "length" else None
        )
    if timed:
        units["speed"] = speed_units(headings.get("speed"))[0]
    return {name: unit for name, unit in units.items() if unit}


def _multiple(rate: Heading) -> int:
    """As in `cost per 100 km`."""
    multiple = re.search(r"\b(10+) ?(km|kilom|mi|m\b|ft|feet|y)", " ".join(words(rate.title)))
    return int(multiple[1]) if multiple else 1


def _time_units(headings: Headings, notes: list[str]) -> dict[str, Unit]:
    """The unit of time of each column that has one, or nothing if no heading names any.

    The first is the one to convert to. Without a speed, a unit of distance takes a unit of time.
    """
    names = [name for name in ("service_time", "max_duration", "duration") if name in headings]
    units = {name: time_unit(headings[name]) for name in names}
    if "duration" not in headings:
        units["speed"] = speed_units(headings.get("speed"))[1]
    named = {name: unit for name, unit in units.items() if unit}
    for name, unit in named.items():
        if unit.kind != "time":
            title = quoted(headings[name].title)
            cause = f"the column {title} must be in hours, minutes or seconds"
            raise InputError(cause, headings[name].file)
    if not named:
        return {}
    first, target = next((headings[name], unit) for name, unit in named.items())
    if unnamed := [name for name in units if name not in named]:
        if len(set(named.values())) > 1:
            raise _unit_needed("times come in different units", unnamed, headings, first)
        if clock := next((headings[name] for name in named if headings[name].clock), None):
            why = f"the column {quoted(clock.title)} has hours and minutes"
            raise _unit_needed(why, unnamed, headings, clock)
        also = ", and the speed to be per that unit" * ("speed" in unnamed and "speed" in headings)
        notes.append(
            f"{first.file}: all times are taken to be in the unit of {quoted(first.title)}{also}"
        )
    return {name: unit or target for name, unit in units.items()}


def _unit_needed(why: str, names: list[str], headings: Headings, beside: Heading) -> InputError:
    ways = [
        column_flag(without_unit(headings[name].title) or "distance", _EXAMPLES[name])
        if name in headings
        else f"a column {_EXAMPLES[name]!r}"
        for name in names
    ]
    cause = f"{why}, so a heading must name the unit of the {' and the '.join(names)}"
    return InputError(f"{cause}, as with {' and '.join(ways)}", beside.file)
