"""The result of `verify`, for reading and as JSON."""

import math
from decimal import ROUND_UP, Context

from vrppc_cli.checker.verdict import Verdict
from vrppc_cli.problem.instance import Instance
from vrppc_cli.report.numbers import STRICT, format_bound, format_cost
from vrppc_cli.report.phrases import heading
from vrppc_cli.report.text import printable
from vrppc_cli.tolerances import optimality_gap

_MARGINS = 1.01  # a certificate gives away a little more for rounding than `solve` does
_LAST_BIT = 2.0**-52  # a proven 823.1 is held as the double below it


def verdict_record(instance: Instance, verdict: Verdict) -> dict[str, object]:
    return {
        "valid": verdict.valid,
        "kind": verdict.kind,
        "value": None if verdict.value == math.inf else verdict.value,
        "cost": verdict.value if verdict.kind == "solution" else verdict.cost,
        "infeasible": verdict.value == math.inf,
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
        lines = [f"valid certificate: {_proven(verdict.value or 0.0, verdict.cost)}"]
    else:
        lines = [f"valid solution: the plan is feasible and costs {format_cost(verdict.value)}"]
    return "\n".join([heading(instance), *lines])


def _proven(bound: float, cost: float | None) -> str:
    if bound == math.inf:
        return "there is no feasible plan"
    digits = format_bound(bound, slack=STRICT._replace(of_value=_LAST_BIT))
    floor = f"every plan costs at least {digits}"
    if cost is None:
        return floor
    if cost - bound <= _MARGINS * optimality_gap(cost):
        if digits != format_cost(cost):
            short = max(cost - bound, _LAST_BIT * cost)
            margin = Context(prec=1, rounding=ROUND_UP).create_decimal(short)
            floor = f"no plan is cheaper by more than {margin:f}"
        return f"its plan is optimal: it costs {format_cost(cost)}, and {floor}"
    return f"its plan costs {format_cost(cost)}, and {floor}"
