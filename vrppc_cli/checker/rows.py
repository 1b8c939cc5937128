"""Derives each cut from its recipe, and states each decision, as a row in whole numbers."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from vrppc_cli.checker.clock import ways_of
from vrppc_cli.checker.data import Data, Share, require
from vrppc_cli.checker.limits import type_limits
from vrppc_cli.checker.numbers import LEAST_COST
from vrppc_cli.formats.argument import (
    BalanceCut,
    Decision,
    KnapsackCut,
    OverloadCut,
    Rank1Cut,
    StatedRow,
    SubtourCut,
    Sum,
    TwinCut,
)
from vrppc_cli.problem.distances import shortest_arcs_in

# A use of exactly so many units is not rounded to one less. A limit gains more than that, and more
# than the errors of doubles.
_NUDGE, _LIMIT_MARGIN = 1 + Fraction(1, 2**40), 1 + Fraction(1, 2**39)

Count = Literal["routes", "visiting", "together", "entries", "arc", "edge", "rank1"]


class DerivedRow(NamedTuple):
    """Σ weights[t] · count(r) over a plan's routes + Σ carrier[i] z_i ≥ rhs, all over `divisor`.

    A route's count is 1; or whether it is visiting any of the customers, or serves them all
    together; or how often it enters their set, or drives the arc or the edge; or its coefficient in
    a rank-1 cut. With `uses`, the count is less the shares of the route's length and of those of
    the customers that it serves.
    """

    counts: Count
    customers: tuple[int, ...]
    weights: list[int]
    carrier: dict[int, int]
    rhs: int
    divisor: int = 1
    cut: Rank1Cut | None = None
    uses: Share | None = None


def derive(data: Data, row: StatedRow) -> DerivedRow:
    """The row that a recipe or a decision stands for. Its bytes count as long as `data` lives."""
    terms = 10 + len(data.fleet) + len((row.sum if isinstance(row, Decision) else row).customers)
    data.allowance.spend(1000 * terms)
    data.allowance.hold(data, 80 * terms)
    if isinstance(row, Decision):
        return _decision(data, row)
    data.check_customers(row.customers)
    require(row.customers, "a cut has no customers")
    if isinstance(row, Rank1Cut):
        return _rank1(data, row)
    if isinstance(row, KnapsackCut):
        return _knapsack(data, row)
    if isinstance(row, BalanceCut):
        return _balance(data, row)
    if isinstance(row, TwinCut):
        return _twins(data, row)
    return _subtour(data, row) if isinstance(row, SubtourCut) else _overload(data, row)


def check_sum(data: Data, total: Sum) -> None:
    data.check_types(total.types)
    ends = total.of in ("arc", "edge")
    data.check_customers([i for i in total.customers if i or not ends])
    size = len(total.customers)
    fits = {"vehicles": size == 0, "carrier": size == 1, "together": size > 0, "entries": size > 0}
    require(fits.get(total.of, size == len(set(total.customers)) == 2), "a sum is malformed")


def _decision(data: Data, decision: Decision) -> DerivedRow:
    (of, customers, types), sign = decision.sum, 1 if decision.at_least else -1
    check_sum(data, decision.sum)
    counted = set(types)
    rhs, weights = sign * decision.value, [sign * (t in counted) for t in range(len(data.fleet))]
    if of == "carrier":
        return DerivedRow("routes", (), [0] * len(weights), {customers[0]: sign}, rhs)
    if of in ("arc", "edge"):
        return DerivedRow(
            "arc" if of == "arc" else "edge", customers, [sign] * len(weights), {}, rhs
        )
    if of == "entries":
        return DerivedRow("entries", customers, weights, {}, rhs)
    return DerivedRow("routes" if of == "vehicles" else "together", customers, weights, {}, rhs)


def _rank1(data: Data, cut: Rank1Cut) -> DerivedRow:
    """Σ_r ⌊Σ m_i a_ir / p⌋ ≤ ⌊Σ m_i / p⌋, since each customer is on one route at most."""
    proper = all(0 < m < cut.denominator <= 100 for m in cut.numerators)
    require(proper and len(cut.numerators) == len(cut.customers), "a multiplier is not in (0, 1)")
    for nodes in (cut.nodes, *cut.edges):
        data.check_customers(nodes)
    require(all(len(edge) == 2 for edge in cut.edges), "an edge has not two ends")
    rhs = sum(cut.numerators) // cut.denominator
    return DerivedRow("rank1", cut.customers, [-1] * len(data.fleet), {}, -rhs, cut=cut)


def _subtour(data: Data, cut: SubtourCut) -> DerivedRow:
    """Some vehicle visits the set, or else the carrier takes this member."""
    require(cut.customer in cut.customers, "a subtour cut's customer is not in its set")
    return DerivedRow("visiting", cut.customers, [1] * len(data.fleet), {cut.customer: 1}, 1)


def _overload(data: Data, cut: OverloadCut) -> DerivedRow:
    """One vehicle of this type cannot serve the set: it takes two, or someone else."""
    data.check_types([cut.type])
    load = sum(data.demands[i] for i in cut.customers)
    require(load > data.capacities[cut.type], "a set that is called overloaded fits the vehicle")
    weights = [1 if kind == cut.type else 2 for kind in range(len(data.fleet))]
    return DerivedRow("visiting", cut.customers, weights, dict.fromkeys(cut.customers, 2), 2)


def _balance(data: Data, cut: BalanceCut) -> DerivedRow:
    """A route that visits the set serves one member once, and uses at most all of a resource."""
    data.check_types(cut.types)
    weights = [int(kind in cut.types) for kind in range(len(data.fleet))]
    if cut.resource is None:
        require(cut.customer in cut.customers, "a balance cut's customer is not in its set")
        uses = Share(0.0, (np.array(cut.customers) == cut.customer).astype(float))
    else:
        data.allowance.spend(1000 * data.customers)
        shares = data.shares(cut.types[0]) if len(cut.types) == 1 else {}
        require(cut.resource in shares, "a balance cut is not on one type and one of its resources")
        per_length, at_nodes, timed = shares[cut.resource]
        everyone = len(cut.customers) == data.customers  # then every route visits the set
        uses = Share(per_length * everyone, at_nodes[list(cut.customers)], timed)
    return DerivedRow("visiting", cut.customers, weights, {}, 0, uses=uses)


def _twins(data: Data, cut: TwinCut) -> DerivedRow:
    """The later of two twins is outsourced whenever the earlier is."""
    data.allowance.spend(100 * data.customers)
    listed = any(cut.customers == pair for group in data.twins for pair in pairwise(group))
    require(listed, "two customers are not next to each other in a group of twins")
    carrier = dict(zip(cut.customers, (-1, 1), strict=True))
    return DerivedRow("routes", (), [0] * len(data.fleet), carrier, 0)


def _cargo(data: Data, resource: str, unit: Fraction) -> tuple[Sequence[int], Sequence[int]]:
    """Whole demands by node and capacities by type, within which every real route stays.

    Of a limit, a visit takes its own use and that of the shortest arc into it, for the type that
    uses least and from any depot. A type without the limit holds everything.
    """
    if resource == "load":
        return data.demands, data.capacities
    depots = {kind.duty.depot for kind in data.fleet}
    data.allowance.spend(len(depots) * data.customers * (20_000 + 5 * data.customers))
    data.allowance.spend(20_000 * len(data.fleet))
    data.allowance.hold(data, 100 * (data.customers + len(data.fleet)))
    by_type = [
        {limit.name: limit for limit in type_limits(data.instance, kind)}.get(resource)
        for kind in data.fleet
    ]
    limits = [limit for limit in by_type if limit is not None]
    require(limits and unit > 0, "a knapsack cut has an unknown resource, or no positive unit")
    per_length = Fraction(min(limit.per_length for limit in limits))
    by_depot = [shortest_arcs_in(ways_of(data.instance, each, limits[0].timed)) for each in depots]
    arcs = np.nan_to_num(np.min(by_depot, axis=0), posinf=0.0).tolist()
    uses = zip(limits[0].per_stop.tolist()[1:], arcs[1:], strict=True)
    demands = [
        0,
        *((Fraction(own) + per_length * Fraction(arc)) * _NUDGE // unit for own, arc in uses),
    ]
    return demands, [
        sum(demands)
        if limit is None
        else Fraction(limit.allowed + LEAST_COST) * _LIMIT_MARGIN // unit
        for limit in by_type
    ]


def _knapsack(data: Data, cut: KnapsackCut) -> DerivedRow:
    """The mixed-integer rounding of Σ w_t N_t + Σ d_i z_i ≥ d(S) − Σ m_t max(0, Q_t − w_t)."""
    sane = cut.divisor > 0 and min(cut.weights, default=0) >= 0
    require(sane and len(cut.weights) == len(data.fleet), "a knapsack cut is malformed")
    if (key := (cut.resource, cut.unit)) not in data.cargoes:
        data.cargoes[key] = _cargo(data, *key)
    demands, capacities = data.cargoes[key]
    total, demand = sum(demands), sum(demands[i] for i in cut.customers)
    terms = []  # each with its weight, and its upper limit if it is complemented
    flipped = set(cut.complemented_types)
    for kind, (weight, vehicles) in enumerate(zip(cut.weights, data.fleet, strict=True)):
        demand -= vehicles.number * max(0, min(total, capacities[kind]) - weight)
        terms.append((weight, vehicles.number * (kind in flipped)))
    flipped = set(cut.complemented_customers)
    terms += [(demands[i], int(i in flipped)) for i in cut.customers]
    demand -= sum(weight * limit for weight, limit in terms)
    rest = (demand - 1) % cut.divisor + 1

    def rounded(weight: int) -> int:
        """Subadditive and rising, so applying it to each term of a ≥ row keeps the row true."""
        return weight // cut.divisor * rest + min(rest, weight % cut.divisor)

    values = [-rounded(-weight) if limit else rounded(weight) for weight, limit in terms]
    rhs = rounded(demand) + sum(v * limit for v, (_, limit) in zip(values, terms, strict=True))
    values, types = [min(value, max(0, rhs)) for value in values], len(data.fleet)
    carrier = dict(zip(cut.customers, values[types:], strict=True))
    return DerivedRow("visiting", cut.customers, values[:types], carrier, max(0, rhs), rest)
