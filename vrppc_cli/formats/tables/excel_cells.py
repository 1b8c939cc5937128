"""From what a workbook stores to what its cells show: number formats, times and merged cells."""

import datetime
import io
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from vrppc_cli.errors import InputError
from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables.sheet import Layout, SheetRow

_TOKEN = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(General|[eE][+-]|.)', re.S
)
_PLACEHOLDERS = ("0", "#", "?", ".", ",", "%", "@", "General", "E+", "E-", "e+", "e-")
_NOT_PLAIN = re.compile(rb"""mergeCell|hidden=["'](1|true)""")
_MAX_MERGED = 1_000_000  # cells that are filled in one sheet

Span = tuple[int, int, int, int]  # the first column and row, then the last, all from 1


def cell_text(cell: Any) -> str:
    """The text of one of openpyxl's cells. A number is `Stored`, and a time is like 2:30:00."""
    value = cell.value
    if isinstance(value, datetime.timedelta):
        return _clock(value.total_seconds())
    if isinstance(value, datetime.time) and value.microsecond:
        return _clock(
            (value.hour * 60 + value.minute) * 60 + value.second + value.microsecond / 1e6
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    digits, unit = _read_format(cell.number_format)
    text = repr(value).removesuffix(".0")
    number = Stored(text.zfill(digits) if text.isdigit() else text)
    if unit:
        number.unit = unit
    return number


def with_layout(rows: list[SheetRow], xml: bytes) -> Layout:
    """Give each merged cell's value to the `rows` that it spans, and say what is merged or hidden.

    `xml` is the sheet's part. openpyxl tells neither unless it keeps an object for every cell.
    """
    if not _NOT_PLAIN.search(xml):
        return Layout()
    from openpyxl.utils import range_boundaries
    from openpyxl.xml import functions

    hidden_rows, hidden_columns, line = set(), [], 0
    spans: list[Any] = []
    for _, element in functions.iterparse(io.BytesIO(xml)):
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "row":
            line = int(float(element.get("r", line + 1)))
            if hidden:
                hidden_rows.add(line)
            element.clear()
        elif tag == "col" and hidden:
            hidden_columns.append(range(int(element.get("min")) - 1, int(element.get("max"))))
        elif tag == "mergeCell":
            spans.append(range_boundaries(element.get("ref")))
    return Layout(hidden_rows, hidden_columns, _fill(rows, filter(all, spans)))


def _fill(rows: list[SheetRow], spans: Iterable[Span]) -> set[tuple[int, int]]:
    """Returns the line and place of each cell that was filled.

    Merging may only make room. So a row with nothing of its own stays empty, text is not copied
    sideways, and neither is a number across the same columns as a text, such as its heading.
    """
    lines = [line for line, _ in rows]
    filled: set[tuple[int, int]] = set()
    widened: set[tuple[int, int]] = set()
    room = _MAX_MERGED
    for left, top, right, bottom in sorted(spans, key=lambda span: span[1]):
        spanned = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        first = spanned[0][1] if spanned and spanned[0][0] == top else []
        if not (value := first[left - 1] if left <= len(first) else ""):
            continue
        if not isinstance(value, Stored):
            widened.add((left, right))
        last = left if (left, right) in widened else right
        if (room := room - len(spanned) * last) < 0:
            raise InputError(f"merged cells span more than the limit of {_MAX_MERGED:,} cells")
        for line, row in spanned:
            row += [""] * (last - len(row))
            row[left - 1 : last] = [value] * (last - left + 1)
            filled.update((line, place) for place in range(left - 1 + (line == top), last))
    return filled


def _clock(seconds: float) -> str:
    """A day's fraction is rarely exact, and openpyxl may cut it off at the millisecond."""
    minutes, rest = divmod(round(abs(seconds) * 100), 6000)
    hundredths = f".{rest % 100:02}" if rest % 100 else ""
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest // 100:02}{hundredths}"


@lru_cache(maxsize=256)
def _read_format(code: str) -> tuple[int, str]:
    """The digits that a number format pads to, as `00000` does, and its text, as in `0.0" t"`."""
    pattern, text = "", ""
    for quoted, escaped, currency, plain in _TOKEN.findall(code[:255]):
        if plain == ";":  # the other sections are for negative numbers, 0 and text
            break
        if plain in _PLACEHOLDERS:
            pattern += plain
        else:
            text += quoted + escaped + currency + plain
    if pattern.endswith((",", "%")):  # it shows a multiple of the number, in the multiple's unit
        return 0, ""
    return len(pattern) if set(pattern) == {"0"} else 0, " ".join(text.split()).strip("()-+/ ")
