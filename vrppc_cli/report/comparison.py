"""A campaign's rows in the paper's layout."""

from collections.abc import Sequence

from vrppc_cli.campaign.rows import Row, Settings
from vrppc_cli.report.footnotes import footnotes, mark, summary
from vrppc_cli.report.numbers import (
    format_bound,
    format_cost,
    format_gap,
    format_seconds,
    printed_gap,
)
from vrppc_cli.report.table import Cell, Column, Table

_BOUND_TITLES = ("LPL", "t(s)", "gap")
_SOLVE_TITLES = ("cost", "bound", "gap", "t(s)", "status")


def comparison_table(rows: Sequence[Row], settings: Settings) -> Table:
    columns = [Column("instance", numeric=False), Column("MLP")]
    for part in settings.parts:
        titles = _SOLVE_TITLES if part == "solve" else _BOUND_TITLES
        columns += [Column(title, part, numeric=title != "status") for title in titles]
        if part == "sp" and settings.strengthened:
            columns += [Column("LPL", "paper's sp"), Column("gap", "paper's sp")]
    columns.append(Column("source", numeric=False))
    notes = [*summary(rows, settings), *footnotes(rows, settings)]
    return Table(columns, [_cells(row, settings) for row in rows], notes)


def _cells(row: Row, settings: Settings) -> list[Cell]:
    cells = [Cell(row.name), Cell(format_cost(row.mlp, 1))]
    for part in settings.parts:
        cells += _solve_cells(row) if part == "solve" else _bound_cells(row, part, settings)
        if part == "sp" and settings.strengthened:
            paper = row.paper_lpl("sp")
            cells += [Cell(format_bound(paper, 1)), _gap(row, paper)]
    return [*cells, Cell(row.source)]


def _bound_cells(row: Row, part: str, settings: Settings) -> list[Cell]:
    bound = row.lower_bound(part)
    text = _absence(row, part) if bound is None else format_bound(bound, 1)
    seconds = format_seconds(row.seconds(part))
    return [Cell(text, mark(row, part, settings)), Cell(seconds), _gap(row, bound)]


def _solve_cells(row: Row) -> list[Cell]:
    plan = row.outcome.solve
    if plan is None:
        return [Cell(_absence(row, "solve")), *[Cell("-")] * (len(_SOLVE_TITLES) - 1)]
    return [
        Cell(format_cost(plan.cost, 2)),
        Cell(format_bound(plan.lower_bound, 2)),
        Cell(format_gap(plan.gap)),
        Cell(format_seconds(plan.seconds)),
        Cell(plan.status),
    ]


def _gap(row: Row, bound: float | None) -> Cell:
    return Cell(format_gap(printed_gap(row.mlp, bound), 1))


def _absence(row: Row, part: str) -> str:
    """Why a part has no value."""
    if row.task is None:
        return "no data"
    return row.status(part) or "failed"
