"""The mixed-fleet format of Golden's and Taillard's instances: numbers only, and no carrier."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import PurePath

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context, Ignored
from vrppc_cli.formats.fleet import Fleet, check_type_count, vehicle_types
from vrppc_cli.formats.lines import (
    Line,
    announced_rows,
    by_number,
    check_customer_count,
    check_depot_demand,
    check_end,
    numeric_content,
    split_row,
)
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.text import located
from vrppc_cli.problem.instance import Instance

_NODE = ("node", "x coordinate", "y coordinate", "demand")
_TYPE = ("capacity", "fixed cost", "rate", "least vehicles", "most vehicles")
_LEAST = "min_vehicles"  # what --ignore calls that column


def is_golden(text: str) -> bool:
    """Whether a count stands alone above a node 0 or 1 with three values."""
    top = list(islice(numeric_content(text), 2))
    if len(top) < 2 or not re.fullmatch(r"[0-9]+([.,]0+)?", top[0].text):
        return False
    cells = split_row(top[1])
    return len(cells) == len(_NODE) and bool(re.fullmatch(r"[01]([.,]0+)?", cells[0].text))


def parse_golden(text: str, file: str, context: Context) -> Instance:
    """The instance in `text`, with exact distances. The first node is the depot."""
    with located(file):
        lines = numeric_content(text)
        size, line = _count(lines, "customers", 1)
        check_customer_count(size, line)
        rows = announced_rows(lines, size + 1, _NODE, f"the depot and {size} customers", line)
        nodes = by_number(rows, "node")
        size, line = _count(lines, "vehicle types", rows[-1][0].line)
        check_type_count(size, line)
        types = announced_rows(lines, size, _TYPE, f"{size} vehicle types", line)
        check_end(lines, f"the {size} vehicle types")
        notes: list[str] = []
        notation = Notation(chain(*rows, *types), notes)
        x, y, demands = notation.columns(rows, _NODE[1:], first=1)
        check_depot_demand(demands[0], rows[0][3])
        return Instance(
            demands=demands,
            coordinates=np.column_stack([x, y]),
            fleet=_fleet(types, notation, context.ignored),
            ids=[str(node) for node in nodes],
            name=PurePath(file).stem,
            notes=tuple(notes),
        )


def _count(lines: Iterator[Line], what: str, last: int) -> tuple[int, int]:
    if (line := next(lines, None)) is None:
        raise InputError(f"the number of {what} is missing; the file may be cut off", line=last)
    return whole_number(Cell(*line), f"the number of {what}"), line.number


def _fleet(types: list[list[Cell]], notation: Notation, ignored: Ignored) -> Fleet:
    if not ignored.has(_LEAST):
        for *_, least, _ in types:
            if whole_number(least, "the least number of vehicles"):
                cause = "a least number of vehicles is not modelled; to solve without it, add "
                raise InputError(f"{cause}--ignore {_LEAST}", line=least.line)
    counts = [whole_number(row[-1], "the greatest number of vehicles") for row in types]
    return vehicle_types(counts, types, notation)
