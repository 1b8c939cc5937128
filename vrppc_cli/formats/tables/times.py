"""Whether a column that is not read holds times that count against a limit on a route's duration.

`looks_like_time` says that it may, which earns it a note. The other tests say that the evidence is
strong, which gets it refused.
"""

from collections.abc import Sequence

import numpy as np

from vrppc_cli.formats.headings import bracketed_unit, words
from vrppc_cli.formats.tables.units import kind_of, seconds_in
from vrppc_cli.formats.tables.values import LONGEST_STOP, NO_AMOUNT, Unread
from vrppc_cli.runtime.arrays import Floats

TIME_WORDS = r"duration|time|\w*(zeit|zeiten|dauer)|ti?empos?|temps|durees?|durac(ao|oes|ion)"

_WORK = r"service|unload\w*|handling|dwell"
_DELAY = r"set ?up|wait\w*"
_NO_DURATION = r"cost|fee|level|order time|lead|created|updated|timestamp"
_SHORTEST_SHIFT, _LONGEST_SHIFT = 1800, 86400  # seconds
_LONGEST_ROUTE = 7 * 86400  # seconds; more is the running time of an engine, or a timestamp
_LEAST_CORRELATION = 0.5  # of travel times with distances


def looks_like_time(column: Unread) -> bool:
    """Whether its unit, its cells or its heading allow that it holds durations."""
    if column.kind == "time":
        amounts = column.numeric and not (column.times_of_day or outlasts_routes(column))
        return column.clocked or amounts
    if column.clocked and not column.times_of_day:
        return True
    days = seconds_in(bracketed_unit(column.title))  # any shorter unit has the kind "time"
    bare = column.numeric and not (column.kind or column.times_of_day or days)
    named = column.named(f"{_WORK}|{_DELAY}|{TIME_WORDS}")
    return bare and named and not column.named(f"{NO_AMOUNT}|{_NO_DURATION}")


def outlasts_routes(column: Unread) -> bool:
    """Whether even its least amount is too long for a route. Bare numbers count as seconds."""
    least = min(column.numbers, default=0) * (seconds_in(column.unit) or 1)
    return column.whole and least > _LONGEST_ROUTE


def is_duration(column: Unread) -> bool:
    """Whether a column that looks like a time says so beyond doubt, by a word or by its unit."""
    if not looks_like_time(column) or column.named(_NO_DURATION) or outlasts_routes(column):
        return False
    bracketed = bracketed_unit(column.title)
    if bracketed and not (kind_of(bracketed) or column.clocked):  # as in `temp min (°C)`
        return False
    if column.named(TIME_WORDS):
        return True
    if column.kind != "time":
        return False
    if column.unit_in_heading:  # `HR` or `sec` alone may stand for anything
        return bool(bracketed) or len(" ".join(words(column.title))) > 3
    if column.named(NO_AMOUNT):
        return False
    # One letter after a number may be part of a size or a bay, and a few cells may be remarks.
    spelled = len(column.unit) != 1 or column.formatted
    return column.named(f"{_WORK}|{_DELAY}") or (
        spelled and 2 * len(column.stated) >= len(column.values)
    )


def is_stop_time(column: Unread, service_unit: str | None) -> bool:
    """Whether it is evidently the time that a stop takes, or a deadline such as 10h30.

    Args:
        service_unit: The unit of the times that are read already, "" if they have none, and None
            if there are no such times. Beside times that name their unit, bare numbers are weak
            evidence.
    """
    if not looks_like_time(column):
        return False
    if (column.typical_seconds or 0) >= LONGEST_STOP:
        return column.has_time_of_day and not column.named(_NO_DURATION)
    if column.kind or column.clocked:
        return is_duration(column)
    if column.named(TIME_WORDS):
        return is_duration(column) and (not service_unit or column.named(f"{_WORK}|{_DELAY}"))
    return column.named(_WORK if service_unit is None else f"^(?!service)({_WORK}|{_DELAY})$")


def is_shift(column: Unread) -> bool:
    """Whether a fleet's column has a unit of time, and about the length of a working day."""
    if column.named(_NO_DURATION) or not (column.kind == "time" or column.clocked):
        return False
    seconds = column.typical_seconds
    return seconds is None or _SHORTEST_SHIFT <= seconds <= _LONGEST_SHIFT


def grows_with(values: Floats | Sequence[float], lengths: Floats | Sequence[float]) -> bool:
    """Whether the values of some roads rise with their lengths, as travel times do."""
    both = np.array([values, lengths], np.float64)
    both = both[:, np.isfinite(both).all(axis=0)]
    if not (both.size and np.ptp(both, axis=1).all()):
        return False
    both /= np.abs(both).max(axis=1, keepdims=True)  # so that no square overflows
    return bool(np.min(np.corrcoef(both)) >= _LEAST_CORRELATION)
