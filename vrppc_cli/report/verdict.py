"""The result of `verify`, for reading and as JSON."""

from vrppc_cli.instance import Instance
from vrppc_cli.report.numbers import format_bound, format_cost
from vrppc_cli.report.phrases import heading
from vrppc_cli.report.text import printable
from vrppc_cli.verify.verdict import Verdict


def verdict_record(instance: Instance, verdict: Verdict) -> dict[str, object]:
    return {
        "valid": verdict.valid,
        "kind": verdict.kind,
        "value": verdict.value,
        "problems": list(verdict.problems),
        "instance": instance.name,
        "source": instance.source,
        "distances": instance.distances,
    }


def format_verdict(instance: Instance, verdict: Verdict) -> str:
    if not verdict.valid:
        problems = (f"  {printable(problem)}" for problem in verdict.problems)
        lines = [f"invalid {verdict.kind}:", *problems]
    elif verdict.kind == "certificate":
        lines = [f"valid certificate: every plan costs at least {format_bound(verdict.value)}"]
    else:
        lines = [f"valid solution: the plan is feasible and costs {format_cost(verdict.value)}"]
    return "\n".join([heading(instance), *lines])
