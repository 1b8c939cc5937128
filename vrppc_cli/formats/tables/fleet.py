"""The fleet as a table: one row for each type of vehicle, or for each vehicle."""

import re
from dataclasses import replace
from typing import Any

from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.fleet import LIMITS, MAX_VEHICLE_ROWS, UNLIMITED, Fleet, limit_names
from vrppc_cli.formats.headings import Heading, name_key, words
from vrppc_cli.formats.notation import Cell, Notation, Stored, some_lines, whole_number
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.roster import NO_SHIFT, Roster
from vrppc_cli.formats.tables import working_time
from vrppc_cli.formats.tables.columns import Column, spellings
from vrppc_cli.formats.tables.constraints import FLEET_RULES
from vrppc_cli.formats.tables.duties import DEPOT
from vrppc_cli.formats.tables.limits import FLEET_COLUMNS, read_limits
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.tables.times import is_loading_time, looks_like_time
from vrppc_cli.formats.tables.units import LOADS
from vrppc_cli.formats.tables.unread import (
    ColumnRule,
    Missing,
    is_money,
    is_speed,
    looks_like_count,
    looks_like_hold,
    looks_like_money,
    looks_like_name,
    looks_like_range,
    looks_like_shift,
    looks_like_speed,
)
from vrppc_cli.formats.tables.values import Unread, says_nothing
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import about
from vrppc_cli.problem.vehicles import VehicleType

_VEHICLE = (
    "vehicle veh truck van lorry car bus bike tractor asset fahrzeug lkw vehiculo vehículo veiculo "
    "veículo vehicule véhicule veicolo voertuig camion camión caminhao caminhão"
)
_COUNTABLE = rf"^({'|'.join(words(_VEHICLE))}|unit)$"
_NAMES = (
    *spellings(_VEHICLE, "name - id number no nr num nummer code label"),
    *("nome", "naam", "nom", "label", "id", "code", "unit", "unitid", "unitnumber", "fleetno"),
    *spellings("- vehicle license licence number", "plate platenumber"),
    *spellings("- vehicle", "registration reg regno registrationnumber"),
    *("fleetnumber", "kennzeichen", "placa", "vin", "driver", "drivername", "driverid"),
    *("matricula", "matrícula", "immatriculation", "targa", "callsign"),
)
COLUMNS = {
    "count": Column(
        ("count", "vehicles", "numberofvehicles", "vehiclecount", "numavailable"),
        (
            *spellings("n num noof numberof max available", "vehicles trucks vans"),
            *spellings("- number quantity qty count units vehicles", "available"),
            *("quantity", "qty", "trucks", "vans", "truckcount", "maxcount", "fleetsize"),
            "howmany",
            *("anzahl", "quantidade", "qtd", "qtde", "cantidad", "quantité", "quantità", "aantal"),
        ),
    ),
    "capacity": Column(
        ("capacity", "vehiclecapacity"),
        (
            *spellings("max load weight truck", "capacity"),
            "capacityweight",
            "payload",
            "maxload",
            "maxweight",
        ),
        kinds=LOADS,
        second="max_volume",
    ),
    "fixed_cost": Column(
        ("fixedcost", "fixedcosts", "fixed"),
        (
            *spellings("fixed fix daily day vehiclefixed", "cost charge fee price rate"),
            *spellings("cost fixedcost", "per", "day route use vehicle"),
        ),
        kinds=("money",),
    ),
    "rate": Column(
        ("rate", "variablecost", "varcost", "unitdistancecost", "costperkm"),
        (
            *spellings("cost costs rate price -", "per", "km kilometre kilometer mile distance"),
            *spellings("km mile mileage distance", "cost rate"),
            *("variablecosts", "costperunitdistance"),
        ),
        kinds=("rate", "money"),
        second="time_rate",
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
    **working_time.COLUMNS,
    "depot": DEPOT,
}
NAMES = tuple(name for name in COLUMNS if name != "number")
_DEFAULTS = {"fixed_cost": 0.0, "rate": 1.0}
_NO_LIMIT = ("", "unlimited", "inf")


def parse_fleet(sheet: Sheet, context: Context, notes: list[str]) -> Fleet:
    """The vehicle types in a table, one a row. `notes` is told what was assumed.

    The context learns the fleet's limits even if the table is refused, so that the same refusal
    can name what those limits need of the other tables. The depots and the shifts go into its
    `roster`, since they mean something only beside the places.
    """
    with Obstacles(sheet.file) as obstacles, working_time.apart_from_places(context):
        remarks: list[str] = []
        limit = f"{MAX_VEHICLE_ROWS} vehicle types, the limit"
        table = InputTable(
            sheet, COLUMNS, context, remarks, obstacles, limit=MAX_VEHICLE_ROWS, what=limit
        )
        with obstacles.step():
            table.require("capacity")
        _find_columns(table, remarks)
        likely = _check_unread(table, context) | table.columns.keys()
        shifts = [NO_SHIFT] * len(table.lines)
        with obstacles.step():
            notation = _prepare(table, context, obstacles)
            with obstacles.step():
                shifts = working_time.read_shifts(table, notation, context, remarks)
            fleet = _vehicles(table, notation, shifts, context, remarks, obstacles)
        context.limited.update(likely & {*LIMITS, "time_rate"} if obstacles else limit_names(fleet))
        remarks[:] = [about(sheet.file, remark) for remark in remarks]
        context.roster = _roster(table, sheet, shifts, context, remarks)
    notes += remarks
    return fleet


def _roster(
    table: InputTable,
    sheet: Sheet,
    shifts: list[tuple[float, float]],
    context: Context,
    notes: list[str],
) -> Roster:
    names = [table.columns[name] for name in ("name", "type") if name in table.columns]
    depots = table.columns.get("depot") or [Cell("", line) for line in table.lines]
    return Roster(
        sheet=sheet,
        notes=notes,
        timing=context.timing,
        labels=[[cells[row].text for cells in names] for row in range(len(table.lines))],
        depots=[Cell("" if says_nothing(text) else text, line) for text, line in depots],
        shifts=shifts,
    )


def _find_columns(table: InputTable, remarks: list[str]) -> None:
    """Settle the columns that their headings alone do not tell."""
    table.drop([place for place, column in table.unread().items() if _is_second_name(column)])
    for name in table.columns.keys() & {"max_duration", "max_volume"}:
        if _means_something_else(table.as_unread(name)):
            table.put_back(name)
    working_time.find_columns(table, remarks)


def _prepare(table: InputTable, context: Context, obstacles: Obstacles) -> Notation:
    """Check the rows, and leave bare numbers in the columns of amounts."""
    table.check_widths()
    table.read_units()
    table.check_no_total("count", "capacity")
    _settle_labels(table, obstacles)
    numbers = "capacity", "fixed_cost", "rate", "max_distance", "max_duration", "max_volume"
    speed = ["speed"] * working_time.is_timed(table, context)
    return table.notation((*numbers, *speed, "time_rate", "earliest", "latest"))


def _vehicles(
    table: InputTable,
    notation: Notation,
    shifts: list[tuple[float, float]],
    context: Context,
    remarks: list[str],
    obstacles: Obstacles,
) -> Fleet:
    limits: list[dict[str, Any]] = [{} for _ in table.lines]
    with obstacles.step():
        limits = read_limits(table, notation, remarks, obstacles)
    values: dict[str, list[Any]] = {}
    with obstacles.step():
        values["capacity"] = notation.column(table.columns.get("capacity", []), "capacity")
    for name, default in _DEFAULTS.items():
        with obstacles.step():
            values[name] = table.optional_numbers(
                notation, name, default, f"it is taken as {default:g}"
            )
    wages = values["time_rate"] = [0.0] * len(table.lines)
    with obstacles.step():
        wages[:] = working_time.read_wages(table, notation)
    with obstacles.step():
        rows = zip(limits, shifts, wages, strict=True)
        timed = [
            "max_duration" in own or shift != NO_SHIFT or wage > 0 for own, shift, wage in rows
        ]
        values["speed"] = working_time.read_speeds(table, notation, timed, context, remarks)
    with obstacles.step():
        counts = _stated_counts(table, remarks)
    obstacles.check()
    labels = table.columns.get("name") or table.columns.get("type")
    kinds = [
        VehicleType(
            count=None,
            name=str(labels[row].text) if labels else "",
            **{name: column[row] for name, column in values.items()},
            **limits[row],
        )
        for row in range(len(table.lines))
    ]
    if not kinds:
        remarks.append("the table has no rows, so there are no vehicles")
    if counts is None:
        counts = [_count_of_each(table, list(zip(kinds, shifts, strict=True)), remarks)] * len(
            kinds
        )
    return tuple(replace(kind, count=count) for kind, count in zip(kinds, counts, strict=True))


def _check_unread(table: InputTable, context: Context) -> set[str]:
    """Returns the columns that the table lacks, and for which a refusal offers a heading."""
    rules = list(FLEET_RULES)
    wanted = [
        Missing("count", looks_like_count, looks_like_count),
        Missing("fixed_cost", lambda c: looks_like_money(c) and c.kind != "rate", is_money),
        Missing("rate", looks_like_money, is_money),
        Missing("max_distance", looks_like_range),
        Missing("max_volume", looks_like_hold),
    ]
    if not table.columns.keys() & {"count", "name", "type", "number"}:
        wanted += [Missing(name, looks_like_name, looks_like_name) for name in ("name", "type")]
    if timed := working_time.is_timed(table, context):
        rules.append(
            ColumnRule("times that go by vehicle are not modelled", r"\w+", is_loading_time)
        )
    if not context.has_times and (timed or any(map(looks_like_shift, table.unread().values()))):
        unit = context.headings.get("max_duration", Heading("", "", "")).unit
        wanted.append(Missing("speed", looks_like_speed, lambda c: timed and is_speed(c, unit)))
    missing = [each for each in wanted if each.name not in table.columns]
    # Any time may count, even beside a column that limits the duration.
    shift = Missing("max_duration", lambda c: looks_like_shift(c) or (timed and looks_like_time(c)))
    return table.check_unread(rules, [*missing, shift])


def _is_second_name(column: Unread) -> bool:
    """Whether it labels the vehicles beside their name. Numbers under `van` may count them."""
    counts = column.whole and not column.numbers_rows and column.named(_COUNTABLE)
    return column.distinct and COLUMNS["name"].fits(column.title) and not counts


def _means_something_else(column: Unread) -> bool:
    """Whether a heading that fits a limit is above none: `working hours` 8-17, `volume` large."""
    if column.named("^volume$"):
        return not column.numeric
    if column.named("^shift$"):
        return not (column.kind == "time" and column.numeric)
    return column.times_of_day and not column.clocked


def _settle_labels(table: InputTable, obstacles: Obstacles) -> None:
    """Decide which columns count the vehicles, and which name them."""
    if _lists_names(table):
        table.columns["name"] = table.columns.pop("count")
    if "number" in table.columns and "count" not in table.columns:
        table.columns.setdefault(_role_of_numbers(table, obstacles), table.columns["number"])
    if not table.columns.keys() & {"count", "name", "type"} and (stub := table.row_labels()):
        table.columns["name"] = stub


def _lists_names(table: InputTable) -> bool:
    """Whether a column such as `Trucks` names them instead of counting them."""
    if "count" not in table.columns or "name" in table.columns:
        return False
    texts = [cell.text.casefold() for cell in table.columns["count"]]
    named = all(text[:1].isalpha() and text not in _NO_LIMIT for text in texts)
    return named and name_key(table.title("count")) in ("vehicles", "trucks", "vans")


def _role_of_numbers(table: InputTable, obstacles: Obstacles) -> str:
    """Whether a column such as `No.` holds each row's "count" or its "name"."""
    texts = [
        str(int(text)) if isinstance(text, Stored) and text.isdigit() else text  # without padding
        for text, _ in table.columns["number"]
    ]
    if not all(re.fullmatch(r"([1-9][0-9]*|0)([.,]0+)?|unlimited|inf|", text) for text in texts):
        return "name"
    if len(set(texts)) < len(texts) or texts == ["1"]:
        return "count"
    in_order = texts == [str(number) for number in range(1, len(texts) + 1)]
    labels = table.columns.keys() & {"name", "type"}
    before_names = "name" in labels and table.is_left_of("number", "name")
    serial = all(re.fullmatch(r"[0-9]{3,}", text) for text in texts)
    if (in_order and not labels) or (before_names and (in_order or serial)):
        return "name"
    title = table.title("number")
    flags = " or ".join(column_flag(title, name) for name in ("count", "name"))
    cause = f"the column {quoted(title)} may count the vehicles or number them: add {flags}"
    obstacles.add(cause, table.header_line, [title])
    return "name"


def _stated_counts(table: InputTable, remarks: list[str]) -> list[int | None] | None:
    if (cells := table.columns.get("count")) is None:
        return None
    if empty := [cell for cell in cells if not cell.text]:
        remarks.append(f"{UNLIMITED} on {some_lines(empty)}")
    return [
        None if cell.text.casefold() in _NO_LIMIT else whole_number(cell, "the count")
        for cell in cells
    ]


def _count_of_each(
    table: InputTable, rows: list[tuple[VehicleType, object]], remarks: list[str]
) -> int | None:
    """For a table with no counts. Rows of unlimited types would not have names, or be alike."""
    depots = [cell.text for cell in table.columns.get("depot", ())] or [""] * len(rows)
    distinct = {(row, row[0].name, depot) for row, depot in zip(rows, depots, strict=True)}
    repeated = len(distinct) < len(rows)
    if repeated or any(cell.text for cell in table.columns.get("name", ())):
        remarks.append("there is no count column, so each row is one vehicle")
        return 1
    remarks.append(UNLIMITED)
    return None
