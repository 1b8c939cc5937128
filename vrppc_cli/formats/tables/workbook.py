"""Excel workbooks (.xlsx), read by openpyxl once their unpacked size is known to be modest."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables.excel_cells import cell_text, with_layout
from vrppc_cli.formats.tables.sheet import GridSheet, SheetRow
from vrppc_cli.formats.text import quoted

MAX_UNPACKED_BYTES = 64_000_000  # of all XML parts; enough for a matrix of about 1,200 customers
MAX_PARTS = 10_000
MAX_CELLS = 20_000_000  # in one sheet, with the empty ones before a row's last
PEEKED_ROWS = 2_000

_PEEKED_CELLS = 50_000
_MAX_ROWS = 1 << 20  # Excel's own limit
_BLOCK = 1 << 20
_NO_TIME = (datetime.time(), datetime.timedelta())  # a 0 in a time cell
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Strict OOXML is the same XML under other namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def is_workbook(data: bytes) -> bool:
    """A zip archive lists its members' names unpacked."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


class Workbook:
    """The sheets of a workbook. `names` lists those that hold something."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        with self._reading():
            from openpyxl import load_workbook

            archive, formulas, self._stale = _unpacked(data)
            options = {"read_only": True, "keep_links": False}
            self._parts = zipfile.ZipFile(io.BytesIO(archive))
            self._values = load_workbook(io.BytesIO(archive), data_only=True, **options)
            self._formulas = load_workbook(io.BytesIO(archive), **options) if formulas else None
            sheets = self._values.worksheets
            self.names = [sheet.title for sheet in sheets if next(self._rows(sheet.title), None)]

    def is_shown(self, name: str) -> bool:
        return bool(self._values[name].sheet_state == "visible")

    def sheet(self, name: str) -> GridSheet:
        """The sheet's cells, as a spreadsheet shows them."""
        with self._reading():
            rows = list(self._rows(name))
            worksheet: Any = self._values[name]
            layout = with_layout(rows, self._parts.read(worksheet._worksheet_path))
            return GridSheet(rows, f"{self.file}, sheet {name}", name, layout)

    def peek(self, name: str) -> GridSheet:
        """The first `PEEKED_ROWS` rows, or fewer if they are long, to judge the sheet by."""
        rows, room = [], _PEEKED_CELLS
        with self._reading():
            for line, row in islice(self._rows(name), PEEKED_ROWS):
                rows.append((line, row))
                if (room := room - len(row)) < 0:
                    break
        return GridSheet(rows, self.file, name)

    def _rows(self, name: str) -> Iterator[SheetRow]:
        """The rows that hold something."""
        values = _cells(self._values[name])
        formulas = repeat(()) if self._formulas is None else _cells(self._formulas[name])
        total = 0
        for line, (row, written) in enumerate(zip(values, formulas, strict=False), 1):
            total += len(row)
            if total > MAX_CELLS or line > _MAX_ROWS:
                raise InputError(f"the sheet {quoted(name)} is larger than {MAX_CELLS:,} cells")
            texts = [cell_text(cell) for cell in row]
            for place, cell in enumerate(written):
                if cell.data_type != "f":
                    continue
                if self._is_uncomputed(row[place]):
                    texts[place] = cell.value if isinstance(cell.value, str) else "=..."
                    continue
                if row[place].value in _NO_TIME:
                    texts[place] = Stored("0")
                if isinstance(result := texts[place], Stored):
                    result.computed = True
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                yield line, texts

    def _is_uncomputed(self, cell: Any) -> bool:
        """Programs that write formulas store no result, or a 0 and a request to compute all."""
        if cell.value is None:
            return bool(cell.data_type == "n")
        return self._stale and cell.value in (0, *_NO_TIME)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """openpyxl lets through whatever error a damaged part causes, and warns of mere styles."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError as error:
            raise InputError(error.cause, self.file) from None
        except (ImportError, MemoryError):
            raise
        except Exception:
            cause = "the workbook is damaged or cut off: save it again as .xlsx, or as CSV"
            raise InputError(cause, self.file) from None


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
            target.writestr(part.filename, _STRICT.sub(_TRANSITIONAL, content))
    return copy.getvalue(), formulas, stale


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    return islice(sheet.iter_rows(), _MAX_ROWS + 1)
