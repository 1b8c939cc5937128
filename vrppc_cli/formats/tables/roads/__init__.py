"""Road distances by customer id: a square table, or one row for each pair."""

import re
from collections.abc import Sequence

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.headings import Heading, bracketed_unit, words
from vrppc_cli.formats.tables.columns import find_header
from vrppc_cli.formats.tables.roads.network import STRANGER, RoadTable
from vrppc_cli.formats.tables.roads.pairs import COLUMNS, read_bare_pairs, read_named_pairs
from vrppc_cli.formats.tables.roads.square import read_square
from vrppc_cli.formats.tables.sheet import DELIMITERS, Sheet
from vrppc_cli.formats.tables.units import is_unit, time_unit
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.runtime.arrays import Floats


def read_roads(sheet: Sheet, ids: Sequence[str], context: Context, notes: list[str]) -> Floats:
    """The distances between the nodes with these ids, with `inf` for a closed road."""
    with located(sheet.file):
        network = RoadTable(ids)
        start, matches = find_header(sheet, COLUMNS)
        if matches >= 2:
            title = read_named_pairs(sheet, start, network, context.ignored)
        else:
            title = _read_by_ids(sheet, network)
        matrix = network.finish()
    context.headings["distance"] = Heading(title, _unit(title), sheet.file)
    notes.extend(f"{sheet.file}: {note}" for note in network.notes)
    return matrix


def _read_by_ids(sheet: Sheet, network: RoadTable) -> str:
    """Read a square table below the line with the most ids, or else pairs with no header."""
    size, best, most, pairs = len(network.ids), None, 0, None
    for start, cells in sheet.top(DELIMITERS + " "):
        count = len(set(map(network.nodes.find, cells)) - {STRANGER})
        if count == size:
            return read_square(sheet, start, network)
        if count > most:
            best, most = start, count
        if pairs is None and most <= 3 and _is_pair(cells):
            pairs = start
    if pairs and 2 <= most <= 3 and not (best and best.line < pairs.line):
        read_bare_pairs(sheet, pairs, network)
        return ""
    if best and 2 * most >= size:
        return read_square(sheet, best, network)
    some = ", ".join(map(quoted, network.ids[:3]))
    cause = (
        f"expected a table with the ids ({some}...) above its columns and before its rows, "
        "or the columns from, to and distance"
    )
    raise InputError(cause, line=1)


def _is_pair(cells: list[str]) -> bool:
    if len(cells) < 3 or not (cells[0] and cells[1]) or "".join(cells[3:]).strip():
        return False
    return bool(re.fullmatch(r"([0-9][0-9.,]*(e[-+]?[0-9]+)?|inf)?", cells[2].strip().lower()))


def _unit(title: str) -> str:
    """As in `Distance (km)`, `distance_km`, or `km` in a square table's corner."""
    last = "".join(words(title)[-1:])
    return bracketed_unit(title) or (
        last if is_unit(last) or time_unit(Heading(last, "", "")) else ""
    )
