"""The mixed-fleet format of Golden's and Taillard's instances: numbers only, and no carrier."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, dropwhile, islice
from pathlib import PurePath

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Ignored
from vrppc_cli.formats.fleet import MAX_VEHICLE_ROWS
from vrppc_cli.formats.lines import (
    Line,
    Lines,
    by_number,
    check_customer_count,
    check_depot_demand,
    is_title,
    row_cells,
)
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.problem.instance import Instance, VehicleType

_NODE = ("node", "x coordinate", "y coordinate", "demand")
_TYPE = ("capacity", "fixed cost", "rate", "least vehicles", "most vehicles")
_LEAST = "min_vehicles"  # what --ignore calls that column


def is_golden(text: str) -> bool:
    """Whether a count stands alone above a node 0 or 1 with three values."""
    top = list(islice(_content(text), 2))
    if len(top) < 2 or not re.fullmatch(r"[0-9]+([.,]0+)?", top[0].text):
        return False
    cells = [cell.text for cell in top[1].cells()]
    cells = cells[0].split(",") if len(cells) == 1 else cells
    return len(cells) == len(_NODE) and bool(re.fullmatch(r"[01]([.,]0+)?", cells[0]))


def parse_golden(text: str, file: str, ignored: Ignored) -> Instance:
    """The instance in `text`, with exact distances. The first node is the depot."""
    with located(file):
        lines = _content(text)
        size, line = _count(lines, "customers", 1)
        check_customer_count(size, line)
        rows = _rows(lines, size + 1, _NODE, f"the depot and {size} customers", line)
        nodes = by_number(rows, "node")
        size, line = _count(lines, "vehicle types", rows[-1][0].line)
        if size > MAX_VEHICLE_ROWS:
            cause = f"there are more vehicle types than the limit of {MAX_VEHICLE_ROWS}"
            raise InputError(cause, line=line)
        types = _rows(lines, size, _TYPE, f"{size} vehicle types", line)
        if rest := next((line for line in lines if line.text.upper() != "EOF"), None):
            cause = f"{quoted(rest.text)} follows the {size} vehicle types that are announced"
            raise InputError(f"{cause}; put # before it if it is a remark", line=rest.number)
        notes: list[str] = []
        notation = Notation(chain(*rows, *types), notes)
        x, y, demands = (
            notation.column([row[place] for row in rows], what, signed="coordinate" in what)
            for place, what in enumerate(_NODE[1:], 1)
        )
        check_depot_demand(demands[0], rows[0][3])
        return Instance(
            demands=demands,
            coordinates=np.column_stack([x, y]),
            fleet=_fleet(types, notation, ignored),
            ids=[str(node) for node in nodes],
            name=PurePath(file).stem,
            notes=tuple(notes),
        )


def _content(text: str) -> Iterator[Line]:
    lines = (line for line in Lines(text) if not line.text.startswith("//"))
    return dropwhile(lambda line: not line.is_numeric() and is_title(line), lines)


def _count(lines: Iterator[Line], what: str, last: int) -> tuple[int, int]:
    if (line := next(lines, None)) is None:
        raise InputError(f"the number of {what} is missing; the file may be cut off", line=last)
    return whole_number(Cell(*line), f"the number of {what}"), line.number


def _rows(
    lines: Iterator[Line], count: int, columns: Sequence[str], what: str, line: int
) -> list[list[Cell]]:
    rows = [row_cells(row, columns) for row in islice(lines, count)]
    if len(rows) < count:
        raise InputError(f"{what} are announced, but the file lists {len(rows)}", line=line)
    return rows


def _fleet(types: list[list[Cell]], notation: Notation, ignored: Ignored) -> list[VehicleType]:
    if not ignored.has(_LEAST):
        for *_, least, _ in types:
            if whole_number(least, "the least number of vehicles"):
                cause = "a least number of vehicles is not modelled; to solve without it, add "
                raise InputError(f"{cause}--ignore {_LEAST}", line=least.line)
    columns = [
        notation.column([row[place] for row in types], what) for place, what in enumerate(_TYPE[:3])
    ]
    counts = [whole_number(row[-1], "the greatest number of vehicles") for row in types]
    return [
        VehicleType(count=count, capacity=capacity, fixed_cost=fixed_cost, rate=rate)
        for count, capacity, fixed_cost, rate in zip(counts, *columns, strict=True)
    ]
