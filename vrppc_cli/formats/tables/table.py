"""Tables as spreadsheets save them: any usual delimiter, a title, and columns that go by name."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.headings import Heading, name_key
from vrppc_cli.formats.notation import Cell, Notation, some_lines
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.cell_units import bare_numbers, is_row_of_units, with_units
from vrppc_cli.formats.tables.columns import (
    MAX_COLUMNS,
    Column,
    Columns,
    Header,
    find_header,
    no_column,
)
from vrppc_cli.formats.tables.excel_checks import check_formulas, layout_notes
from vrppc_cli.formats.tables.sheet import GridSheet, Sheet, SheetRow, TextSheet, filled_rows
from vrppc_cli.formats.tables.unread import ColumnRule, Missing, check_unread, ignored_notes
from vrppc_cli.formats.tables.values import Unread
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail

MAX_TABLE_BYTES = 16_000_000

_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|soma|gesamt):?")
_DIGITS = re.compile(r'[\s"+-]*[0-9][0-9.,]*[\s"]*')


class InputTable:
    """The cells of the `columns`. `notes` is told of the other columns, and of defaults.

    What keeps a single column from being read is added to `obstacles`. The table has at most
    `limit` rows, which a refusal describes as `what`.
    """

    def __init__(
        self,
        sheet: Sheet,
        columns: Columns,
        context: Context,
        notes: list[str],
        obstacles: Obstacles,
        *,
        limit: int,
        what: str,
    ) -> None:
        if isinstance(sheet, TextSheet) and len(sheet.text) > MAX_TABLE_BYTES:
            raise InputError(f"a table may have at most {MAX_TABLE_BYTES / 1e6:g} MB")
        self._sheet, self._known, self._context = sheet, columns, context
        self.file, self._notes, self._obstacles = sheet.file, notes, obstacles
        self._start, _ = find_header(sheet, columns, context.renamed)
        self.header_line = self._start.line
        rows = _narrow(filled_rows(sheet, self._start))
        self._titles = next(rows, (1, []))[1]
        self._rows = list(islice(rows, limit + 2))
        self._add_rows_of_units()
        if len(self._rows) > limit:
            raise InputError(f"there are more than {what}", line=self._rows[limit][0])
        self.lines = [line for line, _ in self._rows]
        header = Header(self._titles, columns, context, sheet.file, self.header_line, obstacles)
        self._header, self._places = header, header.places
        self._offered: set[int] = set()  # the places that were offered for a required column
        self._taken: set[str] = set()
        self._header_shown = False  # by a refusal
        self.columns = {name: self._cells(place) for name, place in self._places.items()}
        context.headings.update(header.headings)
        self._note_skipped()

    def title(self, column: str) -> str:
        return self._titles[self._places[column]]

    def heading(self, column: str) -> Heading:
        return self._header.headings[column]

    def as_unread(self, column: str) -> Unread:
        """One of our columns, to be judged by its cells as the others are."""
        return Unread(self.title(column), [cell.text for cell in self.columns[column]])

    def take(self, column: str, place: int) -> None:
        """Read a place as this column after all. The caller notes that."""
        self._header.take(column, place)
        self.columns[column] = self._cells(place)
        self._context.headings[column] = self.heading(column)
        self._taken.add(column)

    def leave_out(self, column: str) -> None:
        """Settle one of our columns as harmless and not read."""
        self.drop([self._places[column]])
        self.put_back(column)

    def is_left_of(self, column: str, other: str) -> bool:
        return self._places[column] < self._places.get(other, 0)

    def drop(self, places: Collection[int]) -> None:
        """Settle columns that are not read as harmless."""
        self._header.dropped.update(places)

    def drop_idle(self, name: str, column: Column) -> None:
        """Settle the headings of one of our columns that nothing in the instance needs."""
        self.drop(self._context.renamed.among(self._titles, [name]).keys() - self._places.values())
        self.drop([place for place in self._header.unread() if column.fits(self._titles[place])])

    def put_back(self, column: str) -> None:
        """Count a column as not read after all."""
        del self.columns[column], self._places[column], self._context.headings[column]

    def unread(self, but_rows: Collection[int] = ()) -> dict[int, Unread]:
        """By place, the columns that are neither read nor settled."""
        rows = [row for index, (_, row) in enumerate(self._rows) if index not in but_rows]
        return {
            place: Unread(self._titles[place], [row[place] for row in rows if place < len(row)])
            for place in self._header.unread()
        }

    def other_columns(self) -> list[tuple[str, list[Cell]]]:
        """The heading and the cells of each column that holds something and is not read."""
        others = sorted(set(range(len(self._titles))).difference(self._places.values()))
        columns = ((self._titles[place], self._cells(place)) for place in others)
        return [(title, cells) for title, cells in columns if title and any(c.text for c in cells)]

    def check_unread(
        self,
        rules: Sequence[ColumnRule],
        missing: Collection[Missing],
        but_rows: Collection[int] = (),
    ) -> set[str]:
        """Refuse the columns that are not read and yet would change the problem, and note the rest.

        Returns the names of the `missing` columns for which the refusal offers one of them.
        """
        unread = self.unread(but_rows)
        judged = [column for place, column in unread.items() if place not in self._offered]
        offered, doubts = check_unread(judged, rules, missing, self.header_line, self._obstacles)
        nameless = [
            f"number {place + 1} (no name)"
            for place, title in enumerate(self._titles)
            if not title and any(cell.text for cell in self._cells(place))
        ]
        dropped = [self._titles[place] for place in sorted(self._header.dropped)]
        others = [column for column in unread.values() if column not in doubts]
        self._notes += [*doubts.values(), *ignored_notes(others, dropped, nameless)]
        return offered

    def require(self, *columns: str, hint: str = "", offer: bool = True) -> None:
        """Refuse a table without these columns, and `offer` the flags that would name them."""
        if missing := [column for column in columns if column not in self.columns]:
            likely = [self._candidate(name) for name in missing] if offer else []
            cause = no_column(missing, [] if self._header_shown else self._titles, likely)
            self._header_shown = True
            raise InputError(cause + hint, line=self.header_line)

    def check_widths(self, may_be_short: Collection[int] = ()) -> None:
        """Refuse rows whose values may have slipped into other columns."""
        named = max((place for place, title in enumerate(self._titles) if title), default=0) + 1
        needed = max(self._places.values(), default=0) + 1
        commas = self._start.delimiter == ","
        merged = self._sheet.layout.merged if isinstance(self._sheet, GridSheet) else ()
        shortest = min(
            (len(row) for line, row in self._rows if line not in may_be_short), default=named
        )
        for line, row in self._rows:
            # "7,5," under three names may be 7, 5 and nothing, or 7.5 and nothing.
            slipped = commas and len(row) > max(len(self._titles), shortest)
            beyond = (p for p in range(named, len(row)) if row[p] and (line, p) not in merged)
            if any(beyond) or (slipped and row[named - 1]):
                hint = "; put quotes around a value that holds a comma" if commas else ""
                cause = f"the row has {len(row)} cells, but the header names {named}{hint}"
                raise InputError(cause, line=line)
            if len(row) < needed and line not in may_be_short:
                cause = (
                    f"the row has {len(row)} cells, but the header names {named}; "
                    f"an empty cell needs its {self._start.delimiter!r} too"
                )
                raise InputError(cause, line=line)

    def read_units(self, but_rows: Collection[int] = ()) -> None:
        """Leave bare numbers in the columns of amounts, and check what a workbook hides in them.

        A column that cannot be read so is emptied, to keep one fault from being named twice.
        """
        for name, heading in self._header.headings.items():
            if name not in self.columns:
                continue
            cells, column = self.columns[name], self._known[heading.name]
            if name_key(heading.title) != column.names[0] and name not in {
                "location",
                *self._taken,
            }:
                read_as = f"the column {quoted(self.title(name))} was read as {heading.name}"
                self._notes.append(Detail(read_as))
            with self._obstacles.step():
                self.columns[name] = [
                    Cell(text and ("0" if row in but_rows else "1"), line)
                    for row, (text, line) in enumerate(cells)
                ]
                if not column.label:
                    others = [cell for row, cell in enumerate(cells) if row not in but_rows]
                    self._notes += check_formulas(others, heading)
                if column.kinds and not column.verbatim:
                    cells, heading = bare_numbers(cells, heading, column.kinds, self._notes)
                self.columns[name], self._context.headings[name] = cells, heading
        if isinstance(self._sheet, GridSheet):
            titles = {self._places[name]: self.title(name) for name in self._places}
            self._notes += layout_notes(self._sheet.layout, self.lines, titles)

    def check_no_total(self, *columns: str) -> None:
        """Refuse a last row that is labelled as a total and sums one of `columns`."""
        if len(self._rows) < 2 or not any(map(_TOTAL.fullmatch, self._rows[-1][1])):
            return
        for column in columns:
            cells = [Cell(text or "0", line) for text, line in self.columns.get(column, ())]
            values = self.notation(list(self.columns)).column(cells, column)
            if values and math.isclose(values[-1], sum(values[:-1]), rel_tol=1e-3):
                raise InputError(
                    "this row is a total of the others: remove it", line=cells[-1].line
                )

    def notation(self, columns: Sequence[str]) -> Notation:
        cells = chain.from_iterable(self.columns.get(column, ()) for column in columns)
        return Notation(cells, self._notes, self._start.usual_mark)

    def optional_numbers(
        self, notation: Notation, column: str, default: float, meaning: str
    ) -> list[float]:
        """A column's values, with `default` for empty cells. `meaning` explains that in a note."""
        what = column.split()[0].replace("_", " ")
        if column not in self.columns:
            self._notes.append(f"there is no {what} column, so {meaning}")
            return [default] * len(self.lines)
        cells = self.columns[column]
        if empty := [cell for cell in cells if not cell.text]:
            self._notes.append(f"the {what} is empty on {some_lines(empty)}, so {meaning}")
        values = iter(notation.column([cell for cell in cells if cell.text], what))
        return [next(values) if cell.text else default for cell in cells]

    def rows_with(self, text: str) -> list[int]:
        """The positions of the rows that have `text` in some cell, in any letter case."""
        rows = enumerate(row for _, row in self._rows)
        return [index for index, row in rows if text in map(str.casefold, row)]

    def row_labels(self) -> list[Cell]:
        """The first column, if it has no heading and a word in every row."""
        cells = [] if any(self._titles[:1]) else self._cells(0)
        return cells if all(cell.text[:1].isalpha() for cell in cells) else []

    def _cells(self, place: int) -> list[Cell]:
        return [Cell(row[place] if place < len(row) else "", line) for line, row in self._rows]

    def _candidate(self, name: str) -> str:
        """The one heading that can be this column, by its unit or as the only one with numbers."""
        amounts = {place: column for place, column in self.unread().items() if column.numeric}
        kinds = [kind for kind in self._known[name].kinds if kind != "length"]
        for wanted in (*kinds, "") if kinds else ():
            places = [place for place, column in amounts.items() if column.kind == wanted]
            if len(places) == 1:
                self._offered.update(places)
                return self._titles[places[0]]
        return "HEADING"

    def _add_rows_of_units(self) -> None:
        """Move the units of a row that holds nothing else, above or below the header, into it."""
        rows = [
            cells
            for start, cells in self._sheet.top(self._start.delimiter)
            if start.line == self.header_line - 1 and cells[1:] and is_row_of_units(cells)
        ]
        below = self._rows[0][1] if self._rows else []
        if is_row_of_units(below) and any(below[1:]):  # a depot may be called S
            rows.append(self._rows.pop(0)[1])
        for cells in rows:
            self._titles = with_units(self._titles, cells)

    def _note_skipped(self) -> None:
        """A title needs no note, but rows that were sorted above the header do."""
        skipped = [
            Cell("", line)
            for (line, _), cells in self._sheet.top(self._start.delimiter)
            if line < self.header_line and sum(map(bool, map(_DIGITS.fullmatch, cells))) > 1
        ]
        if skipped:
            self._notes.append(f"the numbers above the header were ignored: {some_lines(skipped)}")


def _narrow(rows: Iterator[SheetRow]) -> Iterator[SheetRow]:
    for line, row in rows:
        if len(row) > MAX_COLUMNS:
            raise InputError(f"a table may have at most {MAX_COLUMNS} columns", line=line)
        yield line, row
