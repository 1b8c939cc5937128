"""Durations that carry their own units: 2:30, 2:30:00, 2h30, 1 h 15 min, 90s and PT2H30M."""

import re
from fractions import Fraction

from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables.units import seconds_in

_NUMBER = r"[0-9]{1,9}(?:[.,](?![0-9]{3}\b)[0-9]{1,9})?"  # 1,234 could be either of two
_CLOCK = re.compile(
    r"(?:([0-9]{1,3}) days?,? )?([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?"
    r"(?: ?(?:h|hrs?))?"
)
_PART = re.compile(rf" ?({_NUMBER}) ?([^\W\d]*)\.?")
_LONGEST = 60  # characters


def has_two_parts(text: str) -> bool:
    """Whether it is like 2:30, which may be hours and minutes or minutes and seconds."""
    return bool(re.fullmatch(r"[0-9]+:[0-9]+", text))


def seconds_of(text: str, first: int = 3600) -> Fraction | None:
    """The seconds that a cell states, or None if it is a bare number or no duration.

    `first` is the seconds in a unit before the colon of a text with two parts.
    """
    if isinstance(text, Stored):
        size = seconds_in(text.unit)
        return size * Fraction(text) if size else None
    text = " ".join(text[:_LONGEST].casefold().split())
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (_number(part or "0") for part in clock.groups())
        total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        return total * first / 3600 if has_two_parts(text) else total
    return _sum_of_parts(text.removeprefix("pt"), iso=text.startswith("pt"))


def _sum_of_parts(text: str, iso: bool) -> Fraction | None:
    total, position = Fraction(0), 0
    last: Fraction | int = 0
    while part := _PART.match(text, position):
        size = seconds_in(part[2])
        if (last == 3600 and not part[2]) or (
            part[2] == "m" and (iso or last or text[part.end() :])
        ):
            size = 60  # as in 2h30 and 2h 30m; an "m" alone is more likely metres
        if not size or 0 < last <= size:
            return None
        total, position, last = total + _number(part[1]) * size, part.end(), size
    return total if text and position == len(text) else None


def _number(text: str) -> Fraction:
    return Fraction(text.replace(",", "."))
