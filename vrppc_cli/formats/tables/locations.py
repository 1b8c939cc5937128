"""Finds each customer in a table of roads: by its id, or by a column that names its place.

With such a column, several orders can go to one place.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import column_flag, left_out
from vrppc_cli.formats.headings import Heading
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.columns import Column, is_wordy, spellings
from vrppc_cli.formats.tables.excel_checks import check_label
from vrppc_cli.formats.tables.roads import Measure, read_roads, read_times
from vrppc_cli.formats.tables.roads.network import loosely
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.tables.values import Unread
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail, about
from vrppc_cli.runtime.arrays import Floats

COLUMN = Column(
    ("locationindex",),
    (
        *spellings("location loc matrix node place site point address stop", "index idx row"),
        *spellings("location loc matrix", "id no number code key -"),
    ),
    label=True,
)
_HEADER_LINES = 3
_LIKE_ZONES = r"^(loc(ation)?( code| key)?|matrix)$"
_LIKE_MATRIX = r"\w*matri[xzc]\w*"
_LIKE_INDEX = rf"\w*(inde(x|ks)|indice|indeksi|индекс)\w*|idx|{_LIKE_MATRIX}"


class Locations:
    """Reads the roads between the rows of `table`, in this `order` and with these `ids`."""

    def __init__(
        self, table: InputTable, order: Sequence[int], ids: Sequence[str], context: Context
    ) -> None:
        self._table, self._order, self._ids, self._context = table, order, ids, context
        self._labels, self._nodes = list(ids), list(range(len(ids)))  # by which roads are found

    def read(
        self, matrix: Sheet | None, times: Sheet | None, notes: list[str], obstacles: Obstacles
    ) -> tuple[Floats | None, Floats | None]:
        """The distances and the travel times, where given. Both go by the same places."""
        if matrix is None:
            return None, self._first(times, "times", notes, obstacles) if times else None
        roads = self._first(matrix, "distance", notes, obstacles)
        driving = read_times(times, matrix, self._labels, self._context, notes)
        if driving is not None and len(self._labels) < len(self._nodes):
            driving = driving[np.ix_(self._nodes, self._nodes)]
        return roads, driving

    def _first(
        self, matrix: Sheet, measure: Measure, notes: list[str], obstacles: Obstacles
    ) -> Floats:
        """A column of places that the roads do not have is passed over, unless it was chosen."""
        heading = self._context.headings.get("location")
        if heading and self._is_plain_code(heading):
            found: list[str] = []
            with suppress(InputError):
                roads = read_roads(matrix, self._ids, self._context, found, measure)
                self._table.put_back("location")
                notes += [*found, about(heading.file, _passed_over(heading.title))]
                return roads
        if heading:
            try:
                return self._by_location(matrix, measure, heading, notes)
            except InputError:
                self._table.put_back("location")
                if heading.renamed or self._is_meant(heading.title, matrix):
                    raise
            index = Unread(heading.title, []).named(_LIKE_INDEX)
            why = f"ignored column {quoted(heading.title)}, since the roads do not have its places"
            notes.append(about(heading.file, why if index else Detail(why)))
        try:
            roads = read_roads(matrix, self._ids, self._context, notes, measure)
        except InputError as error:
            with obstacles.step():
                raise
            if re.search(r"\bids?\b", error.cause):
                self._offer(self._naming_places(matrix)[:1], obstacles, ignorable=False)
            obstacles.check()
            raise
        suspects = [c for c in self._naming_places(matrix) if self._is_suspect(c)]
        doubtful = [column for column in suspects if not column.named(_LIKE_MATRIX)]
        notes += [about(self._table.file, _passed_over(column.title)) for column in doubtful]
        self._offer([c for c in suspects if c not in doubtful], obstacles, ignorable=True)
        return roads

    def _is_plain_code(self, heading: Heading) -> bool:
        """Whether it may as well hold zones, or the order of an earlier tour."""
        column = Unread(heading.title, [cell.text for cell in self._table.columns["location"]])
        zones = len(set(column.stated)) < len(column.stated) and column.named(_LIKE_ZONES)
        return ((zones and column.whole) or column.named("^stop")) and not heading.renamed

    def _by_location(
        self, matrix: Sheet, measure: Measure, heading: Heading, notes: list[str]
    ) -> Floats:
        cells = [self._table.columns["location"][row] for row in self._order]
        cells[0] = cells[0]._replace(text=cells[0].text or self._ids[0])
        for cell in cells:
            check_label(cell, "location")
            if not cell.text:
                raise InputError("the location is missing", line=cell.line)
        places: dict[str, int] = {}
        nodes = [places.setdefault(cell.text, len(places)) for cell in cells]
        roads = read_roads(matrix, list(places), self._context, notes, measure)
        self._labels, self._nodes = list(places), nodes
        title = quoted(heading.title)
        notes.append(f"{heading.file}: the roads are looked up by {title}, not by the ids")
        return roads[np.ix_(nodes, nodes)]

    def _is_meant(self, title: str, matrix: Sheet) -> bool:
        """Whether a column of locations is faulty, rather than about something else."""
        column = next(each for each in self._table.unread().values() if each.title == title)
        labels, places = _top_labels(matrix), set(map(loosely, column.stated))
        by_ids = 2 * len(labels.intersection(map(loosely, self._ids))) > len(self._ids)
        return 2 * len(labels & places) > len(places) and (not by_ids or self._is_suspect(column))

    def _naming_places(self, matrix: Sheet) -> list[Unread]:
        """The unread columns that are not the ids, and hold only labels that the roads have."""
        ids = list(map(loosely, self._ids))
        columns = [
            column
            for column in self._table.unread().values()
            if len(column.stated) == len(ids)
            and len(set(column.stated)) > 1
            and [loosely(column.values[row]) for row in self._order[1:]] != ids[1:]
        ]
        labels = {*_top_labels(matrix), *ids} if columns else set()
        return [column for column in columns if labels.issuperset(map(loosely, column.stated))]

    @staticmethod
    def _is_suspect(column: Unread) -> bool:
        """Small numbers are among numeric ids by chance, but names are not."""
        if all(map(is_wordy, column.stated)):
            return True
        return column.named(_LIKE_INDEX) and not column.numbers_rows

    def _offer(self, columns: Sequence[Unread], obstacles: Obstacles, *, ignorable: bool) -> None:
        for column in columns:
            name = "id" if column.distinct and "id" not in self._table.columns else "location"
            cause = (
                f"column {quoted(column.title)}: if it names each customer's place in the roads, "
                f"add {column_flag(column.title, name)}"
            )
            obstacles.add(cause, self._table.header_line, [column.title] if ignorable else [])


def _passed_over(title: str) -> str:
    advice = f"if it names each customer's place in the roads, add {column_flag(title, 'location')}"
    return left_out("column", title, advice)


def _top_labels(matrix: Sheet) -> set[str]:
    """The cells near the top that may be labels: the first two of a row, or all of a header."""
    labels: set[str] = set()
    for start, cells in matrix.top():
        if cells[1:]:
            labels.update(map(loosely, cells if start.line <= _HEADER_LINES else cells[:2]))
    return labels
