"""One run of the proof, judged against the known optimum."""

import math
import tempfile
import time
import traceback
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.stress.orders import day_of
from tests.stress.plans import plan_faults
from tests.stress.proving import prove
from vrppc_cli import api, checker
from vrppc_cli.formats.solution import format_solution

STARTS = ("no-plan", "incumbent")
# The arguments of `bound` for each bound that a run can check beside the proof.
BOUNDS = {
    "q": {"formulation": "sp", "routes": "q"},
    "q2": {"formulation": "sp", "routes": "q2"},
    "ng": {"formulation": "sp", "routes": "ng", "ng_size": 4},
    "cuts": {"formulation": "sp", "routes": "ng", "cuts": True, "work_limit": 0.25},
    "flow": {"formulation": "flow"},
}
_ROUNDING = 1e-14  # relative: the oracle and the solver add the same costs in different orders


class Verdict(NamedTuple):
    faults: list[str]
    timed_out: bool
    counts: dict[str, int]


def check(
    instance, best, setting, start, threads=1, time_limit=30.0, certify=False, bound=None, stops=0
):
    """Prove `instance`, whose optimal cost is `best`, and compute the named one of `BOUNDS`.

    An exception is a fault like any other.
    """
    incumbent = just_above(instance, best) if start == "incumbent" else None
    started = time.monotonic()
    try:
        outcome = prove(instance, setting, incumbent, threads, time_limit, certify, stops)
        elapsed = time.monotonic() - started
        others = []
        if outcome.result:
            others += plan_faults(instance, outcome.result)
            written = checker.parse_claim(format_solution(instance, outcome.result), "the plan")
            others += checker.check(instance, written).problems
        if certify:
            others += certificate_faults(instance, outcome.certificate, outcome.lower_bound, best)
        if bound in BOUNDS:
            others += bound_faults(instance, best, bound, time_limit, certify)
    except Exception:
        return Verdict([traceback.format_exc()], False, {})
    timed_out = outcome.status == "time_limit" and elapsed >= time_limit
    cut_short = timed_out or outcome.status == "work_limit"
    wrong = faults(outcome, best, cut_short, _noise(instance))
    return Verdict([*wrong, *others], timed_out, outcome.counts)


def bound_faults(instance, best, name, time_limit=30.0, certify=False):
    """What is wrong with one of `BOUNDS`, or with its certificate."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bound.json") if certify and name != "flow" else None
        result = api.bound(instance, time_limit=time_limit, certificate=file, **BOUNDS[name])
        value = (result.sp or result.flow).lower_bound
        if not (math.inf if value is None else value) <= best * (1 + _ROUNDING) + _noise(instance):
            yield f"the {name} bound {value!r} is above the optimum {best!r}"
        if file:
            for fault in certificate_faults(instance, file.read_text(), value, best):
                yield f"the {name} bound: {fault}"


def certificate_faults(instance, certificate, lower_bound, best):
    """The certificate must be valid, and prove nearly the reported bound but nothing false."""
    verdict = checker.check(instance, checker.parse_claim(certificate, "the certificate"))
    yield from verdict.problems
    reported = math.inf if lower_bound is None else lower_bound
    if verdict.value is not None and not verdict.value <= best * (1 + _ROUNDING) + _noise(instance):
        yield f"the verified {verdict.value!r} is above the optimum {best!r}"
    elif verdict.value is not None and verdict.value < reported * (1 - 1e-9) - 1e-6:
        yield f"the verified {verdict.value!r} is far below the reported {reported!r}"


def faults(outcome, best, timed_out=False, noise=0.0):
    """What is wrong with an outcome. One that a limit ended need only be true so far."""
    highest = float(np.max([*outcome.bounds, outcome.lower_bound or 0.0]))
    if not highest <= best * (1 + _ROUNDING) + noise:
        yield f"the bound {highest!r} is above the optimum {best!r}"
    if outcome.cost is not None and outcome.cost < best * (1 - _ROUNDING) - noise:
        yield f"the cost {outcome.cost!r} is below the optimum {best!r}"
    if timed_out:
        return
    expected = "optimal" if best < math.inf else "infeasible"
    if outcome.status != expected:
        yield f"the status is {outcome.status}, not {expected}"
    elif expected == "optimal":
        slack = _tolerance(best) + _ROUNDING * best + noise
        if not outcome.cost <= best + slack:
            yield f"the cost {outcome.cost!r} is called optimal, but the optimum is {best!r}"
        elif not outcome.lower_bound >= best - slack:
            yield f"the bound {outcome.lower_bound!r} does not prove the optimum {best!r}"


def _noise(instance):
    """Paid waiting is a difference of two times of day, and has their rounding errors."""
    wage = max((vehicle.time_rate for vehicle in instance.fleet), default=0.0)
    return _ROUNDING * wage * float(instance.earliest.max())


def _tolerance(cost):
    """What the status `optimal` allows."""
    return max(min(5e-4, 2e-7 * cost), min(1e-9 * cost, 0.25), 2.5e-14 * cost)


def just_above(instance, best):
    """A made-up cost that the optimum must beat; None if there is no plan.

    A solver may rely on all plans' costs being multiples of one number, so this cost is one too.
    """
    if best == math.inf:
        return None
    margin = max(4 * _tolerance(best), 1e-6)
    fleet = [vehicle for vehicle in instance.fleet if vehicle.count != 0]
    if any(vehicle.time_rate for vehicle in fleet):
        return best + margin
    distances = np.unique([day_of(instance, vehicle).distance for vehicle in fleet])
    distances = distances[np.isfinite(distances)]
    charges = [*instance.prices[np.isfinite(instance.prices)]]
    charges += [vehicle.fixed_cost for vehicle in fleet]
    rates = [vehicle.rate for vehicle in fleet]
    travel = _divisor(map(_decimal, rates)) * (_divisor(map(_decimal, distances)) or 1)
    step = _divisor([travel, *map(_decimal, charges)])
    return best + (float(step * math.ceil(margin / step)) if step else margin)


def _decimal(number):
    return Fraction(repr(float(number)))


def _divisor(fractions):
    """The greatest common divisor."""
    fractions = list(fractions)
    numerator = math.gcd(*(fraction.numerator for fraction in fractions))
    return Fraction(numerator, math.lcm(*(fraction.denominator for fraction in fractions)))
