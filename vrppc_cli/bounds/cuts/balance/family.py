"""Balance cuts: what vehicles use in a set of customers is at most what they bring into it.

Let K count the entries of some vehicle types into a set S, and y_i their visits to customer i.

- A *subtour* cut says K ≥ y_i for one i in S.
- A *resource* cut says K ≥ Σ s_i y_i, where s_i is the share of one of a type's resources that a
  visit takes. If S has all customers, the share that driving takes is added.

Every real route keeps them on its own, so they only count against the walks that pricing admits
beside those. A minimum cut finds the most violated set.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.cuts.balance._min_cut import FlowNetwork
from vrppc_cli.bounds.cuts.balance.rule import Balance
from vrppc_cli.bounds.cuts.family import CutFamily, Round
from vrppc_cli.bounds.cuts.support import undirected
from vrppc_cli.bounds.model.main_resource import Use, uses_of
from vrppc_cli.bounds.model.point import Flows, Point
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.tolerances import LARGEST_COEFFICIENT

_ROUNDED_DOWN = 1 - 2.0**-40  # a share must not exceed the true one


class BalanceOrigin(NamedTuple):
    """What a certificate states of a cut beside its types and its set. One field is None."""

    customer: int | None
    resource: str | None


class BalanceCuts(CutFamily):
    def separate(self, turn: Round) -> list[Row]:
        if turn.pooled:
            return []
        found: list[tuple[float, Row]] = []
        point, repeats = turn.point, _repeating_types(turn.point)
        for types in self._classes(turn.by_type):
            if repeats.intersection(types):
                found += self._subtours(turn, types)
        for name, over in self.problem.excesses(point.routes).items():
            for kind in np.unique(point.routes.types[over]).tolist():
                found += self._resource_cuts(turn, kind, name)
        found.sort(key=lambda item: -item[0])
        return [row for _, row in found[: self.parameters.balance.cuts_per_round]]

    def for_pool(self, row: Row) -> Row | None:
        return None if isinstance(row.rule, Balance) else row

    @cached_property
    def _uses(self) -> list[dict[str, Use]]:
        return [uses_of(model) for model in self.problem.models]

    def _classes(self, by_type: bool) -> list[tuple[int, ...]]:
        """Each type alone, or else those together that pricing need not tell apart."""
        classes: defaultdict[object, tuple[int, ...]] = defaultdict(tuple)
        for kind, rate in enumerate(self.problem.rates.tolist()):
            classes[kind if by_type else (rate, self.problem.rules_of(kind))] += (kind,)
        return list(classes.values())

    def _subtours(self, turn: Round, types: tuple[int, ...]) -> Iterator[tuple[float, Row]]:
        network, visits = _network(turn.point, types)
        least, covered = self.parameters.balance.least_violation, np.zeros(len(visits), bool)
        order = np.argsort(-visits, kind="stable")[: np.count_nonzero(visits > least)]
        for node in order.tolist():
            if covered[node]:
                continue
            turn.budget.check()
            network.clear()
            if (violation := network.send(node, visits[node])) > least:
                members = tuple(network.side().tolist())
                covered[list(members)] = True
                rule = Balance(types, members, tuple(float(each == node) for each in members))
                yield violation, Row(rule, ">=", 0.0, origin=BalanceOrigin(node, None))
        turn.budget.charge(work.MIN_CUTS, network.work + 300 * len(order))

    def _resource_cuts(self, turn: Round, kind: int, name: str) -> Iterator[tuple[float, Row]]:
        if (use := self._uses[kind].get(name)) is None:
            return
        point, least = turn.point, self.parameters.balance.least_excess
        shares = use.per_stop * _ROUNDED_DOWN
        network, visits = _network(point, (kind,))
        agility = self.parameters.balance.agility
        longest = np.max(use.driving(self.problem.ways[kind], lambda way: way.longest_in))
        sets = {tuple(range(1, len(visits))): bool(longest <= LARGEST_COEFFICIENT / len(visits))}
        covered = np.zeros(len(visits), bool)
        for node in np.flatnonzero(shares * visits).tolist():
            if not covered[node] and network.send(node, shares[node] * visits[node]) > 1e-6:
                covered[network.side()] = True
                sets.setdefault(tuple(network.side().tolist()), False)
        for members, drives in sets.items():
            driving = (each * _ROUNDED_DOWN * drives for each in (use.per_length, use.per_time))
            rule = Balance((kind,), members, tuple(shares[list(members)].tolist()), *driving)
            row = Row(rule, ">=", 0.0, origin=BalanceOrigin(None, name), agility=agility)
            if (violation := point.violation(row)) > least:
                yield violation, row
        turn.budget.charge(work.MIN_CUTS, network.work + 30_000 * len(sets))


def _repeating_types(point: Point) -> set[int]:
    """The types of the routes that visit some customer twice."""
    owners, _, visits = point.routes.visits(len(point.z))
    return set(point.routes.types[owners[visits > 1]].tolist())


def _network(point: Point, types: tuple[int, ...]) -> tuple[FlowNetwork, Floats]:
    """The flows of these types, and their visits by node. The cut around a set is its entries."""
    (tails, heads, values), size = point.flows, len(point.z)
    flows = values[list(types)].sum(axis=0)
    used = Flows(tails[flows > 0], heads[flows > 0], flows[None, flows > 0])
    starts, neighbours, links, visits = undirected(used, size)
    at_depot = (tails == 0) | (heads == 0)
    exits = np.bincount(tails + heads, flows * at_depot / 2, size)[:size].astype(float)
    ends = np.repeat(np.arange(size), np.diff(starts))
    twins = np.lexsort((ends, neighbours)).astype(np.int32)
    return FlowNetwork(starts, neighbours, twins, links[:, 0] / 2, exits), visits[:, 0]
