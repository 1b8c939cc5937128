"""Customers as a table. The fleet comes from a table of its own."""

import math
import re

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context, ignore_flags
from vrppc_cli.formats.fleet import Fleet, service_notes
from vrppc_cli.formats.lines import check_customer_count, check_depot_demand
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.formats.tables.columns import Column, find_header, spellings
from vrppc_cli.formats.tables.limits import customer_columns
from vrppc_cli.formats.tables.roads import read_roads
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.formats.tables.table import InputTable, some_lines
from vrppc_cli.formats.tables.unread import CUSTOMER_RULES, RESEMBLING, Missing, looks_like_money
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.problem.instance import MAX_CUSTOMERS, Instance
from vrppc_cli.runtime.arrays import Floats

_CARRIER = (
    "carrier commoncarrier outsourcing outsource outsourced external extern courier 3pl thirdparty "
    "subcontractor subcontracting subcontract"
)
_COLUMNS = {
    "id": Column(
        ("id", "customerid", "nodeid", "customer", "node", "name", "customername"), label=True
    ),
    "x": Column(("x", "xcoord", "xcoordinate", "coordx")),
    "y": Column(("y", "ycoord", "ycoordinate", "coordy")),
    "latitude": Column(("latitude", "lat")),
    "longitude": Column(("longitude", "lon", "lng", "long")),
    "demand": Column(("demand", "demands"), spellings("- order delivery", "weight quantity qty")),
    "price": Column(
        ("price", "prices", "prize", "carrierprice", "carriercost", "externcost"),
        (
            *spellings("- drop skip unserved", "penalty penalties penaltycost"),
            *spellings(_CARRIER, "price prices cost costs fee charge penalty"),
            "prizes",
        ),
    ),
}
# A matrix needs ids, so with one more headings are taken for them. Without one they are not:
# stored plans name such a table's customers by their numbers.
_MORE_IDS = spellings(
    "location site stop client customer place store -", "id name code no number -"
)
_WITH_MATRIX = _COLUMNS | {"id": _COLUMNS["id"]._replace(fallbacks=[*filter(None, _MORE_IDS)])}
_NUMBERS = ("x", "y", "latitude", "longitude", "demand", "price")
_DEGREES = {"latitude": 90, "longitude": 360}


def is_customer_table(sheet: Sheet) -> bool:
    return find_header(sheet, _COLUMNS)[1] >= 2


def parse_customers(
    sheet: Sheet, name: str, fleet: Fleet | None, matrix: Sheet | None, context: Context
) -> Instance:
    """The instance in `sheet`, with the depot moved to the front."""
    with located(sheet.file):
        notes: list[str] = []
        limit = f"{MAX_CUSTOMERS} customers, the limit"
        columns = _COLUMNS if matrix is None else _WITH_MATRIX
        counted = customer_columns(fleet)
        table = InputTable(
            sheet, columns | counted, context, notes, limit=MAX_CUSTOMERS + 1, what=limit
        )
        axes = _axes(table, notes, needed=matrix is None)
        table.require("demand")
        check_customer_count(len(table.lines) - 1, max(table.lines, default=1))
        table.check_no_total("demand")
        named = _named_depot(table)
        depot = named or 0
        table.check_widths(may_be_short=table.lines[depot])
        missing = [] if "price" in table.columns else [Missing("price", looks_like_money)]
        missing += [
            Missing(name, RESEMBLING[name]) for name in counted if name not in table.columns
        ]
        table.check_unread(CUSTOMER_RULES, missing, but_row=depot)
        notation = table.notation((*_NUMBERS, *counted))
        coordinates = None if axes is None else _coordinates(table, notation, axes)
        demands = _demands(table, notation, named)
        if named is None:
            notes.append(
                f"no row is named depot, so the first is the depot (line {table.lines[0]})"
            )
        if "price" in table.columns:  # whatever stands there, the depot has none
            table.columns["price"][depot] = Cell("0", table.lines[depot])
        prices = table.optional_numbers(
            notation, "price", math.inf, "the fleet must serve every unpriced customer"
        )
        order = [depot, *(row for row in range(len(table.lines)) if row != depot)]
        amounts = {name: np.take(_amounts(table, notation, name, depot), order) for name in counted}
        notes += service_notes(amounts.get("service_time", np.zeros(1)).tolist())
        ids = _ids(table, order, demands, notes)
        if fleet is None:
            cause = "a table of customers has no vehicles: give them with --fleet FILE"
            raise InputError(f"{cause}, or in a workbook's sheet named fleet")
        notes = [f"{sheet.file}: {note}" for note in notes]
        roads = None if matrix is None else read_roads(matrix, ids, context, notes)
        return Instance(
            demands=np.take(demands, order),
            prices=np.take(prices, order),
            coordinates=None if coordinates is None else coordinates[order],
            matrix=roads,
            geographic=axes is not None and axes[0] == "latitude",
            fleet=fleet,
            service_times=amounts.get("service_time"),
            volumes=amounts.get("volume"),
            ids=ids,
            name=name,
            notes=tuple(notes),
        )


def _axes(table: InputTable, notes: list[str], *, needed: bool) -> tuple[str, str] | None:
    """The columns that hold the coordinates. Beside a matrix they only serve to draw the plan."""
    plane, globe = ("x", "y"), ("latitude", "longitude")
    found = [[axis for axis in axes if axis in table.columns] for axes in (plane, globe)]
    if all(found):
        cause = (
            "there are both plane and geographic coordinates: keep one pair, "
            f"as with {ignore_flags(map(table.title, found[0]))}"
        )
        raise InputError(cause, line=table.header_line)
    axes = globe if found[1] else plane
    if needed:
        table.require(*axes, hint="" if any(found) else "; or give distances with --matrix FILE")
    elif not all(axis in table.columns for axis in axes):
        return None
    elif empty := sorted({cell for axis in axes for cell in table.columns[axis] if not cell.text}):
        notes.append(f"coordinates are missing on {some_lines(empty)}, so none are read")
        return None
    return axes


def _named_depot(table: InputTable) -> int | None:
    """The row with the id "depot", or else with that word in another cell, such as a type."""
    ids = table.columns.get("id", [])
    rows = [row for row, cell in enumerate(ids) if cell.text.casefold() == "depot"]
    rows += [row for row in table.rows_with("depot") if row not in rows and _unloaded(table, row)]
    if len(rows) > 1:
        raise InputError("a second depot: several are not modelled", line=table.lines[max(rows)])
    return rows[0] if rows else None


def _unloaded(table: InputTable, row: int) -> bool:
    return not table.columns["demand"][row].text.strip("0.,")


def _coordinates(table: InputTable, notation: Notation, axes: tuple[str, str]) -> Floats:
    columns = []
    for axis in axes:
        what = axis if axis in _DEGREES else f"{axis} coordinate"
        values = notation.column(table.columns[axis], what, signed=True, small=axis in _DEGREES)
        for value, cell in zip(values, table.columns[axis], strict=True):
            if abs(value) > _DEGREES.get(axis, math.inf):
                cause = f"the {axis} {quoted(cell.text)} is not within ±{_DEGREES[axis]} degrees"
                raise InputError(cause, line=cell.line)
        columns.append(values)
    return np.column_stack(columns)


def _demands(table: InputTable, notation: Notation, named: int | None) -> list[float]:
    cells, depot = list(table.columns["demand"]), named or 0
    if cells[depot].text in ("", "-"):
        cells[depot] = Cell("0", cells[depot].line)
    demands = notation.column(cells, "demand")
    if named is None and demands[0]:
        cause = "there is no depot: name a row depot, or put it first with no demand"
        raise InputError(cause, line=cells[0].line)
    check_depot_demand(demands[depot], cells[depot])
    return demands


def _amounts(table: InputTable, notation: Notation, name: str, depot: int) -> list[float]:
    if name in table.columns and table.columns[name][depot].text in ("", "-"):
        table.columns[name][depot] = Cell("0", table.lines[depot])
    return table.optional_numbers(notation, name, 0.0, "it is taken as 0")


def _ids(table: InputTable, order: list[int], demands: list[float], notes: list[str]) -> list[str]:
    if "id" not in table.columns:
        notes.append("there is no id column, so the customers are numbered from 1")
        return [str(node) for node in range(len(order))]
    lines: dict[str, int] = {}
    for row in order:
        name, line = table.columns["id"][row]
        if row == order[0]:
            name = name or "depot"
        elif not name:
            raise InputError("the id is missing", line=line)
        elif not demands[row] and re.fullmatch(r"(?i)depot[\W_]*([0-9]+|\b[a-z])", name):
            cause = f"{quoted(name)} is a second depot: several are not modelled"
            raise InputError(cause, line=line)
        if name in lines:
            first, second = sorted((lines[name], line))
            cause = f"the id {quoted(name)} is used twice, first on line {first}"
            raise InputError(cause, line=second)
        lines[name] = line
    return list(lines)
