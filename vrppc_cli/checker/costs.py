"""All that a plan pays for: on each arc, at most, and in which steps.

The three must agree. A cost that the arcs count, and that the ceiling or the steps left out, would
raise a bound above the optimum.
"""

import math
from fractions import Fraction

import numpy as np

from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.clock import pace_of, times_of
from vrppc_cli.checker.numbers import LEAST_COST, RELATIVE_MARGIN, length_slack, scaled_amounts
from vrppc_cli.problem.instance import Instance, coordinate_slack, seen_from, usable_fleet
from vrppc_cli.problem.vehicles import Duty, Traits, Vehicles
from vrppc_cli.runtime.arrays import Floats, Longs

# The traits of a vehicle of which this file knows what they add to a cost, if anything.
_KNOWN_TRAITS = {"capacity", "fixed_cost", "rate", "limits", "duty"}
_KNOWN_TRAITS |= {"depot", "earliest", "latest", "time_rate", "speed", "barred"}


def arc_wages(instance: Instance, kind: Vehicles, exponent: int) -> Longs:
    """By tail and head: at most 2^exponent · the wage for the tail's service and the drive."""
    times, slack = times_of(instance, kind), length_slack(instance) * pace_of(instance, kind)
    legs = times.service[:, None] + times.travel
    return scaled_amounts(legs, slack + LEAST_COST, kind.duty.time_rate, exponent)


def waiting_wage(kind: Vehicles, exponent: int) -> float:
    """At most 2^exponent · the wage for a unit of time."""
    share, own = math.frexp(kind.duty.time_rate * (kind.duty.time_rate >= LEAST_COST))
    return math.ldexp(share * (1 - RELATIVE_MARGIN), min(64, own + exponent))


def ceiling(instance: Instance, allowance: Allowance) -> float:
    """More than any plan costs: each customer at its dearest, on a vehicle of its own."""
    dearest = np.nan_to_num(instance.prices, posinf=0.0)
    driven = {
        depot: _longest_trips(np.nan_to_num(distance, posinf=0.0))
        for depot, distance in _distances(instance, allowance).items()
    }
    for kind in usable_fleet(instance):
        served = kind.fixed_cost + kind.rate * driven[kind.duty.depot]
        if kind.duty.time_rate:
            allowance.spend(100_000 + 20 * len(dearest) ** 2)
            times = times_of(instance, kind)
            waiting = np.maximum(0, times.earliest - times.earliest[0])
            busy = times.service[0] + times.service + _longest_trips(times.travel)
            served += kind.duty.time_rate * (busy + waiting)
        dearest = np.maximum(dearest, served)
    return 1.5 * float((dearest[1:] + LEAST_COST).sum())


def rounded_up(instance: Instance, bound: Fraction, allowance: Allowance) -> Fraction:
    """The next cost that a plan can have, if nobody earns a wage and distances come in steps."""
    fleet, slack = usable_fleet(instance), coordinate_slack(instance)
    known = {*Traits._fields, *Duty._fields} <= _KNOWN_TRAITS
    if not known or any(kind.duty.time_rate for kind in fleet):
        return bound
    matrices = _distances(instance, allowance).values()
    if all((row == np.floor(row)).all() for matrix in matrices for row in matrix):
        step = Fraction(1)
    elif instance.distances == "dimacs":
        step = Fraction(1, 10)
    else:
        return bound
    costs = [kind.fixed_cost for kind in fleet]
    costs += [price for price in instance.prices[1:].tolist() if price < math.inf]
    decimals = [Fraction(repr(cost)) for cost in costs]
    decimals += [step * Fraction(repr(kind.rate)) for kind in fleet]
    common = math.lcm(*(decimal.denominator for decimal in decimals))
    grain = Fraction(math.gcd(*(int(decimal * common) for decimal in decimals)), common)
    raised = math.ceil(bound / grain) * grain if grain else bound
    # A square root may only look whole, unless it is that of a whole number below 2⁵⁰.
    roots = instance.matrix is None and instance.distances == "exact"
    if roots and (slack or any((np.isfinite(each) & (each >= 2**25)).any() for each in matrices)):
        legs = 2 * instance.customers * slack * max((kind.rate for kind in fleet), default=0)
        raised -= raised * Fraction(RELATIVE_MARGIN) + Fraction(legs)
    return max(bound, raised)


def _distances(instance: Instance, allowance: Allowance) -> dict[int, Floats]:
    """For each depot that has vehicles, their distances."""
    depots = {kind.duty.depot for kind in usable_fleet(instance)}
    allowance.spend(10 * len(depots) * (instance.customers + 1) ** 2)
    return {depot: seen_from(instance, depot).distance for depot in depots}


def _longest_trips(ways: Floats) -> Floats:
    """By node: the longest arc into it, and the arc from it to the depot."""
    return np.asarray(ways.max(axis=0) + ways[:, 0])
