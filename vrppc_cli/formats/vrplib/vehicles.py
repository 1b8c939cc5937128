"""The fleet of a VRPLIB file: by vehicle as in PyVRP, or by type as in the mixed X instances."""

from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import UNLIMITED, Fleet, single_vehicles
from vrppc_cli.formats.lines import split_row
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.vrplib.limits import KEYS
from vrppc_cli.formats.vrplib.sections import Document, Section
from vrppc_cli.problem.vehicles import VehicleType

# What it is called, its key for all vehicles, its section by type, and its default.
_PROPERTIES = (
    ("capacity", "CAPACITY", "CAPACITIES", ""),
    ("fixed cost", "VEHICLES_FIXED_COST", "FIXED_COSTS", "0"),
    ("rate", "VEHICLES_UNIT_DISTANCE_COST", "VARIABLE_COSTS", "1"),
)
_BY_TYPE = ("CAPACITIES", "FIXED_COSTS", "VARIABLE_COSTS", "NUMBER_OF_VEHICLES")
_LIMIT_SECTIONS = {name: f"{key}_SECTION" for name, key in KEYS.items()}
_DEPOTS, _CLIENTS = DUTY_SECTIONS = "VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"
_BY_VEHICLE = (
    *(f"{key}_SECTION" for _, key, _, _ in _PROPERTIES),
    *_LIMIT_SECTIONS.values(),
    *DUTY_SECTIONS,
)


def read_fleet(
    document: Document,
    depots: list[int],
    customers: list[int],
    notation: Notation,
    notes: list[str],
) -> Fleet:
    """`depots` and `customers` are the numbers of those nodes, in the instance's order."""
    if depots[1:] and _DEPOTS not in document.sections:
        notes.append(f"there is no {_DEPOTS}, so all vehicles start from node {depots[0]}")
    by_type = [document.sections[name] for name in _BY_TYPE if name in document.sections]
    by_vehicle = [document.sections[name] for name in _BY_VEHICLE if name in document.sections]
    if by_type or "VEHICLE_KINDS" in document.headers:
        if by_vehicle:
            cause = f"{by_vehicle[0].name} lists vehicles, but the fleet is also given by type"
            raise InputError(cause, line=by_vehicle[0].line)
        columns = _type_columns(document, by_type)
        size = len(columns["CAPACITIES"])
        counts = _type_counts(document, columns.get("NUMBER_OF_VEHICLES"), size)
    elif by_vehicle:
        rows = _vehicle_rows(document, by_vehicle)
        size = len(rows[by_vehicle[0].name])
        others: dict[str, list[Any]] = {}
        if _CLIENTS in rows:
            nodes = {number: node for node, number in enumerate(customers, 1)}
            others["barred"] = [_barred(cells, nodes, depots) for cells in rows.pop(_CLIENTS)]
        columns = {name: [cells[0] for cells in each] for name, each in rows.items()}
        if _DEPOTS in columns:
            others["depot"] = [_depot(cell, depots) for cell in columns[_DEPOTS]]
        for name, section in _LIMIT_SECTIONS.items():
            if section in columns:
                others[name] = notation.column(columns[section], name.replace("_", " "))
        return single_vehicles(_properties(document, columns, size, notation), **others)
    else:
        total = document.headers.get("VEHICLES")
        columns, counts = {}, [None if total is None else whole_number(total, "VEHICLES")]
        if counts == [0] and "CAPACITY" not in document.headers:
            return ()
    if None in counts:
        notes.append(UNLIMITED)
    return tuple(
        VehicleType(count=count, capacity=capacity, fixed_cost=fixed_cost, rate=rate)
        for count, (capacity, fixed_cost, rate) in zip(
            counts, _properties(document, columns, len(counts), notation), strict=True
        )
    )


def _type_columns(document: Document, sections: list[Section]) -> dict[str, list[Cell]]:
    kinds = len(document.section("CAPACITIES").cells())
    basis = "CAPACITIES has"
    if "VEHICLE_KINDS" in document.headers:
        basis = "VEHICLE_KINDS is"
        kinds = whole_number(document.headers["VEHICLE_KINDS"], "VEHICLE_KINDS")
    columns = {section.name: section.cells() for section in sections}
    for section in sections:
        if (found := len(columns[section.name])) != kinds:
            cause = f"{section.name} has {found} values, but {basis} {kinds}"
            raise InputError(cause, line=section.line)
    return columns


def _type_counts(document: Document, cells: list[Cell] | None, kinds: int) -> list[int | None]:
    total = document.headers.get("VEHICLES")
    if cells is None and total is None:
        return [None] * kinds
    counts = [whole_number(cell, "a number of vehicles") for cell in cells or ()]
    if total and (cells is None or whole_number(total, "VEHICLES") != sum(counts)):
        cause = "VEHICLES must be the sum of NUMBER_OF_VEHICLES; a further limit is not modelled"
        raise InputError(cause, line=total.line)
    return list(counts)


def _depot(cell: Cell, depots: list[int]) -> int:
    if (number := whole_number(cell, "the vehicle's depot")) not in depots:
        raise InputError(f"the vehicle's depot {number} is not in DEPOT_SECTION", line=cell.line)
    return depots.index(number)


def _barred(allowed: list[Cell], nodes: dict[int, int], depots: list[int]) -> tuple[int, ...]:
    """The nodes that a vehicle's row does not list. `nodes` has those of the customers' numbers."""
    numbers = {whole_number(cell, "an allowed client"): cell for cell in allowed}
    if strangers := numbers.keys() - nodes.keys() - set(depots):
        cause = f"the allowed client {min(strangers)} is not in DEMAND_SECTION"
        raise InputError(cause, line=numbers[min(strangers)].line)
    return tuple(node for number, node in nodes.items() if number not in numbers)


def _lists(section: Section) -> dict[int, list[Cell]]:
    """Like `Section.numbered`, for rows of any length."""
    table: dict[int, list[Cell]] = {}
    for first, *rest in map(split_row, section.rows):
        if table.setdefault(vehicle := whole_number(first, "the vehicle number"), rest) is not rest:
            raise InputError(f"vehicle {vehicle} is listed twice", line=first.line)
    return table


def _vehicle_rows(document: Document, sections: list[Section]) -> dict[str, list[list[Cell]]]:
    """Each section's values, in the order of the vehicles' numbers."""
    tables = [
        _lists(each) if each.name == _CLIENTS else each.numbered("vehicle", "value")
        for each in sections
    ]
    total = document.headers.get("VEHICLES")
    for section, table in zip(sections, tables, strict=True):
        if total and len(table) != whole_number(total, "VEHICLES"):
            cause = f"{section.name} lists {len(table)} vehicles, but VEHICLES is {total.text}"
            raise InputError(cause, line=section.line)
        if table.keys() != tables[0].keys():
            cause = f"{section.name} lists other vehicles than {sections[0].name}"
            raise InputError(cause, line=section.line)
    return {
        section.name: [table[vehicle] for vehicle in sorted(table)]
        for section, table in zip(sections, tables, strict=True)
    }


def _properties(
    document: Document, columns: dict[str, list[Cell]], size: int, notation: Notation
) -> list[tuple[float, float, float]]:
    """The capacity, fixed cost and rate of each of `size` vehicles or types."""
    result = []
    for what, key, by_type, default in _PROPERTIES:
        name = by_type if by_type in columns else f"{key}_SECTION"
        common = document.headers.get(key)
        if name not in columns and common is None and not default:
            raise document.lacks(key, ": add it, or give the vehicles with --fleet FILE")
        values = notation.column(columns.get(name, [common or Cell(default, 1)] * size), what)
        if common and set(values) - set(notation.column([common], what)):
            raise InputError(f"{key} disagrees with {name}; keep one of them", line=common.line)
        result.append(values)
    return list(zip(*result, strict=True))
