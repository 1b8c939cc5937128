"""Plans as CSV, one row for each customer: reading what `solve --out plan.csv` writes."""

import re
from itertools import repeat

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.notation import Cell, whole_number
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.solution import StatedRoute, StatedSolution
from vrppc_cli.formats.tables.columns import Column, find_header
from vrppc_cli.formats.tables.sheet import TextSheet
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.problem.instance import MAX_CUSTOMERS

CARRIER = "carrier"  # in place of a vehicle's number

_COLUMNS = {name: Column((name,)) for name in ("customer", "vehicle", "position")}
_WITH_NAMES = _COLUMNS | {"vehicle_name": Column(("vehiclename",))}
_ESCAPE = re.compile(r"^'(?=\s*[=+@-])")  # keeps a spreadsheet from running an id as a formula


def is_plan_table(text: str) -> bool:
    return find_header(TextSheet(text, ""), _COLUMNS)[1] >= 2


def parse_plan_table(text: str) -> StatedSolution:
    """The rows may be in any order. Other columns are not read."""
    limit = f"{MAX_CUSTOMERS} customers, the limit"
    with Obstacles() as obstacles:
        sheet = TextSheet(text, "")
        table = InputTable(
            sheet, _WITH_NAMES, Context(), [], obstacles, limit=MAX_CUSTOMERS, what=limit
        )
        table.require(*_COLUMNS, offer=False)
    routes: dict[int, dict[int, str]] = {}
    outsourced, named = [], []
    columns = (table.columns.get(name, repeat(Cell("", 0))) for name in _WITH_NAMES)
    for customer, vehicle, position, label in zip(*columns, strict=False):
        name, number = _ESCAPE.sub("", customer.text), None
        if vehicle.text.casefold() == CARRIER:
            outsourced.append(name)
        else:
            number = whole_number(vehicle, f"a vehicle other than {CARRIER}")
            stops = routes.setdefault(number, {})
            stops[_free_position(position, stops)] = name
        if label.text:
            named.append((name, number, _ESCAPE.sub("", label.text)))
    return StatedSolution(
        routes=tuple(
            StatedRoute(vehicle, tuple(stops[place] for place in sorted(stops)))
            for vehicle, stops in routes.items()
        ),
        by_position=False,
        outsourced=tuple(outsourced),
        vehicle_names=tuple(named),
    )


def _free_position(cell: Cell, stops: dict[int, str]) -> int:
    position = whole_number(cell, "the position")
    if position in stops:
        raise InputError(f"the vehicle has two customers at position {position}", line=cell.line)
    return position
