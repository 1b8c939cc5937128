"""The result of `bound`, for reading and as JSON."""

from collections.abc import Iterator

from vrppc_cli import catalogue
from vrppc_cli.catalogue.paper import FLOW_DISTANCES
from vrppc_cli.problem.instance import Instance
from vrppc_cli.report.numbers import (
    AS_IN_PAPER,
    STRICT,
    Slack,
    format_bound,
    format_gap,
    format_seconds,
)
from vrppc_cli.report.phrases import flow_relaxation, heading
from vrppc_cli.results import BoundResult, FlowBound, SetPartitioningBound
from vrppc_cli.tolerances import PAPER_SLACK

_KEYS = ("lower_bound", "gap", "status", "seconds", "work")
_SP_KEYS = (*_KEYS, "routes", "iterations", "columns", "cuts")


def bound_record(result: BoundResult) -> dict[str, object]:
    return {
        "instance": result.instance,
        "source": result.source,
        "customers": result.customers,
        "distances": result.distances,
        "upper_bound": result.upper_bound,
        "sp": result.sp and {key: getattr(result.sp, key) for key in _SP_KEYS},
        "flow": result.flow and {key: getattr(result.flow, key) for key in _KEYS},
    }


def bound_notes(instance: Instance, result: BoundResult, claimed: float | None) -> Iterator[str]:
    """What the table does not show. `claimed` is an upper bound that the user gave."""
    if result.flow is not None and result.flow.status == "memory_limit":
        yield "memory ran out: the flow bound is the best proven by then, and no model is written"
    if result.flow is not None and (relaxation := flow_relaxation(instance)):
        yield relaxation
    if result.sp is not None:
        yield from result.sp.notes
    proven = max(part.lower_bound or 0.0 for part in (result.flow, result.sp) if part is not None)
    if claimed is not None and claimed < proven * (1 - PAPER_SLACK):
        yield f"no plan costs as little as the upper bound {claimed:.15g}, so a gap is negative"


def format_bounds(instance: Instance, result: BoundResult, claimed: float | None) -> str:
    """Without an upper bound that the user has `claimed`, the result's is the paper's."""
    lines, entry = [heading(instance)], catalogue.identify(instance)
    if result.upper_bound is not None:
        whose = " (the paper's, truncated to one decimal)" if claimed is None else ""
        lines.append(f"upper bound: {result.upper_bound:.15g}{whose}")
    rows = [["formulation", "lower bound", "gap%", "t(s)", "status"]]
    if result.flow is not None:
        rows.append(_cells("flow", result.flow, STRICT))
    if result.sp is not None:
        cuts = f", {result.sp.cuts} cuts" if result.sp.cuts else ""
        papers = entry and entry.distances == instance.distances
        slack = AS_IN_PAPER if papers and result.sp.routes != "ng" and not cuts else STRICT
        rows.append(_cells(f"sp ({result.sp.routes}{cuts})", result.sp, slack))
    # Aligned here because importing tabulate takes longer than most small bounds.
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines.append("")
    for name, *numbers, status in rows:
        padded = map(str.rjust, numbers, widths[1:])
        lines.append("  ".join([name.ljust(widths[0]), *padded, status]))
    if result.flow and entry and instance.distances != FLOW_DISTANCES:
        lines += ["", f"For the paper's flow bound, use --distances {FLOW_DISTANCES}."]
    return "\n".join(lines)


def _cells(name: str, bound: FlowBound | SetPartitioningBound, slack: Slack) -> list[str]:
    return [
        name,
        format_bound(bound.lower_bound, slack=slack),
        format_gap(bound.gap),
        format_seconds(bound.seconds),
        bound.status,
    ]
