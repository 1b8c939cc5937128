"""The coefficient rules, on which most cuts and branching decisions are built."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vrppc_cli.bounds.model._columns import count_entries, count_visits
from vrppc_cli.bounds.model.charges import ArcCharges, Charges, ServiceCharges, SetCharges, Sets
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Block, Row, Rule, node_flags
from vrppc_cli.runtime.arrays import Floats


@dataclass(frozen=True)
class PerVehicle(Rule):
    """A route of type t has the coefficient `weights[t]`, whatever its stops."""

    weights: tuple[float, ...]

    @classmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block:
        return _PerVehicleBlock(problem, rules)

    def decision_for_pool(self, decision: Row, problem: Problem) -> Row:
        return decision


@dataclass(frozen=True)
class Entries(Rule):
    """A route of type t has `weights[t]` for each time that it enters the set of `members`."""

    members: tuple[int, ...]
    weights: tuple[float, ...]

    @classmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block:
        return _EntriesBlock(problem, rules)

    def decision_for_pool(self, decision: Row, problem: Problem) -> Row | None:
        """No more routes visit the set than there are entries into it."""
        if len(self.members) == 1:
            return decision
        visiting = Serves(self.members, 1, self.weights)
        return replace(decision, rule=visiting, origin=decision) if decision.sense == "<=" else None


@dataclass(frozen=True)
class Serves(Rule):
    """A route of type t has `weights[t]` if it serves at least `least` of the members, else 0.

    Only a pool can price this rule.
    """

    members: tuple[int, ...]
    least: int
    weights: tuple[float, ...]

    @classmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block:
        return _ServesBlock(problem, rules)


@dataclass(frozen=True)
class ArcFlow(Rule):
    """How often a route drives the arc. On symmetric costs both directions count."""

    tail: int
    head: int

    @classmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block:
        return _ArcFlowBlock(problem, rules)

    def decision_for_pool(self, decision: Row, problem: Problem) -> Row | None:
        """Two customers whose arc is driven are on one route."""
        if decision.sense == "<=" or 0 in (self.tail, self.head):
            return None
        together = Serves((self.tail, self.head), 2, (1.0,) * problem.types)
        return replace(decision, rule=together, origin=decision)


class _PerVehicleBlock(Block):
    def __init__(self, problem: Problem, rules: Sequence[PerVehicle]) -> None:
        self._customers = problem.customers
        self._weights = np.array([rule.weights for rule in rules], float)  # (rules, types)

    def coefficients(self, routes: Routes) -> Floats:
        return self._weights.T[routes.types]

    def charge(self, amounts: Floats, charges: Charges) -> None:
        charges.per_route += (self._weights * amounts[:, None]).sum(axis=0)

    def reach(self) -> Floats:
        return np.asarray(self._customers * np.abs(self._weights).max(axis=1))


class _SetsBlock(Block):
    """Rules that each have a set of customers, and a weight for each type."""

    def __init__(self, problem: Problem, rules: Sequence[Entries | Serves]) -> None:
        inside = node_flags(problem, [rule.members for rule in rules])
        self._sets = Sets.of(inside)
        self._by_node = inside.T.copy()
        self._weights = np.array([rule.weights for rule in rules], float)  # (rules, types)


class _EntriesBlock(_SetsBlock):
    def coefficients(self, routes: Routes) -> Floats:
        counts = count_entries(self._by_node, routes.starts, routes.nodes)
        return np.asarray(counts * self._weights.T[routes.types])

    def charge(self, amounts: Floats, charges: Charges) -> None:
        charges.per_entry.append(SetCharges(self._sets, self._weights * amounts[:, None]))

    def reach(self) -> Floats:
        """Entries are priced as the visits to the set less the arcs inside it."""
        return np.asarray(2 * np.diff(self._sets.starts) * np.abs(self._weights).max(axis=1))


class _ServesBlock(_SetsBlock):
    def __init__(self, problem: Problem, rules: Sequence[Serves]) -> None:
        super().__init__(problem, rules)
        self._least = np.array([rule.least for rule in rules], np.int32)

    def coefficients(self, routes: Routes) -> Floats:
        everyone = np.arange(len(routes), dtype=np.int32)
        counts = count_visits(self._by_node, routes.starts, routes.nodes, everyone)
        return np.asarray((counts >= self._least) * self._weights.T[routes.types])

    def charge(self, amounts: Floats, charges: Charges) -> None:
        by_type = self._weights * amounts[:, None]
        charges.per_set.append(ServiceCharges(self._sets, self._least, by_type))

    def reach(self) -> Floats:
        return np.asarray(np.diff(self._sets.starts) * np.abs(self._weights).max(axis=1))


class _ArcFlowBlock(Block):
    def __init__(self, problem: Problem, rules: Sequence[ArcFlow]) -> None:
        self._count = len(rules)
        self._arcs = [
            (place, *arc)
            for place, rule in enumerate(rules)
            for arc in problem.directions(rule.tail, rule.head)
        ]

    def coefficients(self, routes: Routes) -> Floats:
        result = np.zeros((len(routes), self._count))
        tails, heads, owners = routes.arcs()
        for place, tail, head in self._arcs:
            users = owners[(tails == tail) & (heads == head)]
            result[:, place] += np.bincount(users, minlength=len(routes))
        return result

    def charge(self, amounts: Floats, charges: Charges) -> None:
        places, tails, heads = np.array(self._arcs, np.int32).T
        charges.per_arc.append(ArcCharges(tails, heads, amounts[places]))

    def reach(self) -> Floats:
        return np.full(self._count, 2.0)
