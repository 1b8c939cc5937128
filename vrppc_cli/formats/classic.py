"""The format of Bolduc, Renaud, Boctor and Laporte's files: a table of nodes, one of trucks."""

import re
from itertools import chain
from pathlib import PurePath

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Ignored
from vrppc_cli.formats.fleet import MAX_VEHICLE_ROWS, single_vehicles
from vrppc_cli.formats.lines import (
    Line,
    Lines,
    add_header,
    by_number,
    check_customer_count,
    check_depot_demand,
    is_title,
    row_cells,
)
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.text import located
from vrppc_cli.formats.unknown import Unknown
from vrppc_cli.problem.instance import Instance, has_limits, is_plain

NODE_HEADING = re.compile(r"NODES?\b.*(COORD|DEMAND).*(DEMAND|COST)", re.IGNORECASE)
_TRUCK_HEADING = re.compile(r"TRUCKS?\b", re.IGNORECASE)
_KEYS = ("NAME", "COMMENT", "CUSTOMERS", "VEHICLES")
_COLUMNS = {
    "node": ("node", "x coordinate", "y coordinate", "demand", "price"),
    "truck": ("truck", "capacity", "fixed cost", "rate"),
}
# The columns go by position, so a heading that names them in another order is refused.
_HEADING_ORDER = {"node": ("COORD", "DEMAND", "EXTERN"), "truck": ("CAPACITY", "FIXED", "VAR")}

Rows = list[list[Cell]]


def parse_classic(text: str, file: str, ignored: Ignored | None = None) -> Instance:
    """The instance in `text`, with exact distances. Customers keep their order."""
    with located(file):
        with Unknown(ignored or Ignored(), _KEYS) as unknown:
            headers, rows = _split(text, unknown)
        nodes, trucks = by_number(rows["node"], "node"), by_number(rows["truck"], "truck")
        _check_counts(headers, nodes, len(trucks))
        nodes = {0: nodes[0]} | nodes
        notes: list[str] = []
        notation = Notation(chain(*nodes.values(), *trucks.values()), notes)
        x, y, demands, prices = notation.columns(list(nodes.values()), _COLUMNS["node"][1:])
        check_depot_demand(demands[0], nodes[0][2])
        vehicles = zip(*notation.columns(list(trucks.values()), _COLUMNS["truck"][1:]), strict=True)
        return Instance(
            demands=demands,
            prices=prices,
            coordinates=np.column_stack([x, y]),
            fleet=single_vehicles(vehicles),
            ids=[str(node) for node in nodes],
            name=headers.get("NAME", Cell("", 0)).text or PurePath(file).stem,
            notes=tuple(notes),
        )


def format_classic(instance: Instance, comment: str = "") -> str:
    """The text of a file that reads back to the same numbers. Nodes are numbered 0..n."""
    if instance.coordinates is None or instance.matrix is not None or instance.geographic:
        raise InputError("the classic format holds only x and y coordinates")
    if instance.open_routes or has_limits(instance):
        raise InputError("the classic format holds no open routes and no limits on a route")
    if instance.other_depots or not is_plain(instance):
        raise InputError("the classic format holds no times, wages, access or further depots")
    if not np.isfinite(instance.prices).all():
        raise InputError("the classic format needs a carrier price for every customer")
    trucks = [
        (_digits(kind.capacity), _digits(kind.fixed_cost, 2), _digits(kind.rate, 2))
        for kind in instance.fleet
        for _ in range(instance.customers if kind.count is None else kind.count)
    ]
    nodes = [
        (_digits(x), _digits(y), _digits(demand), _digits(price, 2))
        for (x, y), demand, price in zip(
            instance.coordinates, instance.demands, instance.prices, strict=True
        )
    ]
    lines = [
        " ".join(f"NAME : {instance.name}".split()),
        " ".join(f"COMMENT : {comment}".split()),
        f"CUSTOMERS : {instance.customers}",
        f"VEHICLES : {len(trucks)}",
        "NODE          COORD_SECTION (X, Y)        DEMANDS       EXTERN_COST",
        *(
            f" {node:<13} {x:<13} {y:<13} {demand:<12} {price}"
            for node, (x, y, demand, price) in enumerate(nodes)
        ),
        "TRUCK:        CAPACITY      FIXED COST    VAR. COST",
        *(
            f" {truck:<13} {capacity:<12} {fixed_cost:<13} {rate}"
            for truck, (capacity, fixed_cost, rate) in enumerate(trucks, 1)
        ),
    ]
    return "\n".join(lines) + "\n"


def _digits(value: float, decimals: int = 0) -> str:
    """The shortest spelling that reads back exactly, with at least `decimals` decimals."""
    whole, _, fraction = np.format_float_positional(value, trim="-").partition(".")
    fraction = fraction.ljust(decimals, "0")
    return f"{whole}.{fraction}" if fraction else whole


def _split(text: str, unknown: Unknown) -> tuple[dict[str, Cell], dict[str, Rows]]:
    headers: dict[str, Cell] = {}
    rows: dict[str, Rows] = {"node": [], "truck": []}
    table = None
    for line in Lines(text):
        if unknown.skips(line):
            continue
        key, value = line.keyword(_KEYS)
        if table and line.is_numeric():
            rows[table].append(row_cells(line, _COLUMNS[table]))
            _check_size(table, len(rows[table]), line)
        elif key in _KEYS:
            add_header(headers, key, value)
            if key == "CUSTOMERS":
                check_customer_count(whole_number(value, key), line.number)
        elif NODE_HEADING.match(line.text):
            table = _heading("node", line)
        elif table and _TRUCK_HEADING.match(line.text):
            table = _heading("truck", line)
        elif key != "EOF" and (headers or table or not is_title(line)):
            unknown.refuse(line)
    return headers, rows


def _heading(table: str, line: Line) -> str:
    places = [line.text.upper().find(word) for word in _HEADING_ORDER[table]]
    places = [place for place in places if place >= 0]
    if places != sorted(places):
        cause = f"the columns must be in the order {', '.join(_COLUMNS[table])}"
        raise InputError(cause, line=line.number)
    return table


def _check_size(table: str, rows: int, line: Line) -> None:
    if table == "node" and rows > 1:
        check_customer_count(rows - 1, line.number)
    if rows > MAX_VEHICLE_ROWS:
        raise InputError(
            f"there are more trucks than the limit of {MAX_VEHICLE_ROWS}", line=line.number
        )


def _check_counts(headers: dict[str, Cell], nodes: dict[int, list[Cell]], trucks: int) -> None:
    if nodes and 0 not in nodes:
        raise InputError("node 0, the depot, is missing", line=next(iter(nodes.values()))[0].line)
    for key, found in (("CUSTOMERS", max(0, len(nodes) - 1)), ("VEHICLES", trucks)):
        if key not in headers:
            raise InputError(f"the line '{key} : number' is missing")
        announced = whole_number(headers[key], key)
        if announced != found:
            cause = f"{announced} {key.lower()} are announced, but the file lists {found}"
            raise InputError(cause, line=headers[key].line)
