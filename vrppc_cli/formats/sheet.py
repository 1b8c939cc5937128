"""Tables as spreadsheets save them: any usual delimiter, a title, and columns that go by name."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.lines import MAX_LINE_LENGTH, MAX_TITLE_LINES
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.formats.text import quoted

MAX_TABLE_BYTES = 16_000_000
MAX_COLUMNS = 1_000

# Each column's names, the preferred first, without spaces, underscores, hyphens and dots.
Names = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t|"
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]\s*$")
_CURRENCY = re.compile(r"^(?:R\$|US\$|[$€£¥₹])\s*|\s*[$€£¥₹]$")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|soma|gesamt):?")
_DIGITS = re.compile(r'[\s"+-]*[0-9][0-9.,]*[\s"]*')
_MONEY = ("price", "fixed_cost", "rate")


class Header(NamedTuple):
    matches: int
    line: int
    delimiter: str


def find_header(text: str, names: Names) -> Header:
    """The line near the top, and the delimiter, that give the most known columns."""
    best = Header(0, 1, ",")
    known = {name: column for column, aliases in names.items() for name in aliases}
    top = text[: 10 * MAX_LINE_LENGTH].split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]
    for number, line in enumerate(top, 1):
        for delimiter in _DELIMITERS:
            cells = line.split(delimiter, MAX_COLUMNS)
            matches = len({known[key] for key in map(_key, cells) if key in known})
            if matches > best.matches:
                best = Header(matches, number, delimiter)
    return best


class Table:
    """The cells of the columns in `names`. `notes` is told of the others, and of defaults."""

    def __init__(self, text: str, names: Names, notes: list[str], *, limit: int, what: str) -> None:
        if len(text) > MAX_TABLE_BYTES:
            raise InputError(f"a table may have at most {MAX_TABLE_BYTES / 1e6:g} MB")
        self._notes = notes
        self._header = find_header(text, names)
        self.header_line = self._header.line
        rows = _rows(text, self._header)
        self._titles = next(rows, (1, []))[1]
        self._places = self._match(names)
        self._rows = list(islice(rows, limit + 1))
        if len(self._rows) > limit:
            raise InputError(f"there are more than {what}", line=self._rows[-1][0])
        self.lines = [line for line, _ in self._rows]
        self.columns = {
            column: [Cell(row[place] if place < len(row) else "", line) for line, row in self._rows]
            for column, place in self._places.items()
        }
        for column in self.columns.keys() & _MONEY:
            self.columns[column] = _without_currency(self.columns[column])
        self._note_ignored()
        self._note_skipped(text)

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if column not in self.columns]:
            found = ", ".join(map(quoted, filter(None, self._titles[:12])))
            cause = f"there is no column {' or '.join(missing)}; the header has {found}"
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
        """Semicolons are the delimiter where 24.000 may well be 24000."""
        cells = chain.from_iterable(self.columns.get(column, ()) for column in columns)
        return Notation(cells, self._notes, None if self._header.delimiter == ";" else ".")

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

    def _match(self, names: Names) -> dict[str, int]:
        keys = [_key(title) for title in self._titles]
        places = {}
        for column, aliases in names.items():
            found = [place for alias in aliases for place, key in enumerate(keys) if key == alias]
            if not found:
                continue
            rivals = [place for place in found if keys[place] == keys[found[0]]]
            if len(rivals) == 1 and column != "id" and keys[found[0]] != aliases[0]:
                rivals = found
            if len(rivals) > 1:
                first, second = (quoted(self._titles[place]) for place in rivals[:2])
                cause = f"the columns {first} and {second} both give the {column}; keep one"
                raise InputError(cause, line=self.header_line)
            places[column] = found[0]
            title = self._titles[found[0]]
            if keys[found[0]] != aliases[0] or _UNIT.search(title):
                self._notes.append(f"the column {quoted(title)} was read as {column}")
        return places

    def _note_ignored(self) -> None:
        ignored = [
            quoted(title) if title else f"number {place + 1} (no name)"
            for place, title in enumerate(self._titles)
            if place not in self._places.values()
            and (title or any(any(row[place : place + 1]) for _, row in self._rows))
        ]
        if ignored:
            self._notes.append(f"ignored column{'s' * (len(ignored) > 1)}: {', '.join(ignored)}")

    def _note_skipped(self, text: str) -> None:
        """A title needs no note, but rows that were sorted above the header do."""
        above = text.split("\n", self.header_line - 1)[:-1]
        skipped = [
            Cell(line, number)
            for number, line in enumerate(above, 1)
            if sum(map(bool, map(_DIGITS.fullmatch, line.split(self._header.delimiter)))) > 1
        ]
        if skipped:
            self._notes.append(f"the numbers above the header were ignored: {some_lines(skipped)}")


def some_lines(cells: Sequence[Cell]) -> str:
    shown = ", ".join(str(cell.line) for cell in cells[:5])
    more = f" and {len(cells) - 5} more" if len(cells) > 5 else ""
    return f"line{'s' * (len(cells) > 1)} {shown}{more}"


def _key(title: str) -> str:
    plain = unicodedata.normalize("NFKC", title[:200]).strip().strip('"')
    return re.sub(r"[\s_.#-]", "", _UNIT.sub("", plain)).casefold()


def _rows(text: str, header: Header) -> Iterator[tuple[int, list[str]]]:
    """From the header on, the line and trimmed cells of each row but blank ones and comments."""
    # The csv module cannot be strict about quotes and yet allow spaces after them.
    text = re.sub(rf'(?<![^{header.delimiter}\n])( *+"(?:[^"]|"")*+") *', r"\1", text)
    source = islice(io.StringIO(text), header.line - 1, None)
    reader = csv.reader(source, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    line = header.line
    try:
        for row in reader:
            if len(row) > MAX_COLUMNS:
                raise InputError(f"a table may have at most {MAX_COLUMNS} columns", line=line)
            cells = [cell.strip() for cell in row]
            comment = line > header.line and not any(cells[1:]) and "".join(cells).startswith("#")
            if any(cells) and not comment:
                yield line, cells
            line = header.line + reader.line_num
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "a quote is open or misplaced"
        raise InputError(cause, line=line) from None


def _without_currency(cells: list[Cell]) -> list[Cell]:
    """Amounts without their currency sign, which must be the same for all."""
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
    return amounts
