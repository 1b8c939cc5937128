"""Ties a table of vehicles to the places: each row's depot, and the customers that it may serve."""

import re
from collections.abc import Sequence
from dataclasses import replace

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import ignore_flags
from vrppc_cli.formats.fleet import Fleet
from vrppc_cli.formats.notation import Cell, some_lines
from vrppc_cli.formats.roster import Roster
from vrppc_cli.formats.tables.columns import Column, spellings
from vrppc_cli.formats.tables.roads.network import STRANGER, Nodes, loosely
from vrppc_cli.formats.tables.values import says_nothing
from vrppc_cli.formats.text import quoted
from vrppc_cli.problem.instance import Instance, depot_ids

_VEHICLES = "vehicles vehicle vehicletypes vehicletype trucks truck trucktypes types"
ACCESS = Column(
    ("allowedvehicles",),
    (
        *spellings("allowed permitted compatible eligible", _VEHICLES),
        *spellings(_VEHICLES, "allowed permitted"),
        *spellings("required", "vehicle vehicletype truck trucktype"),
    ),
    label=True,
)
DEPOT = Column(("depot",), spellings("- home", "depot warehouse", "- id name"), label=True)


def barred_nodes(cells: Sequence[Cell], fleet: Fleet, roster: Roster | None) -> list[list[int]]:
    """By entry of the fleet, the nodes whose cells do not allow it. `cells` start at node 1."""
    labels = roster.labels if roster else [[kind.name] for kind in fleet]
    entries: dict[str, set[int]] = {}
    for entry, names in enumerate(labels):
        for name in filter(None, names):
            entries.setdefault(loosely(name), set()).add(entry)
    barred: list[list[int]] = [[] for _ in fleet]
    for node, (text, line) in enumerate(cells, 1):
        if loosely(text) not in entries and says_nothing(text) and text.casefold() != "none":
            continue
        allowed: set[int] = set()
        for name in _names(text, entries):
            if loosely(name) not in entries:
                known = list(dict.fromkeys(quoted(n) for names in labels for n in names if n))
                hint = f"there are {', '.join(known[:12])}" if known else "the fleet names none"
                cause = f"no vehicle has the name or the type {quoted(name)}; {hint}"
                raise InputError(cause, line=line)
            allowed |= entries[loosely(name)]
        for entry in set(range(len(fleet))) - allowed:
            barred[entry].append(node)
    return barred


def _names(text: str, known: dict[str, set[int]]) -> list[str]:
    """A comma or a semicolon separates names too, unless it is part of one."""
    parts = [text] if loosely(text) in known else text.split("|")
    pieces = ([part] if loosely(part) in known else re.split("[,;]", part) for part in parts)
    return [name.strip() for names in pieces for name in names if name.strip()] or [text]


def unknown_depot(cell: Cell, context: Context, hint: str) -> InputError:
    """The refusal of a vehicle's depot that no place is. `hint` says which there are."""
    heading = context.headings["depot"]
    cause = f"the depot {quoted(cell.text)} is not known: {hint}"
    flags = ignore_flags([heading.title])
    return InputError(f"{cause}; to start all from the first, add {flags}", heading.file, cell.line)


def with_duties(fleet: Fleet, instance: Instance, context: Context, notes: list[str]) -> Fleet:
    """The fleet with the depots, shifts and access that the tables give it."""
    if context.barred:
        fleet = tuple(
            replace(kind, barred=(*kind.barred, *nodes))
            for kind, nodes in zip(fleet, context.barred, strict=True)
        )
    if (roster := context.roster) is None:
        return fleet
    depots = _depots(roster, instance, context, notes)
    if not (any(depots) or "shift" in context.headings):
        return fleet
    return tuple(
        replace(kind, depot=depot, earliest=earliest, latest=latest)
        for kind, depot, (earliest, latest) in zip(fleet, depots, roster.shifts, strict=True)
    )


def _depots(roster: Roster, instance: Instance, context: Context, notes: list[str]) -> list[int]:
    """By row, the number of its depot. All may call an only depot by another name than its id."""
    ids = depot_ids(instance)
    numbers, file, first = Nodes(ids), roster.sheet.file, quoted(ids[0])
    named = roster.named_depots
    for cell in sorted(named.values(), key=lambda cell: cell.line):
        if numbers.find(cell.text) == STRANGER:
            if ids[1:] or len(named) > 1:
                raise unknown_depot(cell, context, f"there are {', '.join(map(quoted, ids[:12]))}")
            notes.append(
                f"{file}: the depot {quoted(cell.text)} is taken to be the only one, {first}"
            )
            return [0] * len(roster.depots)
    if ids[1:] and (empty := [cell for cell in roster.depots if not cell.text]):
        notes.append(
            f"{file}: there is no depot on {some_lines(empty)}, so it is the first, {first}"
        )
    return [numbers.find(cell.text) if cell.text else 0 for cell in roster.depots]
