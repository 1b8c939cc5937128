"""The result of `verify`, for reading and as JSON."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import ROUND_UP, Context

from vrppc_cli.catalogue.records import Best, best_for, best_record
from vrppc_cli.checker.verdict import Verdict
from vrppc_cli.problem.instance import Instance, with_distances
from vrppc_cli.report.numbers import STRICT, format_bound, format_cost
from vrppc_cli.report.phrases import DISTANCES, heading
from vrppc_cli.report.text import printable
from vrppc_cli.tolerances import certifies_optimum, optimality_gap

_LAST_BIT = 2.0**-52  # a proven 823.1 is held as the double below it
_LEAST_MARGIN = 2.0**-70  # a smaller one would print as a line of zeros


def verdict_record(instance: Instance, verdict: Verdict) -> dict[str, object]:
    return {
        "valid": verdict.valid,
        "kind": verdict.kind,
        "value": None if verdict.value == math.inf else verdict.value,
        "cost": _cost(verdict),
        "infeasible": verdict.value == math.inf,
        "problems": list(verdict.problems),
        "instance": instance.name,
        "source": instance.source,
        "distances": verdict.distances,
        "instance_distances": verdict.instance_distances,
        "file_distances": verdict.file_distances,
        "other_rule": verdict.other_rule,
        "decided": verdict.decided,
        "notes": list(verdict.notes),
        **best_record(_best(instance, verdict)),
    }


def format_verdict(instance: Instance, verdict: Verdict) -> str:
    """The heading and the verdict, whose sentence names a rule that is not the instance's."""
    rule, own = verdict.distances or instance.distances, instance.distances
    subject: str = verdict.kind
    if rule != own:
        subject += f" for another distance rule, {rule}, and not for the instance's {own}"
    problems = [f"  {printable(problem)}" for problem in verdict.problems]
    if not verdict.decided:
        lines = [f"no verdict on the {subject}:", *problems]
    elif problems:
        lines = [f"invalid {subject}:", *problems]
    else:
        if verdict.kind == "certificate":
            finding = _proven(verdict.value or 0.0, verdict.cost)
        else:
            finding = f"the plan is feasible and costs {format_cost(verdict.value)}"
        under = "" if rule == own else f" with {DISTANCES[rule]}"
        lines = [f"valid {subject}: {finding}{under}"]
    lines += [f"note: {printable(note)}" for note in verdict.notes]
    if verdict.valid and (best := _best(instance, verdict)):
        lines.append(_beside_the_record(best, _cost(verdict)))
    return "\n".join([heading(instance, rule), *lines])


def _cost(verdict: Verdict) -> float | None:
    return verdict.value if verdict.kind == "solution" else verdict.cost


def _best(instance: Instance, verdict: Verdict) -> Best | None:
    return best_for(with_distances(instance, verdict.distances or instance.distances))


def _beside_the_record(best: Best, cost: float | None) -> str:
    line = f"on record: the optimum {format_cost(best.cost)}"
    if not best.optimal:
        line = f"on record: a plan for {format_cost(best.cost)}, and the bound "
        line += format_bound(best.bound)
    if cost is None or abs(cost - best.cost) <= optimality_gap(cost):
        return line
    share = format_cost(100 * abs(cost - best.cost) / best.cost, 2)
    return f"{line}; this plan costs {share}% {'more' if cost > best.cost else 'less'}"


@contextmanager
def counting_steps() -> Iterator[Callable[[int, int], None] | None]:
    """A bar for the check of a certificate, on a terminal and once it has taken a second."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    shape = "checking {bar} {n} of {total} steps, {elapsed}"
    with tqdm(bar_format=shape, total=1, leave=False, miniters=0, delay=1) as bar:

        def show(done: int, steps: int) -> None:
            bar.total = steps
            bar.update(done - bar.n)

        yield show


def _proven(bound: float, cost: float | None) -> str:
    if bound == math.inf:
        return "there is no feasible plan"
    digits = format_bound(bound, slack=STRICT._replace(of_value=_LAST_BIT))
    floor = f"every plan costs at least {digits}"
    if cost is None:
        return floor
    if certifies_optimum(bound, cost):
        if digits != format_cost(cost):
            short = max(cost - bound, _LAST_BIT * cost, _LEAST_MARGIN)
            margin = Context(prec=1, rounding=ROUND_UP).create_decimal(short)
            floor = f"no plan is cheaper by more than {margin:f}"
        return f"its plan is optimal: it costs {format_cost(cost)}, and {floor}"
    return f"its plan costs {format_cost(cost)}, and {floor}"
