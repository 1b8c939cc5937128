"""The result of `sweep`: its table, its rows for programs, and its plot."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from vrppc_cli.campaign.sweep import Case, Saving, by_factor, choose, describe, savings
from vrppc_cli.problem.instance import Instance, traits
from vrppc_cli.report.footnotes import provenance, remarks, rounding_note
from vrppc_cli.report.numbers import format_bound, format_cost, format_gap, format_seconds
from vrppc_cli.report.phrases import heading
from vrppc_cli.report.pictures import plot_style, shortened
from vrppc_cli.report.records import Record
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = ("prices", "count", "cost", "bound", "gap", "saving", "used")
_BEST, _UNCERTAIN = "*", "(?)"


def sweep_table(instance: Instance, cases: Sequence[Case]) -> ReportTable:
    columns = [
        *map(ReportColumn, _TITLES),
        *(ReportColumn(title, "outsourced") for title in ("customers", "demand%")),
        ReportColumn("t(s)"),
        ReportColumn("status", numeric=False),
    ]
    rows = [_cells(*judged) for judged in _judged(cases)]
    return ReportTable(columns, rows, list(_notes(instance, cases)))


def sweep_records(instance: Instance, cases: Sequence[Case]) -> list[Record]:
    records: list[Record] = []
    for case, saving, is_best in _judged(cases):
        result, plan = case.row.outcome.solve, case.plan
        records.append(
            {
                "price_factor": case.price_factor,
                "count": case.count,
                **{key: result and getattr(result, key) for key in ("cost", "lower_bound", "gap")},
                "status": case.row.status("solve"),
                "vehicles_used": plan and len(plan.routes),
                "outsourced": plan and len(plan.outsourced),
                "outsourced_share": case.outsourced_share,
                "used_of_type": case.used_of_kind,
                "saving": saving and saving.amount,
                "saving_certain": saving and saving.certain,
                "best": is_best,
                **{key: result and getattr(result, key) for key in ("seconds", "work", "seed")},
                "instance": instance.name,
                "source": instance.source,
                "distances": instance.distances,
                "error": case.row.outcome.error,
            }
        )
    return records


def draw_sweep(instance: Instance, cases: Sequence[Case]) -> "Figure":
    """The cost and the outsourced share, by count if there are several, and else by factor."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    groups = by_factor(cases)
    by_count = len(groups) < len(cases)
    lines = (
        {f"prices × {f:g}": group for f, group in groups.items()} if by_count else {"cost": cases}
    )
    with plot_style():
        figure = Figure((8, 7), dpi=150, layout="constrained")
        costs, shares = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        for label, line in lines.items():
            x = [case.count if by_count else case.price_factor for case in line]
            y = [case.cost if case.plan else math.nan for case in line]
            colour = costs.plot(x, y, "o-", label=label)[0].get_color()
            below = [case.cost - case.bound if case.plan else 0.0 for case in line]
            costs.errorbar(x, y, (below, [0.0] * len(x)), fmt="none", color=colour, capsize=3)
            parts = [case.outsourced_share for case in line]
            shares.plot(
                x, [math.nan if part is None else part for part in parts], "o-", color=colour
            )
        if best := [case for case, _, is_best in _judged(cases) if is_best]:
            marked = [case.count for case in best], [case.cost for case in best]
            costs.plot(*marked, "ko", markersize=13, fillstyle="none", label="fewest at least cost")
        title = f"{shortened(instance.name, 40)} ({instance.source})"
        costs.set(ylabel="cost, with a bar down to the bound", title=title)
        shares.set(ylabel="outsourced demand (%)", xlabel="factor on the carrier's prices")
        shares.set_ylim(bottom=0)
        if by_count:
            shares.set_xlabel(f"vehicles: {shortened(_varied(instance, cases), 80)}")
            shares.xaxis.set_major_locator(MaxNLocator(integer=True))
            figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return figure


def _judged(cases: Sequence[Case]) -> Iterator[tuple[Case, Saving | None, bool]]:
    """Each case with its saving, and whether it is the best of several counts."""
    for group in by_factor(cases).values():
        choice = choose(group) if group[1:] else None
        for case, saving in zip(group, savings(group), strict=True):
            yield case, saving, choice is not None and case is choice.best


def _cells(case: Case, saving: Saving | None, is_best: bool) -> list[ReportCell]:
    result, plan = case.row.outcome.solve, case.plan
    doubt = _UNCERTAIN if saving and not saving.certain else ""
    return [
        ReportCell(f"{case.price_factor:.10g}"),
        ReportCell("any" if case.count is None else str(case.count), _BEST if is_best else ""),
        ReportCell(format_cost(case.cost, 2)),
        ReportCell(format_bound(result.lower_bound if result else None, 2)),
        ReportCell(format_gap(result.gap if result else None)),
        ReportCell(format_cost(saving and saving.amount, 2), doubt),
        ReportCell(str(len(plan.routes)) if plan else "-"),
        ReportCell(str(len(plan.outsourced)) if plan else "-"),
        ReportCell(format_gap(case.outsourced_share, 1)),
        ReportCell(format_seconds(case.row.seconds("solve"))),
        ReportCell(case.row.status("solve") or "failed"),
    ]


def _notes(instance: Instance, cases: Sequence[Case]) -> Iterator[str]:
    yield f"{heading(instance)}."
    for factor, group in by_factor(cases).items():
        if group[1:] and (choice := choose(group)):
            best, used = choice.best, choice.best.used_of_kind
            line = f"{_BEST} With prices x {factor:.10g}, the best count is {best.count}"
            if used != best.count:
                line += f", though its plan uses only {used}"
            elif best is group[-1]:
                line += ", the most that was tried"
            rivals = ", ".join(str(case.count) for case in choice.rivals)
            yield f"{line}; the gaps do not rule out {rivals}." if rivals else f"{line}."
    if any(saving and not saving.certain for _, saving, _ in _judged(cases)):
        yield f"{_UNCERTAIN} smaller than the gaps, so it may be no true difference."
    yield f"prices: the factor on the carrier's. count: vehicles, {_varied(instance, cases)}."
    yield "saving: against the row above. used: the vehicles of all types that drive."
    yield "A vehicle that stays idle costs nothing."
    yield from rounding_note(case.plan for case in cases)
    yield from remarks([case.row for case in cases])
    yield from provenance([case.row for case in cases])


def _varied(instance: Instance, cases: Sequence[Case]) -> str:
    equal = [each for each in instance.fleet if traits(instance, each) == cases[0].kind]
    return f"the type with {describe(instance, equal)}" if equal else "all types"
