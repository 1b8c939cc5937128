"""The mixed-fleet format of Prins, and its form with roads by Duhamel, Lacomme and Prodhon.

Both have numbers only and no carrier. They differ in what follows the vehicle types: the depot's
coordinates and a row for each customer, or the depot's number, a matrix and the demands.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import PurePath
from typing import Any

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.distance_cells import read_distances
from vrppc_cli.formats.fleet import check_type_count, limited, vehicle_types
from vrppc_cli.formats.lines import (
    Line,
    announced_rows,
    by_number,
    check_customer_count,
    check_end,
    numeric_content,
    row_cells,
    split_row,
)
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.text import located
from vrppc_cli.notes import Detail
from vrppc_cli.problem.instance import Instance

_HEADER = ("customers", "vehicle types", "range", "service time", "lower bound", "best cost")
_TYPE = ("count", "capacity", "fixed cost", "rate")
_CUSTOMER = ("x coordinate", "y coordinate", "demand")
_NO_RANGE = 999_999  # and any larger one
_METRES = 1000  # in a kilometre


def is_prins(text: str) -> bool:
    """Whether a row of six numbers stands above one of four."""
    top = [split_row(line) for line in islice(numeric_content(text), 2)]
    numeric = all(re.match(r"[+.,]?[0-9]", cell.text) for cell in chain(*top))
    return numeric and list(map(len, top)) == [len(_HEADER), len(_TYPE)]


def parse_prins(text: str, file: str, context: Context) -> Instance:
    """The instance in `text`, with exact distances. Those of roads are in kilometres."""
    with located(file):
        lines = numeric_content(text)
        header = row_cells(next(lines), _HEADER)
        line = header[0].line
        size = whole_number(header[0], "the number of customers")
        check_customer_count(size, line)
        kinds = whole_number(header[1], "the number of vehicle types")
        check_type_count(kinds, line)
        types = announced_rows(lines, kinds, _TYPE, f"{kinds} vehicle types", line)
        if (depot := next(lines, None)) is None:
            raise InputError("the depot is missing; the file may be cut off", line=line)
        notes: list[str] = []
        above = [*header, *chain(*types)]
        read_nodes = _on_roads if len(split_row(depot)) == 1 else _on_a_plane
        nodes, notation = read_nodes(depot, lines, size, above, notes)
        check_end(lines, f"the {size} customers")
        (service,) = notation.column(header[3:4], "service time")
        if not context.ignored.has("range"):
            context.limits.update(_range(header[2], service, "matrix" in nodes, notation))
        counts = [whole_number(row[0], "the number of vehicles") for row in types]
        return Instance(
            fleet=limited(
                vehicle_types(counts, [row[1:] for row in types], notation), context.limits
            ),
            service_times=[0.0] + [service] * size,
            name=PurePath(file).stem,
            notes=tuple(notes),
            **nodes,
        )


def _on_a_plane(
    depot: Line, lines: Iterator[Line], size: int, above: list[Cell], notes: list[str]
) -> tuple[dict[str, Any], Notation]:
    """The nodes as arguments of `Instance`, and the notation of the whole file."""
    rows = [[*row_cells(depot, _CUSTOMER[:2]), Cell("0", depot.number)]]
    rows += announced_rows(lines, size, _CUSTOMER, f"{size} customers", above[0].line)
    notation = Notation(chain(above, *rows), notes)
    x, y, demands = notation.columns(rows, _CUSTOMER)
    return {"coordinates": np.column_stack([x, y]), "demands": demands}, notation


def _on_roads(
    depot: Line, lines: Iterator[Line], size: int, above: list[Cell], notes: list[str]
) -> tuple[dict[str, Any], Notation]:
    """The same for a matrix in metres, whose rows are the nodes from 0 on."""
    home = whole_number(split_row(depot)[0], "the depot's number")
    if home > size:
        raise InputError(f"the depot must be one of the nodes 0 to {size}", line=depot.number)
    roads = list(islice(lines, size + 1))
    if len(roads) <= size:
        cause = f"the matrix needs {size + 1} rows, but the file has {len(roads)}"
        raise InputError(f"{cause}; it may be cut off", line=above[0].line)
    notation = Notation(chain(above, *map(split_row, roads[:10])), notes)
    metres = np.array([_road_row(row, node, size, notation) for node, row in enumerate(roads)])
    rows = announced_rows(lines, size, ("customer", "demand"), f"{size} customers", above[0].line)
    demands = by_number(rows, "customer")
    for node, (cell,) in demands.items():
        if node == home or node > size:
            raise InputError(f"the matrix has no customer {node}", line=cell.line)
    order = [home, *sorted(demands)]
    notes.append(
        Detail("the roads are in metres, and were converted to the kilometres of the rates")
    )
    return {
        "matrix": metres[np.ix_(order, order)] / _METRES,
        "demands": [0.0, *notation.column([demands[node][0] for node in order[1:]], "demand")],
        "ids": list(map(str, order)),
    }, notation


def _road_row(row: Line, node: int, size: int, notation: Notation) -> Any:
    texts = [cell.text for cell in split_row(row)]
    if len(texts) != size + 1:
        cause = f"expected the distances to {size + 1} nodes, found {len(texts)}"
        raise InputError(cause, line=row.number)
    texts[node] = "0"
    return read_distances(texts, lambda _: row.number, notation)


def _range(cell: Cell, service: float, on_roads: bool, notation: Notation) -> dict[str, float]:
    """The limit on a route's length, service times included, named as in `VehicleType`."""
    (most,) = notation.column([cell], "range")
    if not 0 < most < _NO_RANGE:
        return {}
    if on_roads:
        cause = "the range may be in metres or in kilometres: give it as a max_distance in --fleet"
        raise InputError(f"{cause}, and add --ignore range", line=cell.line)
    return {"max_duration" if service else "max_distance": most}
