"""File formats. An instance's format is recognised by its content, never by its name."""

import re
from dataclasses import replace
from itertools import islice
from typing import Literal

from vrppc_cli.errors import InputError
from vrppc_cli.formats.classic import NODE_HEADING, parse_classic
from vrppc_cli.formats.customers import is_customer_table, parse_customers
from vrppc_cli.formats.fleet import Fleet
from vrppc_cli.formats.lines import MAX_TITLE_LINES, Lines
from vrppc_cli.formats.text import located
from vrppc_cli.formats.vrplib import parse_vrplib
from vrppc_cli.instance import Instance, with_distances
from vrppc_cli.options import DistanceRule

Format = Literal["classic", "vrplib", "table"]

_VRPLIB_KEYS = (
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_SECTION",
    "NODE_COORD_SECTION",
    "DEMAND_SECTION",
)
# How other collections of routing instances start.
_FOREIGN = {
    r"(?i)READY[ _]TIME\s+DUE": "this is a Solomon file: time windows are not modelled",
    r"\A2(\s+\d+){3}\n": "this is a Cordeau file: several depots are not modelled",
    r"\A[14-7](\s+\d+){3}\n": "this is a Cordeau file: periods and time windows are not modelled",
    r"(?i)\ARoute\s*#": "this is a solution, not an instance",
}


def parse_text(
    text: str, file: str, *, distances: DistanceRule | None = None, fleet: Fleet | None = None
) -> Instance:
    """The instance in `text`. `distances` and `fleet` replace what it says, or fails to say."""
    kind = recognise(text, file)
    if kind == "vrplib":
        return parse_vrplib(text, file, distances=distances, fleet=fleet)
    if kind == "table":
        instance = parse_customers(text, file, fleet)
    else:
        instance = parse_classic(text, file)
        instance = instance if fleet is None else replace(instance, fleet=fleet)
    return with_distances(instance, distances or instance.distances)


def recognise(text: str, file: str) -> Format:
    """The format that the first lines show."""
    lines, head, keys = Lines(text), [], set()
    with located(file):
        for line in islice(lines, MAX_TITLE_LINES):
            key, value = line.keyword((*_VRPLIB_KEYS, "CUSTOMERS"))
            if key in _VRPLIB_KEYS:  # unless it is a customer's id
                return "table" if is_customer_table(text[: lines.position]) else "vrplib"
            head.append(line)
            keys.add(key if value.text else "")
    heading = any(NODE_HEADING.match(line.text) for line in head)
    if heading and keys & {"CUSTOMERS", "VEHICLES"}:
        return "classic"
    if is_customer_table(text):
        return "table"
    if heading or "CUSTOMERS" in keys:
        return "classic"
    if keys & {"NAME", "COMMENT", "TYPE"}:
        return "vrplib"
    start = "".join(f"{line.text}\n" for line in head[:10])
    cause = next(
        (cause for pattern, cause in _FOREIGN.items() if re.search(pattern, start)),
        "unknown format: expected a classic or VRPLIB file, or a table with the columns "
        "x, y and demand, separated by commas, semicolons or tabs",
    )
    raise InputError(cause, file, head[0].number if head else 1)
