"""Distances as rows of from, to and distance. For 2,000 customers that is 4 million rows."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Ignored
from vrppc_cli.formats.distance_cells import read_distances, with_closed_roads
from vrppc_cli.formats.notation import Notation
from vrppc_cli.formats.tables.columns import Column, match_columns, spellings
from vrppc_cli.formats.tables.roads.network import SAMPLE, STRANGER, RoadTable
from vrppc_cli.formats.tables.sheet import Sheet, Start, TextSheet, filled_rows
from vrppc_cli.formats.tables.unread import ROAD_RULES, Unread, check_unread
from vrppc_cli.formats.text import quoted
from vrppc_cli.runtime.arrays import Bools, Floats, Longs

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
    distances: list[str] | Floats
    others: list[Sequence[str]]
    line_of: Callable[[int], int]


def read_named_pairs(sheet: Sheet, start: Start, network: RoadTable, ignored: Ignored) -> str:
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


def read_bare_pairs(sheet: Sheet, start: Start, network: RoadTable) -> None:
    network.notes.append("no header names the columns, so they are taken as from, to and distance")
    _read(sheet, _Layout(start, 0, (0, 1, 2), (), 3), network)


def _read(sheet: Sheet, layout: _Layout, network: RoadTable) -> list[set[str]]:
    """Fill the network, and return values of each other column."""
    sample, place = islice(filled_rows(sheet, layout.start), layout.skip, SAMPLE), layout.places[2]
    notation = network.notation(layout.start, (row[place] for _, row in sample if row[place:]))
    if isinstance(sheet, TextSheet) and len(sheet.text) >= _LARGE:
        with suppress(ValueError):  # the slower way then reads it, or names the faulty line
            return _enter(
                layout, network, notation, _quick_batches(sheet, layout, network, notation)
            )
    return _enter(layout, network, notation, _batches(sheet, layout, network))


def _enter(
    layout: _Layout, network: RoadTable, notation: Notation, batches: Iterator[_Batch]
) -> list[set[str]]:
    network.start_pairs()
    values: list[set[str]] = [set() for _ in layout.others]
    for tails, heads, cells, others, line_of in batches:
        known = (tails != STRANGER) & (heads != STRANGER)
        network.listed[tails[known]] = network.listed[heads[known]] = True
        used = known & (tails != heads)
        lengths = _lengths(cells, used, line_of, notation)
        roads = tails[used], heads[used]
        before = network.matrix[roads]
        network.matrix[roads] = lengths
        clash = (network.matrix[roads] != lengths) | (~np.isnan(before) & (before != lengths))
        if clash.any():
            row = int(np.flatnonzero(used)[clash.argmax()])
            start, end = (quoted(network.ids[nodes[row]]) for nodes in (tails, heads))
            cause = f"the road from {start} to {end} has two different distances"
            raise InputError(cause, line=line_of(row))
        for seen, column in zip(values, others, strict=True):
            new = islice(dict.fromkeys(column), max(0, _JUDGED - len(seen)))
            seen.update(cell.strip().casefold() for cell in new)
    return values


def _lengths(
    cells: list[str] | Floats, used: Bools, line_of: Callable[[int], int], notation: Notation
) -> Floats:
    """The distances in the `used` rows. The other rows may hold anything."""
    if isinstance(cells, list):
        for row in np.flatnonzero(~used).tolist():
            cells[row] = "0"
        return read_distances(cells, line_of, notation)[used]
    if (lengths := with_closed_roads(cells[used])) is None:
        raise ValueError("a distance is out of range")
    return lengths


def _batches(sheet: Sheet, layout: _Layout, network: RoadTable) -> Iterator[_Batch]:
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


def _quick_batches(
    sheet: TextSheet, layout: _Layout, network: RoadTable, notation: Notation
) -> Iterator[_Batch]:
    """The same from pandas's parser. Raises `ValueError` unless all rows are whole and regular."""
    import pandas

    delimiter, data, offset = layout.start.delimiter, sheet.text.encode(), 0
    for _ in range(layout.start.line - 1 + layout.skip):
        offset = data.index(b"\n", offset) + 1
    unexplained, quotes = data.count(delimiter.encode(), offset), data.find(b'"', offset) >= 0
    stream = io.BytesIO(data)
    stream.seek(offset)
    ends, options = layout.places[:2], _number_options(pandas.__version__, notation, delimiter)
    kinds = dict.fromkeys(range(layout.width), "object")  # "category" would make 7 of 007
    if options:
        del kinds[layout.places[2]]  # numbers, in each batch that has nothing else there
    empty: Any = {layout.places[2]: [""]}
    with pandas.read_csv(
        stream,
        sep=delimiter,
        header=None,
        dtype=kinds,
        keep_default_na=False,
        na_values=empty,
        skipinitialspace=True,
        chunksize=_BATCH,
        low_memory=False,
        **options,
    ) as frames:
        for frame in frames:
            if frame.shape[1] != layout.width:
                raise ValueError("the rows are not as wide as the header")
            unexplained -= len(frame) * (layout.width - 1)
            distances = _distances(frame[layout.places[2]])
            if quotes and isinstance(distances, list):
                unexplained -= "".join(distances).count(delimiter)
            codes, labels = {}, {}
            for place in range(layout.width):
                if place == layout.places[2]:
                    continue
                codes[place], found = pandas.factorize(frame[place].to_numpy())
                labels[place] = found.tolist()
                if codes[place].min() < 0:
                    raise ValueError("a row has too few cells")
                if quotes:
                    inside = np.array([text.count(delimiter) for text in labels[place]])
                    unexplained -= int(inside[codes[place]].sum())
            if not all(label.strip() for place in ends for label in labels[place]):
                raise ValueError("an id is missing")
            tails, heads = (
                np.array([nodes[label] for label in labels[place]])[codes[place]]
                for place, nodes in zip(ends, (network.nodes, network.targets), strict=True)
            )
            yield _Batch(tails, heads, distances, [labels[p] for p in layout.others], lambda _: 0)
    if unexplained:  # pandas fills a short row up
        raise ValueError("a row has too few or too many cells")


def _number_options(version: str, notation: Notation, delimiter: str) -> dict[str, Any]:
    """How pandas reads the file's numbers exactly. Empty if it cannot be left to pandas."""
    mark = "." if notation.decimal_points else "," if notation.decimal_commas else None
    if mark in (None, delimiter):
        return {}
    exact = tuple(map(int, version.split(".")[:2])) >= (3, 1)  # which drops the option
    return {"decimal": mark} | ({} if exact else {"float_precision": "round_trip"})


def _distances(series: Any) -> list[str] | Floats:
    if series.dtype.kind in "iuf":
        values = np.array(series, np.float64)
        values[np.isnan(values)] = np.inf  # an empty cell
        return values
    return list(map(str, series.fillna("").tolist()))
