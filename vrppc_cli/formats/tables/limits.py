"""The columns that limit a route, and the customers' columns that count against them."""

from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import Fleet, has_limit
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.tables.columns import Column, spellings
from vrppc_cli.formats.tables.table import InputTable, some_lines

_TIME = "- h hr hrs hour hours min mins minute minutes s sec secs seconds"
FLEET_COLUMNS = {
    "max_distance": Column(
        ("maxdistance",),
        (
            *spellings("max maximum", "- route tour", "distance dist"),
            *spellings("max maximum", "routelength tourlength km miles"),
            "distancelimit",
        ),
    ),
    "max_duration": Column(
        ("maxduration",),
        (
            *spellings("max maximum", "duration routeduration routetime time shift", _TIME),
            *spellings("max maximum", "hours minutes"),
            *spellings("shiftlength shiftduration durationlimit", _TIME),
            "shifthours",
        ),
    ),
    "speed": Column(("speed",), spellings("- average avg mean", "speed", "- kmh kmperh kph mph")),
    "max_stops": Column(
        ("maxstops",), spellings("max maximum", "stops customers visits drops deliveries")
    ),
    "max_volume": Column(
        ("maxvolume",), ("maximumvolume", "maxvol", "volumecapacity", "volumelimit", "cargovolume")
    ),
}
_CUSTOMER_COLUMNS = {
    ("service_time", "max_duration"): Column(
        ("servicetime",),
        spellings("servicetime serviceduration service stoptime unloadtime unloadingtime", _TIME),
    ),
    ("volume", "max_volume"): Column(("volume",), ("vol", "ordervolume")),
}
_NO_LIMIT = ("", "-", "none", "unlimited", "inf")


def customer_columns(fleet: Fleet | None) -> dict[str, Column]:
    """Only those that some limit needs: the others may hold anything."""
    return {
        name: column for (name, by), column in _CUSTOMER_COLUMNS.items() if has_limit(fleet, by)
    }


def read_limits(table: InputTable, notation: Notation, remarks: list[str]) -> list[dict[str, Any]]:
    """For each row, the arguments of `VehicleType`."""
    rows: list[dict[str, Any]] = [{} for _ in table.lines]
    for name in (name for name in FLEET_COLUMNS if name in table.columns and name != "speed"):
        cells = {
            k: c for k, c in enumerate(table.columns[name]) if c.text.casefold() not in _NO_LIMIT
        }
        values = _values(name, list(cells.values()), notation)
        for place, value in zip(cells, values, strict=True):
            rows[place][name] = value
        if zeros := [cell for cell, value in zip(cells.values(), values, strict=True) if not value]:
            remarks.append(
                f"{name} is 0 on {some_lines(zeros)}: for no limit, leave the cell empty"
            )
    if any("max_duration" in row for row in rows):
        meaning = "a unit of distance takes one unit of time"
        for row, speed, line in zip(
            rows, table.optional_numbers(notation, "speed", 1.0, meaning), table.lines, strict=True
        ):
            if "max_duration" in row:
                if not speed:
                    raise InputError("the speed must be above 0", line=line)
                row["speed"] = speed
    elif "speed" in table.columns:
        remarks.append("the speed is not used, since no vehicle has a max_duration")
    return rows


def _values(name: str, cells: list[Cell], notation: Notation) -> list[float]:
    what = name.replace("_", " ")
    if name == "max_stops":
        return [whole_number(cell, f"the {what}") for cell in cells]
    return notation.column(cells, what)
