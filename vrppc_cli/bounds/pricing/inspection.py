"""Pricing by inspection: computes the reduced cost of each route of the formulation's pool."""

from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing._inspection import add_set_costs, add_walk_costs
from vrppc_cli.bounds.pricing.pricer import Pricer, PricingResult, Reduction, RouteCosts
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats, Ints
from vrppc_cli.runtime.work import Budget

_ROUTES_PER_POLL = 200_000


class _SetRules(NamedTuple):
    """The arguments of `add_set_costs` that describe its rules."""

    starts: Ints
    members: Ints
    numerators: Ints
    denominators: Ints
    caps: Ints
    amounts: Floats


class PoolPricer(Pricer):
    """The heuristic effort looks only at the routes that were cheapest in the last exact run.

    All rank-1 cuts must have full memory.
    """

    exact = 1
    robust_only = False

    def __init__(self, parameters: PricingParameters) -> None:
        self._parameters = parameters
        self._shortlist: tuple[Pool, Ints] | None = None
        self._last: tuple[RouteCosts, Floats] | None = None

    def price(self, costs: RouteCosts, effort: int, budget: Budget) -> PricingResult:
        pool, count = costs.formulation.pool, self._parameters.shortlist
        assert pool is not None
        if effort < self.exact and self._shortlist and self._shortlist[0] is pool:
            chosen = self._shortlist[1]
            values = walk_costs(costs, pool, chosen, budget)
        else:
            chosen, values = pool.chosen, self._inspect(costs, budget)
        types = pool.store.types[chosen]
        reduced = values - costs.break_even[types]
        if chosen is pool.chosen and len(pool) > 3 * count:
            self._shortlist = pool, chosen[np.sort(np.argpartition(reduced, count)[:count])]
        least = costs.break_even.copy()
        negative = np.flatnonzero(reduced < 0)
        np.minimum.at(least, types[negative], values[negative])
        found = negative[values[negative] < costs.thresholds[types[negative]]]
        found = found[np.argsort(reduced[found], kind="stable")[: self._parameters.pool_routes]]
        routes = pool.store.take(chosen[found].astype(np.int64))
        return PricingResult(routes, reduced[found], costs.constants + least)

    def reduce(
        self,
        costs: RouteCosts,
        minima: Floats,
        gap: float,
        worth: float,
        budget: Budget,
        sample_size: float = 0.0,
        fix_arcs: bool = True,
    ) -> Reduction:
        pool = costs.formulation.pool
        assert pool is not None
        excesses = self._inspect(costs, budget) - costs.walk_limits(minima, 0.0)[pool.types]
        kept = excesses < gap
        thinned = pool if kept.all() else pool.keeping(kept)
        return Reduction(thinned, complete=True, excesses=excesses[kept])

    def _inspect(self, costs: RouteCosts, budget: Budget) -> Floats:
        """`walk_costs` of the whole pool. The latest result is remembered."""
        pool = costs.formulation.pool
        assert pool is not None
        if self._last is None or not self._last[0].same_as(costs):
            self._last = costs, walk_costs(costs, pool, pool.chosen, budget)
        return self._last[1]


def walk_costs(costs: RouteCosts, pool: Pool, chosen: Ints, budget: Budget) -> Floats:
    """The reduced costs of the `chosen` routes of the pool's store, less their types' constants."""
    problem, store = costs.formulation.problem, pool.store
    groups, rules = list(costs.groups(with_sets=True)), _set_rules(costs)
    result = np.zeros(len(chosen))
    if store.waiting is not None:
        result += costs.cost_weight * store.waiting[chosen]
    stops = len(store.nodes) / max(1, len(store))
    steps = 8 + len(groups) + stops * (1 + len(rules)) + sum(len(r.members) for r in rules) / 50
    for first in range(0, len(chosen), _ROUTES_PER_POLL):
        budget.check()
        part = slice(first, first + _ROUTES_PER_POLL)
        routes = store.starts, store.nodes, store.types, chosen[part]
        for group in groups:
            in_group = np.zeros(problem.types, np.uint8)
            in_group[group.types] = 1
            add_walk_costs(*routes, in_group, group.arcs, group.rate, group.prizes, result[part])
        for rule in rules:
            arguments = *routes, problem.customers + 1, *rule, result[part]
            add_set_costs(*arguments)
        budget.charge(work.INSPECTION, len(chosen[part]) * steps)
    return result


def _set_rules(costs: RouteCosts) -> list[_SetRules]:
    """The charges on sets and the penalties, both in the form that `add_set_costs` takes."""
    rules: list[_SetRules] = []
    for (starts, members), least, amounts in costs.per_set:
        caps = np.asarray(amounts.any(axis=1), np.int32)
        rules.append(_SetRules(starts, members, np.ones_like(members), least, caps, amounts))
    if costs.penalties is not None:
        cuts, penalties = costs.penalties
        if not cuts.full:
            raise ValueError("a pool takes rank-1 cuts with full memory only")
        sums = np.add.reduceat(cuts.numerators, cuts.starts[:-1])
        caps = (sums // cuts.denominators * (penalties > 0)).astype(np.int32)
        amounts = np.repeat(penalties[:, None], costs.formulation.problem.types, axis=1)
        rules.append(
            _SetRules(cuts.starts, cuts.members, cuts.numerators, cuts.denominators, caps, amounts)
        )
    return rules
