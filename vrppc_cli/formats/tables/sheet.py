"""Rows of cells, from delimited text or from a sheet of a workbook."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.lines import MAX_LINE_LENGTH, MAX_TITLE_LINES

DELIMITERS = ",;\t|"
_BLOCK = 1 << 20  # characters

SheetRow = tuple[int, list[str]]  # a line's number and its cells


class Start(NamedTuple):
    """Where a table starts, and what separates its cells. A workbook has no delimiter."""

    line: int
    delimiter: str

    @property
    def usual_mark(self) -> str | None:
        """Semicolons are the delimiter where 24.000 may well be 24000."""
        return None if self.delimiter == ";" else "."


@dataclass(frozen=True)
class TextSheet:
    text: str
    file: str

    def top(self, delimiters: str = DELIMITERS) -> Iterator[tuple[Start, list[str]]]:
        """Each line that may be the header, split at each delimiter. Quotes may be open."""
        top = self.text[: 20 * MAX_LINE_LENGTH].split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]
        for number, line in enumerate(top, 1):
            for delimiter in delimiters:
                cells = line.split(delimiter)
                if '"' in line:
                    with suppress(csv.Error):
                        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                yield Start(number, delimiter), cells

    def rows(self, start: Start) -> Iterator[SheetRow]:
        """The rows from `start` on. Cells may end in spaces."""
        text = self.text
        if '"' in text and '" ' in text and start.delimiter != " ":  # the first search is quicker
            # The csv module cannot be strict about quotes and yet allow spaces after them.
            text = re.sub(rf'(?<![^{start.delimiter}\n])( *+"(?:[^"]|"")*+") *', r"\1", text)
        source = islice(chain.from_iterable(_blocks(text)), start.line - 1, None)
        reader = csv.reader(source, delimiter=start.delimiter, skipinitialspace=True, strict=True)
        line = first = start.line
        try:
            for row in reader:
                yield line, row
                line = first + reader.line_num
        except csv.Error as error:
            long = "limit" in str(error)
            cause = "a cell is too long" if long else "a quote is open or misplaced"
            raise InputError(cause, line=line) from None


class Layout(NamedTuple):
    """What a sheet hides, and the line and place of each cell that a merged one fills."""

    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[range] = ()
    merged: Collection[tuple[int, int]] = ()


class GridSheet(NamedTuple):
    """The rows of a workbook's sheet that hold something, each up to its last value."""

    cells: list[SheetRow]
    file: str
    name: str
    layout: Layout = Layout()

    def top(self, delimiters: str = "") -> Iterator[tuple[Start, list[str]]]:
        return ((Start(line, ""), row) for line, row in self.cells[:MAX_TITLE_LINES])

    def rows(self, start: Start) -> Iterator[SheetRow]:
        """The rows from `start` on, filled up to the width of the first."""
        width = 0
        for line, row in self.cells:
            if line >= start.line:
                width = width or len(row)
                yield line, row + [""] * (width - len(row))


Sheet = TextSheet | GridSheet


def filled_rows(sheet: Sheet, start: Start) -> Iterator[SheetRow]:
    """The rows from `start` on with their cells trimmed, but for blank rows and comments."""
    for line, row in sheet.rows(start):
        cells = list(map(str.strip, row)) if start.delimiter else row
        if not is_blank(cells) or (line == start.line and any(cells)):
            yield line, cells


def is_blank(cells: list[str]) -> bool:
    """Whether a row of trimmed cells is empty or a comment."""
    return not any(islice(cells, 1, None)) and (not any(cells) or cells[0].startswith("#"))


def _blocks(text: str) -> Iterator[io.StringIO]:
    """Whole lines, a block at a time: a `StringIO` takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield io.StringIO(text[start:end])
        start = end
