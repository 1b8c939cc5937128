"""Excel workbooks for people to read and print. Text stays text, and nothing is a formula."""

import io
import math
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from vrppc_cli.report.text import printable

_LONGEST_TEXT = 32_767  # Excel's limits
_LONGEST_NAME = 31
_WIDEST = 60  # characters of a column; longer text is wrapped


class Amount(NamedTuple):
    """A number with so many decimals, or with more if it is so small that they would hide it."""

    value: float
    decimals: int


class TimeOfDay(NamedTuple):
    minutes: float


Value = str | Amount | TimeOfDay | None


class Block(NamedTuple):
    """Rows below a bold heading, which may be empty. A `total` is a last row in bold."""

    heading: Sequence[str]
    rows: Sequence[Sequence[Value]]
    total: Sequence[Value] = ()


class Page(NamedTuple):
    """A sheet: a title and further `lines` of text, and then blocks, each after a free row."""

    name: str
    lines: Sequence[str]
    blocks: Sequence[Block]


def workbook_bytes(pages: Sequence[Page]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "vrppc"
    for page in pages:
        _fill(book.create_sheet(_sheet_name(page.name)), page)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _sheet_name(name: str) -> str:
    """Without the characters that Excel refuses. It counts those beyond 16 bits twice."""
    allowed = re.sub(r"[\\/?*\[\]:\U00010000-\U0010ffff]", "_", printable(name))
    return allowed[:_LONGEST_NAME].strip("' ")


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter

    bold, ruled = Font(bold=True), Border(bottom=Side(style="thin"))
    left, right = (Alignment(side, "top", wrap_text=True) for side in ("left", "right"))
    for line, text in enumerate(page.lines, 1):
        _put(sheet.cell(line, 1), text)
    sheet["A1"].font = Font(bold=True, size=14)
    line, widths = len(page.lines), dict[int, int]()
    for block in page.blocks:
        line += 1
        numeric = {k for row in block.rows for k, v in enumerate(row) if isinstance(v, tuple)}
        for row in filter(None, (block.heading, *block.rows, block.total)):
            line += 1
            for place, value in enumerate(row):
                cell = sheet.cell(line, place + 1)
                widths[place] = max(widths.get(place, 0), _put(cell, value))
                cell.alignment = right if place in numeric else left
                if row is block.heading or row is block.total:
                    cell.font = bold
                if row is block.heading:
                    cell.border = ruled
    for place, width in widths.items():
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(width, _WIDEST) + 2
    if len(page.blocks) == 1:
        first = len(page.lines) + 2
        sheet.freeze_panes, sheet.print_title_rows = f"A{first + 1}", f"{first}:{first}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, value: Value) -> int:
    """Returns how many characters the cell shows."""
    if isinstance(value, TimeOfDay):
        cell.value, cell.number_format = (
            timedelta(minutes=math.floor(value.minutes + 0.5)),
            "[h]:mm",
        )
        return len("00:00")
    if isinstance(value, Amount):
        decimals = value.decimals
        if 0 < abs(value.value) < 10**-decimals:
            decimals = min(1 - math.floor(math.log10(abs(value.value))), 12)
        cell.value = round(value.value, decimals)
        cell.number_format = f"#,##0.{'0' * decimals}".removesuffix(".")
        return len(f"{value.value:,.{decimals}f}")
    if not value:
        return 0
    lines = [printable(line) for line in value.splitlines()]
    # Excel would read `_x0041_` as A. The type and the prefix keep `=A1` from being a formula.
    cell.value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", "\n".join(lines))[:_LONGEST_TEXT]
    cell.data_type, cell.quotePrefix = "s", True
    return max(map(len, lines))
