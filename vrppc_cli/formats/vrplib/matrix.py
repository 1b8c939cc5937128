"""EDGE_WEIGHT_SECTION, read a block at a time: 5,000 customers have 25 million distances."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.distance_cells import read_distances, with_closed_roads
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.formats.text import quoted
from vrppc_cli.formats.vrplib.sections import Document
from vrppc_cli.problem.validation import MAX_VALUE
from vrppc_cli.runtime.arrays import Floats, Longs

_BLOCK = 1 << 20  # characters
_SAMPLE = 1 << 16
_GAP = re.compile(r"[\s;]")
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)
_SEPARATORS = str.maketrans('\n\t\v\f;"\u00a0', " " * 7)
# Whether the values fill the lower triangle row by row, and whether they include the diagonal.
# A triangle by columns is the other triangle by rows.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_ROW": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "UPPER_COL": (True, False),
    "UPPER_DIAG_COL": (True, True),
    "LOWER_COL": (False, False),
    "LOWER_DIAG_COL": (False, True),
}


def read_matrix(document: Document, size: int, sample: list[Cell], notes: list[str]) -> Floats:
    """The distances, in the order of the node numbers. `sample` has the file's other numbers."""
    section = document.section("EDGE_WEIGHT_SECTION")
    cell = document.header("EDGE_WEIGHT_FORMAT")
    form = cell.text.upper()
    if form != "FULL_MATRIX" and form not in _TRIANGLES:
        known = ", ".join(("FULL_MATRIX", *_TRIANGLES))
        raise InputError(f"EDGE_WEIGHT_FORMAT {quoted(form)} is none of {known}", line=cell.line)
    lower, diagonal = _TRIANGLES.get(form, (False, False))
    count = size**2 if form == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    values = np.empty(min(count, len(document.matrix)))  # never more than the text can fill
    notation = _notation(document, sample, notes)
    loops = _diagonal_places(size, form)
    found = 0
    for block, line in _blocks(document, section.line):
        ahead = loops[loops >= found] - found
        part = _plain(block, ahead, notation)
        part = _careful(block, line, ahead, notation) if part is None else part
        if found + len(part) <= count:
            values[found : found + len(part)] = part
        found += len(part)
    gaps = form == "FULL_MATRIX" and found < count
    if gaps and (matrix := _with_empty_cells(document, section.line, size, notation)) is not None:
        notes.append("the empty cells of EDGE_WEIGHT_SECTION are closed roads")
        return matrix
    if found != count:
        cause = f"a {form} of DIMENSION {size} has {count} distances, but the section has {found}"
        raise InputError(cause, line=section.line)
    if form == "FULL_MATRIX":
        return values.reshape(size, size)
    return _mirrored(values, size, lower, diagonal)


def _diagonal_places(size: int, form: str) -> Longs:
    """Which of the section's values, counted from 0, are from a node to itself."""
    rows = np.arange(size, dtype=np.int64)
    if form == "FULL_MATRIX":
        return rows * (size + 1)
    lower, diagonal = _TRIANGLES[form]
    if not diagonal:
        return rows[:0]
    return rows * (rows + 3) // 2 if lower else rows * size - rows * (rows - 1) // 2


def _notation(document: Document, sample: list[Cell], notes: list[str]) -> Notation:
    """As the start of the matrix and the file's other numbers show it."""
    start = document.matrix[:_SAMPLE]
    words = document.text[start.start : start.stop].translate(_SEPARATORS).split()
    if len(start) < len(document.matrix):
        words = words[:-1]
    return Notation([*sample, *(Cell(word.rstrip(","), 0) for word in words)], notes)


def _blocks(document: Document, line: int) -> Iterator[tuple[str, int]]:
    """Pieces of the section that end between two values, each with its first line."""
    text, start, stop = document.text, document.matrix.start, document.matrix.stop
    while start < stop:
        end = min(start + _BLOCK, stop)
        limit = min(end + _BLOCK, stop)
        if (newline := text.find("\n", end, limit)) >= 0:
            end = newline
        elif limit == stop:
            end = stop
        elif gap := _GAP.search(text, end, limit):
            end = gap.start()
        else:
            raise InputError("the distances must be separated by spaces", line=line)
        block = text[start:end]
        yield _COMMENT.sub("", block) if "#" in block else block, line
        start, line = end, line + block.count("\n")


def _plain(block: str, loops: Longs, notation: Notation) -> Floats | None:
    """The values at NumPy's speed, or None if one of them needs a closer look.

    `loops` are the places of the diagonal, counted from the start of the block.
    """
    row = f"{block} ".translate(_SEPARATORS).replace(", ", " ")
    if notation.decimal_commas:
        if "." in row:
            return None
        row = row.replace(",", ".")
    if not row.strip():
        return np.empty(0)
    # Integers parse much faster. Older NumPy would cast one that overflows, and not refuse it.
    shape = row.encode().translate(_DIGITS)
    whole = not shape.translate(None, b"0 ") and b"0" * 19 not in shape
    with suppress(ValueError):
        values = np.loadtxt([row], np.int64 if whole else np.float64, comments=None, ndmin=1)
        values, loops = values.astype(np.float64), loops[loops < len(values)]
        values[loops[~((values[loops] >= 0) & (values[loops] <= MAX_VALUE))]] = 0.0
        return with_closed_roads(values)
    return None


def _careful(block: str, first: int, loops: Longs, notation: Notation) -> Floats:
    texts: list[str] = []
    ends = []
    for text in block.split("\n"):
        texts += filter(None, (word.rstrip(",") for word in text.translate(_SEPARATORS).split()))
        ends.append(len(texts))
    diagonal = {}
    for place in loops[loops < len(texts)].tolist():
        with suppress(InputError):  # a number there is kept, since fingerprints hold it
            diagonal[place] = notation.column([Cell(texts[place], first)], "distance")[0]
        texts[place] = "0"
    values = read_distances(texts, lambda place: first + bisect_right(ends, place), notation)
    values[list(diagonal)] = list(diagonal.values())
    return values


def _with_empty_cells(
    document: Document, first: int, size: int, notation: Notation
) -> Floats | None:
    """The matrix, if each of its rows is a line whose tabs or semicolons show the empty cells."""
    text = document.text[document.matrix.start : document.matrix.stop]
    delimiter = ";" if ";" in text else "\t"
    lines = _COMMENT.sub("", text).split("\n")
    rows = [(number, line) for number, line in enumerate(lines, first) if line.strip(" \t;")]
    if len(rows) != size or any(line.count(delimiter) < size - 1 for _, line in rows):
        return None
    matrix = np.empty((size, size))
    for node, (number, line) in enumerate(rows):
        cells = [cell.strip(' \t"') for cell in line.split(delimiter)]
        if any(cells[size:]):
            return None
        cells[node] = "0"
        matrix[node] = read_distances(cells[:size], ([number] * size).__getitem__, notation)
    return matrix


def _mirrored(values: Floats, size: int, lower: bool, diagonal: bool) -> Floats:
    matrix = np.zeros((size, size))
    start = 0
    for row in range(size):
        first, last = (0, row + diagonal) if lower else (row + 1 - diagonal, size)
        part = values[start : start + last - first]
        matrix[row, first:last] = matrix[first:last, row] = part
        start += len(part)
    return matrix
