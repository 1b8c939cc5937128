"""Finds each customer in a table of roads: by its id, or by a column that names its place.

With such a column, several orders can go to one place.
"""

from collections.abc import Sequence

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.columns import Column, is_wordy, spellings
from vrppc_cli.formats.tables.excel_checks import check_label
from vrppc_cli.formats.tables.roads import read_roads
from vrppc_cli.formats.tables.roads.network import loosely
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.formats.tables.table import InputTable
from vrppc_cli.formats.tables.values import Unread
from vrppc_cli.formats.text import quoted
from vrppc_cli.runtime.arrays import Floats

COLUMN = Column(
    ("locationindex",),
    (
        *spellings("location loc matrix node place site point address stop", "index idx row"),
        *spellings("location loc matrix", "id no number code key -"),
    ),
    label=True,
)
_LIKE_INDEX = r"\w*(inde(x|ks)|indice|indeksi|индекс|matri[xzc])\w*|idx"


class Locations:
    """Reads the roads between the rows of `table`, in this `order` and with these `ids`."""

    def __init__(
        self, table: InputTable, order: Sequence[int], ids: Sequence[str], context: Context
    ) -> None:
        self._table, self._order, self._ids, self._context = table, order, ids, context

    def read(self, matrix: Sheet, notes: list[str], obstacles: Obstacles) -> Floats:
        """A column of places that the roads do not have is passed over, unless it was chosen."""
        failure = None
        if heading := self._context.headings.get("location"):
            try:
                roads = self._by_location(matrix, notes)
            except InputError as error:
                if heading.renamed:
                    raise
                failure = error
                self._table.put_back("location")
            else:
                title = quoted(heading.title)
                notes.append(f"{heading.file}: the roads are looked up by {title}, not by the ids")
                return roads
        try:
            roads = read_roads(matrix, self._ids, self._context, notes)
        except InputError as error:
            likely = self._naming_places(matrix)
            if failure and any(COLUMN.fits(column.title) for column in likely):
                raise failure from None
            with obstacles.step():
                raise error
            if " id" in error.cause:
                self._offer(likely[:1], obstacles, ignorable=False)
            obstacles.check()
            raise
        suspects = [c for c in self._naming_places(matrix) if self._is_suspect(c)]
        self._offer(suspects, obstacles, ignorable=True)
        return roads

    def _by_location(self, matrix: Sheet, notes: list[str]) -> Floats:
        cells = [self._table.columns["location"][row] for row in self._order]
        places: dict[str, int] = {}
        for cell in cells:
            check_label(cell, "location")
            if not cell.text:
                raise InputError("the location is missing", line=cell.line)
        nodes = [places.setdefault(cell.text, len(places)) for cell in cells]
        return read_roads(matrix, list(places), self._context, notes)[np.ix_(nodes, nodes)]

    def _naming_places(self, matrix: Sheet) -> list[Unread]:
        """The unread columns that are not the ids, and hold labels from the top of the roads."""
        columns = [
            column
            for column in self._table.unread().values()
            if len(column.stated) == len(self._ids)
            and len(set(column.stated)) > 1
            and [loosely(column.values[row]) for row in self._order[1:]]
            != list(map(loosely, self._ids[1:]))
        ]
        if not columns:
            return []
        top = {cell for start, cells in matrix.top() if cells[1:] for cell in cells[:2]}
        top.update(*(cells for start, cells in matrix.top() if start.line <= 5))
        labels = {*map(loosely, top), *map(loosely, self._ids)}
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
