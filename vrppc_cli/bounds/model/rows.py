"""The master's further rows, cuts and branching decisions alike.

A row's `Rule` gives each route its coefficient. Rules of one class are stacked in a `Block`, which
also says what their duals do to pricing. Both are abstract, so a rule that lacks either part
cannot be used at all: it never counts as zero.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import ClassVar, Literal, Self

import numpy as np

from vrppc_cli.bounds.model.charges import Charges
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.runtime.arrays import Bools, Flags, Floats

Outsourcing = tuple[tuple[int, float], ...]  # customers i, each with the coefficient of z_i


class Block(ABC):
    """Several rules of one class, as arrays."""

    @abstractmethod
    def coefficients(self, routes: Routes) -> Floats:
        """Each route's coefficient under each rule, as (routes, rules)."""

    @abstractmethod
    def charge(self, amounts: Floats, charges: Charges) -> None:
        """Make each route pay `amounts[k]` times its coefficient under rule k."""

    @abstractmethod
    def reach(self) -> Floats:
        """By rule: a limit on the size of all the terms that price one plan's coefficients."""


class Rule(ABC):
    """How a route's coefficient follows from its stops and its type. Immutable and hashable."""

    # A robust rule only changes the costs of arcs and vehicles, so it does not slow the pricing.
    robust: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def stack(cls, problem: Problem, rules: Sequence[Self]) -> Block: ...

    def decision_for_pool(self, decision: "Row", problem: Problem) -> "Row | None":
        """A row that follows from a decision on this rule, whatever the order of a route's stops.

        A pool keeps one order of each route, perhaps not the one that the decision is about. None
        drops the decision there, which is always valid.
        """
        return None


@dataclass(frozen=True, eq=False)
class Row:
    """Σ rule(r) λ_r + Σ g_i z_i is at least, or at most, `rhs`. Rows compare by identity.

    A cut holds in every plan. A `decision` holds in one branch only, and is never dropped.
    `origin` tells a certificate where the row comes from. A row with small coefficients needs a
    large dual, and has an `agility` above 1: a factor on the proximal steps of that dual.
    """

    rule: Rule
    sense: Literal[">=", "<="]
    rhs: float
    outsourcing: Outsourcing = ()
    decision: bool = False
    origin: object = None
    agility: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.rule, Rule):
            raise TypeError(f"a row needs a Rule for its coefficients, not {self.rule!r}")
        if self.sense not in (">=", "<="):
            raise ValueError(f"a row's sense is '>=' or '<=', not {self.sense!r}")

    @property
    def content(self) -> tuple[Rule, str, float, Outsourcing]:
        """Equal for two rows that say the same."""
        return self.rule, self.sense, self.rhs, self.outsourcing

    @cached_property
    def outsourcing_terms(self) -> Floats:
        """`outsourcing` as an array of shape (terms, 2)."""
        return np.array(self.outsourcing, float).reshape(-1, 2)


class Rows:
    """A fixed list of rows. Here a ≤ row is negated, so that all are ≥ rows with duals π ≥ 0."""

    def __init__(self, problem: Problem, rows: Iterable[Row] = ()) -> None:
        self.listed = rows = tuple(rows)
        self._types = problem.types
        self._signs = np.array([1.0 if row.sense == ">=" else -1.0 for row in rows])
        self.rhs: Floats = self._signs * [row.rhs for row in rows]
        self.robust: Bools = np.array([row.rule.robust for row in rows], bool)
        self.outsourcing = np.zeros((len(rows), problem.customers + 1))
        if owners := [place for place, row in enumerate(rows) if row.outsourcing]:
            terms = [rows[place].outsourcing_terms for place in owners]
            nodes, values = np.concatenate(terms).T
            at = np.repeat(owners, [len(part) for part in terms])
            np.add.at(self.outsourcing, (at, nodes.astype(int)), self._signs[at] * values)
        places: dict[type[Rule], list[int]] = {}
        for place, row in enumerate(rows):
            places.setdefault(type(row.rule), []).append(place)
        self._blocks = [
            (np.array(chosen), kind.stack(problem, [rows[place].rule for place in chosen]))
            for kind, chosen in places.items()
        ]

    def __len__(self) -> int:
        return len(self.listed)

    def coefficients(self, routes: Routes) -> Floats:
        """Each route's coefficient in each row, as (routes, rows)."""
        result = np.empty((len(routes), len(self)))
        for places, block in self._blocks:
            result[:, places] = block.coefficients(routes) * self._signs[places]
        return result

    def charges(self, duals: Floats) -> Charges:
        """What these duals, one for each row, add to the routes' reduced costs."""
        charges = Charges(self._types)
        for places, block in self._blocks:
            block.charge(-(self._signs * duals)[places], charges)
        return charges

    @cached_property
    def reach(self) -> Floats:
        """By row: a limit on the size of its terms in one plan, for the margin against rounding."""
        reach = np.abs(self.outsourcing).sum(axis=1) + np.abs(self.rhs) + 2
        for places, block in self._blocks:
            reach[places] += block.reach()
        return np.asarray(reach)


def node_flags(problem: Problem, sets: Sequence[Sequence[int]]) -> Flags:
    """The sets as flags of shape (sets, nodes), with 1 where the set has the node."""
    flags = np.zeros((len(sets), problem.customers + 1), np.uint8)
    owners = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
    flags[owners, np.fromiter(chain.from_iterable(sets), int)] = 1
    return flags
