"""What stands below a table: the means, the meaning of each mark, and the conventions."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import mean, median

from vrppc_cli.campaign.rows import InstanceRow, Settings
from vrppc_cli.campaign.task import other_versions
from vrppc_cli.report.numbers import (
    AS_IN_PAPER,
    bound_beside_cost,
    format_bound,
    format_gap,
    format_seconds,
    paper_digits,
    printed_gap,
)
from vrppc_cli.report.phrases import counted, distances_phrase, flow_relaxation
from vrppc_cli.report.table import ReportCell
from vrppc_cli.results import SolveResult

_OTHER_FLEET = "(f)"
_DIFFERS = "*"
_STOPPED = {
    "time_limit": ("(t)", "stopped by the time limit"),
    "work_limit": ("(w)", "stopped by the work limit"),
    "memory_limit": ("(m)", "stopped by the memory limit"),
    "interrupted": ("(i)", "interrupted"),
}
_SOURCES = {
    "rebuilt": "rebuilt: reconstructed from published data, not the authors' own file.",
    "missing": "no data: the instance cannot be rebuilt; vrppc fetch imports the original.",
}


def name_cell(row: InstanceRow) -> ReportCell:
    """The instance's name, with the mark that `fleet_note` explains."""
    return ReportCell(row.name, _OTHER_FLEET if row.fleet_changed else "")


def mark(row: InstanceRow, part: str, settings: Settings) -> str:
    """The mark of a flow or sp value."""
    bound, paper, status = row.lower_bound(part), row.paper_lpl(part), row.status(part)
    if bound is None:
        return ""
    if status in _STOPPED:
        return _STOPPED[status][0]
    if paper is None or (part == "sp" and not settings.paper_routes):
        return ""
    return "" if paper_digits(bound) == paper_digits(paper) else _DIFFERS


def summary(rows: Sequence[InstanceRow], settings: Settings) -> Iterator[str]:
    for part in settings.parts:
        if figures := ", ".join(_figures(rows, part, settings)):
            yield f"{_label(part, settings)}: {figures}."


def mean_gap(rows: Sequence[InstanceRow], part: str, paper: bool = False) -> str | None:
    """Over the rows where we have a gap. With `paper`, the paper's mean over the same rows."""
    ours = [row for row in rows if row.lower_bound(part) is not None]
    if part == "solve":
        plans = [row.outcome.solve for row in ours]
        gaps = [plan.gap for plan in plans if plan is not None and plan.gap is not None]
    else:
        bounds = [(r.mlp, r.paper_lpl(part) if paper else r.lower_bound(part)) for r in ours]
        gaps = [float(gap) for pair in bounds if (gap := printed_gap(*pair)) is not None]
    return f"{format_gap(mean(gaps))}%" if gaps else None


def footnotes(rows: Sequence[InstanceRow], settings: Settings) -> Iterator[str]:
    bounds = settings.bound_parts
    marks = [(row, part, mark(row, part, settings)) for row in rows for part in bounds]
    for row, part, sign in marks:
        if sign == _DIFFERS:
            values = row.lower_bound(part), row.paper_lpl(part)
            ours, paper = (format_bound(value, 1, AS_IN_PAPER) for value in values)
            yield f"{sign} {row.name}: {part} is {ours} here and {paper} in the paper."
    for sign, meaning in _STOPPED.values():
        if any(sign == used for _, _, used in marks):
            yield f"{sign} {meaning}: a proven bound, but perhaps below the LP's value."
    yield from fleet_note(rows)
    yield from remarks(rows)
    yield from _conventions(rows, settings)


def fleet_note(rows: Sequence[InstanceRow]) -> Iterator[str]:
    if any(row.fleet_changed for row in rows):
        yield f"{_OTHER_FLEET} not the instance's own fleet: --fleet or --vehicles has changed it."


def remarks(rows: Sequence[InstanceRow]) -> Iterator[str]:
    """The failures, and what the rows' results have to say."""
    for row in rows:
        if row.outcome.error is not None:
            yield f"{row.name} failed: {row.outcome.error}"
        if row.outcome.flow and row.task and (relaxation := flow_relaxation(row.task.instance)):
            yield f"{row.name}: {relaxation}"
        for result in (row.outcome.sp, row.outcome.solve):
            yield from (f"{row.name}: {note}" for note in (result.notes if result else ()))
    yield from (f"{line}." for line in other_versions(row.outcome for row in rows))


def rounding_note(results: Iterable[SolveResult | None]) -> Iterator[str]:
    if any(result and not bound_beside_cost(result, 2) for result in results):
        yield "Costs are rounded and bounds truncated, so an optimum's last digits may differ."


def _label(part: str, settings: Settings) -> str:
    if part != "sp" or settings.bound is None:
        return part
    return f"sp ({settings.bound.routes}{' with cuts' if settings.bound.cuts else ''})"


def _figures(rows: Sequence[InstanceRow], part: str, settings: Settings) -> Iterator[str]:
    times = [seconds for row in rows if (seconds := row.seconds(part)) is not None]
    if gap := mean_gap(rows, part):
        beside = part == "sp" and settings.strengthened
        yield f"mean gap {gap}" + (f" (paper {mean_gap(rows, part, True)})" if beside else "")
    if times:
        yield f"mean time {format_seconds(mean(times))} s"
        yield f"median time {format_seconds(median(times))} s"
        yield counted(len(times), "instance")


def _conventions(rows: Sequence[InstanceRow], settings: Settings) -> Iterator[str]:
    if settings.bound is not None:
        yield "MLP: the paper's best upper bound. LPL: lower bound. Both truncated. gap: % of MLP."
    if settings.solve is not None:
        yield "solve: the best plan's cost, the proven bound, and their gap in % of the cost."
    yield from rounding_note(row.outcome.solve for row in rows)
    yield from origins(rows, "flow" in settings.parts)


def origins(rows: Sequence[InstanceRow], flow: bool = False) -> Iterator[str]:
    """How distances and routes are measured, and then the `provenance`."""
    computed = [row for row in rows if row.task is not None]
    yield from _distances(computed)
    if opened := [row.name for row in computed if row.task and row.task.instance.open_routes]:
        who = "All instances" if len(opened) == len(computed) else ", ".join(opened)
        yield f"{who}: open routes."
    if flow and any(row.flow_distances != row.distances for row in computed):
        yield "On the paper's instances flow uses truncated distances, as the paper does."
    yield from provenance(rows)


def provenance(rows: Sequence[InstanceRow]) -> Iterator[str]:
    """Where the data come from, and where the times were measured."""
    yield from (text for source, text in _SOURCES.items() if any(r.source == source for r in rows))
    if processors := sorted({row.outcome.processor for row in rows if row.outcome.processor}):
        yield f"Times are ours, on one core of {' or '.join(processors)}."


def _distances(rows: Sequence[InstanceRow]) -> Iterator[str]:
    """The commonest rule comes last, and needs no list of names."""
    names: dict[str, list[str]] = {}
    for row in rows:
        if row.task is not None:
            names.setdefault(distances_phrase(row.task.instance), []).append(row.name)
    rules = sorted(names, key=lambda rule: len(names[rule]))
    for rule in rules[:-1]:
        yield f"{', '.join(names[rule])}: {rule}."
    if rules:
        yield f"{'The others' if rules[1:] else 'All instances'}: {rules[-1]}."
