"""Customers as a table. The fleet comes from a table of its own."""

import math
from collections.abc import Sequence

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context, Renamed
from vrppc_cli.formats.fleet import Fleet, limit_names, service_notes
from vrppc_cli.formats.lines import check_customer_count, check_depot_demand
from vrppc_cli.formats.notation import Cell, Notation, some_lines
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.places import Places
from vrppc_cli.formats.tables import locations, windows
from vrppc_cli.formats.tables.columns import Column, find_header, spellings
from vrppc_cli.formats.tables.constraints import CUSTOMER_RULES
from vrppc_cli.formats.tables.depot_rows import depot_rows
from vrppc_cli.formats.tables.duties import ACCESS, barred_nodes
from vrppc_cli.formats.tables.excel_checks import check_label
from vrppc_cli.formats.tables.limits import CUSTOMER_COLUMNS, customer_columns, read_amounts
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.tables.times import is_stop_time, looks_like_time
from vrppc_cli.formats.tables.units import LOADS
from vrppc_cli.formats.tables.unread import (
    Missing,
    is_money,
    is_space,
    looks_like_money,
    looks_like_space,
)
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail, about
from vrppc_cli.problem.instance import MAX_CUSTOMERS, Instance, Remarks
from vrppc_cli.runtime.arrays import Floats

_CARRIER = (
    "carrier commoncarrier outsourcing outsource outsourced external extern courier 3pl thirdparty "
    "subcontractor subcontracting subcontract"
)
COLUMNS = {
    "id": Column(
        ("id", "customerid", "nodeid", "customer", "node", "name", "customername"), label=True
    ),
    "x": Column(("x", "xcoord", "xcoordinate", "coordx"), kinds=("length",)),
    "y": Column(("y", "ycoord", "ycoordinate", "coordy"), kinds=("length",)),
    "latitude": Column(("latitude", "lat")),
    "longitude": Column(("longitude", "lon", "lng", "long")),
    "demand": Column(
        ("demand", "demands"),
        spellings("- order delivery", "weight quantity qty"),
        kinds=LOADS,
        second="volume",
    ),
    "price": Column(
        ("price", "prices", "prize", "carrierprice", "carriercost", "externcost"),
        (
            *spellings("- drop skip unserved", "penalty penalties penaltycost"),
            *spellings(_CARRIER, "price prices cost costs fee charge penalty"),
            "prizes",
        ),
        kinds=("money",),
    ),
}
# A matrix needs ids, so with one more headings are taken for them. Without one they are not:
# stored plans name such a table's customers by their numbers.
_MORE_IDS = spellings(
    "location site stop client customer place store -", "id name code no number -"
)
_WITH_MATRIX = COLUMNS | {
    "id": COLUMNS["id"]._replace(fallbacks=[*filter(None, _MORE_IDS)]),
    "location": locations.COLUMN,
}
_RULES = {**windows.COLUMNS, "allowed_vehicles": ACCESS}
NAMES = (*_WITH_MATRIX, *CUSTOMER_COLUMNS, *_RULES)
_NO_NUMBERS = ("id", "location", "window", "allowed_vehicles")
_PLANE, _GLOBE = ("x", "y"), ("latitude", "longitude")
_DEGREES = {"latitude": 90, "longitude": 360}


def is_customer_table(sheet: Sheet, renamed: Renamed) -> bool:
    return find_header(sheet, COLUMNS, renamed)[1] >= 2


def parse_customers(
    sheet: Sheet,
    name: str,
    fleet: Fleet | None,
    matrix: Sheet | None,
    times: Sheet | None,
    context: Context,
) -> Instance:
    """The instance in `sheet`. What it says of access goes into the context's `barred`."""
    with Obstacles(sheet.file) as obstacles:
        notes: list[str] = []
        context.limited.update(limit_names(fleet))
        table = _table(sheet, bool(matrix or times), context, notes, obstacles)
        axes = _axes(table, notes, obstacles, needed=matrix is None)
        with obstacles.step():
            table.require("demand")
        check_customer_count(len(table.lines) - 1, max(table.lines, default=1))
        depots = depot_rows(table, fleet, context, notes, obstacles)
        check_customer_count(len(table.lines) - len(depots), max(table.lines))
        _check_unread(table, context, depots)
        table.check_widths(may_be_short=[table.lines[depot] for depot in depots])
        for depot in depots if "price" in table.columns else ():  # whatever stands there
            table.columns["price"][depot] = Cell("0", table.lines[depot])
        table.read_units(but_rows=depots)
        table.check_no_total("demand")
        customers = sorted(set(range(len(table.lines))).difference(depots))
        order = [*depots[:1], *customers, *depots[1:]]
        by_row = _values(table, axes, depots, context, notes, obstacles)
        values = {column: np.take(each, order) for column, each in by_row.items()}
        if fleet is None:
            cause = "a table of customers has no vehicles: give them with --fleet FILE"
            obstacles.add(f"{cause}, or in a workbook's sheet named fleet")
        elif "allowed_vehicles" in table.columns and (fleet or not context.roster):
            with obstacles.step():
                cells = [table.columns["allowed_vehicles"][row] for row in customers]
                context.barred = barred_nodes(cells, fleet, context.roster)
        ids = _ids(table, order, notes)
        notes = [about(sheet.file, note) for note in notes]
        roads, driving = locations.Locations(table, order, ids, context).read(
            matrix, times, notes, obstacles
        )
        obstacles.check()
        return Places(
            ids=ids,
            demands=values["demand"],
            prices=values["price"],
            coordinates=np.column_stack([values[axis] for axis in axes]) if axes else None,
            matrix=roads,
            times=driving,
            service_times=values.get("service_time"),
            volumes=values.get("volume"),
            earliest=values.get("earliest"),
            latest=values.get("latest"),
        ).instance(
            depots=[0, *range(len(customers) + 1, len(order))],
            geographic=axes == _GLOBE,
            fleet=fleet or (),
            name=name,
            notes=tuple(notes),
            _remarks=Remarks(
                tuple(
                    (title, {ids[k]: str(cells[row].text) for k, row in enumerate(order)})
                    for title, cells in table.other_columns()
                )
            ),
        )


def _table(
    sheet: Sheet, has_roads: bool, context: Context, notes: list[str], obstacles: Obstacles
) -> InputTable:
    """If the table turns out to have windows, it is read again with its service times."""
    found: list[str] = []
    columns = (_WITH_MATRIX if has_roads else COLUMNS) | customer_columns(context) | _RULES
    limit = f"{MAX_CUSTOMERS} customers, the limit"
    table = InputTable(
        sheet, columns, context, notes, obstacles, limit=MAX_CUSTOMERS + 1, what=limit
    )
    if windows.find_windows(table, found):
        context.limited.add("window")
        if "service_time" not in columns:
            notes.clear()
            return _table(sheet, has_roads, context, notes, obstacles)
    notes += found
    if "allowed_vehicles" in table.columns and not table.as_unread("allowed_vehicles").set:
        table.leave_out("allowed_vehicles")
    return table


def _values(
    table: InputTable,
    axes: Sequence[str],
    depots: list[int],
    context: Context,
    notes: list[str],
    obstacles: Obstacles,
) -> dict[str, Sequence[float] | Floats]:
    """By column and row, all the numbers that can be read."""
    notation = table.notation([name for name in table.columns if name not in _NO_NUMBERS])
    counted = customer_columns(context)
    values: dict[str, Sequence[float] | Floats] = {}
    for column in (*axes, "demand", "price", *counted):
        with obstacles.step():
            if column in counted:
                values[column] = read_amounts(
                    table, notation, column, depots, context.headings, notes
                )
            elif column in table.columns or column == "price":
                values[column] = _numbers(table, notation, column, depots)
    for depot in depots if "volume" in values else ():
        if values["volume"][depot]:
            obstacles.add("the depot has a volume; it must be 0", table.lines[depot])
    if "service_time" in values and depots:
        notes += service_notes([max(values["service_time"][depot] for depot in depots)])
    if table.columns.keys() & windows.COLUMNS.keys():
        with obstacles.step():
            found = windows.read_windows(table, notation, notes)
            values["earliest"], values["latest"], context.headings["window"] = found
    return values


def _check_unread(table: InputTable, context: Context, depots: list[int]) -> None:
    """Any time counts where time matters, even beside a column of service times."""
    counted = customer_columns(context)
    for name in CUSTOMER_COLUMNS.keys() - counted.keys():
        table.drop_idle(name, CUSTOMER_COLUMNS[name])
    missing = [] if "price" in table.columns else [Missing("price", looks_like_money, is_money)]
    if "volume" in counted and "volume" not in table.columns:
        missing.append(Missing("volume", looks_like_space, is_space))
    if context.timed:
        served = "service_time" in table.columns
        missing.append(Missing("service_time", looks_like_time, lambda c: is_stop_time(c, served)))
    table.check_unread(CUSTOMER_RULES, missing, but_rows=depots)


def _axes(
    table: InputTable, notes: list[str], obstacles: Obstacles, *, needed: bool
) -> tuple[str, ...]:
    """The columns that hold the coordinates. Beside a matrix they only serve to draw the plan."""
    plane, globe = ([axis for axis in axes if axis in table.columns] for axes in (_PLANE, _GLOBE))
    if plane and globe:
        cause = "there are both plane and geographic coordinates: keep one pair"
        obstacles.add(cause, table.header_line, map(table.title, plane))
        return tuple(globe) if len(globe) == 2 else ()
    axes = _GLOBE if globe else _PLANE
    if needed:
        other = ", or as latitude and longitude; or give distances with --matrix FILE"
        with obstacles.step():
            table.require(*axes, hint="" if plane or globe else other)
    elif not all(axis in table.columns for axis in axes):
        return ()
    elif empty := sorted({cell for axis in axes for cell in table.columns[axis] if not cell.text}):
        notes.append(Detail(f"coordinates are missing on {some_lines(empty)}, so none are read"))
        return ()
    return axes


def _numbers(table: InputTable, notation: Notation, column: str, depots: list[int]) -> list[float]:
    if column == "price":
        meaning = "the fleet must serve every unpriced customer"
        return table.optional_numbers(notation, column, math.inf, meaning)
    return (
        _demands(table, notation, depots) if column == "demand" else _axis(table, notation, column)
    )


def _axis(table: InputTable, notation: Notation, axis: str) -> list[float]:
    what = axis if axis in _DEGREES else f"{axis} coordinate"
    values = notation.column(table.columns[axis], what, signed=True, small=axis in _DEGREES)
    for value, cell in zip(values, table.columns[axis], strict=True):
        if abs(value) > _DEGREES.get(axis, math.inf):
            cause = f"the {axis} {quoted(cell.text)} is not within ±{_DEGREES[axis]} degrees"
            raise InputError(cause, line=cell.line)
    return values


def _demands(table: InputTable, notation: Notation, depots: list[int]) -> list[float]:
    cells = list(table.columns["demand"])
    for depot in depots:
        if cells[depot].text in ("", "-"):
            cells[depot] = Cell("0", cells[depot].line)
    demands = notation.column(cells, "demand")
    for depot in depots:
        check_depot_demand(demands[depot], cells[depot])
    return demands


def _ids(table: InputTable, order: list[int], notes: list[str]) -> list[str]:
    if "id" not in table.columns:
        notes.append(Detail("there is no id column, so the customers are numbered from 1"))
        return [str(node) for node in range(len(order))]
    lines: dict[str, int] = {}
    with Obstacles() as obstacles:
        if empty := [cell for row in order[1:] if not (cell := table.columns["id"][row]).text]:
            more = f", as on {some_lines(empty[1:])}" if empty[1:] else ""
            obstacles.add(f"the id is missing{more}", empty[0].line)
        for row in order:
            name, line = cell = table.columns["id"][row]
            name = name or ("depot" if row == order[0] else "")
            with obstacles.step():
                check_label(cell, "id")
                if name and name in lines:
                    first, second = sorted((lines[name], line))
                    cause = f"the id {quoted(name)} is used twice, first on line {first}"
                    raise InputError(cause, line=second)
                lines[name] = line
    return list(lines)
