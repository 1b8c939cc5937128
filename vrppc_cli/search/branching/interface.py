"""The interface of a branching rule. `docs/extending.md` shows how to add one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.state import Subproblem
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Outsourcing, Row, Rule
from vrppc_cli.runtime.arrays import Bools
from vrppc_cli.tolerances import INTEGRALITY

Subject = tuple[int, ...]  # names one of a rule's sums, such as the two ends of an arc


class BranchingRule(ABC):
    """A kind of sum that is a whole number in every plan.

    If it has the fractional value v, one child keeps it at most ⌊v⌋ and the other at least ⌈v⌉.
    """

    probes: ClassVar[int] = 4  # how many of its sums strong branching tries at a node
    with_pool: ClassVar[bool] = True  # whether it takes part where a pool has replaced labelling
    without_pool: ClassVar[bool] = True

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def values(self, point: Point) -> Iterable[tuple[Subject, float]]:
        """The sums and their values. Those that are whole may be left out."""

    @abstractmethod
    def terms(self, subject: Subject) -> tuple[Rule, Outsourcing]:
        """The sum's coefficients on the routes, and on the z."""

    def weight(self, subject: Subject) -> float:
        """How much a fraction of this sum counts, when the rule's `probes` are picked."""
        return 1.0

    def closed_arcs(self, subject: Subject, decision: Row) -> Sequence[tuple[int, int]]:
        """Arcs that no plan with this decision drives. Removing them speeds up the pricing."""
        return ()

    def implied_by_arcs(self, decision: Row) -> bool:
        """Whether removing the closed arcs enforces the decision, so that it needs no row."""
        return False

    def closed_routes(self, subject: Subject, decision: Row, pool: Pool) -> Bools | None:
        """Marks the routes of a pool that no plan with this decision has. None marks no route."""
        return None


class Branch(NamedTuple):
    """A sum to branch on, and its value now."""

    rule: BranchingRule
    subject: Subject
    value: float

    @property
    def fraction(self) -> float:
        return abs(self.value - round(self.value))

    def decisions(self) -> tuple[Row, Row]:
        """The rows of the lower and of the upper child."""
        (rule, outsourcing), down = self.rule.terms(self.subject), math.floor(self.value)
        return (
            Row(rule, "<=", down, outsourcing, decision=True),
            Row(rule, ">=", down + 1, outsourcing, decision=True),
        )

    def children(self, parent: Subproblem) -> Iterator[Subproblem]:
        """The lower and the upper part of `parent`. Each starts an argument of its own."""
        proven = parent.proven._replace(steps=None if parent.proven.steps is None else ())
        for decision in self.decisions():
            child = parent._replace(proven=proven, solved=None)
            if parent.pool is not None or not self.rule.implied_by_arcs(decision):
                child = child._replace(rows=(*parent.rows, decision))
            if parent.pool is not None:
                child = self._without_closed_routes(child)
            elif closed := self.rule.closed_arcs(self.subject, decision):
                shape = self.rule.problem.distance.shape
                allowed = np.ones(shape, bool) if parent.allowed is None else parent.allowed.copy()
                allowed[tuple(np.array(closed).T)] = False
                child = child._replace(allowed=allowed)
            yield child

    def _without_closed_routes(self, child: Subproblem) -> Subproblem:
        def thinned(pool: Pool) -> Pool:
            closed = self.rule.closed_routes(self.subject, child.rows[-1], pool)
            return pool if closed is None else pool.keeping(~closed)

        assert child.pool is not None
        routes = thinned(Pool.of(child.routes)).routes()
        return child._replace(pool=thinned(child.pool), routes=routes)


def is_yes_or_no(decision: Row) -> bool:
    """Whether it says "at most 0" or "at least 1". An inexact LP can put such a sum above 1."""
    return decision.rhs == (0 if decision.sense == "<=" else 1)


def fractional(rules: Iterable[BranchingRule], point: Point, pooled: bool) -> Iterator[Branch]:
    """All the sums of these rules that are not whole."""
    rules = (rule for rule in rules if (rule.with_pool if pooled else rule.without_pool))
    branches = (Branch(rule, *item) for rule in rules for item in rule.values(point))
    return (branch for branch in branches if branch.fraction > INTEGRALITY)
