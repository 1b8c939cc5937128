"""What the formats other than tables and JSON share: `KEY : value` lines and rows of numbers."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import dropwhile, islice
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.notation import Cell, whole_number
from vrppc_cli.formats.text import quoted
from vrppc_cli.problem.instance import MAX_CUSTOMERS

MAX_LINE_LENGTH = 100_000
MAX_TITLE_LINES = 100

# Leading and trailing semicolons, commas and quotes come from a spreadsheet's empty cells.
_FILLER = ' \t\v\f\u00a0;,"'
_CONTENT = re.compile(r'[^\s;,"]')
_KEYWORD = re.compile(r'([A-Za-z][\w -]*+)(?:[\s";,]*[:=]|[\t;]|$)[\s;"]*(.*)')
_BARE_KEYWORD = re.compile(r"(\w+)[\s,]+(\w+|[0-9][0-9.,\s]*)")
_SEPARATOR = re.compile(r'[\s;"]+|,(?=[\s"])|(?<="),')
_NUMERIC = re.compile(r"[-+\u2212.,]*[0-9]|(?i:nan|inf)\b")


class Line(NamedTuple):
    text: str
    number: int

    def is_numeric(self) -> bool:
        return bool(_NUMERIC.match(self.text))

    def cells(self) -> list[Cell]:
        return [Cell(text, self.number) for text in _SEPARATOR.split(self.text) if text]

    def keyword(self, known: Collection[str] = ()) -> tuple[str, Cell]:
        """The line's key in capitals, or "", and its value. A `known` key needs no colon."""
        match = _KEYWORD.fullmatch(self.text)
        key = re.sub(r"[ -]+", "_", match[1].strip()).upper() if match else ""
        bare = _BARE_KEYWORD.fullmatch(self.text)
        if key not in known and bare and bare[1].upper() in known:
            return bare[1].upper(), Cell(bare[2], self.number)
        return key, Cell(match[2] if match else self.text, self.number)


class Lines(Iterator[Line]):
    """The lines that hold something, comments aside, one at a time."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0
        self.number = 1  # of the line at `position`

    def __next__(self) -> Line:
        while content := _CONTENT.search(self.text, self.position):
            start = content.start()
            if start and self.text[start - 1] == "," and content[0].isdigit():  # as in ",5"
                start -= 1
            end = self.text.find("\n", start)
            self.skip_to(len(self.text) if end < 0 else end)
            if self.position - start > MAX_LINE_LENGTH:
                cause = f"the line is longer than the limit of {MAX_LINE_LENGTH} characters"
                raise InputError(cause, line=self.number)
            text = self.text[start : self.position].rstrip().rstrip(_FILLER)
            if not text.startswith("#"):
                return Line(text, self.number)
        raise StopIteration

    def skip_to(self, position: int) -> None:
        self.number += self.text.count("\n", self.position, position)
        self.position = position


def numeric_content(text: str) -> Iterator[Line]:
    """The lines of a format that has numbers only, without its title and its `//` comments."""
    cut = (Line(line.text.partition("//")[0].rstrip(_FILLER), line.number) for line in Lines(text))
    lines = (line for line in cut if line.text)
    return dropwhile(lambda line: not line.is_numeric() and is_title(line), lines)


def announced_rows(
    lines: Iterator[Line], count: int, columns: Sequence[str], what: str, line: int
) -> list[list[Cell]]:
    """The next `count` rows, which `line` announces as `what`."""
    rows = [row_cells(row, columns) for row in islice(lines, count)]
    if len(rows) < count:
        raise InputError(f"{what} are announced, but the file lists {len(rows)}", line=line)
    return rows


def check_end(lines: Iterator[Line], what: str) -> None:
    """Refuse anything but EOF after the last rows, which are `what`."""
    if rest := next((line for line in lines if line.text.upper() != "EOF"), None):
        cause = f"{quoted(rest.text)} follows {what} that are announced"
        raise InputError(f"{cause}; put # before it if it is a remark", line=rest.number)


def split_row(line: Line) -> list[Cell]:
    """The cells of a row that should have several. If nothing else separates them, commas do."""
    cells = line.cells()
    if len(cells) == 1:
        return [Cell(text, line.number) for text in cells[0].text.split(",")]
    return cells


def row_cells(line: Line, names: Sequence[str]) -> list[Cell]:
    """The cells of a row, which must be one for each of `names`."""
    cells = split_row(line)
    if len(cells) != len(names):
        cause = f"expected {len(names)} values ({', '.join(names)}), found {len(cells)}"
        raise InputError(cause, line=line.number)
    return cells


def by_number(rows: Sequence[list[Cell]], what: str) -> dict[int, list[Cell]]:
    """Each row's other cells under the number in its first, in the order of the rows."""
    table: dict[int, list[Cell]] = {}
    for first, *rest in rows:
        number = whole_number(first, f"the {what} number")
        if number in table:
            cause = f"{what} {number} is listed twice, first on line {table[number][0].line}"
            raise InputError(cause, line=first.line)
        table[number] = rest
    return table


def add_header(headers: dict[str, Cell], key: str, value: Cell) -> None:
    first = headers.setdefault(key, value)
    if first.text != value.text and key not in ("NAME", "COMMENT"):
        raise InputError(f"{key} is given twice, first on line {first.line}", line=value.line)


def check_customer_count(count: int, line: int) -> None:
    if count < 1:
        raise InputError("there are no customers", line=line)
    if count > MAX_CUSTOMERS:
        raise InputError(f"there are more customers than the limit of {MAX_CUSTOMERS}", line=line)


def check_depot_demand(demand: float, cell: Cell) -> None:
    if demand:
        raise InputError(f"the depot has a demand of {cell.text}; it must be 0", line=cell.line)


def check_windows(
    earliest: Sequence[float],
    latest: Sequence[float],
    opens: Sequence[Cell],
    closes: Sequence[Cell],
) -> None:
    """Refuse a window that ends before it begins. `opens` and `closes` are the times as written."""
    for begin, end, first, last in zip(earliest, latest, opens, closes, strict=True):
        if end < begin:
            cause = f"the window ends at {last.text}, before it begins at {first.text}"
            raise InputError(cause, line=last.line)


def is_title(line: Line) -> bool:
    """Whether a line above the first keyword can be passed over: `KEY : 12` cannot."""
    key, value = line.keyword()
    setting = key and re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]+", value.text)
    setting = setting or re.match(r"[A-Z]+(_[A-Z]+)+\s*:", line.text)
    return line.number <= MAX_TITLE_LINES and not setting and not key.endswith("_SECTION")
