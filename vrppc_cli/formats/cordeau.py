"""Cordeau's format for several depots, with or without time windows: numbers only, no carrier."""

import math
import re
from itertools import chain, islice
from pathlib import PurePath

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import check_type_count
from vrppc_cli.formats.lines import (
    Line,
    announced_rows,
    by_number,
    check_customer_count,
    check_depot_demand,
    check_end,
    check_windows,
    numeric_content,
    split_row,
)
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.places import Places
from vrppc_cli.formats.text import located
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

_HEADER = ("the problem's type", "the number of vehicles", "the number of customers", "the depots")
_DEPOT = ("longest duration", "capacity")
_NODE = ("node", "x coordinate", "y coordinate", "service time", "demand", "visits", "choices")
_WINDOW = ("earliest time", "latest time")
_HAS_WINDOWS = {2: False, 6: True}  # by the problem's type


def is_cordeau(text: str) -> bool:
    """Whether four whole numbers, the first a problem's type, stand above a row of two."""
    top = [[cell.text for cell in split_row(line)] for line in islice(numeric_content(text), 2)]
    if list(map(len, top)) != [len(_HEADER), len(_DEPOT)]:
        return False
    return bool(re.fullmatch(r"[0-7]([.,]0+)?( [0-9]+([.,]0+)?){3}", " ".join(top[0])))


def parse_cordeau(text: str, file: str) -> Instance:
    """The instance in `text`, with exact distances and one type of vehicle for each depot."""
    with located(file):
        lines = numeric_content(text)
        header = next(lines)
        line = header.number
        kind, count, size, depots = map(whole_number, split_row(header), _HEADER)
        if kind not in _HAS_WINDOWS:
            cause = (
                "only the types 2 and 6, with several depots, are read; periods are not modelled"
            )
            raise InputError(f"this is a Cordeau file of type {kind}: {cause}", line=line)
        check_customer_count(size, line)
        check_type_count(depots, line)
        if not depots:
            raise InputError("there are no depots", line=line)
        limits = announced_rows(lines, depots, _DEPOT, f"{depots} depots", line)
        rows = [
            _node(row, _HAS_WINDOWS[kind], depots if place < size else None)
            for place, row in enumerate(islice(lines, size + depots))
        ]
        if len(rows) < size + depots:
            cause = f"{size} customers and {depots} depots are announced, but the file lists"
            raise InputError(f"{cause} {len(rows)}", line=line)
        check_end(lines, f"the {depots} depots")
        notes: list[str] = []
        notation = Notation(chain(*limits, *rows), notes)
        return _places(rows, size, notation).instance(
            depots=range(size, size + depots),
            fleet=_fleet(count, limits, notation),
            name=PurePath(file).stem,
            notes=tuple(notes),
        )


def _node(line: Line, has_window: bool, depots: int | None) -> list[Cell]:
    """A row's number, coordinates, service time, demand and window. `depots` is for a customer."""
    cells = split_row(line)
    window = _WINDOW if has_window else ()
    visits = choices = 0
    if len(cells) >= len(_NODE):
        visits, choices = (whole_number(cell, "the number of visits") for cell in cells[5:7])
    if len(cells) != (expected := len(_NODE) + choices + len(window)):
        names = ", ".join((*_NODE, "one for each choice", *window))
        cause = f"expected {expected} values ({names}), found {len(cells)}"
        raise InputError(cause, line=line.number)
    if depots is not None and (visits != 1 or choices < depots):
        cause = "a customer needs one visit, and the choice of all depots"
        raise InputError(f"{cause}; anything else is not modelled", line=line.number)
    return cells[:5] + cells[len(_NODE) + choices :]


def _places(rows: list[list[Cell]], customers: int, notation: Notation) -> Places:
    columns = list(zip(*rows, strict=True))
    names = (*_NODE[:5], *_WINDOW)[1 : len(columns)]
    x, y, services, demands, *window = notation.columns(rows, names, first=1)
    for demand, cell in zip(demands[customers:], columns[4][customers:], strict=True):
        check_depot_demand(demand, cell)
    if window:
        check_windows(window[0], window[1], columns[5], columns[6])
    return Places(
        ids=[str(node) for node in by_number(rows, "node")],
        demands=demands,
        coordinates=np.column_stack([x, y]),
        service_times=services,
        earliest=window[0] if window else None,
        latest=window[1] if window else None,
    )


def _fleet(count: int, limits: list[list[Cell]], notation: Notation) -> list[VehicleType]:
    """A duration of 0 is no limit."""
    durations, capacities = notation.columns(limits, _DEPOT)
    return [
        VehicleType(count=count, capacity=capacity, max_duration=duration or math.inf, depot=depot)
        for depot, (duration, capacity) in enumerate(zip(durations, capacities, strict=True))
    ]
