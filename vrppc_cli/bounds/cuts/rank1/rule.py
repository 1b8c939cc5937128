"""Subset-row cuts (Jepsen et al., 2008) with limited node memory (Pecin et al., 2017).

Half the sum of an odd number of customers' rows, rounded down: Σ_r ⌊visits_r / 2⌋ λ_r ≤ ⌊|S| / 2⌋.
The z_i round to nothing. Forgetting an unpaired visit only lowers a route's coefficient.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vrppc_cli.arrays import Floats
from vrppc_cli.bounds.cuts.rank1._subsets import count_pairs
from vrppc_cli.bounds.model.charges import Charges, Penalties, Sets
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Block, Row, Rule, node_flags


@dataclass(frozen=True)
class SubsetRow(Rule):
    """Along a route a bit is cleared outside `memory` and flips at each of the `members`.

    The route's coefficient is the number of flips from 1 to 0. `memory` includes the members.
    """

    members: tuple[int, ...]
    memory: tuple[int, ...]

    robust = False

    @classmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block:
        return _SubsetRowBlock(problem, rules)

    def cut(self) -> Row:
        return Row(self, "<=", len(self.members) // 2)


class _SubsetRowBlock(Block):
    def __init__(self, problem: Problem, rules: Sequence[SubsetRow]) -> None:
        self._inside = node_flags(problem, [rule.members for rule in rules])
        memory = node_flags(problem, [rule.memory for rule in rules])
        self._sets, self._memories = Sets.of(self._inside), Sets.of(memory)
        self._by_node = self._inside.T.copy(), memory.T.copy()

    def coefficients(self, routes: Routes) -> Floats:
        return count_pairs(*self._by_node, routes.starts, routes.nodes)

    def charge(self, amounts: Floats, charges: Charges) -> None:
        if (amounts < 0).any() or charges.penalties is not None:
            raise ValueError("pricing takes one block of penalties, all from ≤ rows")
        if amounts.any():
            charges.penalties = Penalties(self._inside, self._sets, self._memories, amounts)

    def reach(self) -> Floats:
        return 2.0 * np.diff(self._sets.starts)
