"""Checks on what a spreadsheet hides from view, or failed to compute, in the columns read."""

import re
from collections.abc import Mapping, Sequence

from vrppc_cli.errors import InputError
from vrppc_cli.formats.headings import Heading
from vrppc_cli.formats.notation import RECALCULATE, Cell, Stored, some_lines
from vrppc_cli.formats.tables.sheet import Layout
from vrppc_cli.formats.text import quoted

# Such as #REF!, #NAME? and #N/A, which a CSV file has in the language of whoever saved it.
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|#\w/\w|#NV|#SAKNAS|#YOK|(Err|Fehler):[0-9]{3}")
_NEVER_ALL_ZERO = ("price", "demand", "capacity", "distance", "duration")


def check_label(cell: Cell, what: str) -> None:
    if _ERROR.fullmatch(cell.text):
        cause = f"the {what} is the spreadsheet's error {quoted(cell.text)}: correct its formula"
        raise InputError(cause, line=cell.line)


def check_formulas(cells: Sequence[Cell], heading: Heading) -> list[str]:
    """Refuses or notes a column whose formulas were all saved as 0.

    Programs write 0 for a formula that they cannot compute, and LibreOffice saves that 0 again.
    """
    formulas = [cell for cell in cells if isinstance(cell.text, Stored) and cell.text.computed]
    if not formulas or any(float(cell.text) for cell in formulas):
        return []
    what = f"the column {quoted(heading.title)}" if heading.title else "the table"
    cause = f"every formula of {what} was saved as 0, and may not be computed: {RECALCULATE}"
    if heading.name in _NEVER_ALL_ZERO and not any(text.strip("0.,") for text, _ in cells):
        raise InputError(cause, line=formulas[0].line)
    return [cause]


def layout_notes(layout: Layout, lines: Sequence[int], titles: Mapping[int, str]) -> list[str]:
    """Notes on the hidden and merged cells in these lines, under the `titles` by their places."""
    notes = []
    if hidden := [Cell("", line) for line in lines if line in layout.hidden_rows]:
        notes.append(
            f"hidden or filtered rows are read like the others: {some_lines(hidden)}; "
            "to leave them out, delete them"
        )
    for place, title in titles.items():
        if any(place in span for span in layout.hidden_columns):
            notes.append(f"the hidden column {quoted(title)} is read like the others")
        if merged := [Cell("", line) for line in lines if (line, place) in layout.merged]:
            notes.append(f"a merged cell under {quoted(title)} also holds for {some_lines(merged)}")
    return notes
