"""What a table of vehicles says about their time: shifts, wages and speeds."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.notation import Notation
from vrppc_cli.formats.roster import NO_SHIFT
from vrppc_cli.formats.tables import windows
from vrppc_cli.formats.tables.columns import Column
from vrppc_cli.formats.tables.constraints import WAGE_RULES, is_pay
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.tables.units import kind_of, unit_in
from vrppc_cli.formats.tables.values import Unread
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail

COLUMNS = {
    **windows.COLUMNS,
    "time_rate": Column(("timerate", "costperhour"), kinds=("per time", "money")),
}
_OTHER_PAY = r"overtime|extra|wait\w*|idle|stop|visit|drop|late\w*|penalty|night|break|\w*load\w*"


def find_columns(table: InputTable, notes: list[str]) -> None:
    """Settle which of the table's columns are `COLUMNS`."""
    windows.find_windows(table, notes, of_vehicles=True)
    if "time_rate" in table.columns and not table.as_unread("time_rate").set:
        table.leave_out("time_rate")
    wages = [place for place, column in table.unread().items() if _is_wage(column)]
    if len(wages) == 1 and "time_rate" not in table.columns:
        table.take("time_rate", wages[0])
        notes.append(Detail(f"the column {quoted(table.title('time_rate'))} was read as time_rate"))


def _is_wage(column: Unread) -> bool:
    """Whether it is money for each hour or minute of a route. A mere `wage` may be a day's."""
    per_time = column.kind == "per time" or column.named("hourly|time cost|duration cost")
    stated = column.numeric and any(rule.applies(column) for rule in WAGE_RULES)
    return per_time and is_pay(column) and stated and not column.named(_OTHER_PAY)


def is_timed(table: InputTable, context: Context) -> bool:
    """Whether the time that its vehicles take may matter."""
    return bool(table.columns.keys() & {"max_duration", *COLUMNS}) or "window" in context.limited


@contextmanager
def apart_from_places(context: Context) -> Iterator[None]:
    """Keeps the headings of the places' windows, whose columns have the same names as a fleet's."""
    headings = context.headings
    places = {name: headings.pop(name) for name in windows.COLUMNS if name in headings}
    try:
        yield
    finally:
        for name in windows.COLUMNS:
            headings.pop(name, None)
        headings.update(places)


def read_shifts(
    table: InputTable, notation: Notation, context: Context, notes: list[str]
) -> list[tuple[float, float]]:
    """By row, the earliest and the latest time. Their heading goes into the context as "shift"."""
    if not table.columns.keys() & windows.COLUMNS.keys():
        return [NO_SHIFT] * len(table.lines)
    context.limited.add("shift")
    earliest, latest, context.headings["shift"] = windows.read_windows(table, notation, notes)
    return list(zip(earliest, latest, strict=True))


def read_wages(table: InputTable, notation: Notation) -> list[float]:
    if "time_rate" not in table.columns:
        return [0.0] * len(table.lines)
    return table.optional_numbers(notation, "time_rate", 0.0, "it is taken as 0")


def read_speeds(
    table: InputTable, notation: Notation, timed: Sequence[bool], context: Context, notes: list[str]
) -> list[float]:
    """By row, the speed, or 1 where none is needed. A row is `timed` by its own columns."""
    needed = [not context.has_times and (own or "window" in context.limited) for own in timed]
    if not any(needed):
        if "speed" in table.columns and context.has_times:
            notes.append("the speed is not used, since there are travel times")
        elif "speed" in table.columns:
            notes.append(Detail("the speed is not used, since time is neither limited nor paid"))
        return [1.0] * len(timed)
    if "speed" in table.columns and kind_of(unit_in(table.title("speed"))) == "speed":
        for cell, is_needed in zip(table.columns["speed"], needed, strict=True):
            if is_needed and not cell.text:  # the default cannot be meant under `speed (km/h)`
                raise InputError("the speed is missing, and this vehicle needs it", line=cell.line)
    meaning = "a unit of distance takes one unit of time"
    speeds = table.optional_numbers(notation, "speed", 1.0, meaning)
    for speed, is_needed, line in zip(speeds, needed, table.lines, strict=True):
        if is_needed and not speed:
            raise InputError("the speed must be above 0", line=line)
    return [speed if is_needed else 1.0 for speed, is_needed in zip(speeds, needed, strict=True)]
