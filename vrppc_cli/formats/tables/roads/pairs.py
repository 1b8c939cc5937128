"""Distances as rows of from, to and distance. For 2,000 customers that is 4 million rows."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.distance_cells import with_closed_roads
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import Heading
from vrppc_cli.formats.notation import Notation
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.cell_units import is_row_of_units, with_units
from vrppc_cli.formats.tables.columns import Column, Header
from vrppc_cli.formats.tables.roads.network import SAMPLE, STRANGER, RoadTable
from vrppc_cli.formats.tables.roads.pair_columns import (
    COLUMNS,
    DURATION,
    check_others,
    complete,
    names_times,
    times_place,
)
from vrppc_cli.formats.tables.sheet import Sheet, Start, TextSheet, filled_rows
from vrppc_cli.formats.tables.units import kind_of
from vrppc_cli.formats.tables.values import Unread
from vrppc_cli.formats.text import quoted
from vrppc_cli.runtime.arrays import Bools, Floats, Longs

_FIRST = 500  # rows by which the columns are told apart
_BATCH = 100_000  # rows at a time
_LARGE = 2_000_000  # characters, from which pandas saves more time than importing it takes
_JUDGED = 1_000  # different values, by which a column that is not read is judged


class _Layout(NamedTuple):
    """`skip` counts the header's rows. `places` are those of from, to and distance."""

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


def read_named_pairs(
    sheet: Sheet, start: Start, network: RoadTable, context: Context, obstacles: Obstacles
) -> Heading:
    """Fill the network, and return the heading of the distances."""
    titles, *rows = [row for _, row in islice(filled_rows(sheet, start), _FIRST)] or [[]]
    skip = 1
    dashes = bool(rows) and not "".join(rows[0]).strip(" -")
    if dashes or (rows and is_row_of_units(rows[0]) and not all(rows[0])):  # m may be a place
        titles, skip = with_units(titles, rows.pop(0)), 2
    columns = COLUMNS | {"duration": Column((), kinds=DURATION.kinds)}  # only if `--column` says so
    header = Header(titles, columns, context, sheet.file, start.line, obstacles)
    directed = complete(header, rows, network.nodes, network.notes, obstacles)
    measure = "distance" if "distance" in header.places else "duration"
    beside = times_place(header, rows) if measure == "distance" else None
    if beside is not None and network.measure == "times":
        if "duration" not in header.places:
            header.take("duration", beside)
        header.dropped.add(header.places["distance"])
        measure = "duration"
    elif beside is not None and context.timed and not context.has_times:
        context.roads_have_times = True
        if "duration" not in header.places:
            header.take("duration", beside)
    places = [header.places[name] for name in ("from", "to", measure)]
    settled = {*places, *header.dropped, *([beside] if context.roads_have_times else [])}
    others = [p for p, title in enumerate(titles) if title and p not in settled]
    width = max(place for place, title in enumerate(titles) if title or place in places) + 1
    values = [dict.fromkeys(row[p] for row in rows if row[p:]) for p in others]  # if `_read` fails
    with obstacles.step():
        values = _read(sheet, _Layout(start, skip, places, others, width), network)
    unread = {p: Unread(titles[p], list(seen)) for p, seen in zip(others, values, strict=True)}
    timed = context.timed and not context.has_times and network.measure == "distance"
    remarks = check_others(unread, header, rows, timed, obstacles)
    if network.measure == "distance" or not context.roads_have_times:  # else they are noted
        network.notes += remarks
    if not (directed or np.array_equal(network.matrix, network.matrix.T, equal_nan=True)):
        a, b = (titles[place] for place in places[:2])
        flags = f"{column_flag(b, 'from')} {column_flag(a, 'to')}"
        network.notes.append(
            f"the roads differ by direction, and are taken to lead from {quoted(a)} to "
            f"{quoted(b)}; for the reverse, add {flags}"
        )
    obstacles.check()
    heading = header.headings[measure]
    if heading.renamed and not kind_of(heading.unit) and names_times(heading.title):
        return heading._replace(name="duration")  # `--column` lets times serve as the distances
    return heading


def read_bare_pairs(sheet: Sheet, start: Start, network: RoadTable) -> None:
    taken = f"from, to and {network.noun}"
    network.notes.append(f"no header names the columns, so they are taken as {taken}")
    _read(sheet, _Layout(start, 0, (0, 1, 2), (), 3), network)


def _read(sheet: Sheet, layout: _Layout, network: RoadTable) -> list[dict[str, None]]:
    """Fill the network, and return values of each other column, in their order."""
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
) -> list[dict[str, None]]:
    network.start_pairs()
    values: list[dict[str, None]] = [{} for _ in layout.others]
    for tails, heads, cells, others, line_of in batches:
        known = (tails != STRANGER) & (heads != STRANGER)
        network.listed[tails[known]] = network.listed[heads[known]] = True
        used = known & (tails != heads)
        lengths = _lengths(cells, used, line_of, network, notation)
        roads = tails[used], heads[used]
        before = network.matrix[roads]
        network.matrix[roads] = lengths
        clash = (network.matrix[roads] != lengths) | (~np.isnan(before) & (before != lengths))
        if clash.any():
            row = int(np.flatnonzero(used)[clash.argmax()])
            start, end = (quoted(network.ids[nodes[row]]) for nodes in (tails, heads))
            cause = f"the road from {start} to {end} has two different {network.noun}s"
            raise InputError(cause, line=line_of(row))
        for seen, column in zip(values, others, strict=True):
            new = islice(dict.fromkeys(column), max(0, _JUDGED - len(seen)))
            seen.update((cell if cell.strip() == cell else cell.strip(), None) for cell in new)
    return values


def _lengths(
    cells: list[str] | Floats,
    used: Bools,
    line_of: Callable[[int], int],
    network: RoadTable,
    notation: Notation,
) -> Floats:
    """The distances in the `used` rows. The other rows may hold anything."""
    if isinstance(cells, list):
        for row in np.flatnonzero(~used).tolist():
            cells[row] = "0"
        return network.values(cells, line_of, notation)[used]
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
