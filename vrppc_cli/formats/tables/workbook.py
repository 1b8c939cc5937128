"""Excel workbooks (.xlsx), read by openpyxl once their unpacked size is known to be modest."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Ignored, ignore_flags
from vrppc_cli.formats.headings import name_key, without_unit, words
from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables.sheet import GridSheet, SheetRow
from vrppc_cli.formats.text import quoted

MAX_UNPACKED_BYTES = 64_000_000  # of all XML parts; enough for a matrix of about 1,200 customers
MAX_PARTS = 10_000
MAX_CELLS = 20_000_000  # in one sheet, with the empty ones before a row's last

_MAX_ROWS = 1 << 20  # Excel's own limit
_BLOCK = 1 << 20
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_SHEETS = {
    "customers": ("customers", "customer", "clients", "nodes"),
    "fleet": ("fleet", "vehicles", "trucks"),
    "distances": ("distances", "distance", "distancematrix", "matrix", "roads"),
}
_CONSTRAINT = re.compile(
    r"\b(\w*windows?|constraints?|restrictions?|limits|depots|closed|shifts)\b"
)
_LIKE_DISTANCES = re.compile(r"\b(dist|distan\w+|matri\w+|km|miles|entfernung\w*)\b")


def is_workbook(data: bytes) -> bool:
    """A zip archive lists its members' names unpacked."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


class Workbook:
    def __init__(self, data: bytes, file: str, ignored: Ignored) -> None:
        self._file = file
        with self._reading():
            from openpyxl import load_workbook

            archive, formulas, self._stale = _unpacked(data)
            options = {"read_only": True, "keep_links": False}
            self._values = load_workbook(io.BytesIO(archive), data_only=True, **options)
            self._formulas = load_workbook(io.BytesIO(archive), **options) if formulas else None
            self._names = [
                sheet.title
                for sheet in self._values.worksheets
                if next(self._rows(sheet.title), None) and not ignored.has(sheet.title)
            ]
            self._shown = [n for n in self._names if self._values[n].sheet_state == "visible"]
        self._taken: set[str] = set()

    def sheet(self, role: str) -> GridSheet:
        """The sheet named for this role, or else the only one."""
        if found := self.optional(role):
            return found
        if len(self._shown) == 1:
            return self._take(self._shown[0])
        names = ", ".join(map(quoted, self._names[:12]))
        problem = f"no sheet is named {role}; there are {names}" if names else "it has no values"
        raise InputError(problem if names else f"the workbook is empty: {problem}", self._file)

    def optional(self, role: str) -> GridSheet | None:
        """The sheet named for this role, if there is one."""
        for key in _SHEETS[role]:
            found = [name for name in self._names if name_key(without_unit(name)) == key]
            if len(found) > 1:
                cause = f"the sheets {quoted(found[0])} and {quoted(found[1])} both hold the {role}"
                raise InputError(
                    f"{cause}; keep one, as with {ignore_flags(found[1:])}", self._file
                )
            if found and found[0] not in self._taken:
                return self._take(found[0])
        return None

    def check_others(self, has_matrix: bool, notes: list[str]) -> None:
        """Note the sheets that were not read, and refuse those that would change the problem."""
        others = [name for name in self._names if name not in self._taken]
        spaced = {name: " ".join(words(name)) for name in others}
        rules = [name for name in others if _CONSTRAINT.search(spaced[name])]
        roads = [n for n in others if not has_matrix and _LIKE_DISTANCES.search(spaced[n])]
        if refused := rules + roads:
            problem = "is not modelled" if rules else "is read only if it is named distances"
            advice = f"to solve without it, add {ignore_flags(refused)}"
            raise InputError(f"the sheet {quoted(refused[0])} {problem}; {advice}", self._file)
        if others:
            listed = ", ".join(map(quoted, others[:12]))
            notes.append(f"{self._file}: ignored sheet{'s' * (len(others) > 1)}: {listed}")

    def _take(self, name: str) -> GridSheet:
        self._taken.add(name)
        with self._reading():
            return GridSheet(list(self._rows(name)), f"{self._file}, sheet {name}")

    def _rows(self, name: str) -> Iterator[SheetRow]:
        """The rows that hold something."""
        values = _cells(self._values[name])
        formulas = repeat(()) if self._formulas is None else _cells(self._formulas[name])
        total = 0
        for line, (row, written) in enumerate(zip(values, formulas, strict=False), 1):
            total += len(row)
            if total > MAX_CELLS or line > _MAX_ROWS:
                raise InputError(f"the sheet {quoted(name)} is larger than {MAX_CELLS:,} cells")
            texts = [_text(cell.value) for cell in row]
            for place, cell in enumerate(written):
                if cell.data_type == "f" and self._is_uncomputed(row[place]):
                    texts[place] = cell.value if isinstance(cell.value, str) else "=..."
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                yield line, texts

    def _is_uncomputed(self, cell: Any) -> bool:
        """Programs that write formulas store no result, or a 0 and a request to compute all."""
        if cell.value is None:
            return bool(cell.data_type == "n")
        return self._stale and cell.value == 0

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """openpyxl lets through whatever error a damaged part causes, and warns of mere styles."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError as error:
            raise InputError(error.cause, self._file) from None
        except (ImportError, MemoryError):
            raise
        except Exception:
            cause = "the workbook is damaged or cut off: save it again as .xlsx, or as CSV"
            raise InputError(cause, self._file) from None


def _unpacked(data: bytes) -> tuple[bytes, bool, bool]:
    """The XML parts as an archive without compression, whose sizes therefore cannot lie.

    Also whether it has formulas, and whether it asks for all of them to be computed anew.
    """
    copy, room, formulas, stale = io.BytesIO(), MAX_UNPACKED_BYTES, False, False
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        if len(source.infolist()) > MAX_PARTS:
            raise InputError(f"a workbook may have at most {MAX_PARTS} parts")
        for part in source.infolist():
            if not part.filename.lower().endswith((".xml", ".rels")):
                continue
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # other methods unpack with no limit, and Excel has none
            if (room := room - part.file_size) < 0:
                raise InputError(
                    f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} "
                    "MB: save its sheets as CSV"
                )
            with source.open(part) as stream:  # which yields no more than `file_size`
                content = b"".join(iter(lambda: stream.read(_BLOCK), b""))
            formulas |= "worksheets/" in part.filename and bool(_FORMULA.search(content))
            stale |= bool(re.search(rb'fullCalcOnLoad="(1|true)"', content))
            target.writestr(part.filename, content)
    return copy.getvalue(), formulas, stale


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    return islice(sheet.iter_rows(), _MAX_ROWS + 1)


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return Stored(repr(value).removesuffix(".0"))
