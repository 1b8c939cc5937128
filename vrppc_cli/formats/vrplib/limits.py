"""Limits on a route and service times, as the CMT files and PyVRP's state them."""

from vrppc_cli.errors import InputError
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.formats.vrplib.sections import Document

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


def service_times(document: Document, nodes: list[int], notation: Notation) -> list[float]:
    """SERVICE_TIME is that of each customer. A section lists every node, or all but the depot."""
    common, section = (
        document.headers.get("SERVICE_TIME"),
        document.sections.get("SERVICE_TIME_SECTION"),
    )
    if section is None:
        each = notation.column([common], "service time") if common else [0.0]
        return [0.0, *each * (len(nodes) - 1)]
    rows = {nodes[0]: [Cell("0", section.line)]} | section.numbered("node", "service time")
    if rows.keys() != set(nodes):
        node = min(rows.keys() ^ set(nodes))
        where = "is not in DEMAND_SECTION" if node in rows else f"is missing in {section.name}"
        raise InputError(f"node {node} {where}", line=section.line)
    times = notation.column([rows[node][0] for node in nodes], "service time")
    if common and set(times[1:]) != set(notation.column([common], "service time")):
        cause = f"SERVICE_TIME disagrees with {section.name}; keep one of them"
        raise InputError(cause, line=common.line)
    return times


def _is_set(document: Document, key: str) -> bool:
    return key in document.headers and bool(document.headers[key].text.strip("0.,"))
