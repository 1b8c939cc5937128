"""Which rows of a table of customers are depots."""

import re

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.fleet import Fleet
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.cell_units import split_unit
from vrppc_cli.formats.tables.duties import unknown_depot
from vrppc_cli.formats.tables.roads.network import STRANGER, Nodes
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.text import quoted

_NUMBERED = re.compile(r"(?i)depot[\W_]*([0-9]+|\b[a-z])")


def depot_rows(
    table: InputTable, fleet: Fleet | None, context: Context, notes: list[str], obstacles: Obstacles
) -> list[int]:
    """The table's own depot, and then in their order the rows that the fleet names or that say so.

    Its own is the row named depot, or else the first if that has no demand. If there is
    none, the table is refused and the list may be empty.
    """
    ids = [cell.text for cell in table.columns.get("id", [])]
    unloaded = [row for row in range(len(table.lines)) if _is_unloaded(table, row)]
    marked = [row for row, text in enumerate(ids) if text.casefold() == "depot"]
    marked += sorted(set(table.rows_with("depot")).intersection(unloaded).difference(marked))
    own = marked[:1] or [row for row in unloaded[:1] if row == 0]
    numbered = (row for row in unloaded if ids and _NUMBERED.fullmatch(ids[row]))
    others = {*marked, *numbered}.difference(own)
    homes = None  # if the fleet's are refused
    with obstacles.step():
        homes = _homes(table, context, own, unloaded, bool(others))
    if homes is None:
        return own + sorted(others) or unloaded[:1]
    if others and not (homes or any(kind.depot for kind in fleet or ())):
        cause = "a second depot: say where each vehicle starts, in a column depot of the fleet"
        obstacles.add(cause, table.lines[min(others)])
    if not (own or homes):
        if "demand" in table.columns:
            cause = "there is no depot: name a row depot, or put it first with no demand"
            obstacles.add(cause, table.lines[0])
        return []
    if own and not marked and own[0] not in homes:
        notes.append(f"no row is named depot, so the first is the depot (line {table.lines[0]})")
    return own + sorted(others.union(homes).difference(own))


def _homes(
    table: InputTable, context: Context, own: list[int], unloaded: list[int], several: bool
) -> list[int]:
    """The rows that the fleet's column of depots names.

    One name for all vehicles may be the town or the code of the table's own depot, unless the
    table has `several` rows that are called depots.
    """
    named = context.roster.named_depots if context.roster else {}
    rows = Nodes([cell.text for cell in table.columns.get("id", [])])
    homes = []
    for cell in sorted(named.values(), key=lambda cell: cell.line):
        row = rows.find(cell.text)
        if cell.text.casefold() == "depot" and own:
            row = own[0]
        if row not in unloaded and len(named) == 1 and own and not several:
            return []
        if row == STRANGER:
            raise unknown_depot(cell, context, f"no row of {table.file} has that id")
        if row not in unloaded and "demand" in table.columns:
            demand = table.columns["demand"][row]
            cause = f"the fleet makes {quoted(cell.text)} a depot, but it has a demand"
            raise InputError(f"{cause} of {demand.text}; it must be 0", line=demand.line)
        homes.append(row)
    return homes


def _is_unloaded(table: InputTable, row: int) -> bool:
    if "demand" not in table.columns:
        return False
    text = split_unit(table.columns["demand"][row].text)[0]
    return text == "-" or bool(re.fullmatch(r"[-+]?[0.,]*([eE][-+]?[0-9]+)?", text))
