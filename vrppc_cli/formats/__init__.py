"""File formats. An instance's format is recognised by its content, never by its name.

A reader is imported only where it is needed, since `verify` trusts all that it loads.
"""

import math
import re
from dataclasses import replace
from itertools import islice
from pathlib import PurePath
from typing import Literal

from vrppc_cli.errors import InputError
from vrppc_cli.formats.classic import NODE_HEADING, parse_classic
from vrppc_cli.formats.context import Context, Renamed
from vrppc_cli.formats.fleet import Fleet, limit_names
from vrppc_cli.formats.lines import MAX_TITLE_LINES, Lines
from vrppc_cli.formats.places import place_ids, with_ways
from vrppc_cli.formats.tables.sheet import Sheet, TextSheet
from vrppc_cli.formats.text import located
from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.instance import Instance, with_distances

Format = Literal["classic", "vrplib", "golden", "prins", "solomon", "cordeau", "table", "json"]

_VRPLIB_KEYS = (
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_SECTION",
    "NODE_COORD_SECTION",
    "DEMAND_SECTION",
)


def parse_text(
    text: str,
    file: str,
    *,
    distances: DistanceRule | None = None,
    fleet: Fleet | None = None,
    matrix: Sheet | None = None,
    times: Sheet | None = None,
    context: Context | None = None,
) -> Instance:
    """The instance in `text`. The other arguments replace what it says, or omits."""
    from vrppc_cli.formats.cordeau import parse_cordeau
    from vrppc_cli.formats.golden import parse_golden
    from vrppc_cli.formats.instance_json import parse_instance
    from vrppc_cli.formats.prins import parse_prins
    from vrppc_cli.formats.solomon import parse_solomon
    from vrppc_cli.formats.tables.customers import parse_customers
    from vrppc_cli.formats.vrplib import parse_vrplib

    context = context or Context()
    kind = recognise(text, file, context.renamed)
    if kind == "json":
        if (fleet, matrix, times) != (None, None, None):
            cause = (
                "an instance in JSON names no units, so it takes no --fleet, --matrix or --times"
            )
            raise InputError(cause, file)
        context.has_units = False
        instance = parse_instance(text, file)
    elif kind == "vrplib":
        instance = parse_vrplib(text, file, distances, fleet, matrix, context)
        return with_times(instance, times, matrix, context)
    elif kind == "table":
        sheet = TextSheet(text, file)
        instance = parse_customers(sheet, PurePath(file).stem, fleet, matrix, times, context)
    else:
        if kind == "classic":
            instance = parse_classic(text, file, context.ignored)
        elif kind == "solomon":
            instance = parse_solomon(text, file, fleet)
        elif kind == "cordeau":
            instance = parse_cordeau(text, file)
        else:
            instance = (parse_golden if kind == "golden" else parse_prins)(text, file, context)
        context.limited.update(context.limits)
        if instance.earliest.any() or instance.latest.min() < math.inf:
            context.limited.add("window")
        context.limited.update(limit_names(instance.fleet if fleet is None else fleet))
        instance = with_times(with_matrix(instance, matrix, context), times, matrix, context)
        instance = instance if fleet is None else replace(instance, fleet=fleet)
    return with_distances(instance, distances or instance.distances)


def with_matrix(instance: Instance, matrix: Sheet | None, context: Context) -> Instance:
    """The instance with the distances of `matrix`, as they stand there."""
    if matrix is None:
        return instance
    from vrppc_cli.formats.tables.roads import read_roads

    notes = list(instance.notes)
    roads = read_roads(matrix, place_ids(instance), context, notes)
    return with_ways(instance, "matrix", roads, distances="exact", notes=tuple(notes))


def with_times(
    instance: Instance, times: Sheet | None, matrix: Sheet | None, context: Context
) -> Instance:
    """The instance with the travel times of `times`, or with those that `matrix` has as well."""
    if times is None and matrix is None:
        return instance
    from vrppc_cli.formats.tables.roads import read_times

    notes = list(instance.notes)
    driving = read_times(times, matrix, place_ids(instance), context, notes)
    return (
        instance if driving is None else with_ways(instance, "times", driving, notes=tuple(notes))
    )


def recognise(text: str, file: str, renamed: Renamed) -> Format:
    """The format that the first lines show."""
    from vrppc_cli.formats.cordeau import is_cordeau
    from vrppc_cli.formats.golden import is_golden
    from vrppc_cli.formats.prins import is_prins
    from vrppc_cli.formats.solomon import is_solomon
    from vrppc_cli.formats.tables.customers import is_customer_table

    if re.match(r'\s*\{\s*["}]', text) or '"vrppc-instance"' in text[:1000]:
        return "json"
    lines, head, keys = Lines(text), [], set()
    with located(file):
        for line in islice(lines, MAX_TITLE_LINES):
            key, value = line.keyword((*_VRPLIB_KEYS, "CUSTOMERS"))
            if key in _VRPLIB_KEYS:  # unless it is a customer's id
                above = TextSheet(text[: lines.position], file)
                return "table" if is_customer_table(above, renamed) else "vrplib"
            head.append(line)
            keys.add(key if value.text else "")
    heading = any(NODE_HEADING.match(line.text) for line in head)
    if heading and keys & {"CUSTOMERS", "VEHICLES"}:
        return "classic"
    uncommented = TextSheet("\n".join(line.text.partition("//")[0] for line in head), file)
    with located(file):
        if is_prins(text) and not is_customer_table(uncommented, renamed):
            return "prins"
    is_table = is_customer_table(TextSheet(text, file), renamed)
    if is_solomon(head, is_table):
        return "solomon"
    if is_table:
        return "table"
    if heading or "CUSTOMERS" in keys:
        return "classic"
    with located(file):
        if is_golden(text):
            return "golden"
        if is_cordeau(text):
            return "cordeau"
    if keys & {"NAME", "COMMENT", "TYPE"}:
        return "vrplib"
    if head and re.match(r"(?i)Route\s*#", head[0].text):
        raise InputError("this is a solution, not an instance", file, head[0].number)
    if _is_any_table(TextSheet(text, file)):
        return "table"
    unknown = (
        "unknown format: expected a classic, VRPLIB, Golden, Prins, Solomon or Cordeau file, or a "
        "table with the columns x, y and demand, separated by commas, semicolons or tabs"
    )
    raise InputError(unknown, file, head[0].number if head else 1)


def _is_any_table(sheet: TextSheet) -> bool:
    """Whether a line of headings, in whatever language, stands above two as wide with numbers."""
    from vrppc_cli.formats.tables.columns import find_header, is_wordy
    from vrppc_cli.formats.tables.customers import COLUMNS

    header, _ = find_header(sheet, COLUMNS)
    top = [cells for start, cells in sheet.top(header.delimiter) if start.line >= header.line]
    rows = [cells for cells in top[1:] if any(cell.strip()[:1].isdigit() for cell in cells)]
    alike = [cells for cells in rows if len(cells) == len(top[0]) > 1]
    return len(alike) >= 2 and any(map(is_wordy, top[0]))
