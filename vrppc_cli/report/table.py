"""A table for reading, as plain text, Markdown or LaTeX. Cells hold finished text."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from tabulate import tabulate

from vrppc_cli.report.text import latex, markdown, printable

_PAD = "\ue000"  # stands for a space that tabulate must not strip; `printable` lets none in
_ROWS_PER_PAGE = 40
_PORTRAIT_COLUMNS = 10
# LaTeX defines \section only once a class is loaded.
_PREAMBLE = r"""% Compile this file by itself, or \input it in a document that loads booktabs.
\ifdefined\section\else
  \documentclass{article}
  \usepackage[a4paper,margin=15mm,ORIENTATION]{geometry}
  \usepackage{booktabs}
  \pagestyle{empty}
  \def\vrppcend{\end{document}}
  \begin{document}
\fi"""


class ReportColumn(NamedTuple):
    """Neighbours with the same `group` share a heading."""

    title: str
    group: str = ""
    numeric: bool = True


class ReportCell(NamedTuple):
    text: str
    mark: str = ""


@dataclass(frozen=True)
class ReportTable:
    columns: list[ReportColumn]
    rows: list[list[ReportCell]]
    notes: list[str]


def as_plain(table: ReportTable) -> str:
    return "\n".join([_tabulated(table, "simple", printable), "", *map(printable, table.notes), ""])


def as_markdown(table: ReportTable) -> str:
    notes = [f"- {markdown(note)}" for note in table.notes]
    return "\n".join([_tabulated(table, "pipe", markdown), "", *notes, ""])


def as_latex(table: ReportTable) -> str:
    """One tabular a page, so that no package but booktabs is needed."""
    wide = len(table.columns) > _PORTRAIT_COLUMNS
    lines = [_PREAMBLE.replace("ORIENTATION", "landscape" if wide else "portrait")]
    lines.append(r"\begingroup\small\setlength{\parindent}{0pt}\raggedright")
    alignment = "".join("r" if column.numeric else "l" for column in table.columns)
    for start in range(0, len(table.rows), _ROWS_PER_PAGE):
        lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", *_latex_header(table)]
        rows = table.rows[start : start + _ROWS_PER_PAGE]
        lines += [r"\midrule", *(" & ".join(map(_latex_cell, row)) + r" \\" for row in rows)]
        lines += [r"\bottomrule", r"\end{tabular}\par\medskip"]
    lines += [latex(note) + r"\par" for note in table.notes]
    return "\n".join([*lines, r"\endgroup", r"\csname vrppcend\endcsname", ""])


def _tabulated(table: ReportTable, style: str, escape: Callable[[str], str]) -> str:
    titles = []
    for group, columns in groupby(table.columns, lambda column: column.group):
        first, *others = (column.title for column in columns)
        titles += [f"{group} {first}".strip(), *others]
    # Marks hang to the right of the digits.
    hang = [max(len(escape(c.mark)) for c in cells) for cells in zip(*table.rows, strict=True)]
    body = [
        [escape(c.text) + escape(c.mark).ljust(n, _PAD) for c, n in zip(row, hang, strict=True)]
        for row in table.rows
    ]
    headers = [escape(title) + _PAD * n for title, n in zip(titles, hang, strict=True)]
    alignment = ["right" if column.numeric else "left" for column in table.columns]
    text = tabulate(body, headers, style, colalign=alignment, disable_numparse=True)
    return "\n".join(line.rstrip() for line in text.replace(_PAD, " ").split("\n"))


def _latex_header(table: ReportTable) -> list[str]:
    headings, rules, first = [], [], 1
    for group, columns in groupby(table.columns, lambda column: column.group):
        span = len(list(columns))
        headings.append(rf"\multicolumn{{{span}}}{{c}}{{{latex(group)}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
        first += span
    titles = " & ".join(latex(column.title) for column in table.columns)
    return [" & ".join(headings) + r" \\", " ".join(rules), titles + r" \\"]


def _latex_cell(cell: ReportCell) -> str:
    mark = rf"\rlap{{\textsuperscript{{{latex(cell.mark)}}}}}" if cell.mark else ""
    return latex(cell.text) + mark
