"""What a column that is not read holds, as far as its cells and its unit tell in any language."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from statistics import median

from vrppc_cli.formats.headings import without_unit, words
from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables.cell_units import split_unit
from vrppc_cli.formats.tables.durations import seconds_of
from vrppc_cli.formats.tables.units import kind_of, seconds_in, unit_in

LONGEST_STOP = 4 * 3600  # seconds; more is a time of day, a shift or a deadline
# Headings above numbers that measure nothing.
NO_AMOUNT = r"id|code|phone|tel|number|no|ref|reference|account|zip|cent(er|re)|zone|class|date"

_NOTHING = {"", "-", "none", "n/a", "na", "null", "nan", "inf", "unlimited", "any", "all"}
_NO = re.compile(r"[0.,:]+|no?|false")
_AMOUNT = re.compile(r"\W{0,2}[a-z]{0,3}\W{0,2}[0-9][0-9.,' \u00a0\u202f]*(e[-+]?\d+)?\W?\w{0,3}")
_WHOLE_PART = re.compile(r"0(?=[.,])|[0-9]{1,15}([., '][0-9]{3}(?![0-9])){0,4}")
_CODE = re.compile(r"(\+|0[0-9])[0-9 ]*|[0-9 ]{7,}")  # such as a phone number
_CLOCK = r"[0-2]?[0-9](([:h][0-5][0-9]){1,2} ?(h|uhr|[ap]m)?| ?([ap]m|uhr))"
_TIMES = re.compile(
    rf"({_CLOCK})(\s*(-|–|to|,|;|/)\s*({_CLOCK}))*|[ap]m|morning|afternoon|evening"
    r"|([5-9]|[01][0-9])(h|\.[03]0)? ?(-|–|to) ?(1[0-9]|2[0-4])( ?h|\.[03]0| uhr)?"  # as in 8-12
)
_SAMPLE = 200  # cells whose units are looked at


def says_nothing(text: str) -> bool:
    """Whether a cell is empty, or has a word for no value or no limit."""
    return text.casefold() in _NOTHING


class Unread:
    """A column's heading and cells. A customer table's omit the depots'.

    Attributes:
        values: The cells in lower case.
        stated: Those that say something.
        sample: The first of those, as they are written.
    """

    def __init__(self, title: str, cells: Sequence[str]) -> None:
        self.title = title
        self.values = [cell.casefold() for cell in cells]
        self.stated = [value for value in self.values if value not in _NOTHING]
        self.sample = [cell for cell in cells if cell.casefold() not in _NOTHING][:_SAMPLE]

    def named(self, pattern: str) -> bool:
        """Whether the heading, without its unit, has the pattern as whole words."""
        return bool(re.search(rf"\b(?:{pattern})\b", self._name))

    @cached_property
    def _name(self) -> str:
        return " ".join(words(without_unit(self.title)))

    @cached_property
    def unit_in_heading(self) -> bool:
        return bool(kind_of(unit_in(self.title)))

    @property
    def formatted(self) -> bool:
        """Whether a workbook's number format gives the cells a unit."""
        return any(isinstance(cell, Stored) and cell.unit for cell in self.sample)

    @cached_property
    def unit(self) -> str:
        """The heading's, or else the one that most cells show."""
        if self.unit_in_heading:
            return unit_in(self.title)
        shown = Counter(split_unit(cell)[1] for cell in self.sample)
        unit = max(shown, key=shown.__getitem__, default="")
        alike = sum(count for each, count in shown.items() if kind_of(each) == kind_of(unit))
        return unit if 2 * alike >= len(self.sample) else ""

    @cached_property
    def kind(self) -> str:
        """What the column measures, as `kind_of` calls it. Short times of the clock are a time."""
        short = self._durations and max(self._durations) < LONGEST_STOP
        return kind_of(self.unit) or ("time" if short else "")

    @cached_property
    def _durations(self) -> list[float]:
        seconds = [float(s) for s in map(seconds_of, self.sample) if s is not None]
        return seconds if 2 * len(seconds) > len(self.sample) else []

    @property
    def typical_seconds(self) -> float | None:
        """The median of its times, roughly. None if it has no unit, or if 2:30 may be mm:ss."""
        if self._durations:
            doubtful = self.unit_in_heading and seconds_in(self.unit) != 3600
            return None if doubtful else median(self._durations)
        size = seconds_in(self.unit)
        return float(size) * median(self.numbers) if size and self.numbers else None

    @property
    def clocked(self) -> bool:
        """Whether its cells are times like 2:30 or 15 min, which may be durations."""
        return any(self._durations)

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds amounts, and not only zeros."""
        with_units = [value for value in self.sample if split_unit(value)[1]]
        return (self._mostly(_AMOUNT) or 2 * len(with_units) > len(self.sample)) and self.set

    @cached_property
    def numbers(self) -> list[float]:
        """The whole parts of its amounts, to tell their size. Grouped digits count as thousands."""
        found = map(_WHOLE_PART.search, self.stated)
        return [float(re.sub(r"\D", "", match[0])) for match in found if match]

    @property
    def whole(self) -> bool:
        """Whether it holds only whole numbers."""
        return all(re.fullmatch(r"[0-9]+([.,]0{1,2})?", value) for value in self.stated)

    @property
    def set(self) -> bool:
        """Whether some cell asks for something, which 0 and "no" do not."""
        return not all(map(_NO.fullmatch, self.stated))

    @property
    def unset(self) -> bool:
        """Whether some cell is 0 or "no"."""
        return any(map(_NO.fullmatch, self.stated))

    @property
    def times_of_day(self) -> bool:
        return self._mostly(_TIMES)

    @property
    def has_time_of_day(self) -> bool:
        return any(map(_TIMES.fullmatch, self.sample))

    @property
    def distinct(self) -> bool:
        """Whether each row has a value of its own."""
        return len(set(self.stated)) == len(self.values)

    @property
    def numbers_rows(self) -> bool:
        """Whether it counts the rows, from 0 or from 1."""
        numbers = [str(number) for number in range(len(self.stated) + 1)]
        return self.stated in (numbers[:-1], numbers[1:])

    @property
    def describes(self) -> bool:
        """Whether it only tells the rows apart, as names, addresses and phone numbers do.

        A value that rows share may be a class that a rule depends on.
        """
        measured = (self.numeric and not self._mostly(_CODE)) or self.clocked
        return not self.stated or (len(set(self.stated)) == len(self.stated) and not measured)

    def _mostly(self, pattern: re.Pattern[str]) -> bool:
        return 2 * sum(bool(pattern.fullmatch(v[:100])) for v in self.stated) > len(self.stated)
