"""Distances as a square table, from the row's id to the column's."""

import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.headings import words
from vrppc_cli.formats.notation import Notation
from vrppc_cli.formats.tables.roads.network import SAMPLE, STRANGER, RoadTable, loosely
from vrppc_cli.formats.tables.roads.pair_columns import starts_with_target
from vrppc_cli.formats.tables.sheet import Sheet, SheetRow, Start, filled_rows
from vrppc_cli.formats.text import quoted
from vrppc_cli.runtime.arrays import Floats

_FIRST = 3  # rows by which the column of ids is found
_SECOND_TABLE = "; the table is whole above this line, so if a second one follows, remove it"


def read_square(sheet: Sheet, start: Start, network: RoadTable) -> str:
    """Fill the network, and return the text in the table's corner."""
    corner, labels, rows = _labelled(filled_rows(sheet, start), network, start.line)
    fill_square(labels, rows, start, network)
    if words(corner)[:1] in (["to"], ["destination"]) or starts_with_target(corner):
        network.notes.append(
            f"distances are read from the row to the column, though the corner has {quoted(corner)}"
        )
    return corner


def fill_square(
    labels: list[str], rows: Iterator[SheetRow], start: Start, network: RoadTable
) -> None:
    """Fill the network from rows that start with their ids. `labels` are those of the columns."""
    places = _places(labels, network, start.line)
    sample = list(islice(rows, 1 + SAMPLE // len(labels)))
    notation = network.notation(start, (text for _, row in sample for text in row[1:]))
    for line, (label, *cells) in chain(sample, rows):
        hint = _SECOND_TABLE if network.listed.all() else ""
        if len(cells) < len(labels) or any(cells[len(labels) :]):
            cause = (
                f"the row has {len(cells)} {network.noun}s, but the header has {len(labels)} ids"
            )
            raise InputError(cause + hint, line=line)
        if not label:
            raise InputError(f"the id is missing{hint}", line=line)
        if (node := network.nodes[label]) == STRANGER:
            continue
        if network.listed[node]:
            raise InputError(f"the id {quoted(label)} has two rows{hint}", line=line)
        network.listed[node] = True
        network.matrix[node] = _values([cells[p] for p in places], node, line, network, notation)


def _values(
    cells: list[str], node: int, line: int, network: RoadTable, notation: Notation
) -> Floats:
    cells[node] = "0"
    values = network.values(cells, lambda _: line, notation)
    values[[place for place in np.flatnonzero(np.isinf(values)) if not cells[place]]] = math.nan
    return values


def _places(labels: list[str], network: RoadTable, line: int) -> list[int]:
    """By node, the place of its column among the labels."""
    nodes = np.array([network.nodes[label] for label in labels], np.intp)
    wanted = np.flatnonzero(nodes != STRANGER)
    counts = np.bincount(nodes[wanted], minlength=len(network.ids))
    network.check_listed(counts > 0, "has no column", line)
    if counts.max() > 1:
        twice = quoted(network.ids[int(counts.argmax())])
        raise InputError(f"the id {twice} has two columns", line=line)
    return list(wanted[np.argsort(nodes[wanted])].tolist())


def _ids_first(
    header: list[str], rows: Iterator[SheetRow], network: RoadTable
) -> tuple[list[str], Iterator[SheetRow]]:
    """The table with its column of ids moved to the front, if the first rows show it elsewhere."""
    top = list(islice(rows, _FIRST))
    labels = set(map(loosely, filter(None, header)))

    def has_ids(place: int) -> bool:
        return len({loosely(row[place]) for _, row in top if row[place:]} & labels) == len(top)

    def moved(row: list[str], place: int) -> list[str]:
        return [*(row[place : place + 1] or [""]), *row[:place], *row[place + 1 :]]

    others = (p for p, title in enumerate([*header, ""]) if network.nodes.find(title) == STRANGER)
    place = next(filter(has_ids, chain([0], others)), 0)
    return moved(header, place), ((line, moved(row, place)) for line, row in chain(top, rows))


def _labelled(
    rows: Iterator[SheetRow], network: RoadTable, line: int
) -> tuple[str, list[str], Iterator[SheetRow]]:
    """The corner, the ids of the columns, and the rows, each with its id first.

    R writes no corner, and pandas may write no ids before the rows.
    """
    _, header = next(rows, (line, [""]))
    while len(header) > 1 and not header[-1]:
        header = header[:-1]
    top = list(islice(rows, 1))
    margin = min(next((p for p, c in enumerate(row) if c), 0) for _, row in [*top, (0, header)])
    header = header[margin:]  # a table need not start in the first column
    rows = ((number, row[margin:] or [""]) for number, row in chain(top, rows))
    header, rows = _ids_first(header, rows, network)
    nodes = [network.nodes.find(label) for label in header]
    if nodes[0] == STRANGER or nodes[0] in nodes[1:]:
        return header[0], header[1:], rows
    top = list(islice(rows, 1))
    if top and any(top[0][1][len(header) :]):
        return "", header, chain(top, rows)
    top += islice(rows, len(header))
    if len(top) != len(header):
        cause = "the first row must hold the ids, and each other row must start with one"
        raise InputError(cause, line=line)
    if {network.nodes.find(row[0]) for _, row in top} == set(nodes) and len(top[0][1]) > len(
        header
    ):
        return "", header, iter(top)
    network.notes.append("the rows have no ids, so they are taken in the order of the columns")
    return "", header, ((n, [name, *row]) for name, (n, row) in zip(header, top, strict=True))
