"""Numbers as people write them: with a decimal point or comma, and with grouped thousands.

Most numbers show which mark is which (62,1 or 1,234.5). One such as 1,234 does not: its column
decides, or else the rest of the file, and if they do not it is refused.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.text import first_few, quoted
from vrppc_cli.problem.validation import MAX_VALUE

RECALCULATE = (
    "open the file in a spreadsheet, which computes formulas, have it recalculate all of them "
    "(Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it"
)

_OTHER = {".": ",", ",": "."}
_MOST_FAULTS = 100  # cells of one column that are looked for
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '") | {
    code + 0xFEE0: code
    for code in b"+,-.0123456789"  # their full-width forms
}
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]{1,30})?[eE]\+?0?[0-9]")
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in _OTHER.items()
}


class Stored(str):
    """A number that a workbook holds as a number, so that no notation applies to it."""

    unit = ""  # the text that its number format shows beside it
    computed = False  # whether it is a formula's result


class Cell(NamedTuple):
    text: str
    line: int


class Notation:
    """Reads the numbers of one file, given all of them.

    `usual` is the decimal mark where the file shows none, or None if there is no telling.
    """

    def __init__(self, cells: Iterable[Cell], notes: list[str], usual: str | None = ".") -> None:
        self._marks = _decimal_marks(cells)
        self.decimal_commas = self._marks == {","}
        self.decimal_points = self._marks == {"."} or (not self._marks and usual == ".")
        self._usual = usual
        self._notes = notes

    def column(
        self, cells: Sequence[Cell], what: str, *, signed: bool = False, small: bool = False
    ) -> list[float]:
        """The values of `cells`. Coordinates are `signed`; `small` values have no thousands."""
        marks = _decimal_marks(cells)
        values, faults = [], []
        for cell in cells:
            try:
                values.append(self._value(cell, what, marks, signed, small))
            except InputError as error:
                faults.append((cell, error))
                if len(faults) == _MOST_FAULTS:
                    break
        if faults:
            (first, fault), *rest = faults
            more = list({cell.line: cell for cell, _ in rest if cell.line != first.line}.values())
            listed = some_lines(more) if len(faults) < _MOST_FAULTS else "many lines"
            also = f" (the {what} is also at fault on {listed})" if more else ""
            raise InputError(fault.cause + also, line=fault.line)
        return values

    def columns(
        self, rows: Sequence[Sequence[Cell]], names: Sequence[str], first: int = 0
    ) -> list[list[float]]:
        """The values in `rows` under each of the `names`, whose columns start at place `first`.

        Only a column that is named as a coordinate may have negative values.
        """
        return [
            self.column([row[place] for row in rows], what, signed="coordinate" in what)
            for place, what in enumerate(names, first)
        ]

    def _value(self, cell: Cell, what: str, marks: set[str], signed: bool, small: bool) -> float:
        text = cell.text.translate(_TYPOGRAPHY)
        if isinstance(cell.text, Stored):
            mark = "."
        elif match := _EITHER_WAY.fullmatch(text):
            mark = match[1] if small else self._decide(cell, what, match[1], marks, signed)
        elif readings := _readings(text):
            mark = readings[0]
        else:
            problem = f"must be a number, not {quoted(text)}" if text else "is missing"
            advice = f": {RECALCULATE}" if text.startswith("=") else ""
            raise InputError(f"the {what} {problem}{advice}", line=cell.line)
        value = float(re.sub(f"[{_OTHER[mark]} ']", "", text).replace(",", "."))
        _check_range(value, cell, what, signed=signed)
        return value

    def _decide(self, cell: Cell, what: str, mark: str, column: set[str], signed: bool) -> str:
        """The decimal mark for a number like 1,234, whose only mark is `mark`."""
        marks = column or self._marks
        if marks == {mark} or (not marks and mark == self._usual):
            return mark
        whole = cell.text.translate(_TYPOGRAPHY).replace(mark, "")
        # Coordinates are often pasted in from elsewhere, so other columns say little about them.
        if marks == {_OTHER[mark]} and (column or not signed):
            start = f"'{mark}' was read as a thousands separator"
            if not any(note.startswith(start) for note in self._notes):
                self._notes.append(f"{start}: the {what} {cell.text} is {whole}")
            return _OTHER[mark]
        raise InputError(
            f"the {what} {cell.text} is ambiguous: write {whole} if '{mark}' separates thousands, "
            f"or {cell.text}0 if it is the decimal mark",
            line=cell.line,
        )


def _check_range(value: float, cell: Cell, what: str, *, signed: bool) -> None:
    if value < 0 and not signed:
        raise InputError(f"the {what} {quoted(cell.text)} is negative", line=cell.line)
    if abs(value) > MAX_VALUE:
        cause = f"the {what} {quoted(cell.text)} is beyond the limit of {MAX_VALUE:g}"
        raise InputError(cause, line=cell.line)


def whole_number(cell: Cell, what: str) -> int:
    """A count or a node's number. Programs may add zeros: 3.0, 3,00 or 3.0e+00."""
    if _SCIENTIFIC.fullmatch(cell.text) and (value := float(cell.text.replace(",", "."))) % 1 == 0:
        return int(value)
    match = re.fullmatch(r"\+?([0-9]{1,15})(?:[.,](?!000$)0+)?", cell.text)
    if not match:
        cause = f"{what} must be a whole number ≥ 0, not {quoted(cell.text)}"
        raise InputError(cause, line=cell.line)
    return int(match[1])


def some_lines(cells: Sequence[Cell]) -> str:
    """The first few of the cells' lines, for a message."""
    shown = first_few([str(cell.line) for cell in cells], 5)
    return f"line{'s' * (len(cells) > 1)} {shown}"


def _readings(text: str) -> list[str]:
    """The decimal marks under which `text` is a number."""
    return [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(text)]


def _decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    texts = {
        text for text, _ in cells if ("." in text or "," in text) and not isinstance(text, Stored)
    }
    readings = (_readings(text.translate(_TYPOGRAPHY)) for text in texts)
    return {marks[0] for marks in readings if len(marks) == 1}
