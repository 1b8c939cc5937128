"""A campaign's rows in the paper's layout."""

from collections.abc import Sequence

from vrppc_cli.campaign.rows import InstanceRow, Settings
from vrppc_cli.report.footnotes import footnotes, mark, name_cell, summary
from vrppc_cli.report.numbers import (
    AS_IN_PAPER,
    STRICT,
    format_bound,
    format_cost,
    format_gap,
    format_seconds,
    printed_gap,
)
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable

_BOUND_TITLES = ("LPL", "t(s)", "gap")
_SOLVE_TITLES = ("cost", "bound", "gap", "t(s)", "status")


def comparison_table(rows: Sequence[InstanceRow], settings: Settings) -> ReportTable:
    columns = [ReportColumn("instance", numeric=False), ReportColumn("MLP")]
    for part in settings.parts:
        titles = _SOLVE_TITLES if part == "solve" else _BOUND_TITLES
        columns += [ReportColumn(title, part, numeric=title != "status") for title in titles]
        if part == "sp" and settings.strengthened:
            columns += [ReportColumn("LPL", "paper's sp"), ReportColumn("gap", "paper's sp")]
    columns.append(ReportColumn("source", numeric=False))
    notes = [*summary(rows, settings), *footnotes(rows, settings)]
    return ReportTable(columns, [_cells(row, settings) for row in rows], notes)


def _cells(row: InstanceRow, settings: Settings) -> list[ReportCell]:
    cells = [name_cell(row), ReportCell(format_cost(row.mlp, 1))]
    for part in settings.parts:
        cells += _solve_cells(row) if part == "solve" else _bound_cells(row, part, settings)
        if part == "sp" and settings.strengthened:
            paper = row.paper_lpl("sp")
            cells += [ReportCell(format_bound(paper, 1)), _gap(row, paper)]
    return [*cells, ReportCell(row.source)]


def _bound_cells(row: InstanceRow, part: str, settings: Settings) -> list[ReportCell]:
    bound = row.lower_bound(part)
    papers = row.paper_lpl(part) is not None and not (part == "sp" and settings.strengthened)
    slack = AS_IN_PAPER if papers else STRICT
    text = _absence(row, part) if bound is None else format_bound(bound, 1, slack)
    seconds = format_seconds(row.seconds(part))
    return [ReportCell(text, mark(row, part, settings)), ReportCell(seconds), _gap(row, bound)]


def _solve_cells(row: InstanceRow) -> list[ReportCell]:
    plan = row.outcome.solve
    if plan is None:
        return [ReportCell(_absence(row, "solve")), *[ReportCell("-")] * (len(_SOLVE_TITLES) - 1)]
    return [
        ReportCell(format_cost(plan.cost, 2)),
        ReportCell(format_bound(plan.lower_bound, 2)),
        ReportCell(format_gap(plan.gap)),
        ReportCell(format_seconds(plan.seconds)),
        ReportCell(plan.status),
    ]


def _gap(row: InstanceRow, bound: float | None) -> ReportCell:
    return ReportCell(format_gap(printed_gap(row.mlp, bound), 1))


def _absence(row: InstanceRow, part: str) -> str:
    """Why a part has no value."""
    if row.task is None:
        return "no data"
    return row.status(part) or "failed"
