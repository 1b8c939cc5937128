"""Distances as rows of from, to and distance. For 2,000 customers that is 4 million rows."""

import io
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from vrppc_cli.arrays import Longs
from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Ignored
from vrppc_cli.formats.distance_cells import read_distances
from vrppc_cli.formats.tables.columns import Column, match_columns, spellings
from vrppc_cli.formats.tables.roads.network import SAMPLE, STRANGER, Network, Nodes
from vrppc_cli.formats.tables.sheet import Sheet, Start, TextSheet, filled_rows
from vrppc_cli.formats.tables.unread import ROAD_RULES, Unread, check_unread
from vrppc_cli.formats.text import quoted

_FROM = "from origin source src start input von origem origen origine de"
_TO = "to destination dest dst target end nach ziel destino destinazione para vers"
_END = "- id name node customer location"
COLUMNS = {
    "from": Column(("from",), (*spellings(_FROM, _END), "i"), label=True),
    "to": Column(("to",), (*spellings(_TO, _END), "j"), label=True),
    "distance": Column(
        ("distance",),
        (
            *spellings("- road driving travel total", "distance distances dist length"),
            *("km", "kilometres", "kilometers", "miles", "metres", "meters"),
            *("entfernung", "distanz", "distancia", "distância", "distanza", "afstand"),
        ),
    ),
}
_BATCH = 100_000  # rows at a time
_LARGE = 2_000_000  # characters, from which pandas saves more time than importing it takes
_JUDGED = 1_000  # different values, by which a column that is not read is judged


class _Layout(NamedTuple):
    """`skip` is 1 if there is a header. `places` are those of from, to and distance."""

    start: Start
    skip: int
    places: Sequence[int]
    others: Sequence[int]
    width: int


class _Batch(NamedTuple):
    tails: Longs
    heads: Longs
    distances: list[str]
    others: list[Sequence[str]]
    line_of: Callable[[int], int]


def read_named_pairs(sheet: Sheet, start: Start, network: Network, ignored: Ignored) -> str:
    """Fill the network, and return the heading of the distances."""
    _, titles = next(filled_rows(sheet, start), (start.line, []))
    dropped = ignored.among(titles)
    kept = {place: title for place, title in enumerate(titles) if title and place not in dropped}
    matches = match_columns(kept, COLUMNS, start.line)
    if missing := [column for column in COLUMNS if column not in matches]:
        found = ", ".join(map(quoted, filter(None, titles[:12])))
        cause = f"there is no column {' or '.join(missing)}; the header has {found}"
        raise InputError(cause, line=start.line)
    places = [match.place for match in matches.values()]
    others = [place for place in kept if place not in places]
    width = max(place for place, title in enumerate(titles) if title) + 1
    values = _read(sheet, _Layout(start, 1, places, others, width), network)
    unread = [Unread(titles[p], sorted(seen)) for p, seen in zip(others, values, strict=True)]
    check_unread(unread, ROAD_RULES, (), start.line)
    if unread:
        listed = ", ".join(quoted(column.title) for column in unread)
        network.notes.append(f"ignored column{'s' * (len(unread) > 1)}: {listed}")
    return titles[places[2]]


def read_bare_pairs(sheet: Sheet, start: Start, network: Network) -> None:
    network.notes.append("no header names the columns, so they are taken as from, to and distance")
    _read(sheet, _Layout(start, 0, (0, 1, 2), (), 3), network)


def _read(sheet: Sheet, layout: _Layout, network: Network) -> list[set[str]]:
    """Fill the network, and return values of each other column."""
    network.targets = Nodes(network.ids)
    if isinstance(sheet, TextSheet) and len(sheet.text) >= _LARGE:
        with suppress(ValueError):  # the slower way then reads it, or names the faulty line
            return _enter(sheet, layout, network, _quick_batches(sheet, layout, network))
        network.matrix.fill(math.nan)
        network.listed.fill(False)
    return _enter(sheet, layout, network, _batches(sheet, layout, network))


def _enter(
    sheet: Sheet, layout: _Layout, network: Network, batches: Iterator[_Batch]
) -> list[set[str]]:
    sample, place = islice(filled_rows(sheet, layout.start), layout.skip, SAMPLE), layout.places[2]
    notation = network.notation(layout.start, (row[place] for _, row in sample if row[place:]))
    values: list[set[str]] = [set() for _ in layout.others]
    for tails, heads, texts, others, line_of in batches:
        known = (tails != STRANGER) & (heads != STRANGER)
        network.listed[tails[known]] = network.listed[heads[known]] = True
        used = known & (tails != heads)
        for row in np.flatnonzero(~used).tolist():
            texts[row] = "0"
        lengths = read_distances(texts, line_of, notation)[used]
        roads = tails[used], heads[used]
        before = network.matrix[roads]
        network.matrix[roads] = lengths
        clash = (network.matrix[roads] != lengths) | (~np.isnan(before) & (before != lengths))
        if clash.any():
            row = int(np.flatnonzero(used)[clash.argmax()])
            start, end = (quoted(network.ids[nodes[row]]) for nodes in (tails, heads))
            cause = f"the road from {start} to {end} has two different distances"
            raise InputError(cause, line=line_of(row))
        for seen, cells in zip(values, others, strict=True):
            new = islice(dict.fromkeys(cells), max(0, _JUDGED - len(seen)))
            seen.update(cell.strip().casefold() for cell in new)
    return values


def _batches(sheet: Sheet, layout: _Layout, network: Network) -> Iterator[_Batch]:
    source = islice(filled_rows(sheet, layout.start), layout.skip, None)
    while batch := list(islice(source, _BATCH // 100)):
        lines, rows = zip(*batch, strict=True)
        for line, row in batch:
            if len(row) <= max(layout.places) or any(row[layout.width :]):
                cause = f"the row has {len(row)} cells, but {layout.width} are expected"
                raise InputError(cause, line=line)
            if not (row[layout.places[0]] and row[layout.places[1]]):
                raise InputError("the id is missing", line=line)
        tails = np.array([network.nodes[row[layout.places[0]]] for row in rows])
        heads = np.array([network.targets[row[layout.places[1]]] for row in rows])
        texts = [row[layout.places[2]] for row in rows]
        others: list[Sequence[str]] = [[row[p] for row in rows if row[p:]] for p in layout.others]
        yield _Batch(tails, heads, texts, others, lines.__getitem__)


def _quick_batches(sheet: TextSheet, layout: _Layout, network: Network) -> Iterator[_Batch]:
    """The same from pandas's parser. Raises `ValueError` unless all rows are whole and regular."""
    import pandas

    delimiter, data, offset = layout.start.delimiter, sheet.text.encode(), 0
    for _ in range(layout.start.line - 1 + layout.skip):
        offset = data.index(b"\n", offset) + 1
    unexplained, quotes = data.count(delimiter.encode(), offset), data.find(b'"', offset) >= 0
    stream = io.BytesIO(data)
    stream.seek(offset)
    ends = layout.places[:2]
    with pandas.read_csv(
        stream,
        sep=delimiter,
        header=None,
        dtype={place: "category" if place in ends else "object" for place in range(layout.width)},
        na_filter=False,
        skipinitialspace=True,
        chunksize=_BATCH,
    ) as frames:
        for frame in frames:
            if frame.shape[1] != layout.width:
                raise ValueError("the rows are not as wide as the header")
            cells = {p: frame[p].tolist() for p in range(layout.width) if p not in ends}
            unexplained -= len(frame) * (layout.width - 1)
            if quotes:
                unexplained -= sum("".join(texts).count(delimiter) for texts in cells.values())
            nodes = []
            for place, known in zip(ends, (network.nodes, network.targets), strict=True):
                labels, codes = frame[place].cat.categories, frame[place].cat.codes.to_numpy()
                if not all(label.strip() for label in labels):
                    raise ValueError("an id is missing")
                unexplained -= int(
                    np.array([text.count(delimiter) for text in labels])[codes].sum()
                )
                nodes.append(np.array([known[label] for label in labels])[codes])
            others = [cells[place] for place in layout.others]
            yield _Batch(nodes[0], nodes[1], cells[layout.places[2]], list(others), lambda _: 0)
    if unexplained:  # pandas fills a short row up
        raise ValueError("a row has too few or too many cells")
