"""Limits on a route, service times and windows, as the CMT files and PyVRP's state them."""

import math
import re

from vrppc_cli.errors import InputError
from vrppc_cli.formats.lines import check_windows
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.formats.vrplib.sections import Document, Section

KEYS = {"max_distance": "VEHICLES_MAX_DISTANCE", "max_duration": "VEHICLES_MAX_DURATION"}
HEADERS = ("DISTANCE", "SERVICE_TIME", *KEYS.values())


def has_service_times(document: Document) -> bool:
    return _is_set(document, "SERVICE_TIME") or "SERVICE_TIME_SECTION" in document.sections


def common_limits(document: Document, notation: Notation) -> dict[str, float]:
    """Those of every vehicle. DISTANCE limits travel plus service, unless it is 0."""
    stated = [(name, key) for name, key in KEYS.items() if key in document.headers]
    if _is_set(document, "DISTANCE"):
        stated.append(
            ("max_duration" if has_service_times(document) else "max_distance", "DISTANCE")
        )
    limits: dict[str, float] = {}
    for name, key in stated:
        (most,) = notation.column([document.headers[key]], f"value of {key}")
        limits[name] = min(most, limits.get(name, most))
    return limits


def service_times(
    document: Document, nodes: list[int], depots: list[int], notation: Notation
) -> list[float]:
    """SERVICE_TIME is that of each customer. A section lists every node, or all but the depots."""
    common, section = (
        document.headers.get("SERVICE_TIME"),
        document.sections.get("SERVICE_TIME_SECTION"),
    )
    if section is None:
        each = notation.column([common], "service time") if common else [0.0]
        return [0.0 if node in depots else each[0] for node in nodes]
    rows = _by_node(section, nodes, depots, ["0"], "service time")
    times = notation.column([rows[node][0] for node in nodes], "service time")
    served = {time for node, time in zip(nodes, times, strict=True) if node not in depots}
    if common and served != set(notation.column([common], "service time")):
        cause = f"SERVICE_TIME disagrees with {section.name}; keep one of them"
        raise InputError(cause, line=common.line)
    return times


def windows(
    section: Section, nodes: list[int], depots: list[int], notation: Notation
) -> tuple[list[float], list[float]]:
    """The earliest and the latest times. A depot that is not listed has no window."""
    rows = _by_node(section, nodes, depots, ["0", "inf"], "earliest time", "latest time")
    opens, closes = ([rows[node][end] for node in nodes] for end in (0, 1))
    endless = [bool(re.fullmatch(r"(?i)inf|infinity|9223372036854775807", c.text)) for c in closes]
    finite = [cell for cell, none in zip(closes, endless, strict=True) if not none]
    ends = iter(notation.column(finite, "latest time"))
    earliest = notation.column(opens, "earliest time")
    latest = [math.inf if none else next(ends) for none in endless]
    check_windows(earliest, latest, opens, closes)
    return earliest, latest


def _by_node(
    section: Section, nodes: list[int], depots: list[int], usual: list[str], *columns: str
) -> dict[int, list[Cell]]:
    """The rows of all nodes. A depot that is not listed has the `usual` one."""
    rows = {depot: [Cell(text, section.line) for text in usual] for depot in depots}
    rows |= section.numbered("node", *columns)
    if rows.keys() != set(nodes):
        node = min(rows.keys() ^ set(nodes))
        where = "is not in DEMAND_SECTION" if node in rows else f"is missing in {section.name}"
        raise InputError(f"node {node} {where}", line=section.line)
    return rows


def _is_set(document: Document, key: str) -> bool:
    return bool(document.text_of(key).strip("0.,"))
