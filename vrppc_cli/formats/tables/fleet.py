"""The fleet as a table: one row for each type of vehicle, or for each vehicle."""

import re

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context, ignore_flags
from vrppc_cli.formats.fleet import MAX_VEHICLE_ROWS, UNLIMITED, Fleet
from vrppc_cli.formats.headings import name_key
from vrppc_cli.formats.notation import whole_number
from vrppc_cli.formats.tables.columns import Column, spellings
from vrppc_cli.formats.tables.limits import FLEET_COLUMNS, read_limits
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.formats.tables.table import InputTable, some_lines
from vrppc_cli.formats.tables.unread import (
    DURATION_RULES,
    FLEET_RULES,
    Missing,
    looks_like_count,
    looks_like_money,
    looks_like_name,
)
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.problem.instance import VehicleType

_VEHICLE = (
    "vehicle veh truck van lorry car bus bike tractor asset fahrzeug lkw vehiculo vehículo veiculo "
    "veículo vehicule véhicule veicolo voertuig camion camión caminhao caminhão"
)
_NAMES = (
    *spellings(_VEHICLE, "name - id number no nr num nummer code label"),
    *("nome", "naam", "nom", "label", "id", "code", "unit", "unitid", "unitnumber", "fleetno"),
    *spellings("- vehicle license licence number", "plate platenumber"),
    *spellings("- vehicle", "registration reg regno registrationnumber"),
    *("fleetnumber", "kennzeichen", "placa", "vin", "driver", "drivername", "driverid"),
    *("matricula", "matrícula", "immatriculation", "targa", "callsign"),
)
_COLUMNS = {
    "count": Column(
        ("count", "vehicles", "numberofvehicles", "vehiclecount", "numavailable"),
        (
            *spellings("n num noof numberof max available", "vehicles trucks vans"),
            *spellings("- number quantity qty count units vehicles", "available"),
            *(
                "quantity",
                "qty",
                "trucks",
                "vans",
                "truckcount",
                "maxcount",
                "fleetsize",
                "howmany",
            ),
            *("anzahl", "quantidade", "qtd", "qtde", "cantidad", "quantité", "quantità", "aantal"),
        ),
    ),
    "capacity": Column(
        ("capacity", "vehiclecapacity"),
        (*spellings("max load weight truck", "capacity"), "payload", "maxload", "maxweight"),
    ),
    "fixed_cost": Column(
        ("fixedcost", "fixedcosts", "fixed"),
        (
            *spellings("fixed fix daily day vehiclefixed", "cost charge fee price rate"),
            *spellings("cost fixedcost", "per", "day route use vehicle"),
        ),
    ),
    "rate": Column(
        ("rate", "variablecost", "varcost", "unitdistancecost", "costperkm"),
        (
            *spellings("cost costs rate price -", "per", "km kilometre kilometer mile distance"),
            *spellings("km mile mileage distance", "cost rate"),
            *("variablecosts", "costperunitdistance"),
        ),
    ),
    "name": Column(("name",), _NAMES, label=True),
    "type": Column(
        ("type",), spellings("- vehicle truck", "type typename typeid class kind model"), label=True
    ),
    # How many there are of a type, or which vehicle this is.
    "number": Column(
        ("number",), ("no", "nr", "num", "n", "nombre", "numero", "número"), label=True
    ),
    **FLEET_COLUMNS,
}
_NO_LIMIT = ("", "unlimited", "inf")


def parse_fleet(sheet: Sheet, context: Context, notes: list[str]) -> Fleet:
    """The vehicle types in a table, one a row. `notes` is told what was assumed."""
    with located(sheet.file):
        remarks: list[str] = []
        limit = f"{MAX_VEHICLE_ROWS} vehicle types, the limit"
        table = InputTable(sheet, _COLUMNS, context, remarks, limit=MAX_VEHICLE_ROWS, what=limit)
        table.require("capacity")
        table.check_no_total("count", "capacity")
        table.check_widths()
        if _lists_names(table):
            table.columns["name"] = table.columns.pop("count")
        timed = "max_duration" in table.columns
        table.check_unread(FLEET_RULES + DURATION_RULES * timed, _missing(table))
        numbers = "capacity", "fixed_cost", "rate", "max_distance", "max_duration", "max_volume"
        notation = table.notation((*numbers, *["speed"] * timed))
        limits = read_limits(table, notation, remarks)
        rows = list(
            zip(
                notation.column(table.columns["capacity"], "capacity"),
                table.optional_numbers(notation, "fixed_cost", 0.0, "it is taken as 0"),
                table.optional_numbers(notation, "rate", 1.0, "it is taken as 1"),
                strict=True,
            )
        )
        if "number" in table.columns and "count" not in table.columns:
            role = _role_of_numbers(table)
            table.columns.setdefault(role, table.columns["number"])
        if not table.columns.keys() & {"count", "name", "type"} and (stub := table.row_labels()):
            table.columns["name"] = stub
        labels = table.columns.get("name") or table.columns.get("type")
        names = [str(cell.text) for cell in labels] if labels else [""] * len(rows)
        counts = _counts(
            table, len(set(zip(names, rows, map(repr, limits), strict=True))) < len(rows), remarks
        )
        if not rows:
            remarks.append("the table has no rows, so there are no vehicles")
        notes.extend(f"{sheet.file}: {remark}" for remark in remarks)
        return tuple(
            VehicleType(
                count=count, capacity=capacity, fixed_cost=fixed, rate=rate, name=name, **most
            )
            for count, (capacity, fixed, rate), name, most in zip(
                counts, rows, names, limits, strict=True
            )
        )


def _missing(table: InputTable) -> list[Missing]:
    columns = (
        Missing("count", looks_like_count),
        Missing("fixed_cost", looks_like_money),
        Missing("rate", looks_like_money),
    )
    missing = [column for column in columns if column.name not in table.columns]
    if not table.columns.keys() & {"count", "name", "type", "number"}:
        missing += [Missing("vehicle", looks_like_name), Missing("type", looks_like_name)]
    return missing


def _lists_names(table: InputTable) -> bool:
    """Whether a column such as `Trucks` names them instead of counting them."""
    if "count" not in table.columns or "name" in table.columns:
        return False
    texts = [cell.text.casefold() for cell in table.columns["count"]]
    named = all(text[:1].isalpha() and text not in _NO_LIMIT for text in texts)
    return named and name_key(table.title("count")) in ("vehicles", "trucks", "vans")


def _role_of_numbers(table: InputTable) -> str:
    """Whether a column such as `No.` holds each row's "count" or its "name"."""
    texts = [cell.text for cell in table.columns["number"]]
    if not all(re.fullmatch(r"([1-9][0-9]*|0)([.,]0+)?|unlimited|inf|", text) for text in texts):
        return "name"
    if len(set(texts)) < len(texts) or texts == ["1"]:
        return "count"
    in_order = texts == [str(number) for number in range(1, len(texts) + 1)]
    if in_order and not table.columns.keys() & {"name", "type"}:
        return "name"
    title = table.title("number")
    cause = (
        f"the column {quoted(title)} may count the vehicles or number them: name it count or "
        f"vehicle, or add {ignore_flags([title])}"
    )
    raise InputError(cause, line=table.header_line)


def _counts(table: InputTable, repeated: bool, remarks: list[str]) -> list[int | None]:
    """`repeated` is whether two rows are alike, which rows of unlimited types would not be."""
    if "count" in table.columns:
        cells = table.columns["count"]
        if empty := [cell for cell in cells if not cell.text]:
            remarks.append(f"{UNLIMITED} on {some_lines(empty)}")
        return [
            None if cell.text.casefold() in _NO_LIMIT else whole_number(cell, "the count")
            for cell in cells
        ]
    if repeated or any(cell.text for cell in table.columns.get("name", ())):
        remarks.append("there is no count column, so each row is one vehicle")
        return [1] * len(table.lines)
    remarks.append(UNLIMITED)
    return [None] * len(table.lines)
