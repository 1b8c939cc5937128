"""Tables as spreadsheets save them: any usual delimiter, a title, and columns that go by name."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.headings import Heading, name_key
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.formats.tables.columns import MAX_COLUMNS, Columns, find_header, match_columns
from vrppc_cli.formats.tables.sheet import Sheet, SheetRow, TextSheet, filled_rows
from vrppc_cli.formats.tables.unread import ColumnRule, Missing, Unread, check_unread
from vrppc_cli.formats.text import quoted

MAX_TABLE_BYTES = 16_000_000

_CURRENCY = re.compile(r"^(?:R\$|US\$|[$€£¥₹])\s*|\s*[$€£¥₹]$")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|soma|gesamt):?")
_DIGITS = re.compile(r'[\s"+-]*[0-9][0-9.,]*[\s"]*')
_MONEY = ("price", "fixed_cost", "rate")


class InputTable:
    """The cells of the `columns`. `notes` is told of the other columns, and of defaults."""

    def __init__(
        self,
        sheet: Sheet,
        columns: Columns,
        context: Context,
        notes: list[str],
        *,
        limit: int,
        what: str,
    ) -> None:
        if isinstance(sheet, TextSheet) and len(sheet.text) > MAX_TABLE_BYTES:
            raise InputError(f"a table may have at most {MAX_TABLE_BYTES / 1e6:g} MB")
        self._notes = notes
        self._header, _ = find_header(sheet, columns)
        self.header_line = self._header.line
        rows = _narrow(filled_rows(sheet, self._header))
        self._titles = next(rows, (1, []))[1]
        self._dropped = context.ignored.among(self._titles)
        kept = {p: title for p, title in enumerate(self._titles) if p not in self._dropped}
        matches = match_columns(kept, columns, self.header_line)
        self._places = {column: match.place for column, match in matches.items()}
        self._rows = list(islice(rows, limit + 1))
        if len(self._rows) > limit:
            raise InputError(f"there are more than {what}", line=self._rows[-1][0])
        self.lines = [line for line, _ in self._rows]
        self.columns: dict[str, list[Cell]] = {}
        for column, (place, unit) in matches.items():
            title, cells, sign = self._titles[place], self._cells(place), ""
            if column in _MONEY:
                cells, sign = _without_currency(cells)
            self.columns[column] = cells
            context.headings[column] = Heading(title, unit or sign, sheet.file)
            if name_key(title) != columns[column].names[0]:
                notes.append(f"the column {quoted(title)} was read as {column}")
        self._note_ignored()
        self._note_skipped(sheet)

    def title(self, column: str) -> str:
        return self._titles[self._places[column]]

    def check_unread(
        self, rules: Sequence[ColumnRule], missing: Collection[Missing], but_row: int | None = None
    ) -> None:
        """Refuse the columns that are not read and yet would change the problem."""
        settled = {*self._places.values(), *self._dropped}
        rows = [row for index, (_, row) in enumerate(self._rows) if index != but_row]
        unread = (
            Unread(title, [row[place].casefold() for row in rows if place < len(row)])
            for place, title in enumerate(self._titles)
            if title and place not in settled
        )
        check_unread(unread, rules, missing, self.header_line)

    def require(self, *columns: str, hint: str = "") -> None:
        if missing := [column for column in columns if column not in self.columns]:
            found = ", ".join(map(quoted, filter(None, self._titles[:12])))
            cause = f"there is no column {' or '.join(missing)}; the header has {found}{hint}"
            raise InputError(cause, line=self.header_line)

    def check_widths(self, may_be_short: int | None = None) -> None:
        """Refuse rows whose values may have slipped into other columns."""
        named = max(place for place, title in enumerate(self._titles) if title) + 1
        needed = max(self._places.values()) + 1
        commas = self._header.delimiter == ","
        shortest = min(
            (len(row) for line, row in self._rows if line != may_be_short), default=named
        )
        for line, row in self._rows:
            # "7,5," under three names may be 7, 5 and nothing, or 7.5 and nothing.
            slipped = commas and len(row) > max(len(self._titles), shortest)
            if any(row[named:]) or (slipped and row[named - 1]):
                hint = "; put quotes around a value that holds a comma" if commas else ""
                cause = f"the row has {len(row)} cells, but the header names {named}{hint}"
                raise InputError(cause, line=line)
            if len(row) < needed and line != may_be_short:
                cause = (
                    f"the row has {len(row)} cells, but the header names {named}; "
                    f"an empty cell needs its {self._header.delimiter!r} too"
                )
                raise InputError(cause, line=line)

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
        return Notation(cells, self._notes, self._header.usual_mark)

    def optional_numbers(
        self, notation: Notation, column: str, default: float, meaning: str
    ) -> list[float]:
        """A column's values, with `default` for empty cells. `meaning` explains that in a note."""
        what = column.replace("_", " ")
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
        cells = [] if self._titles[0] else self._cells(0)
        return cells if all(cell.text[:1].isalpha() for cell in cells) else []

    def _cells(self, place: int) -> list[Cell]:
        return [Cell(row[place] if place < len(row) else "", line) for line, row in self._rows]

    def _note_ignored(self) -> None:
        ignored = [
            quoted(title) if title else f"number {place + 1} (no name)"
            for place, title in enumerate(self._titles)
            if place not in self._places.values()
            and (title or any(any(row[place : place + 1]) for _, row in self._rows))
        ]
        if ignored:
            self._notes.append(f"ignored column{'s' * (len(ignored) > 1)}: {', '.join(ignored)}")

    def _note_skipped(self, sheet: Sheet) -> None:
        """A title needs no note, but rows that were sorted above the header do."""
        skipped = [
            Cell("", line)
            for (line, _), cells in sheet.top(self._header.delimiter)
            if line < self.header_line and sum(map(bool, map(_DIGITS.fullmatch, cells))) > 1
        ]
        if skipped:
            self._notes.append(f"the numbers above the header were ignored: {some_lines(skipped)}")


def some_lines(cells: Sequence[Cell]) -> str:
    shown = ", ".join(str(cell.line) for cell in cells[:5])
    more = f" and {len(cells) - 5} more" if len(cells) > 5 else ""
    return f"line{'s' * (len(cells) > 1)} {shown}{more}"


def _narrow(rows: Iterator[SheetRow]) -> Iterator[SheetRow]:
    for line, row in rows:
        if len(row) > MAX_COLUMNS:
            raise InputError(f"a table may have at most {MAX_COLUMNS} columns", line=line)
        yield line, row


def _without_currency(cells: list[Cell]) -> tuple[list[Cell], str]:
    """The bare amounts, and their currency sign, which must be the same for all."""
    signs: set[str] = set()
    amounts = []
    for cell in cells:
        if sign := _CURRENCY.search(cell.text[:40]):
            signs.add(sign[0].strip())
            if len(signs) > 1:
                cause = f"the column mixes currencies: {' and '.join(sorted(signs))}"
                raise InputError(cause, line=cell.line)
            cell = Cell(cell.text.replace(sign[0], "", 1) or cell.text, cell.line)
        amounts.append(cell)
    return amounts, "".join(signs)
