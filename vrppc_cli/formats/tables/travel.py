"""Finds the units of length and time, and what converts a fleet's limits and speeds to them."""

import re
from fractions import Fraction
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import Fleet, has_limit
from vrppc_cli.formats.headings import Heading, words
from vrppc_cli.formats.tables.time_units import Headings, TimeUnits, time_units, timed_columns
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
from vrppc_cli.problem.instance import Instance


class Scales(NamedTuple):
    """The units that an instance ends up in, as far as its `headings` tell.

    Attributes:
        length: That of the distances: their own, or else the one that the fleet's columns name.
        length_matters: Whether a column of the fleet names a unit of length.
        time: That of the service times, the windows and the limits on duration.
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
    fleet: Fleet, instance: Instance | None, headings: Headings, notes: list[str]
) -> tuple[dict[str, Fraction], Scales, TimeUnits | None]:
    """The factors on the fields of `VehicleType` that involve a length or a time.

    Without an `instance`, only the headings are checked.
    """
    geographic = instance.geographic if instance else "latitude" in headings
    length = own_length = _length(headings, geographic)
    timed = timed_columns(fleet, instance, headings) if instance else []
    paced = bool(timed) and "times" not in timed
    stated = _stated_lengths(headings, has_limit(fleet, "max_distance"), paced)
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
    known = length if paced else own_length  # a rate per km does not say that roads are in km
    if not (instance and (units := time_units(fleet, instance, headings, known, notes))):
        return factors, scales, None
    pace = units.columns.get("duration") or units.columns.get("speed")
    factors |= {name: units.factor(name) for name in ("max_duration", "time_rate")}
    factors |= dict.fromkeys(("earliest", "latest"), units.factor("shift"))
    if pace:
        factors["speed"] = factors.get("speed", 1) * units.target.size / pace.size
    return factors, scales._replace(time=units.target, travel=pace or scales.travel), units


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
