"""The format of Solomon's instances with time windows, which Gehring and Homberger's share."""

import re
from collections.abc import Sequence
from itertools import chain
from pathlib import PurePath

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import Fleet
from vrppc_cli.formats.lines import (
    Line,
    Lines,
    by_number,
    check_customer_count,
    check_depot_demand,
    check_windows,
    row_cells,
)
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.text import located
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

_NODE = ("node", "x coordinate", "y coordinate", "demand", "ready time", "due date", "service time")
_NODE_HEADING = re.compile(r"(?i)CUST.*X.*Y.*DEMAND.*READY.*DUE.*SERVICE.*")
_FLEET_HEADING = re.compile(r"(?i)(VEHICLES?\W+)?NUMBER\W+CAPACITY")
_CAPTION = re.compile(r"(?i)(VEHICLE|CUSTOMER)S?")


def is_solomon(head: Sequence[Line], is_table: bool) -> bool:
    """Whether the first lines have Solomon's headings. Without the vehicles' a table wins."""
    nodes, fleet = (
        any(heading.fullmatch(line.text) for line in head)
        for heading in (_NODE_HEADING, _FLEET_HEADING)
    )
    return nodes and (fleet or not is_table)


def parse_solomon(text: str, file: str, fleet: Fleet | None) -> Instance:
    """The instance in `text`, with exact distances. The first node is the depot.

    `fleet` replaces the file's vehicles.
    """
    with located(file):
        lines, head = Lines(text), []
        while not _NODE_HEADING.fullmatch((heading := next(lines)).text):
            head.append(heading)
        rows = []
        for line in lines:
            if line.text.upper() != "EOF":
                rows.append(row_cells(line, _NODE))
                check_customer_count(max(1, len(rows) - 1), line.number)
        check_customer_count(len(rows) - 1, heading.number)
        nodes = by_number(rows, "node")
        titles, vehicles = _split_head(head)
        notes: list[str] = []
        notation = Notation(chain(vehicles, *rows), notes)
        x, y, demands, earliest, latest, services = notation.columns(rows, _NODE[1:], first=1)
        check_depot_demand(demands[0], rows[0][3])
        check_windows(earliest, latest, [row[4] for row in rows], [row[5] for row in rows])
        return Instance(
            demands=demands,
            coordinates=np.column_stack([x, y]),
            earliest=earliest,
            latest=latest,
            service_times=services,
            fleet=_fleet(vehicles, notation, heading.number) if fleet is None else fleet,
            ids=[str(node) for node in nodes],
            name=titles[-1].text if _is_name(titles) else PurePath(file).stem,
            notes=tuple(notes),
        )


def _split_head(head: list[Line]) -> tuple[list[Line], list[Cell]]:
    """The lines of the title, and the cells of the vehicles' number and capacity, if any."""
    head = [line for line in head if not _CAPTION.fullmatch(line.text)]
    for place, line in enumerate(head):
        if _FLEET_HEADING.fullmatch(line.text):
            if len(rows := head[place + 1 :]) != 1:
                cause = "expected one row with the number and the capacity of the vehicles"
                raise InputError(cause, line=line.number)
            return head[:place], row_cells(rows[0], ("number of vehicles", "capacity"))
    return head, []


def _is_name(titles: list[Line]) -> bool:
    return bool(titles and re.fullmatch(r"[\w.-]+", titles[-1].text))


def _fleet(cells: list[Cell], notation: Notation, line: int) -> Fleet:
    if not cells:
        cause = "the vehicles' NUMBER and CAPACITY are missing: add them, or give --fleet"
        raise InputError(cause, line=line)
    (capacity,) = notation.column(cells[1:], "capacity")
    return (VehicleType(count=whole_number(cells[0], "the number of vehicles"), capacity=capacity),)
