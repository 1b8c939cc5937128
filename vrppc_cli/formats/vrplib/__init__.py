"""VRPLIB and TSPLIB files, with PyVRP's prizes as carrier prices."""

import math
import re
from collections.abc import Collection
from pathlib import PurePath

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.fleet import Fleet, limit_names, limited, service_notes
from vrppc_cli.formats.geometry import rounding_change
from vrppc_cli.formats.lines import check_customer_count, check_depot_demand
from vrppc_cli.formats.notation import Cell, Notation, whole_number
from vrppc_cli.formats.places import Places
from vrppc_cli.formats.tables.roads import read_roads
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.formats.vrplib import limits
from vrppc_cli.formats.vrplib.matrix import read_matrix
from vrppc_cli.formats.vrplib.sections import Document, Section, split
from vrppc_cli.formats.vrplib.vehicles import DUTY_SECTIONS, read_fleet
from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.arrays import Floats

Rows = dict[int, list[Cell]]

_RULES: dict[str, DistanceRule] = {
    "EUC_2D": "round",
    "EXACT_2D": "exact",
    "FLOOR_2D": "floor",
    "CEIL_2D": "ceil",
    "EXPLICIT": "exact",
}
_MIXED_X = re.compile(r"X\d+-(FSMF?D?|HD|HVRP)\b")
_NUMERIC_HEADERS = (
    "CAPACITY",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
    *limits.HEADERS,
)


def parse_vrplib(
    text: str,
    file: str,
    distances: DistanceRule | None,
    fleet: Fleet | None,
    roads: Sheet | None,
    context: Context,
) -> Instance:
    """The instance in `text`: the first depot, then the customers in the order of their numbers.

    `distances`, `fleet` and `roads` replace what the file says, or fails to say.
    """
    with located(file):
        document = split(text, context.ignored)
        notes: list[str] = []
        sample = [cell for section in document.sections.values() for cell in section.cells()]
        sample += [document.headers[key] for key in _NUMERIC_HEADERS if key in document.headers]
        notation = Notation(sample, notes)
        weights = _weight_type(document, distances) if roads is None else "EXPLICIT"
        demand_rows = _all_nodes(document, document.section("DEMAND_SECTION"), "demand")
        depots = _depots(document, demand_rows, notes)
        customers = sorted(demand_rows.keys() - depots)
        check_customer_count(len(customers), document.section("DEMAND_SECTION").line)
        nodes = [depots[0], *customers, *depots[1:]]
        demands = notation.column([demand_rows[node][0] for node in nodes], "demand")
        places = [0, *range(len(customers) + 1, len(nodes))]  # of the depots
        for place in places:
            check_depot_demand(demands[place], demand_rows[nodes[place]][0])
        coordinates = _coordinates(document, nodes, notation, needed=weights != "EXPLICIT")
        prices = _prices(document, nodes, len(customers), notation, notes)
        context.limits.update(limits.common_limits(document, notation))
        if fleet is None:
            fleet = read_fleet(document, depots, customers, notation, notes)
        elif lost := [name for name in DUTY_SECTIONS if name in document.sections]:
            notes.append(f"the fleet that was given also replaces {' and '.join(lost)}")
        fleet = limited(fleet, context.limits)
        context.limited.update(limit_names(fleet))
        matrix = earliest = latest = None
        if section := document.sections.get("TIME_WINDOW_SECTION"):
            earliest, latest = limits.windows(section, nodes, depots, notation)
            context.limited.add("window")
        ids = [str(node) for node in nodes]
        if roads is not None:
            matrix = read_roads(roads, ids, context, notes)
        elif weights == "EXPLICIT":
            matrix = read_matrix(document, len(nodes), sample, notes)
            matrix = _in_order(matrix, nodes)
        elif coordinates is not None and distances is None:
            notes += _rounding_notes(document, weights, coordinates)
        times = None
        if context.timed:
            times = limits.service_times(document, nodes, depots, notation)
            notes += service_notes([max(times[place] for place in places)])
        elif limits.has_service_times(document):
            notes.append(
                "service times are not used: they cost nothing, and no duration is limited"
            )
        if not document.closed:
            notes.append(f"{file} does not end with EOF: check that it is not cut off")
        return Places(
            ids=ids,
            demands=demands,
            prices=prices,
            coordinates=coordinates,
            matrix=matrix,
            service_times=times,
            earliest=earliest,
            latest=latest,
        ).instance(
            depots=places,
            distances=distances or _RULES[weights],
            fleet=fleet,
            open_routes=document.open_routes,
            name=document.text_of("NAME") or PurePath(file).stem,
            notes=tuple(notes),
        )


def _weight_type(document: Document, distances: DistanceRule | None) -> str:
    matrix = document.sections.get("EDGE_WEIGHT_SECTION")
    absent = Cell("EXPLICIT" if matrix else "", document.last_line)
    text, line = document.headers.get("EDGE_WEIGHT_TYPE", absent)
    weights = text.upper()
    if matrix and weights != "EXPLICIT":
        cause = f"EDGE_WEIGHT_TYPE is {quoted(text)}, but EDGE_WEIGHT_SECTION needs EXPLICIT"
        raise InputError(cause, line=line)
    if weights in _RULES or (distances and not weights):
        return weights
    if not weights:
        cause = f"is missing: add one of {', '.join(_RULES)}, or choose a rule with --distances"
    else:
        cause = (
            f"{quoted(text)} is not supported, unlike {', '.join(_RULES)}: "
            "give the distances with --matrix FILE"
        )
    raise InputError(f"EDGE_WEIGHT_TYPE {cause}", line=line)


def _all_nodes(document: Document, section: Section, *columns: str) -> Rows:
    size = whole_number(document.header("DIMENSION"), "DIMENSION")
    rows = section.numbered("node", *columns)
    if len(rows) != size:
        cause = f"{section.name} lists {len(rows)} nodes, but DIMENSION is {size}"
        raise InputError(cause, line=section.line)
    return rows


def _check_known(rows: Rows, nodes: Collection[int]) -> None:
    if strangers := rows.keys() - nodes:
        node = min(strangers)
        raise InputError(f"node {node} is not in DEMAND_SECTION", line=rows[node][0].line)


def _depots(document: Document, nodes: Rows, notes: list[str]) -> list[int]:
    if document.closed and "DEPOT_SECTION" not in document.sections:
        notes.append(f"there is no DEPOT_SECTION, so node {min(nodes)} is the depot")
        return [min(nodes)]
    section = document.section("DEPOT_SECTION")
    cells = section.cells()
    if cells and re.fullmatch(r"[-\u2212]1([.,]0+)?", cells[-1].text):
        cells.pop()
    if not cells:
        raise InputError("DEPOT_SECTION names no depot", line=section.line)
    depots = [whole_number(cell, "the depot's number") for cell in cells]
    for depot, cell in zip(depots, cells, strict=True):
        _check_known({depot: [cell]}, nodes)
    return list(dict.fromkeys(depots))


def _coordinates(
    document: Document, nodes: list[int], notation: Notation, *, needed: bool
) -> Floats | None:
    """Beside a matrix they only serve to draw the plan."""
    names = ["NODE_COORD_SECTION", *([] if needed else ["DISPLAY_DATA_SECTION"])]
    name = next((name for name in names if name in document.sections), None)
    if name is None and not needed:
        return None
    rows = _all_nodes(document, document.section(name or names[0]), "x", "y")
    _check_known(rows, nodes)
    return np.column_stack(
        [
            notation.column([rows[node][axis] for node in nodes], what, signed=True)
            for axis, what in enumerate(("x coordinate", "y coordinate"))
        ]
    )


def _prices(
    document: Document, nodes: list[int], customers: int, notation: Notation, notes: list[str]
) -> list[float] | None:
    section = document.sections.get("PRIZE_SECTION")
    if section is None:
        return None
    rows = section.numbered("node", "prize")
    _check_known(rows, nodes)
    absent = len(set(nodes[1 : customers + 1]) - rows.keys())
    if absent and not document.closed and section is list(document.sections.values())[-1]:
        cause = f"the file ends in PRIZE_SECTION after {len(rows)} nodes: it may be cut off"
        raise InputError(cause, line=document.last_line)
    cells = [rows[node][0] if node in rows else Cell("0", section.line) for node in nodes]
    prices = [prize or math.inf for prize in notation.column(cells, "prize")]
    if required := prices[1 : customers + 1].count(math.inf):
        notes.append(
            f"the prize is zero or absent for {required} of {customers} customers, "
            "so the fleet must serve them"
        )
    return prices


def _in_order(matrix: Floats, nodes: list[int]) -> Floats:
    """A matrix in the order of the nodes' numbers, rearranged in place to that of `nodes`."""
    order = np.argsort(np.argsort(nodes))
    if (order != np.arange(len(nodes))).any():
        for line in (*matrix, *matrix.T):
            line[:] = line[order]
    return matrix


def _rounding_notes(document: Document, weights: str, coordinates: Floats) -> list[str]:
    """The format's rule is kept, but the user should know where results are not meant that way."""
    name, kind = (document.text_of(key).upper() for key in ("NAME", "TYPE"))
    mixed = "VEHICLE_KINDS" in document.headers or kind == "HFVRP" or _MIXED_X.match(name)
    reasons = []
    if change := rounding_change(coordinates, _RULES[weights]):
        reasons.append(f", which changes the short ones by {change:.0%} on average")
    if weights == "EUC_2D" and (mixed or (coordinates % 1).any()):
        on = (
            "the mixed-fleet X instances"
            if mixed
            else "instances whose coordinates are not integers"
        )
        reasons.append(f", but published results on {on} usually use exact ones")
    if not reasons:
        return []
    advice = "--distances exact leaves them unrounded"
    return [f"{weights} rounds distances to integers{''.join(reasons)}: {advice}"]
