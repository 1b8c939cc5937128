"""Numbers for reading. Lower bounds are truncated as in the paper, never rounded up."""

import math
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

from vrppc_cli.results import SolveResult
from vrppc_cli.tolerances import PAPER_SLACK, PRINT_SLACK

_MAX_DECIMALS = 12
_WIDE = Context(prec=400)  # holds any double


class Slack(NamedTuple):
    """What a bound gets back before it is cut: the least of two shares and an amount."""

    of_value: float
    of_last_digit: float  # on large values the first alone would reach the printed digits
    amount: float


STRICT = Slack(PRINT_SLACK, 0.001, 1e-6)
AS_IN_PAPER = Slack(PAPER_SLACK, 0.1, math.inf)


def truncate(bound: float, decimals: int, slack: Slack) -> Decimal:
    """Cut after `decimals`, or later for a bound below 1, so that its leading digits show."""
    value = Decimal(repr(float(bound)))
    step = _step(bound, decimals)
    of_value, of_last_digit, amount = (Decimal(repr(limit)) for limit in slack)
    allowed = min(abs(value) * of_value, step * of_last_digit, amount)
    cut = _WIDE.add(value, allowed).quantize(step, ROUND_FLOOR, _WIDE)
    return cut if cut else _step(0, decimals) * 0


def paper_digits(bound: float) -> Decimal:
    """A bound on one of the paper's instances, as its tables print it."""
    return truncate(bound, 1, AS_IN_PAPER)


def format_bound(bound: float | None, decimals: int = 3, slack: Slack = STRICT) -> str:
    if bound is None or not math.isfinite(bound):
        return "-"
    return f"{truncate(bound, decimals, slack):f}"


def format_cost(cost: float | None, decimals: int = 3) -> str:
    """A value that is no lower bound, rounded to the digits that `format_bound` shows."""
    if cost is None or not math.isfinite(cost):
        return "-"
    return f"{cost:z.{-_step(cost, decimals).adjusted()}f}"


def bound_beside_cost(result: SolveResult, decimals: int = 3) -> str | None:
    """The bound to print with the plan's cost, or None for an optimum whose digits would differ.

    The cost is rounded, perhaps up. So its digits may be no lower bound, and cannot stand in.
    """
    bound = format_bound(result.lower_bound, decimals)
    differs = result.status == "optimal" and bound != format_cost(result.cost, decimals)
    return None if differs else bound


def printed_gap(upper: float | None, lower: float | None) -> Decimal | None:
    """The paper's gap, before rounding: 100 (MLP − LPL) / MLP with the LPL as printed."""
    if not upper or lower is None:
        return None
    best = Decimal(repr(upper))
    return 100 * (best - paper_digits(lower)) / best


def format_gap(gap: Decimal | float | None, decimals: int = 2) -> str:
    if gap is None or not math.isfinite(gap):
        return "-"
    return f"{Decimal(gap).quantize(Decimal(10) ** -decimals, ROUND_HALF_UP, _WIDE):zf}"


def format_seconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds:.2f}"


def _step(value: float, decimals: int) -> Decimal:
    if 0 < abs(value) < 1:
        decimals = min(decimals + 1 - math.floor(math.log10(abs(value))), _MAX_DECIMALS)
    return Decimal(10) ** -decimals
