"""The coefficient of a route in a balance cut."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vrppc_cli.bounds.model._columns import count_entries, sum_visits
from vrppc_cli.bounds.model.charges import Charges, SetCharges, Sets
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Block, Rule, node_flags
from vrppc_cli.runtime.arrays import Floats


@dataclass(frozen=True)
class Balance(Rule):
    """A route of one of the `types` has 1 for each entry into the set of `members`, less its use.

    That is `uses[k]` for each visit to `members[k]`, `per_length` for each unit that it drives,
    and `per_time` for each unit of the given travel times.
    """

    types: tuple[int, ...]
    members: tuple[int, ...]
    uses: tuple[float, ...]
    per_length: float = 0.0
    per_time: float = 0.0

    @classmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block:
        return _BalanceBlock(problem, rules)


class _BalanceBlock(Block):
    def __init__(self, problem: Problem, rules: Sequence[Balance]) -> None:
        inside = node_flags(problem, [rule.members for rule in rules])
        self._problem, self._by_node = problem, inside.T.copy()
        self._uses = np.zeros((problem.customers + 1, len(rules)))
        self._counted = np.zeros((len(rules), problem.types))
        for place, rule in enumerate(rules):
            self._uses[rule.members, place] = rule.uses
            self._counted[place, rule.types] = 1.0
        self._per_length = np.array([rule.per_length for rule in rules])
        self._per_time = np.array([rule.per_time for rule in rules])
        # Every route enters the set of all customers once, so such a row needs no arc costs.
        self._everyone = inside[:, 1:].all(axis=1)
        self._sets = Sets.of(inside[~self._everyone])

    def coefficients(self, routes: Routes) -> Floats:
        entries = count_entries(self._by_node, routes.starts, routes.nodes)
        used = sum_visits(self._uses, routes.starts, routes.nodes)
        if self._per_length.any():
            used += self._problem.lengths(routes)[:, None] * self._per_length
        if self._per_time.any():
            used += self._problem.travel_times(routes)[:, None] * self._per_time
        return np.asarray((entries - used) * self._counted.T[routes.types])

    def charge(self, amounts: Floats, charges: Charges) -> None:
        by_type = self._counted * amounts[:, None]
        charges.per_route += by_type[self._everyone].sum(axis=0)
        charges.per_entry.append(SetCharges(self._sets, by_type[~self._everyone]))
        for kind in np.flatnonzero(by_type.any(axis=0)).tolist():
            visits = (self._uses * by_type[:, kind]).sum(axis=1)
            charges.per_visit[kind] = charges.per_visit.get(kind, 0.0) - visits
            charges.per_length[kind] -= (self._per_length * by_type[:, kind]).sum()
            charges.per_time[kind] -= (self._per_time * by_type[:, kind]).sum()

    def reach(self) -> Floats:
        """Entries are priced as the visits to the set less the arcs inside it."""
        return np.asarray(4.0 * self._by_node.sum(axis=0))
