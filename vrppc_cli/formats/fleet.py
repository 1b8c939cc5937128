"""Fleets: the table that `--fleet` names, and what the readers of other formats share."""

from collections.abc import Iterable
from itertools import groupby

from vrppc_cli.formats.notation import whole_number
from vrppc_cli.formats.sheet import Table, some_lines
from vrppc_cli.formats.text import located
from vrppc_cli.instance import VehicleType

Fleet = tuple[VehicleType, ...]

MAX_VEHICLE_ROWS = 100_000
UNLIMITED = "the number of vehicles is not given, so it is unlimited"

_COLUMNS = {
    "count": ("count", "vehicles", "numberofvehicles", "vehiclecount", "numavailable"),
    "capacity": ("capacity", "vehiclecapacity"),
    "fixed_cost": ("fixedcost", "fixedcosts", "fixed"),
    "rate": ("rate", "variablecost", "varcost", "unitdistancecost", "costperkm"),
}
_NO_LIMIT = ("", "unlimited", "inf")


def single_vehicles(rows: Iterable[tuple[float, float, float]]) -> Fleet:
    """A fleet from each vehicle's capacity, fixed cost and rate.

    Only neighbours are merged, since vehicles are numbered in input order.
    """
    return tuple(
        VehicleType(count=len(list(run)), capacity=capacity, fixed_cost=fixed_cost, rate=rate)
        for (capacity, fixed_cost, rate), run in groupby(rows)
    )


def parse_fleet(text: str, file: str, notes: list[str]) -> Fleet:
    """The vehicle types in a table, one a row. `notes` is told what was assumed."""
    with located(file):
        remarks: list[str] = []
        limit = f"{MAX_VEHICLE_ROWS} vehicle types, the limit"
        table = Table(text, _COLUMNS, remarks, limit=MAX_VEHICLE_ROWS, what=limit)
        table.require("capacity")
        table.check_no_total("count", "capacity")
        table.check_widths()
        notation = table.notation(("capacity", "fixed_cost", "rate"))
        columns = (
            _counts(table, remarks),
            notation.column(table.columns["capacity"], "capacity"),
            table.optional_numbers(notation, "fixed_cost", 0.0, "it is taken as 0"),
            table.optional_numbers(notation, "rate", 1.0, "it is taken as 1"),
        )
        if not table.lines:
            remarks.append("the table has no rows, so there are no vehicles")
        notes.extend(f"{file}: {remark}" for remark in remarks)
        return tuple(
            VehicleType(count=count, capacity=capacity, fixed_cost=fixed_cost, rate=rate)
            for count, capacity, fixed_cost, rate in zip(*columns, strict=True)
        )


def _counts(table: Table, remarks: list[str]) -> list[int | None]:
    if "count" not in table.columns:
        remarks.append(UNLIMITED)
        return [None] * len(table.lines)
    cells = table.columns["count"]
    if empty := [cell for cell in cells if not cell.text]:
        remarks.append(f"{UNLIMITED} on {some_lines(empty)}")
    return [
        None if cell.text.casefold() in _NO_LIMIT else whole_number(cell, "the count")
        for cell in cells
    ]
