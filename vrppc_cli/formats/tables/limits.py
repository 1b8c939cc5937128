"""The columns that limit a route, and the customers' columns that count against them."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.headings import Heading
from vrppc_cli.formats.notation import Cell, Notation, some_lines, whole_number
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.columns import Column, spellings
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.tables.units import SPACES, time_unit
from vrppc_cli.formats.text import quoted
from vrppc_cli.runtime.arrays import Floats

FLEET_COLUMNS = {
    "max_distance": Column(
        ("maxdistance",),
        (
            *spellings("max maximum", "- route tour", "distance dist"),
            *spellings("max maximum", "routelength tourlength km miles"),
            "distancelimit",
        ),
        kinds=("length",),
    ),
    "max_duration": Column(
        ("maxduration",),
        (
            *spellings("max maximum", "- route tour", "duration time hours minutes"),
            *spellings("max maximum -", "working work duty", "time duration hours minutes"),
            *spellings("max maximum -", "shift", "length duration hours minutes"),
            *spellings("max maximum", "shift shifttime working work"),
            *spellings("max maximum -", "dailyhours driverhours hoursperday workinghoursperday"),
            *spellings("- route", "duration time", "limit"),
            "shift",
        ),
        kinds=("time",),
    ),
    "speed": Column(
        ("speed",),
        spellings("- average avg mean", "speed", "- kmh kmperh kph mph"),
        kinds=("speed",),
    ),
    "max_stops": Column(
        ("maxstops",), spellings("max maximum", "stops customers visits drops deliveries")
    ),
    "max_volume": Column(
        ("maxvolume",),
        ("maximumvolume", "maxvol", "volumecapacity", "volumelimit", "cargovolume", "volume"),
        kinds=SPACES,
    ),
}
CUSTOMER_COLUMNS = {
    "service_time": Column(
        ("servicetime",),
        ("serviceduration", "service", "stoptime", "unloadtime", "unloadingtime"),
        kinds=("time",),
        adds_up=True,
    ),
    "volume": Column(("volume",), ("vol", "ordervolume"), kinds=SPACES),
}
_NO_LIMIT = ("", "-", "none", "unlimited", "inf")


def customer_columns(context: Context) -> dict[str, Column]:
    """Service times if time matters, and volumes if they are limited. Others may hold anything."""
    needed = {"service_time": context.timed, "volume": "max_volume" in context.limited}
    return {name: column for name, column in CUSTOMER_COLUMNS.items() if needed[name]}


def read_amounts(
    table: InputTable,
    notation: Notation,
    name: str,
    depots: Collection[int],
    headings: Mapping[str, Heading],
    notes: list[str],
) -> Floats:
    """By row, the amounts of one of `customer_columns`, with all of its parts added up."""
    parts = [part for part in table.columns if part.startswith(f"{name} ")]
    total = np.zeros(len(table.lines))
    for part in (name, *parts):
        for depot in depots if part in table.columns else ():
            if table.columns[part][depot].text in ("", "-"):
                table.columns[part][depot] = Cell("0", table.lines[depot])
        values = np.array(table.optional_numbers(notation, part, 0.0, "it is taken as 0"))
        total += values if part == name else values * _factor(headings[part], headings[name])
    if parts:
        titles = " and ".join(quoted(table.title(part)) for part in (name, *parts))
        notes.append(f"the {name.replace('_', ' ')} is the sum of {titles}")
    return total


def _factor(part: Heading, first: Heading) -> float:
    source, target = time_unit(part), time_unit(first)
    if source and target and source.kind == target.kind:
        return float(source.size / target.size)
    if source or target:
        titles = f"{quoted(first.title)} and {quoted(part.title)}"
        raise InputError(f"to be added up, {titles} must both name a unit of time")
    return 1.0


def read_limits(
    table: InputTable, notation: Notation, remarks: list[str], obstacles: Obstacles
) -> list[dict[str, Any]]:
    """For each row, the arguments of `VehicleType`."""
    rows: list[dict[str, Any]] = [{} for _ in table.lines]
    for name in (name for name in FLEET_COLUMNS if name in table.columns and name != "speed"):
        with obstacles.step():
            for place, value in _limits(name, table.columns[name], notation, remarks).items():
                rows[place][name] = value
    return rows


def _limits(
    name: str, column: list[Cell], notation: Notation, remarks: list[str]
) -> dict[int, float]:
    """By row, the limits that a column sets."""
    cells = {row: cell for row, cell in enumerate(column) if cell.text.casefold() not in _NO_LIMIT}
    what = name.replace("_", " ")
    values: list[float]
    if name == "max_stops":
        values = [whole_number(cell, f"the {what}") for cell in cells.values()]
    else:
        values = notation.column(list(cells.values()), what)
    if zeros := [cell for cell, value in zip(cells.values(), values, strict=True) if not value]:
        remarks.append(f"{name} is 0 on {some_lines(zeros)}: for no limit, leave the cell empty")
    return dict(zip(cells, values, strict=True))
