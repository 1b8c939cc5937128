"""A campaign's table in each output format."""

import json
from collections.abc import Sequence
from pathlib import Path

from vrppc_cli.report.records import Record, as_csv
from vrppc_cli.report.table import ReportTable, as_latex, as_markdown, as_plain
from vrppc_cli.runtime.files import write_atomically

EXTENSIONS = {"plain": ".txt", "md": ".md", "csv": ".csv", "latex": ".tex", "json": ".json"}


def render(style: str, table: ReportTable, records: Sequence[Record]) -> str:
    if style == "json":
        return json.dumps(records, indent=2, allow_nan=False) + "\n"
    if style == "csv":
        return as_csv(records)
    return {"plain": as_plain, "md": as_markdown, "latex": as_latex}[style](table)


def write_table(
    stem: Path, styles: Sequence[str], table: ReportTable, records: Sequence[Record]
) -> None:
    for style in styles:
        write_atomically(stem.with_suffix(EXTENSIONS[style]), render(style, table, records))
