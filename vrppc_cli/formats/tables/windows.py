"""The windows in a table of customers or vehicles: which columns hold them, and their times."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import Heading, bracketed_unit, without_unit, words
from vrppc_cli.formats.lines import check_windows
from vrppc_cli.formats.notation import Cell, Notation, some_lines
from vrppc_cli.formats.tables.columns import Column
from vrppc_cli.formats.tables.constraints import SHIFT_RULES, WINDOW_RULES
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.tables.times_of_day import as_clock, is_time, seconds_of_day, split_range
from vrppc_cli.formats.tables.units import is_clock_layout, seconds_in, unit_in
from vrppc_cli.formats.tables.values import Unread, says_nothing
from vrppc_cli.formats.text import quoted

COLUMNS = {
    name: Column((name,), kinds=("time",), verbatim=True)
    for name in ("earliest", "latest", "window")
}

# Another heading is one of these if it has a word for that, and otherwise only words about time.
_ENDS = {
    "earliest": "earliest|early|ready|opens?|opening|notbefore|(tw?|window)min|fruhest(e[rs]?|ens)"
    "|abertura|apertura|ouverture|offnung",
    "latest": "latest|late|due|deadline|closes?|closing|notafter|(tw?|window)max"
    "|spatest(e[rs]?|ens)|fechamento|cierre|fermeture|chiusura|schluss",
}
# Above bare numbers these may as well name places, unless the heading has a word about time too.
_VAGUE_ENDS = {
    "earliest": "start|begin|from|after|von|ab|beginn|anfang|inicio|inizio|debut|desde|van",
    "latest": "end|finish|to|until|till|by|before|bis|ende|fim|fin|fine|hasta|tot",
}
_TIME = (
    "tws?|times?|windows?|hours?|slot|shift|zeit(en|punkt)?|uhrzeit|fenster|janelas?|ventanas?"
    "|fenetres?|creneau|horarios?|horaires?|orario|horas?|heures?|tijdvenster|schicht|appointment"
    "|min|minutes|h|sec|seconds"
)
_OTHER = (
    "t|at|in|de|d|of|date|deliver|delivery|service|visit|arrival|arrive|available|business|opening"
    "|open|receiving|work|working|liefer(ung)?|anlieferung|offnungs|arbeits|entrega|livraison"
    "|horaria|ouverture"
)
_OF_VEHICLES = "departure|return|driver|duty|route"
_ODD_MINUTES = (15, 30, 45)


class Windows(NamedTuple):
    """By row. Times of day are in minutes from midnight, and `heading` is then a `clock`."""

    earliest: list[float]
    latest: list[float]
    heading: Heading


def find_windows(table: InputTable, notes: list[str], *, of_vehicles: bool = False) -> bool:
    """Settle which of the table's columns are `COLUMNS`. Returns whether some row has a window.

    A heading that may be a window and is not taken here is left to be refused.
    """
    other = f"{_OTHER}|{_OF_VEHICLES}" if of_vehicles else _OTHER
    rules = SHIFT_RULES if of_vehicles else WINDOW_RULES
    for name in COLUMNS.keys() & table.columns.keys():
        if all(says_nothing(cell.text) for cell in table.columns[name]):
            table.leave_out(name)
    found: dict[str, list[int]] = {}
    for place, column in table.unread().items():
        if any(rule.applies(column) for rule in rules) and (role := _role(column, other)):
            found.setdefault(role, []).append(place)
    for name in COLUMNS:
        rivals = COLUMNS.keys() if name == "window" else {name, "window"}
        if len(found.get(name, ())) == 1 and not rivals & table.columns.keys():
            table.take(name, found[name][0])
            notes.append(f"the column {quoted(table.title(name))} was read as {name}")
    if (
        COLUMNS.keys() & table.columns.keys() == {"earliest"}
        and not table.as_unread("earliest").set
    ):
        table.leave_out("earliest")
    return bool(COLUMNS.keys() & table.columns.keys())


def _role(column: Unread, other: str) -> str | None:
    """Which of `COLUMNS` this is, by its heading and its cells. `other` are harmless words."""
    key, rest = "".join(words(without_unit(column.title))), f"(?:{_TIME}|{other})*"
    if len(key) > 50:
        return None
    if _mostly([bool(split_range(cell)) for cell in column.sample]):
        return "window" if key and re.fullmatch(rest, key) else None
    if not _mostly([is_time(cell) for cell in column.sample]):
        return None
    clocked = any(seconds_of_day(cell) is not None for cell in column.sample)
    timed = clocked or column.kind == "time" or re.search(f"^({_TIME})|({_TIME})$", key)
    if "date" in key and not clocked and max(column.numbers, default=0) > 36_525:
        return None  # a workbook's day since the year 2000, or one like 20240131
    for name, ends in _ENDS.items():
        if re.fullmatch(f"{rest}({ends}{f'|{_VAGUE_ENDS[name]}' if timed else ''}){rest}", key):
            until = column.named(f"(?<!not )({_VAGUE_ENDS['latest']})$")  # as in `open until`
            return "latest" if until else name
    # A vehicle's latest start is not the end of its shift.
    starts = re.fullmatch(f"(earliest|latest){rest}(start|begin){rest}", key)
    return starts[1] if starts and (starts[1] == "earliest" or other == _OTHER) else None


def _mostly(facts: Sequence[bool]) -> bool:
    return 2 * sum(facts) > len(facts)


def read_windows(table: InputTable, notation: Notation, notes: list[str]) -> Windows:
    """The windows of a table in which `find_windows` has found some."""
    headings = [table.heading(name) for name in COLUMNS if name in table.columns]
    ends = _ends(table, notes)
    units = [_unit(table.heading(n if n in table.columns else headings[0].name)) for n in ends]
    units = [units[0] or units[1], units[1] or units[0]]
    seconds = {cell.text: seconds_of_day(cell.text) for column in ends.values() for cell in column}
    clock = any(map(_is_clock, (cell.text for column in ends.values() for cell in column)))
    unit = "min" if clock or seconds_in(units[0]) != seconds_in(units[1]) else units[0]
    if not unit and any(value is not None for value in seconds.values()):
        unit = "min"  # the cells are like 90 min
    earliest, latest = (
        _values(name, ends[name], own, unit, notation, headings[0])
        for name, own in zip(ends, units, strict=True)
    )
    try:
        check_windows(earliest, latest, ends["earliest"], ends["latest"])
    except InputError as error:
        hint = "; write 5 in the afternoon as 17:00, and 2 the next night as 26:00" * clock
        raise InputError(error.cause + hint, line=error.line) from None
    if zeros := [cell for cell, time in zip(ends["latest"], latest, strict=True) if not time]:
        notes.append(f"the window ends at 0 on {some_lines(zeros)}: for none, leave it empty")
    if not clock:
        notes += _like_clocks([cell.text for column in ends.values() for cell in column], unit)
    return Windows(earliest, latest, headings[0]._replace(unit=unit, clock=clock))


def _is_clock(text: str) -> bool:
    """Whether it is a time of day, and not an amount such as 90 min."""
    return seconds_of_day(text) is not None and bool(re.search(r"(?i):|h|[ap]\.? ?m", text))


def _ends(table: InputTable, notes: list[str]) -> dict[str, list[Cell]]:
    """The cells of the earliest and the latest times. They are empty where there is none."""
    columns = {
        name: [Cell("" if says_nothing(text) else text, line) for text, line in cells]
        for name, cells in table.columns.items()
        if name in COLUMNS
    }
    empty = [Cell("", line) for line in table.lines]
    if "window" not in columns:
        return {name: columns.get(name, empty) for name in ("earliest", "latest")}
    if others := [table.title(name) for name in columns if name != "window"]:
        titles = f"{quoted(table.title('window'))} and {quoted(others[0])}"
        raise InputError(
            f"the columns {titles} both give a window; keep one", line=table.header_line
        )
    pairs = [_range(cell) for cell in columns["window"]]
    texts = [text for pair in pairs for text in pair if text]
    hours = all(as_clock(text) or _is_clock(text) for text in texts)
    unit = _unit(table.heading("window"))
    if hours and any(map(as_clock, texts)) and seconds_in(unit) in (0, 3600):
        notes.append(f"the numbers under {quoted(table.title('window'))} are hours of the day")
        pairs = [(as_clock(begin) or begin, as_clock(end) or end) for begin, end in pairs]
    return {
        name: [Cell(pair[end], line) for pair, line in zip(pairs, table.lines, strict=True)]
        for end, name in enumerate(("earliest", "latest"))
    }


def _range(cell: Cell) -> tuple[str, str]:
    if (pair := split_range(cell.text) if cell.text else ("", "")) is not None:
        return pair
    several = sum(bool(split_range(part.strip())) for part in re.split("[,;/|&+]", cell.text)) > 1
    cause = "several windows are not modelled" if several else "write a window as in 8:00-12:00"
    raise InputError(f"{quoted(cell.text)} is not one window: {cause}", line=cell.line)


def _unit(heading: Heading) -> str:
    """The unit of time that a heading names. In `tw_min` that is none."""
    unit = heading.unit or unit_in(heading.title)
    least = re.fullmatch("(tw?|window)min", "".join(words(heading.title)))
    if not unit or is_clock_layout(unit) or (least and not bracketed_unit(heading.title)):
        return ""
    return unit if seconds_in(unit) else ""


def _values(
    name: str, cells: list[Cell], own: str, unit: str, notation: Notation, heading: Heading
) -> list[float]:
    """The times in `unit`. Bare numbers are in their column's `own`."""
    values = [0.0 if name == "earliest" else math.inf] * len(cells)
    bare = {}
    for row, cell in enumerate(cells):
        if (seconds := seconds_of_day(cell.text)) is not None:
            values[row] = float(seconds / seconds_in(unit))
        elif cell.text and (is_time(cell.text.lstrip("-+")) or cell.text.startswith("=")):
            bare[row] = cell
        elif cell.text:
            cause = f"the {name} time must be a number or a time of day such as 8:30"
            raise InputError(f"{cause}, not {quoted(cell.text)}", line=cell.line)
    numbers = notation.column(list(bare.values()), f"{name} time")
    for (row, cell), number in zip(bare.items(), numbers, strict=True):
        if number and unit and not own:
            flag = column_flag(without_unit(heading.title), f"{heading.name} (h)")
            cause = f"the {name} time {quoted(cell.text)} has no unit, unlike the others"
            raise InputError(f"{cause}: write it as they are, or add {flag}", line=cell.line)
        factor = Fraction(seconds_in(own), seconds_in(unit)) if own else 1
        values[row] = float(Fraction(repr(number)) * factor)
    return values


def _like_clocks(texts: list[str], unit: str) -> list[str]:
    """A note if all the numbers could be times of day without their colon: 830, or 8.30."""
    stated = [text for text in texts if text.strip("0.,")]
    for pattern in (r"([0-9]{1,2})(?:[.,]([0-9]{1,2}))?", r"([0-9]{1,2})([0-9]{2})"):
        matches = [re.fullmatch(pattern, text) for text in stated]
        times = [(int(m[1]), int((m[2] or "").ljust(2, "0"))) for m in matches if m]
        usual = all(4 <= hours <= 24 and minutes in (0, *_ODD_MINUTES) for hours, minutes in times)
        if times and len(times) == len(stated) and usual:
            odd = [text for text, time in zip(stated, times, strict=True) if time[1]]
            if odd or (len(stated[0]) > 2 and not unit):
                hours, minutes = times[stated.index(text := (odd or stated)[0])]
                clock = f"{hours}:{minutes:02}"
                return [f"the time {text} is read as a number; for a time of day, write {clock}"]
    return []
