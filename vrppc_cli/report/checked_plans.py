"""The table of `compare --plans`: someone's plans beside our records."""

from collections.abc import Iterator, Sequence
from statistics import mean

from vrppc_cli.campaign.plans import CheckedPlan
from vrppc_cli.catalogue.records import best_record
from vrppc_cli.report.footnotes import fleet_note, name_cell, origins
from vrppc_cli.report.listing import RECORDS, format_best_bound
from vrppc_cli.report.numbers import format_cost, format_gap
from vrppc_cli.report.phrases import counted
from vrppc_cli.report.records import Record
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable
from vrppc_cli.results import gap_percent
from vrppc_cli.tolerances import optimality_gap

_TITLES = ("instance", "file", "verdict", "cost", "best cost", "gap", "best bound", "source")
_NUMBERS = ("cost", "best cost", "gap", "best bound")
_VERDICTS = {True: "valid", False: "invalid", None: "no verdict"}


def plans_table(plans: Sequence[CheckedPlan]) -> ReportTable:
    columns = [ReportColumn(title, numeric=title in _NUMBERS) for title in _TITLES]
    return ReportTable(columns, [_cells(plan) for plan in plans], list(_notes(plans)))


def plans_records(plans: Sequence[CheckedPlan]) -> list[Record]:
    return [
        {
            "instance": plan.row.name,
            "valid": plan.valid,
            "cost": plan.cost,
            **best_record(plan.best),
            "gap": plan.gap,
            "bound_gap": gap_percent(plan.cost, plan.best and plan.best.bound),
            "file": plan.file and plan.file.name,
            "problems": "; ".join(plan.problems) or None,
            "source": plan.row.source,
            "distances": plan.row.distances,
            "fleet_changed": plan.row.fleet_changed,
        }
        for plan in plans
    ]


def _cells(plan: CheckedPlan) -> list[ReportCell]:
    row, verdict = plan.row, _VERDICTS[plan.valid] if plan.file else "no plan"
    texts = (
        plan.file.name if plan.file else "-",
        verdict if row.task else "no data",
        format_cost(plan.cost),
        format_cost(plan.best and plan.best.cost),
        format_gap(plan.gap, 3),
        format_best_bound(plan.best),
        row.source,
    )
    return [name_cell(row), *map(ReportCell, texts)]


def _notes(plans: Sequence[CheckedPlan]) -> Iterator[str]:
    given = [plan for plan in plans if plan.file and plan.row.task]
    line = f"Valid: {sum(bool(plan.valid) for plan in given)} of {counted(len(given), 'plan')}."
    gaps: dict[str, float] = {}
    for plan in plans:
        if plan.gap is not None:
            gaps[plan.row.name] = min(plan.gap, gaps.get(plan.row.name, plan.gap))
    if gaps:
        line += (
            f" Mean gap {format_gap(mean(gaps.values()), 3)}% on {counted(len(gaps), 'instance')}"
        )
        line += ", each with its best plan." if len(given) > len(gaps) else "."
    yield line
    for plan in given:
        name = plan.file and plan.file.name
        if plan.problems:
            more = len(plan.problems) - 1
            rest = f", and {more} more that vrppc verify lists" if more else ""
            yield f"{name}: {plan.problems[0]}{rest}."
        if plan.cost is not None and plan.best is not None:
            if plan.cost < plan.best.bound - optimality_gap(plan.cost):
                yield f"{name} is valid and costs less than our bound: please report this fault."
            elif plan.cost < plan.best.cost - optimality_gap(plan.cost):
                yield f"{name} is cheaper than the best plan on record."
    yield RECORDS
    yield "gap: by how much the plan costs more than the best, in % of the best."
    rows = list({id(plan.row): plan.row for plan in plans}.values())
    yield from fleet_note(rows)
    yield from origins(rows)
