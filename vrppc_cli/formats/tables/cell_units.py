"""Units that stand in a column's cells: as text, as in `500 kg`, or in a number format."""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction

from vrppc_cli.errors import InputError
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import Heading, without_unit, words
from vrppc_cli.formats.notation import Cell, Stored
from vrppc_cli.formats.tables.durations import has_two_parts, seconds_of
from vrppc_cli.formats.tables.units import (
    currency,
    is_clock_layout,
    kind_of,
    same_period,
    same_unit,
    time_unit,
    unit_in,
)
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail

_SIGN_FIRST = re.compile(r"(R\$|US\$|[$€£¥₹]|[A-Z]{3}(?= ))\s*(.+)")
_UNIT_LAST = re.compile(r"([-+\u2212]?[.,]?[0-9][0-9.,'\s]*?)\s*([^0-9.,'\s].*)")
_LONGEST = 60  # characters of an amount with its unit


def split_unit(text: str) -> tuple[str, str]:
    """A cell's bare number and the unit that it shows. Text that has no known unit stays whole."""
    if isinstance(text, Stored):
        return text, text.unit
    if len(text) <= _LONGEST:
        if (match := _SIGN_FIRST.fullmatch(text)) and currency(match[1]):
            return match[2], match[1]
        if (match := _UNIT_LAST.fullmatch(text)) and kind_of(match[2]):
            return match[1], match[2]
    return text, ""


def is_row_of_units(cells: Sequence[str]) -> bool:
    """Whether a row holds units and nothing else, as one next to a header may."""
    filled = [cell for cell in cells if cell.strip(" -")]
    return bool(filled) and all(
        kind_of(cell) and not re.match(r"\W*[0-9]", cell) for cell in filled
    )


def with_units(titles: Sequence[str], units: Sequence[str]) -> list[str]:
    """The titles with the units of such a row, unless they have their own."""
    joined = list(titles)
    for place, (title, unit) in enumerate(zip(titles, units, strict=False)):
        if title and unit.strip(" -") and not unit_in(title):
            joined[place] = f"{title} ({unit.strip().strip('()[]')})"
    return joined


def bare_numbers(
    cells: Sequence[Cell], heading: Heading, kinds: Collection[str], notes: list[str]
) -> tuple[list[Cell], Heading]:
    """The cells without their units, and the heading with the unit that they are then all in.

    `kinds` are those of the units that the column can have. A number format may be left from other
    data, so one that is at odds with the heading or with other formats only gets a warning. But
    tonnes among kilograms are refused.
    """
    if "time" in kinds and _has_clocks(cells, heading):
        return _durations(cells, heading, notes)
    bare = []
    shown: dict[str, int] = {}  # the first line of each unit
    for cell in cells:
        number, unit = split_unit(cell.text)
        if unit and kind_of(unit) not in kinds and not isinstance(number, Stored):
            number, unit = cell.text, ""
        bare.append(Cell(number, cell.line))
        if unit and number.strip("0.,"):
            shown.setdefault(unit, cell.line)
    if odd := [unit for unit in shown if kind_of(unit) not in kinds]:
        notes.append(format_warning(heading, odd[0]))
    known = [(unit, line) for unit, line in shown.items() if unit not in odd]
    if not known:
        return bare, heading
    first, line = known[0]
    formatted = not any(split_unit(text)[1] for text, _ in cells if not isinstance(text, Stored))
    if other := next((each for each in known if not same_unit(each[0], first)), None):
        money = kind_of(first) == "money"
        if formatted and (money or kind_of(first) != kind_of(other[0])):
            notes.append(format_warning(heading, first, other[0]))
            return bare, heading
        mixed = f"{'currencies' if money else 'units'}: {' and '.join(sorted((first, other[0])))}"
        raise InputError(f"the column {quoted(heading.title)} mixes {mixed}", line=other[1])
    own = unit_in(heading.title)
    if kind_of(first) == "money":
        return bare, heading if heading.unit else heading._replace(unit=first, formatted=formatted)
    if not kind_of(own):
        return bare, heading.in_unit(first)._replace(formatted=formatted)
    per = kind_of(own) in ("per time", "rate")  # as `cost per hour` is, above 24 €/h
    if not (same_period(own, first) if per else same_unit(own, first)):
        if not formatted:
            cause = f"the column {quoted(heading.title)} has cells that show {quoted(first)}"
            raise InputError(f"{cause}: give both the same unit", line=line)
        notes.append(format_warning(heading, first))
    return bare, heading


def format_warning(heading: Heading, *units: str) -> str:
    """The warning that the `units` in a column's number formats were left out."""
    return (
        f"the number format of {quoted(heading.title)} shows {' and '.join(map(quoted, units))}, "
        "which was not taken for its unit: the numbers are read as they stand, so check them"
    )


def _has_clocks(cells: Sequence[Cell], heading: Heading) -> bool:
    """Whether the durations are more than numbers in one unit."""
    units = {split_unit(text)[1] for text, _ in cells if seconds_of(text) is not None}
    return "" in units or len(units) > 1 or is_clock_layout(heading.unit)


def _durations(
    cells: Sequence[Cell], heading: Heading, notes: list[str]
) -> tuple[list[Cell], Heading]:
    """The cells as numbers in the heading's unit, or else in minutes."""
    layout = is_clock_layout(heading.unit)
    own = None if layout else time_unit(heading)
    size = own.size if own and own.kind == "time" else None
    first = 60 if layout and words(heading.unit)[0].startswith("m") else 3600
    short = next(
        (cell for cell in cells if has_two_parts(cell.text) and seconds_of(cell.text)), None
    )
    if short and size and size < 3600:
        cause = f"{short.text} under {quoted(heading.title)} may be h:mm or mm:ss"
        flag = column_flag(without_unit(heading.title), f"{heading.name} (h:mm)")
        raise InputError(f"{cause}: say which in the heading, or as with {flag}", line=short.line)
    if short and not (layout or size):
        notes.append(f"{short.text} under {quoted(heading.title)} was read as hours and minutes")
    numbers = [_number(cell, first, size, heading) for cell in cells]
    if size:
        return numbers, heading
    notes.append(Detail(f"the column {quoted(heading.title)} was converted to minutes"))
    return numbers, heading._replace(unit="min", clock=True)


def _number(cell: Cell, first: int, size: Fraction | None, heading: Heading) -> Cell:
    if (seconds := seconds_of(cell.text, first)) is not None:
        return Cell(Stored(repr(float(seconds / (size or 60)))), cell.line)
    if size is None and re.fullmatch(r"[0-9.,]*[1-9][0-9.,]*", cell.text):
        cause = f"{quoted(cell.text)} under {quoted(heading.title)} needs a unit"
        raise InputError(f"{cause}, or hours and minutes as in 2:30", line=cell.line)
    return cell
