"""Road distances by customer id: a square table, or one row for each pair."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from vrppc_cli.arrays import Floats
from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.distance_cells import read_distances
from vrppc_cli.formats.headings import Heading, bracketed_unit, words
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.formats.tables.columns import Column, find_header, match_columns, spellings
from vrppc_cli.formats.tables.sheet import DELIMITERS, Row, Sheet, Start, filled_rows, is_blank
from vrppc_cli.formats.tables.units import is_unit
from vrppc_cli.formats.tables.unread import ROAD_RULES, Unread, check_unread
from vrppc_cli.formats.text import located, quoted

_END = "- id name node customer location"
_COLUMNS = {
    "from": Column(("from",), (*spellings("from origin source start", _END), "i"), label=True),
    "to": Column(("to",), (*spellings("to destination dest target end", _END), "j"), label=True),
    "distance": Column(
        ("distance",),
        (
            *spellings("- road driving travel total", "distance distances dist length"),
            *("km", "kilometres", "kilometers", "miles", "metres", "meters"),
        ),
    ),
}
_SAMPLE = 20_000  # cells that show the notation
_BATCH = 500  # pairs at a time; more would keep the garbage collector busy
_STRANGER = -1  # the node of an id that the instance does not have


def read_roads(sheet: Sheet, ids: Sequence[str], context: Context, notes: list[str]) -> Floats:
    """The distances between the nodes with these ids, with `inf` for a closed road."""
    with located(sheet.file):
        remarks: list[str] = []
        roads = _Roads(sheet, ids, context, remarks)
        start, matches = find_header(sheet, _COLUMNS)
        if matches >= 2:
            roads.read_named_pairs(start)
        else:
            roads.read_by_ids()
        matrix = roads.finish()
    notes.extend(f"{sheet.file}: {remark}" for remark in remarks)
    return matrix


class _Nodes(dict[str, int]):
    """The node of each label. One that is no id may still be a single id spelled another way."""

    def __init__(self, ids: Sequence[str]) -> None:
        super().__init__({name: node for node, name in enumerate(ids)})
        self._loose: dict[str, int] = {}
        for node, key in enumerate(map(_loosely, ids)):
            self._loose[key] = _STRANGER if key in self._loose else node
        self._loose.setdefault("depot", 0)

    def __missing__(self, label: str) -> int:
        self[label] = self.find(label)
        return self[label]

    def find(self, label: str) -> int:
        """Like a look-up, but the label is not remembered as one that the file uses."""
        node = self.get(label.strip())
        return self._loose.get(_loosely(label), _STRANGER) if node is None else node

    def strangers(self) -> list[str]:
        return [label for label, node in self.items() if node == _STRANGER and label.strip()]


def _loosely(label: str) -> str:
    """Spreadsheets and programs change an id's letter case, and make 7 or 7.0 of 007."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]0{1,2})?", text[:100])
    return number[1] if number else text


class _Roads:
    """The matrix as it is filled. NaN stands for a pair that the file has not given."""

    def __init__(
        self, sheet: Sheet, ids: Sequence[str], context: Context, notes: list[str]
    ) -> None:
        self._sheet, self._ids, self._context, self._notes = sheet, ids, context, notes
        self._nodes = _Nodes(ids)
        self._matrix = np.full((len(ids), len(ids)), math.nan)
        self._listed = np.zeros(len(ids), np.bool_)
        self._set_unit("", "")

    def read_named_pairs(self, start: Start) -> None:
        rows = filled_rows(self._sheet, start)
        _, titles = next(rows)
        dropped = self._context.ignored.among(titles)
        kept = {p: title for p, title in enumerate(titles) if title and p not in dropped}
        matches = match_columns(kept, _COLUMNS, start.line)
        if missing := [column for column in _COLUMNS if column not in matches]:
            found = ", ".join(map(quoted, filter(None, titles[:12])))
            cause = f"there is no column {' or '.join(missing)}; the header has {found}"
            raise InputError(cause, line=start.line)
        place, unit = matches["distance"]
        self._set_unit(titles[place], unit or titles[place])
        places = [match.place for match in matches.values()]
        others = {p: title for p, title in kept.items() if p not in places}
        width = max(p for p, title in enumerate(titles) if title) + 1
        values: dict[int, set[str]] = {place: set() for place in others}
        for batch in self._read_pairs(start, 1, places, width):
            for place, seen in values.items():
                if len(seen) < _BATCH:  # enough to judge the column by
                    seen.update(row[place].strip().casefold() for row in batch if row[place:])
        unread = (Unread(title, sorted(values[place])) for place, title in others.items())
        check_unread(unread, ROAD_RULES, (), start.line)
        if others:
            listed = ", ".join(map(quoted, others.values()))
            self._notes.append(f"ignored column{'s' * (len(others) > 1)}: {listed}")

    def read_by_ids(self) -> None:
        """Read a square table under the line with the most ids, or else pairs with no header."""
        best, most, pairs = None, 0, None
        for start, cells in self._sheet.top(DELIMITERS + " "):
            nodes = [self._nodes.find(cell) for cell in cells[: 10 * len(self._ids) + _SAMPLE]]
            count = len(set(nodes) - {_STRANGER})
            if count > most:
                best, most = start, count
            if count == len(self._ids):
                break
            three = len(cells) >= 3 and not "".join(cells[3:]).strip()
            if three and not pairs and _STRANGER not in nodes[:2] and most <= 3:
                pairs = start
        if pairs and most < len(self._ids):
            self._notes.append("there is no header, so the columns are from, to and distance")
            first = next(
                (s for s, cells in self._sheet.top(pairs.delimiter) if _is_pair(cells)), pairs
            )
            for _ in self._read_pairs(min(first, pairs), 0, [0, 1, 2], 3):
                pass
        elif best and 2 * most >= len(self._ids):
            self._read_square(best)
        else:
            some = ", ".join(map(quoted, self._ids[:3]))
            raise InputError(
                f"expected a table with the ids ({some}...) above its columns and before its rows, "
                "or the columns from, to and distance",
                line=1,
            )

    def finish(self) -> Floats:
        matrix = self._matrix
        self._check_listed(self._listed, "is in no row")
        np.fill_diagonal(matrix, 0.0)
        absent = np.isnan(matrix)
        # In a triangle, each node lacks a different number of roads.
        if len(matrix) > 2 and (absent ^ absent.T).sum() == matrix.size - len(matrix):  # noqa: SIM102
            if len(np.unique(absent.sum(axis=1))) == len(matrix):
                raise InputError(
                    "each distance is given in one direction only, which leaves no way back: "
                    "give both directions, with inf for a closed road"
                )
        matrix[absent] = math.inf
        if closed := int(np.isinf(matrix).sum()):
            self._notes.append(f"{closed} of the {matrix.size - len(matrix)} roads are closed")
        if strangers := self._nodes.strangers():
            more = f" and {len(strangers) - 3} more" if strangers[3:] else ""
            listed = ", ".join(map(quoted, strangers[:3]))
            self._notes.append(f"ignored, since no customer has that id: {listed}{more}")
        return matrix

    def _read_square(self, start: Start) -> None:
        labels, rows = self._square_rows(start)
        columns = np.array([self._nodes[label] for label in labels])
        wanted = np.flatnonzero(columns != _STRANGER)
        counts = np.bincount(columns[wanted], minlength=len(self._ids))
        self._check_listed(counts > 0, "has no column", start.line)
        if counts.max() > 1:
            twice = quoted(self._ids[int(counts.argmax())])
            raise InputError(f"the id {twice} has two columns", line=start.line)
        places = wanted[np.argsort(columns[wanted])].tolist()
        sample = list(islice(rows, 1 + _SAMPLE // len(labels)))
        texts = (row[place + 1] for _, row in sample for place in places if row[place + 1 :])
        notation = self._notation(start, texts)
        for line, (label, *cells) in chain(sample, rows):
            if len(cells) < len(labels) or any(cells[len(labels) :]):
                cause = f"the row has {len(cells)} distances, but the header has {len(labels)} ids"
                raise InputError(cause, line=line)
            if not label:
                raise InputError("the id is missing", line=line)
            if (node := self._nodes[label]) == _STRANGER:
                continue
            if self._listed[node]:
                raise InputError(f"the id {quoted(label)} has two rows", line=line)
            self._listed[node] = True
            cells = [cells[place] for place in places]
            cells[node] = "0"
            self._matrix[node] = read_distances(cells, lambda _, line=line: line, notation)  # type: ignore[misc]
            if "" in cells:
                self._matrix[node, [not cell for cell in cells]] = math.nan
        self._check_listed(self._listed, "has no row")

    def _square_rows(self, start: Start) -> tuple[list[str], Iterator[Row]]:
        """The ids of the columns, and the rows, each with its id first."""
        rows = filled_rows(self._sheet, start)
        _, header = next(rows, (1, [""]))
        while len(header) > 1 and not header[-1]:
            header = header[:-1]
        nodes = [self._nodes.find(label) for label in header]
        if nodes[0] == _STRANGER or nodes[0] in nodes[1:]:  # the first cell is the corner
            top = list(islice(rows, 1))
            # Empty columns to the left of the table: the ids of the rows are in the first other.
            margin = min(next((p for p, c in enumerate(r) if c), 0) for _, r in [*top, (0, header)])
            self._set_unit(header[margin], bracketed_unit(header[margin]) or header[margin])
            rows = chain(top, rows)
            return header[margin + 1 :], ((line, row[margin:] or [""]) for line, row in rows)
        top = list(islice(rows, len(header)))
        if {self._nodes.find(row[0]) for _, row in top} == set(nodes) and all(
            len(row) > len(header) for _, row in top
        ):
            return header, chain(top, rows)
        if len(top) != len(header) or next(rows, None):
            cause = "the first row must hold the ids, and each other row start with one"
            raise InputError(cause, line=start.line)
        self._notes.append("the rows have no ids, so they are taken in the order of the columns")
        return header, ((line, [name, *row]) for name, (line, row) in zip(header, top, strict=True))

    def _read_pairs(
        self, start: Start, skip: int, places: Sequence[int], width: int
    ) -> Iterator[Sequence[list[str]]]:
        """Enter the rows after the first `skip`, and yield them in batches."""
        sample = islice(filled_rows(self._sheet, start), skip, _SAMPLE)
        notation = self._notation(start, (row[places[2]] for _, row in sample if row[places[2] :]))
        source = islice(self._sheet.rows(start), skip, None)
        while batch := list(islice(source, _BATCH)):
            lines, rows = zip(*batch, strict=True)
            if set(map(len, rows)) != {width} or not all(map(itemgetter(places[1]), rows)):
                batch = list(_whole_rows(batch, places, width))
                if not batch:
                    continue
                lines, rows = zip(*batch, strict=True)
            self._enter(lines, [list(map(itemgetter(place), rows)) for place in places], notation)
            yield rows

    def _enter(self, lines: Sequence[int], columns: list[list[str]], notation: Notation) -> None:
        *ends, texts = columns
        if "" in ends[0]:
            raise InputError("the id is missing", line=lines[ends[0].index("")])
        tails, heads = (np.fromiter(map(self._nodes.__getitem__, end), np.intp) for end in ends)
        known = (tails != _STRANGER) & (heads != _STRANGER)
        self._listed[tails[known]] = self._listed[heads[known]] = True
        used = known & (tails != heads)
        for place in np.flatnonzero(~used).tolist():
            texts[place] = "0"
        values = read_distances(texts, lines.__getitem__, notation)[used]
        tails, heads = tails[used], heads[used]
        before = self._matrix[tails, heads]
        self._matrix[tails, heads] = values
        clashes = (self._matrix[tails, heads] != values) | (~np.isnan(before) & (before != values))
        if clashes.any():
            place = int(np.flatnonzero(used)[clashes.argmax()])
            road = f"from {quoted(ends[0][place])} to {quoted(ends[1][place])}"
            raise InputError(f"the road {road} has two different distances", line=lines[place])

    def _notation(self, start: Start, texts: Iterator[str]) -> Notation:
        return Notation((Cell(text, 0) for text in texts), self._notes, start.usual_mark)

    def _set_unit(self, title: str, unit: str) -> None:
        last = "".join(words(unit)[-1:])
        unit = unit if is_unit(" ".join(words(unit))) else last if is_unit(last) else ""
        self._context.headings["distance"] = Heading(title, unit, self._sheet.file)

    def _check_listed(self, listed: np.ndarray, problem: str, line: int | None = None) -> None:
        """An absent id is more likely misspelled or new than cut off by closed roads."""
        if listed.all():
            return
        absent = np.flatnonzero(~listed)
        more = f", like {len(absent) - 1} more" if len(absent) > 1 else ""
        strangers = self._nodes.strangers()
        hint = f", while no customer has the id {quoted(strangers[0])}" if strangers else ""
        cause = f"the id {quoted(self._ids[absent[0]])} {problem}{more}{hint}"
        raise InputError(f"{cause}: give its distances, with inf for a closed road", line=line)


def _is_pair(cells: list[str]) -> bool:
    return len(cells) >= 3 and bool(re.fullmatch(r"\s*([0-9][0-9.,]*|inf)\s*", cells[2]))


def _whole_rows(batch: list[Row], places: Sequence[int], width: int) -> Iterator[Row]:
    """The rows that are not blank. One whose values may have slipped is refused."""
    for line, row in batch:
        cells = [cell.strip() for cell in row]
        if is_blank(cells):
            continue
        if len(row) <= max(places) or any(cells[width:]):
            raise InputError(f"the row has {len(row)} cells, but {width} are expected", line=line)
        if not cells[places[1]]:
            raise InputError("the id is missing", line=line)
        yield line, row
