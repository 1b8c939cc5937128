"""Times of day and their ranges, as people and spreadsheets write them: 8:30, 2:15 PM, 8h-12h."""

import re
from fractions import Fraction

from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables.durations import seconds_of

_HOUR = 3600  # seconds
_SPOKEN = re.compile(
    r"([0-9]{1,2})(?:[:.]([0-5][0-9])(?::([0-5][0-9]))?)? ?(?:([ap])\.? ?m\.?|uhr)"
)
_DOTTED = re.compile(r"([0-9]{1,2})\.([0-5][0-9])")
_NEXT_DAYS = re.compile(r"1900-01-0([1-9]) (.*)")  # how a workbook's 24:00 and later are shown
_TO = re.compile(r"\s*[-–—~]\s*|\s+(?:to|until|till|bis|à|a|às|as|tot|até)\s+", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9][0-9.,' ]*(?:[eE]\+?[0-9]+)?|[.,][0-9]+")
_LONGEST = 60  # characters


def seconds_of_day(text: str) -> Fraction | None:
    """The seconds since midnight, or None if the text is a bare number or no time."""
    if isinstance(text, Stored):
        return seconds_of(text)
    text = " ".join(text[:_LONGEST].casefold().split())
    if later := _NEXT_DAYS.fullmatch(text):
        seconds = seconds_of(later[2])
        return None if seconds is None else seconds + 24 * _HOUR * int(later[1])
    if not (spoken := _SPOKEN.fullmatch(text)):
        return seconds_of(text)
    hours, minutes, rest = (int(part or 0) for part in spoken.groups()[:3])
    if spoken[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (spoken[4] == "p")
    return Fraction(hours * _HOUR + 60 * minutes + rest)


def is_time(text: str) -> bool:
    """Whether it is a bare number or a time of day."""
    return bool(_NUMBER.fullmatch(text[:_LONGEST])) or seconds_of_day(text) is not None


def split_range(text: str) -> tuple[str, str] | None:
    """The two ends of a text like 8:00-12:00 or 480-720. One may be empty.

    Beside a time of day a bare number is an hour, and is returned as a time: 8-12h, 1-5 pm.
    """
    ends = _TO.split(text.strip("[]() ")) if len(text) <= _LONGEST else []
    if len(ends) != 2 or not any(ends) or not all(map(is_time, filter(None, ends))):
        return None
    begin, end = ends
    if not begin and text.lstrip().startswith(f"-{end}") and _NUMBER.fullmatch(end):
        return None  # a negative number
    closing = seconds_of_day(end)
    if closing is not None and end.casefold().replace(".", "").endswith("pm"):
        afternoon = seconds_of_day(f"{begin} pm")
        begin = f"{begin} pm" if afternoon is not None and afternoon <= closing else begin
    if closing is not None or seconds_of_day(begin) is not None:
        return as_clock(begin) or begin, as_clock(end) or end
    return begin, end


def as_clock(text: str) -> str | None:
    """8:00 for 8, and 8:30 for 8.30. None for what is no such hour of the day."""
    match = _DOTTED.fullmatch(f"{text}.00" if text.isdecimal() else text)
    return f"{match[1]}:{match[2]}" if match and int(match[1]) <= 24 else None
