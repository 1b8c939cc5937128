"""Brings all of an instance's times to one unit, and refuses to assume one that cannot be meant."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.fleet import Fleet, has_limit
from vrppc_cli.formats.headings import Heading, without_unit, words
from vrppc_cli.formats.tables.units import (
    Unit,
    denominator,
    seconds_in,
    speed_units,
    time_unit,
    unit_in,
)
from vrppc_cli.formats.text import quoted
from vrppc_cli.problem.distances import distance_matrix
from vrppc_cli.problem.instance import Instance, has_windows

Headings = Mapping[str, Heading]

USUAL_KMH = (8, 130)
_MOST_FACTOR = 5  # beside travel times, a higher "speed" is no factor on them
_SAMPLE = 200  # nodes whose roads are looked at
_HOUR, _DAY = 3600, 86400
_MINUTE = Unit("time", Fraction(60))
_SPOKEN = {60: "min", _HOUR: "h", 1: "s"}
# The columns with a unit of time, and a likely one. The first that names one sets the instance's.
# "window" is that of the places and "shift" of the vehicles. "duration" serves as the distances.
_EXAMPLES = {
    "service_time": "min",
    "max_duration": "h",
    "duration": "min",
    "window": "h",
    "shift": "h",
    "times": "s",
    "speed": "km/h",
    "time_rate": "per hour",
}
_PER_TIME = ("speed", "time_rate")
# The seconds that a column's typical value may stand for if its unit is assumed. For a speed and
# a wage, those are the seconds of one unit of distance or of money.
_PLAUSIBLE = {
    "service_time": (30, 4 * _HOUR),
    "max_duration": (_HOUR / 2, 7 * _DAY),
    "window": (_HOUR / 2, 7 * _DAY),
    "shift": (_HOUR / 2, 7 * _DAY),
    "times": (60, 3 * _HOUR),
    "duration": (60, 3 * _HOUR),
    "speed": (_HOUR / 200, math.inf),
    "time_rate": (_HOUR / 300, math.inf),
}


class TimeUnits(NamedTuple):
    """The instance's unit of time, and by column the one that the values are in, or are per.

    With `times_of_day`, some windows were written like 8:30, and the unit is the minute.
    """

    target: Unit
    columns: dict[str, Unit]
    times_of_day: bool

    def factor(self, name: str) -> Fraction:
        """What converts a column's values."""
        ratio = self.columns.get(name, self.target).size / self.target.size
        return 1 / ratio if name in _PER_TIME else ratio


def time_units(
    fleet: Fleet, instance: Instance, headings: Headings, length: Unit | None, notes: list[str]
) -> TimeUnits | None:
    """None if time plays no part, or if nothing names a unit. `length` is that of the distances.

    A column that names no unit is in that of the others, or in minutes beside times of day.
    Without a speed, a unit of distance takes a unit of time.
    """
    if not (names := timed_columns(fleet, instance, headings)):
        return None
    if "duration" in names and "times" not in names and any(k.speed > _MOST_FACTOR for k in fleet):
        cause = f"a speed does not go with the travel times of {headings['duration'].file}"
        raise InputError(f"{cause}: leave it out", headings.get("speed", headings["duration"]).file)
    units = {name: _stated_unit(name, headings.get(name)) for name in names}
    named = {name: unit for name, unit in units.items() if unit}
    unnamed = [name for name in names if name not in named]
    guessed = _by_speed(instance, headings, length, notes) if "times" in unnamed else {}
    settled = {*guessed, *([] if "capacity" in headings else ["speed"])}  # if no table has it
    unnamed = [name for name in unnamed if name not in settled]
    # Wages are by the hour and routing engines count seconds, whatever the other columns do.
    leading = {name: named[name] for name in named if name != "time_rate"} or guessed or named
    if not leading:
        return None
    first, target = next((headings[name], unit) for name, unit in leading.items())
    if of_day := [name for name in ("window", "shift") if name in named and headings[name].clock]:
        first, target = headings[of_day[0]], _MINUTE
        also = ", and whatever names no unit of time is taken to be in minutes" * bool(unnamed)
        notes.append(f"{first.file}: times of day are counted in minutes from midnight{also}")
    elif unnamed or ("demand" not in headings and _has_timetable(names, instance)):
        _check_one_unit(leading, unnamed, headings)
        per = [name for name in _PER_TIME if name in unnamed and name in headings]
        also = f", and the {' and the '.join(per)} to be per that unit" * bool(per)
        notes.append(
            f"{first.file}: all times are taken to be in the unit of {quoted(first.title)}{also}"
        )
    assumed = dict.fromkeys(unnamed, target) | guessed
    if _has_timetable(names, instance):
        if length:  # the speed is then judged in km/h
            assumed.pop("speed", None)
        doubt = _implausible(assumed, fleet, instance, headings)
        if doubt and (length or set(leading) != {"time_rate"}):
            raise doubt
        notes += [f"{doubt.file}: {doubt.cause}"] if doubt else []
    return TimeUnits(target, dict.fromkeys(names, target) | named | guessed, bool(of_day))


def kilometres_per_time(instance: Instance, length: Unit | None) -> float | None:
    """The median speed under the instance's `times`: on the great circle, or else on the roads."""
    if instance.times is None or not (length or instance.geographic):
        return None
    nodes = np.arange(0, instance.customers + 1, 1 + instance.customers // _SAMPLE)
    pairs, size = np.ix_(nodes, nodes), 1.0 if instance.geographic or not length else length.size
    points = None if instance.coordinates is None else instance.coordinates[nodes]
    roads = None if instance.geographic or instance.matrix is None else instance.matrix[pairs]
    lengths = distance_matrix(points, roads, instance.geographic, "exact") * float(size)
    times = instance.times[pairs]
    known = (lengths > 0.05) & (times > 1e-9) & np.isfinite(lengths + times)
    return float(np.median(lengths[known] / times[known])) if known.any() else None


def unit_flag(heading: Heading, name: str, unit: str) -> str:
    """The flag that gives a unit to the column with this name in `_EXAMPLES`."""
    if name in ("window", "shift") or heading.name == "times":
        name = heading.name
    elif name == "times":
        name = "duration"
    return column_flag(without_unit(heading.title) or "distance", f"{name} ({unit})")


def timed_columns(fleet: Fleet, instance: Instance, headings: Headings) -> list[str]:
    """The names of the columns whose units of time the instance needs. Empty if it needs none."""
    idle = {
        "max_duration": not has_limit(fleet, "max_duration"),
        "time_rate": not any(kind.time_rate for kind in fleet),
    }
    names = [name for name in _EXAMPLES if name in headings and not idle.get(name)]
    names = [name for name in names if name != "speed"]
    if not ("max_duration" in names or _has_timetable(names, instance)):
        return []
    if "times" in names:
        return [name for name in names if name != "duration"]
    return names if "duration" in names else sorted([*names, "speed"], key=list(_EXAMPLES).index)


def _has_timetable(names: list[str], instance: Instance) -> bool:
    """Whether time matters for more than a limit on the duration of driving at some speed."""
    windows = has_windows(instance) or instance.latest[0] < math.inf
    return bool(windows or {"window", "shift", "times", "time_rate"}.intersection(names))


def _stated_unit(name: str, heading: Heading | None) -> Unit | None:
    if heading is None:
        return None
    if name == "speed":
        unit = speed_units(heading)[1]
    elif name == "time_rate":
        unit = _wage_unit(heading)
    elif name in ("window", "shift"):
        unit = time_unit(Heading("", heading.unit, ""))
    else:
        unit = time_unit(heading)
    if unit and (unit.kind != "time" or (name == "time_rate" and unit.size > _HOUR)):
        what = "a cost per hour, minute or second" if name == "time_rate" else ""
        cause = (
            f"the column {quoted(heading.title)} must be {what or 'in hours, minutes or seconds'}"
        )
        raise InputError(cause, heading.file)
    return unit


def _wage_unit(heading: Heading) -> Unit | None:
    """As in `cost per hour`, `wage (€/min)` or `hourly rate`."""
    text = " ".join(words(heading.title))
    per = denominator(heading)
    seconds = seconds_in(per.kind if per else unit_in(heading.title))
    if re.search(r"\b(daily|per day)\b", text):
        seconds = _DAY
    elif not seconds and re.search(r"\b(hour|stunden)|\bper hs?\b", text):
        seconds = _HOUR
    elif not seconds and re.search(r"\bper s\b", text):
        seconds = 1
    if seconds:
        return Unit("time", Fraction(seconds))
    return None if per is None or re.search(r"\bper (unit|time)", text) else per


def _by_speed(
    instance: Instance, headings: Headings, length: Unit | None, notes: list[str]
) -> dict[str, Unit]:
    """The unit of the travel times under which vehicles have a usual speed. At most one has."""
    speed = kilometres_per_time(instance, length) or 0
    for seconds, name in _SPOKEN.items():
        if USUAL_KMH[0] <= (kmh := speed * _HOUR / seconds) <= USUAL_KMH[1]:
            heading = headings["times"]
            notes.append(
                f"{heading.file}: the travel times name no unit, and are taken to be in "
                f"{name!r}, which makes {kmh:.3g} km/h"
            )
            return {"times": Unit("time", Fraction(seconds))}
    return {}


def _check_one_unit(named: dict[str, Unit], unnamed: list[str], headings: Headings) -> None:
    likely = {name: _EXAMPLES[name] for name in unnamed}
    if unnamed and len(set(named.values())) > 1:
        first = headings[next(iter(named))]
        raise _unit_needed("times come in different units", likely, headings, first)
    if unnamed and (clock := next((headings[n] for n in named if headings[n].clock), None)):
        why = f"the column {quoted(clock.title)} has hours and minutes"
        raise _unit_needed(why, likely, headings, clock)


def _implausible(
    assumed: dict[str, Unit], fleet: Fleet, instance: Instance, headings: Headings
) -> InputError | None:
    """The refusal of the columns whose values do not suit the unit that is assumed for them."""
    causes, likely = [], {}
    for name in (name for name in assumed if name in headings):
        values = np.asarray(_values(name, fleet, instance), np.float64)
        if not len(values := values[(values > 0) & np.isfinite(values)]):
            continue
        typical = float(values.max() if name in ("window", "shift") else np.median(values))
        if not _suits(name, typical, size := float(assumed[name].size)):
            unit = "per " * (name in _PER_TIME) + _SPOKEN.get(int(size), f"times {size:g} s")
            causes.append(f"{quoted(headings[name].title)} would be {typical:.6g} {unit}")
            better = [unit for size, unit in _SPOKEN.items() if _suits(name, typical, size)]
            likely[name] = better[0] if better and name not in _PER_TIME else _EXAMPLES[name]
    if not likely:
        return None
    return _unit_needed(" and ".join(causes), likely, headings, headings[next(iter(likely))])


def _suits(name: str, typical: float, seconds: float) -> bool:
    least, most = _PLAUSIBLE[name]
    return least <= (seconds / typical if name in _PER_TIME else seconds * typical) <= most


def _values(name: str, fleet: Fleet, instance: Instance) -> object:
    if name == "service_time":
        return instance.service_times[1:]
    if name == "window":
        return [instance.earliest, instance.latest]
    if name in ("times", "duration"):
        return np.asarray(instance.times if name == "times" else instance.matrix)[:_SAMPLE]
    fields = ("earliest", "latest") if name == "shift" else (name,)
    return [getattr(kind, field) or 0.0 for kind in fleet for field in fields]


def _unit_needed(
    why: str, names: dict[str, str], headings: Headings, beside: Heading
) -> InputError:
    """`names` has the columns without a unit, and the one to offer for each."""
    ways = [
        unit_flag(headings[name], name, unit) if name in headings else f"a column '{name} ({unit})'"
        for name, unit in names.items()
    ]
    spoken = " and the ".join("travel times" if name == "times" else name for name in names)
    cause = f"{why}, so a heading must name the unit of the {spoken}"
    return InputError(f"{cause}, as with {' and '.join(ways)}", beside.file)
