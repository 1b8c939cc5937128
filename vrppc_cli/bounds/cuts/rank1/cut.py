"""Rank-1 cuts with limited memory (Jepsen et al., 2008; Pecin et al., 2017).

Multiply the row of each member i by m_i / p, add them up and round down:

    Σ_r ⌊Σ_i m_i a_ir / p⌋ λ_r ≤ ⌊Σ_i m_i / p⌋.

The z_i round to nothing. A route's coefficient is found by a counter: a visit adds m_i, and each
time that the counter reaches p, p is taken off and the coefficient rises by one. With a limited
memory the counter is cleared on every arc outside that memory. That only lowers coefficients, so
the cut stays valid, and labels far from the members need not tell its counter apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from vrppc_cli.bounds.model._counters import Counters
from vrppc_cli.bounds.model.charges import Charges, Penalties, Rank1Arrays, Sets
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Block, Row, Rule
from vrppc_cli.runtime.arrays import Floats, Ints

Multipliers = tuple[tuple[int, ...], tuple[int, ...], int]  # members, numerators, denominator

_LARGEST_DENOMINATOR = 8  # a counter has three bits


@dataclass(frozen=True)
class Rank1(Rule):
    """The memory has every arc among the `members` and the `nodes`, and the `edges` both ways.

    With `full` it has all arcs. Either all cuts of a formulation are `full`, or none is.
    """

    members: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int
    nodes: tuple[int, ...] = ()
    edges: tuple[tuple[int, int], ...] = ()
    full: bool = False

    robust = False

    def __post_init__(self) -> None:
        if not all(0 < m < self.denominator <= _LARGEST_DENOMINATOR for m in self.numerators):
            raise ValueError(f"each multiplier must be m / p with 0 < m < p ≤ 8 in {self}")

    @classmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block:
        return _Rank1Block(problem, rules)

    @property
    def multipliers(self) -> Multipliers:
        """Equal for two cuts that differ in their memory alone."""
        return self.members, self.numerators, self.denominator

    @property
    def memory_size(self) -> float:
        """The size of the memory in nodes. An edge counts as half, since it affects fewer walks."""
        return len(self.members) + len(self.nodes) + len(self.edges) / 2

    def cut(self) -> Row:
        return Row(self, "<=", sum(self.numerators) // self.denominator)

    def with_full_memory(self) -> "Rank1":
        return replace(self, nodes=(), edges=(), full=True)

    def with_memory_of(self, other: "Rank1") -> "Rank1":
        nodes, edges = sorted({*self.nodes, *other.nodes}), sorted({*self.edges, *other.edges})
        return replace(self, nodes=tuple(nodes), edges=tuple(edges))

    @cached_property
    def arrays(self) -> tuple[Ints, Ints]:
        """The memory's edges as (edges, 2), and the nodes at which the counter can be set."""
        nodes = np.array(self.members + self.nodes, np.int32)
        tails, heads = np.nonzero(nodes[:, None] < nodes)
        edges = np.array(self.edges, np.int32).reshape(-1, 2)
        reach = np.union1d(nodes, edges) if self.edges else nodes
        return np.concatenate([np.stack([nodes[tails], nodes[heads]], axis=1), edges]), reach


class _Rank1Block(Block):
    def __init__(self, problem: Problem, rules: Sequence[Rank1]) -> None:
        if len({rule.full for rule in rules}) > 1:
            raise ValueError("rank-1 cuts with full and with limited memory cannot be mixed")
        self._size, self._rules = problem.customers + 1, rules

    @cached_property
    def _cuts(self) -> Rank1Arrays:
        rules, full = self._rules, self._rules[0].full
        nothing = np.zeros((0, 2), np.int32), np.zeros(0, np.int32)
        edges, reach = zip(*([nothing] if full else (rule.arrays for rule in rules)), strict=True)
        return Rank1Arrays(
            starts=_starts([rule.members for rule in rules]),
            members=np.array([node for rule in rules for node in rule.members], np.int32),
            numerators=np.array([m for rule in rules for m in rule.numerators], np.int32),
            denominators=np.array([rule.denominator for rule in rules], np.int32),
            edge_starts=np.zeros(len(rules) + 1, np.int32) if full else _starts(edges),
            edges=np.concatenate(edges),
            reach=Sets(_starts(reach), np.concatenate(reach)),
            full=full,
        )

    @cached_property
    def _counters(self) -> Counters:
        count = len(self._rules)
        words = count // 64 + 1
        return Counters(
            self._size, self._cuts, np.ones(count), np.arange(count), words, True, self._cuts.full
        )

    def coefficients(self, routes: Routes) -> Floats:
        result = np.zeros((len(routes), len(self._rules)))
        self._counters.coefficients(routes.starts, routes.nodes, result)
        return result

    def charge(self, amounts: Floats, charges: Charges) -> None:
        if (amounts < 0).any() or charges.penalties is not None:
            raise ValueError("pricing takes one block of penalties, all from ≤ rows")
        if amounts.any():
            charges.penalties = Penalties(self._cuts, amounts)

    def reach(self) -> Floats:
        return 2.0 * np.diff(self._cuts.starts)


def _starts(parts: Sequence[Sequence[int] | Ints]) -> Ints:
    return np.cumsum([0, *map(len, parts)], dtype=np.int32)
