"""Road distances and travel times by customer id: a square table, or one row for each pair."""

import re
from collections.abc import Sequence
from itertools import islice

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.headings import Heading, bracketed_unit, words
from vrppc_cli.formats.notation import Cell, Stored
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.cell_units import is_row_of_units
from vrppc_cli.formats.tables.columns import find_header, is_wordy
from vrppc_cli.formats.tables.excel_checks import check_formulas
from vrppc_cli.formats.tables.roads.headless import read_headless
from vrppc_cli.formats.tables.roads.network import STRANGER, Measure, RoadTable
from vrppc_cli.formats.tables.roads.pair_columns import (
    COLUMNS,
    is_title,
    names_times,
    starts_with_target,
)
from vrppc_cli.formats.tables.roads.pairs import read_bare_pairs, read_named_pairs
from vrppc_cli.formats.tables.roads.square import read_square
from vrppc_cli.formats.tables.sheet import (
    DELIMITERS,
    GridSheet,
    Sheet,
    Start,
    TextSheet,
    filled_rows,
)
from vrppc_cli.formats.tables.units import (
    is_unit,
    kind_of,
    same_unit,
    seconds_in,
    unit_in,
    unit_in_text,
)
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import about
from vrppc_cli.runtime.arrays import Floats

__all__ = ["Measure", "read_roads", "read_times"]

_FIRST = 100  # rows by which a title is told from a header


def read_roads(
    sheet: Sheet,
    ids: Sequence[str],
    context: Context,
    notes: list[str],
    measure: Measure = "distance",
) -> Floats:
    """The distances or the times between the nodes with these ids, with `inf` for a closed road.

    Their heading goes into the context as `measure`. Times that serve as the distances go there as
    "duration" too.
    """
    with Obstacles(sheet.file) as obstacles:
        network = RoadTable(ids, measure)
        start, matches = find_header(sheet, COLUMNS, context.renamed)
        if header := start if matches >= 2 else _header_of_pairs(sheet, network):
            start, heading = header, read_named_pairs(sheet, header, network, context, obstacles)
        else:
            start, corner = _read_by_ids(sheet, network)
            heading = _of_corner(corner, sheet.file, context, measure)
        heading = _with_unit(heading, sheet, start, network)
        if isinstance(sheet, GridSheet):
            _check_formulas(sheet, heading, len(ids))
        if measure == "times" and kind_of(heading.unit) == "length":
            cause = f"travel times are expected, but these are in {quoted(heading.unit)}"
            raise InputError(cause, line=start.line)
        matrix = network.finish()
    context.headings[measure] = heading
    context.spare_places.update(network.strangers())
    if measure == "times":
        context.has_times = True
    elif heading.name == "duration" or kind_of(heading.unit) == "time":
        context.headings["duration"] = heading
        network.notes.append("the roads have travel times only, so the rates are paid for those")
    notes += [note for note in (about(sheet.file, n) for n in network.notes) if note not in notes]
    return matrix


def read_times(
    times: Sheet | None, roads: Sheet | None, ids: Sequence[str], context: Context, notes: list[str]
) -> Floats | None:
    """The travel times in `times`, or else beside the distances of `roads`, once those are read."""
    sheet = times or (roads if context.roads_have_times else None)
    return None if sheet is None else read_roads(sheet, ids, context, notes, "times")


def _check_formulas(sheet: GridSheet, heading: Heading, size: int) -> None:
    """Formulas on the diagonal alone are rightly all 0."""
    cells = ((text, line) for line, row in sheet.cells for text in row)
    formulas = [
        Cell(text, line) for text, line in cells if isinstance(text, Stored) and text.computed
    ]
    if len(formulas) > size:
        check_formulas(formulas, heading)


def _header_of_pairs(sheet: Sheet, network: RoadTable) -> Start | None:
    """The line of words above rows that each name two places, whatever its words are."""
    above: dict[str, tuple[Start, list[str]]] = {}
    for start, cells in sheet.top(DELIMITERS + " "):
        filled = [cell.strip() for cell in cells[:50] if cell.strip()]
        ids = [cell for cell in filled if network.nodes.find(cell) != STRANGER]
        if start.delimiter in above and is_row_of_units(cells) and not cells[0].strip():
            continue
        if not ids and all(map(is_wordy, filled)) and "".join(cells[2:]).strip():
            above[start.delimiter] = start, filled
        elif len(ids) >= 2 and len(cells) >= 3:
            if start.delimiter not in above or not _is_road(cells, filled, ids, len(network.ids)):
                return None
            header, titles = above[start.delimiter]
            rows = [row for _, row in islice(filled_rows(sheet, start), _FIRST)]
            if is_title(titles, rows, network.nodes):
                return None
            if start.delimiter != " " or (len(titles) == len(filled) and titles[0] != "#"):
                return header
            if starts_with_target(" ".join(titles)):  # else it may as well be a title
                cause = "the header's words do not match the columns: put tabs or commas between"
                raise InputError(cause, line=header.line)
            return None
    return None


def _is_road(cells: list[str], filled: list[str], ids: list[str], size: int) -> bool:
    """Whether a row with these `ids` among its `filled` cells is no square table's header."""
    distinct = len(set(ids))
    wide = distinct > 4 or (distinct == size and 3 < len(filled) <= len(ids) + 1)
    corner = not cells[0].strip() and distinct == len(filled)
    return any(cell[:1].isdigit() for cell in filled) and not (wide or corner)


def _read_by_ids(sheet: Sheet, network: RoadTable) -> tuple[Start, str]:
    """Read a square table, or else pairs with no header. Returns its start and its corner."""
    size, best, most, pairs = len(network.ids), None, 0, None
    for start, cells in sheet.top(DELIMITERS + " "):
        count = len(set(map(network.nodes.find, cells)) - {STRANGER})
        if count > most:
            best, most = start, count
        if count == size:
            break
        if pairs is None and most <= 3 and _is_pair(cells):
            pairs = start
    if not (best and most == size and _heads_columns(sheet, best)) and (
        first := read_headless(sheet, network)
    ):
        return first, ""
    if most < size and pairs and 2 <= most <= 3 and not (best and best.line < pairs.line):
        read_bare_pairs(sheet, pairs, network)
        return pairs, ""
    if best and 2 * most >= size:
        return best, read_square(sheet, best, network)
    if isinstance(sheet, TextSheet) and re.match(r"\s*[\[{]", sheet.text):
        raise InputError("this is JSON: save its distances as a table", line=1)
    some = ", ".join(map(quoted, network.ids[:3]))
    cause = (
        f"expected a table with the ids ({some}...) above its columns and before its rows, "
        f"or the columns from, to and {'duration' if network.measure == 'times' else 'distance'}"
    )
    raise InputError(cause, line=1)


def _heads_columns(sheet: Sheet, start: Start) -> bool:
    """Whether no row of numbers stands above this line. Distances can equal numeric ids."""
    above = (cells for each, cells in sheet.top(start.delimiter) if each.line < start.line)
    return not any(sum(cell.strip()[:1].isdigit() for cell in cells) > 2 for cells in above)


def _is_pair(cells: list[str]) -> bool:
    if len(cells) < 3 or not (cells[0] and cells[1]) or "".join(cells[3:]).strip():
        return False
    return bool(re.fullmatch(r"([0-9][0-9.,]*(e[-+]?[0-9]+)?|inf)?", cells[2].strip().lower()))


def _of_corner(corner: str, file: str, context: Context, measure: Measure) -> Heading:
    """The heading of a table that has only a corner, such as `km`, or not even that."""
    last = "".join(words(corner)[-1:])
    unit = bracketed_unit(corner) or (last if is_unit(last) or kind_of(last) == "time" else "")
    heading = Heading(corner, unit, file, "duration" if names_times(corner) else "distance")
    if measure == "times":
        heading = Heading(corner if unit else "times", unit, file, "times")
    names = (measure, "duration")
    renamed = context.renamed.among([corner, measure], names)
    for _, name, unit in renamed.values():
        heading = (heading.in_unit(unit) if unit else heading)._replace(name=name, renamed=True)
    return heading


def _starts_with_hours(unit: str) -> bool:
    first = words(unit)[0]
    return first == "hh" or seconds_in(first) == 3600


def _unit_in_title(title: str) -> str:
    """The unit of length or time that a title gives. `Distances at peak hours` gives none.

    In a longer title, a unit of time must stand in brackets or after `in`.
    """
    unit = unit_in_text(title)
    if kind_of(unit) != "time":
        return unit if kind_of(unit) == "length" else ""
    found, named = words(title), words(unit)
    ending = found[-len(named) - 1 :] if found[-len(named) :] == named else []
    stated = bracketed_unit(title) or len(found) <= 2 or {"in", "en", "em"}.intersection(ending)
    return unit if stated or names_times(" ".join(found[: -len(named)])) else ""


def _with_unit(heading: Heading, sheet: Sheet, start: Start, network: RoadTable) -> Heading:
    """The heading with the unit of its cells, or else of the sheet's name or of a title above."""
    own = heading.unit or unit_in(heading.title)
    if network.short and kind_of(own) == "time" and not _starts_with_hours(own):
        cause = f"the times under {quoted(heading.title)} may be h:mm or mm:ss: write h:mm:ss"
        raise InputError(cause, line=start.line)
    if network.clock:
        return heading._replace(unit="min", name="duration", clock=True)
    if network.unit and kind_of(own) and not same_unit(own, network.unit):
        cause = f"the cells under {quoted(heading.title)} show {quoted(network.unit)}"
        raise InputError(f"{cause}: give both the same unit", line=start.line)
    if kind_of(own) in ("length", "time") or (heading.unit and not network.unit):
        return heading._replace(unit=own)
    if network.unit:
        return heading.in_unit(network.unit)
    above = [
        " ".join(cells) for each, cells in sheet.top(start.delimiter) if each.line < start.line
    ]
    for title in (sheet.name, *above) if isinstance(sheet, GridSheet) else above:
        if unit := _unit_in_title(title.strip()):
            network.notes.append(f"the unit of the roads is taken from {quoted(title.strip())}")
            return heading.in_unit(unit)
        if names_times(title) and network.measure != "times":
            return heading._replace(name="duration")
    return heading
