"""Whether a column that is not read holds times that add to the duration of a route.

`looks_like_time` says that it may, which earns it a warning. A refusal needs more than a unit,
since `stock min` and `last call (min)` have one too.
"""

from collections.abc import Sequence

import numpy as np

from vrppc_cli.formats.headings import bracketed_unit, words
from vrppc_cli.formats.tables.units import kind_of, seconds_in
from vrppc_cli.formats.tables.values import LONGEST_STOP, NO_AMOUNT, Unread
from vrppc_cli.runtime.arrays import Floats

TIME_WORDS = r"duration|time|\w*(zeit|zeiten|dauer)|ti?empos?|temps|durees?|durac(ao|oes|ion)"

AT_STOPS = r"(warte|rust|stand|service|(ent|be|ab)?lade|offnungs)\w+"

_WORK = r"service|unload\w*|handling|dwell"
_DELAY = r"set ?up|wait\w*"
_MORE_WORK = r"loading|parking|stop|espera|attente|descarga|dechargement"
_NO_DURATION = r"cost|fee|level|order time|lead|created|updated|timestamp"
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


def is_stop_time(column: Unread, has_service: bool) -> bool:
    """Whether its heading names the time that a stop takes, or it has deadlines such as 10h30.

    Args:
        has_service: Whether service times are read already. If not, any heading for a time will do.
    """
    if not looks_like_time(column):
        return False
    if (column.typical_seconds or 0) >= LONGEST_STOP:
        return column.has_time_of_day and not column.named(_NO_DURATION)
    if not has_service and column.named(_WORK):
        return True
    if not has_service and column.named(f"{TIME_WORDS}|minutes|hours"):
        return is_duration(column)
    more = column.kind == "time" and column.named(f"{_MORE_WORK}|{AT_STOPS}")
    return is_duration(column) and (more or column.named(f"{_WORK}|{_DELAY}"))


def is_loading_time(column: Unread) -> bool:
    """Whether a fleet's column names a time at stops. A `Ladezeit` may be that of a battery."""
    named = column.named(f"(?!^service$)({_WORK})|(load|loading|stop|setup) (time|min\\w*)")
    return named and looks_like_time(column) and (column.typical_seconds or 0) < LONGEST_STOP


def grows_with(values: Floats | Sequence[float], lengths: Floats | Sequence[float]) -> bool:
    """Whether the values of some roads rise with their lengths, as travel times do."""
    both = np.array([values, lengths], np.float64)
    both = both[:, np.isfinite(both).all(axis=0)]
    if not (both.size and np.ptp(both, axis=1).all()):
        return False
    both /= np.abs(both).max(axis=1, keepdims=True)  # so that no square overflows
    return bool(np.min(np.corrcoef(both)) >= _LEAST_CORRELATION)
