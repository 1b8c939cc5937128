"""Compares a number that a file states with the recomputed one, and explains a difference."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import get_args

from vrppc_cli.options import DistanceRule

_SUMMING_ERROR = 1e-11  # relative; covers the order in which thousands of doubles are added
_MAX_ROUNDING = 1e-3  # relative; a number printed with fewer digits says too little
_SINGLE = 2.0**-24  # the relative error of one operation in single precision
_SINGLE_SUM = 1e-6  # relative; what a sum of some hundred such numbers stays within
_POWERS = 9  # of ten, up or down, that a stated cost may have been scaled by


def agrees(stated: Decimal, actual: float, slack: float = 0.0) -> bool:
    """Whether `stated` is `actual`, rounded as printed. A whole number counts as two decimals."""
    exponent = stated.as_tuple().exponent
    if not isinstance(exponent, int):  # NaN or infinite
        return False
    rounding = 0.5 * 10.0 ** (max(exponent, -300) if exponent < 0 else -2)
    allowed = min(rounding + slack, _MAX_ROUNDING * actual) + _SUMMING_ERROR * actual
    return abs(float(stated) - actual) <= allowed


def single_precision_error(cost: float, terms: int) -> float:
    """How far off a sum of so many terms may be in single precision.

    The errors add up like a random walk. Whole numbers below 2²⁴ have none.
    """
    if cost.is_integer() and cost <= 1 / _SINGLE:
        return 0.0
    return cost * max(_SINGLE_SUM, _SINGLE * math.sqrt(terms))


def explanation(
    stated: Decimal, own: DistanceRule, cost_under: Callable[[DistanceRule], float], terms: int
) -> str | None:
    """The distance rule or the power of ten, or both, under which the stated cost is right."""
    if not stated.is_finite():
        return None
    costs = {rule: cost_under(rule) for rule in dict.fromkeys((own, *get_args(DistanceRule)))}
    for power in sorted(range(-_POWERS, _POWERS + 1), key=abs):
        for rule, cost in costs.items():
            scaled = cost * 10.0**power
            slack = single_precision_error(scaled, terms)
            if power > 0 and rule == "exact" and float(stated).is_integer():
                slack += terms  # solvers that work in integers scale each term and then round it
            if not (cost and agrees(stated, scaled, slack)):
                continue
            scale = f" {'multiplied' if power > 0 else 'divided'} by {10 ** abs(power)}"
            flag = "" if rule == own else f" with --distances {rule}"
            return f"that is the cost{flag}{scale if power else ''}"
    return None
