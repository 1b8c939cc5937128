"""Recomputes the bound of a certificate of version 1, with every rounding in the safe direction.

For any duals β, and v_t at most the reduced cost c_r − Σ a_ir β_i of every route of type t,

    L = Σ β_i + Σ min(0, e_i − β_i) + Σ_t m_t min(0, v_t)

is at most the cost of every plan. v_t is taken over all q- or q2-routes on the certificate's load
grid, so the checker first proves that every real route is one of them. L is summed in fractions,
and v_t is found in 64-bit integers. Each type drives from its own depot. Limits, windows, access
and wages are left out, which can only lower L.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from vrppc_cli.checker._walks import cheapest_walks
from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.numbers import (
    MAX_DUAL,
    RELATIVE_MARGIN,
    TOLERANCE,
    length_slack,
    lowest,
    rounded_down,
    scaled_costs,
)
from vrppc_cli.checker.verdict import Verdict, other_data
from vrppc_cli.formats.certificate import StatedDuals
from vrppc_cli.options import VerifyOptions
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, exact_loads, seen_from, usable_fleet

_BITS = 59  # of the largest scaled gain, so that sums of a few such numbers fit 63 bits
_LIKELY_VISITS = 64  # walks seldom gain more than so many visits to every customer


def check_certificate(
    instance: Instance, certificate: StatedDuals, options: VerifyOptions
) -> Verdict:
    """Raises `Undecided` if the limits of `options` do not suffice."""
    problems = (
        other_data(instance, certificate.fingerprint, certificate.distances)
        or list(_absurdities(instance, certificate))
        or list(_grid_problems(instance, certificate))
    )
    if problems:
        return Verdict("certificate", None, tuple(problems))
    allowance = Allowance(instance, options, len(set(certificate.duals)))
    needed = Fraction(certificate.lower_bound) - TOLERANCE
    bound = _lagrangian_bound(instance, certificate, allowance)
    if bound < needed:
        bound = max(bound, _lagrangian_bound(instance, _lowered(instance, certificate), allowance))
    value = rounded_down(bound)
    if bound < needed:
        claim = certificate.lower_bound
        problems = [f"the duals prove {value:.15g}, less than the claimed {claim:.15g}"]
    return Verdict("certificate", value, tuple(problems))


def _lowered(instance: Instance, certificate: StatedDuals) -> StatedDuals:
    """The duals, each less what the checker's rounding can take from the arcs of one visit.

    Optimal duals often leave a cycle with a reduced cost of zero. Rounding makes that negative, and
    a walk among light customers then gains the error on each of thousands of laps. Lowered duals
    lose it once for each customer. Any duals give a valid bound, so this needs no proof.
    """
    rate = max((kind.rate for kind in usable_fleet(instance)), default=0.0)
    unit = _LIKELY_VISITS * math.fsum(max(0, dual) for dual in certificate.duals) / 2 ** (_BITS - 1)
    margin = 2 * length_slack(instance) * rate + 5 * unit
    duals = (dual - 4 * RELATIVE_MARGIN * abs(dual) - margin for dual in certificate.duals)
    return replace(certificate, duals=tuple(duals))


def _absurdities(instance: Instance, certificate: StatedDuals) -> Iterator[str]:
    for name, values in (("duals", certificate.duals), ("loads", certificate.loads)):
        if len(values) != instance.customers:
            yield f"there are {len(values)} {name} for {instance.customers} customers"
    if not math.isfinite(certificate.lower_bound):
        yield "the claimed bound is not a finite number"
    if not all(abs(dual) <= MAX_DUAL for dual in certificate.duals):
        yield f"a dual is not a number between {-MAX_DUAL:g} and {MAX_DUAL:g}"
    if certificate.unit <= 0:
        yield "the load unit is not positive"
    if certificate.capacities.keys() != {kind.capacity for kind in usable_fleet(instance)}:
        yield "the capacities are not those of the fleet"


def _grid_problems(instance: Instance, certificate: StatedDuals) -> Iterator[str]:
    """Rounding down loses nothing that fits, and each demand raised to 1 adds one unit at most."""
    real = exact_loads(instance)
    step = certificate.unit / real.unit
    largest = max(real.capacities, default=-1)
    raised, noisy = 0, certificate.fingerprint != fingerprint(instance)
    for name, demand, load in zip(
        instance.ids[1:], real.demands[1:], certificate.loads, strict=True
    ):
        expected = max(1, demand // step)
        # A demand of 0.7999999999999999 was once rounded down. A smaller load loses no route.
        least = max(1, expected - 1) if noisy else expected
        if not least <= load <= expected and (load != 0 or demand <= largest):
            yield f"the load of customer {name} is not its demand in units, which is {expected}"
        raised += demand <= largest and demand < step
    for kind, capacity in zip(usable_fleet(instance), real.capacities, strict=True):
        needed = min(sum(certificate.loads), capacity // step + raised)
        if certificate.capacities[kind.capacity] < needed:
            yield f"the capacity {kind.capacity:.15g} needs {needed} units for every route to fit"


def _lagrangian_bound(
    instance: Instance, certificate: StatedDuals, allowance: Allowance
) -> Fraction:
    bound = sum(
        Fraction(dual) if math.isinf(price) else min(Fraction(dual), lowest(price))
        for dual, price in zip(certificate.duals, instance.prices[1:].tolist(), strict=True)
    ) + Fraction(0)
    fleet = usable_fleet(instance)
    for depot, rate in {(kind.duty.depot, kind.rate) for kind in fleet}:
        kinds = [kind for kind in fleet if (kind.duty.depot, kind.rate) == (depot, rate)]
        capacities = [certificate.capacities[kind.capacity] for kind in kinds]
        view = seen_from(instance, depot)
        walks = _least_reduced_costs(view, certificate, rate, capacities, allowance)
        for kind, walk in zip(kinds, walks, strict=True):
            bound += kind.number * min(Fraction(0), lowest(kind.fixed_cost) + walk)
    return bound


def _least_reduced_costs(
    instance: Instance,
    certificate: StatedDuals,
    rate: float,
    capacities: list[int],
    allowance: Allowance,
) -> list[Fraction]:
    """For each capacity, at most min(0, rate · length − Σ β) over the walks that fit."""
    largest = max(capacities)
    nodes = [node for node, load in enumerate(certificate.loads, 1) if 0 < load <= largest]
    loads = [certificate.loads[node - 1] for node in nodes]
    duals = [Fraction(certificate.duals[node - 1]) for node in nodes]
    yields = (dual / load for dual, load in zip(duals, loads, strict=True))
    most = largest * max(yields, default=Fraction(0))
    if most <= 0:
        return [Fraction(0)] * len(capacities)

    def scaled_for(gain: Fraction) -> list[Fraction]:
        """Costs are cut off at `gain`. That is safe, and loses nothing if no walk gains more."""
        exponent = _BITS - math.ceil(gain).bit_length()
        scale = Fraction(2) ** exponent
        size = len(nodes) + 1
        if largest >> 40:
            raise OverflowError("the load grid has too many states")
        with allowance.holding(8 * largest + size * (20 * max(loads) + 12 * size)):
            allowance.spend(largest * len(capacities) + size * (10 * max(loads) + 100 * size))
            least = cheapest_walks(
                scaled_costs(instance, [0, *nodes], rate, exponent),
                np.array([0, *(math.ceil(max(dual, -gain) * scale) for dual in duals)], np.int64),
                np.array([0, *loads], np.int64),
                largest,
                certificate.routes == "q2",
                allowance,
            )
        return [int(least[: capacity + 1].min()) / scale for capacity in capacities]

    # No walk gains more than `most`. But one very light customer makes that scale too coarse.
    try:
        return scaled_for(min(most, _LIKELY_VISITS * Fraction(sum(d for d in duals if d > 0))))
    except OverflowError:
        return scaled_for(most)
