"""Derives each cut from its recipe, and states each decision, as a row in whole numbers."""

from typing import Literal, NamedTuple

from vrppc_cli.checker.data import Data, require
from vrppc_cli.formats.argument import (
    Decision,
    KnapsackCut,
    OverloadCut,
    Rank1Cut,
    StatedRow,
    SubtourCut,
    Sum,
)

Count = Literal["routes", "visiting", "together", "arc", "edge", "rank1"]


class DerivedRow(NamedTuple):
    """Σ weights[t] · count(r) over a plan's routes + Σ carrier[i] z_i ≥ rhs, all over `divisor`.

    A route's count is 1; or whether it is visiting any of the customers, or serves them all
    together; or how often it drives the arc or the edge; or its coefficient in a rank-1 cut.
    """

    counts: Count
    customers: tuple[int, ...]
    weights: list[int]
    carrier: dict[int, int]
    rhs: int
    divisor: int = 1
    cut: Rank1Cut | None = None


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
    return _subtour(data, row) if isinstance(row, SubtourCut) else _overload(data, row)


def check_sum(data: Data, total: Sum) -> None:
    data.check_types(total.types)
    ends = total.of in ("arc", "edge")
    data.check_customers([i for i in total.customers if i or not ends])
    size = len(total.customers)
    fits = {"vehicles": size == 0, "carrier": size == 1, "together": size > 0}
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


def _knapsack(data: Data, cut: KnapsackCut) -> DerivedRow:
    """The mixed-integer rounding of Σ w_t N_t + Σ d_i z_i ≥ d(S) − Σ m_t max(0, Q_t − w_t)."""
    sane = cut.divisor > 0 and min(cut.weights, default=0) >= 0
    require(sane and len(cut.weights) == len(data.fleet), "a knapsack cut is malformed")
    total, demand = sum(data.demands), sum(data.demands[i] for i in cut.customers)
    terms = []  # each with its weight, and its upper limit if it is complemented
    flipped = set(cut.complemented_types)
    for kind, (weight, vehicles) in enumerate(zip(cut.weights, data.fleet, strict=True)):
        demand -= vehicles.number * max(0, min(total, data.capacities[kind]) - weight)
        terms.append((weight, vehicles.number * (kind in flipped)))
    flipped = set(cut.complemented_customers)
    terms += [(data.demands[i], int(i in flipped)) for i in cut.customers]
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
