"""The best plan so far, and the bound at which the search for a better one may end."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.search.plan import Plan, Tour, make_plan
from vrppc_cli.tolerances import optimality_gap

_MOST_GRAINS = 1e8  # in a plan's cost; with more, rounding errors could hide one
_GRAIN_SLACK = 1e-5  # of a grain


class Incumbent:
    """The best plan that one thread knows, and the cutoff that follows from it.

    `plan` only ever gets cheaper, and `gap` is the percentage that was asked for.
    """

    def __init__(self, problem: Problem, gap: float) -> None:
        self.plan: Plan | None = None
        self._problem = problem
        self._gap = gap
        self._found: Callable[[Plan], None] | None = None
        self._grain = _cost_grain(problem)
        self._guess = math.inf

    def fork(self, found: Callable[[Plan], None] | None = None) -> "Incumbent":
        """A copy for a task, which learns of no plans but its own, and passes those to `found`."""
        own = copy.copy(self)
        own._found = found
        return own

    @contextmanager
    def guessing(self, cost: float) -> Iterator[None]:
        """Take no interest in plans from this cost up, in a search that proves nothing."""
        self._guess = cost
        try:
            yield
        finally:
            self._guess = math.inf

    def offer(self, plan: Plan | None) -> None:
        if plan is not None and (self.plan is None or plan.cost < self.plan.cost):
            # If passing it on fails, nothing may be pruned against a plan that nobody else knows.
            if self._found is not None:
                self._found(plan)
            self.plan = plan

    def offer_routes(self, routes: Iterable[Tour]) -> None:
        self.offer(make_plan(self._problem.instance, routes))

    @property
    def optimal_from(self) -> float:
        """A bound from here up proves the plan optimal, or that there is none."""
        if self.plan is None:
            return self._problem.ceiling
        grain = self._grain if self.plan.cost < _MOST_GRAINS * self._grain else 0.0
        return self.plan.cost - max(optimality_gap(self.plan.cost), grain * (1 - 10 * _GRAIN_SLACK))

    @property
    def cutoff(self) -> float:
        """Plans from here up are of no interest. It rises only when `guessing` ends."""
        return min(self._guess, self.within(self._gap))

    def within(self, gap: float) -> float:
        """A bound from here up proves the plan to be within so many percent of the optimum."""
        if self.plan is None or gap == 0:
            return self.optimal_from
        return min(self.optimal_from, self.plan.cost * (1 - gap / 100 * (1 - 1e-9)))

    def rounded(self, bound: float) -> float:
        """The bound, raised to the next cost that a plan can have."""
        if 0 < bound < _MOST_GRAINS * self._grain:
            bound = max(bound, math.ceil(bound / self._grain - _GRAIN_SLACK) * self._grain)
        return max(0.0, bound if self.plan is None else min(bound, self.plan.cost))


def _cost_grain(problem: Problem) -> float:
    """A number that divides every plan's cost, or 0 if there are wages or odd distances."""
    rule, matrices = problem.instance.distances, dict.fromkeys(w.distance for w in problem.ways)
    rows = (row for matrix in matrices for row in matrix.arcs if rule == "exact")
    if problem.visit_costs or any((row != np.floor(row)).any() for row in rows):
        return 0.0
    costs = np.unique(np.r_[problem.fixed_costs, problem.prices[np.isfinite(problem.prices)]])
    unit = Fraction(1, 10 if rule == "dimacs" else 1)
    decimals = [Fraction(repr(cost)) for cost in costs.tolist()]
    decimals += [unit * Fraction(repr(rate)) for rate in problem.rates.tolist()]
    common = math.lcm(*(decimal.denominator for decimal in decimals))
    return math.gcd(*(int(decimal * common) for decimal in decimals)) / common
