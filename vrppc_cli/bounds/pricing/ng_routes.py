"""Pricing, arc fixing and enumeration over ng-routes."""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.pricing.enumeration import Enumerator
from vrppc_cli.bounds.pricing.labeller import Labeller, counters_for
from vrppc_cli.bounds.pricing.neighbourhoods import NeighbourhoodMemory
from vrppc_cli.bounds.pricing.pricer import (
    Pricer,
    PricingResult,
    Reduction,
    RouteCosts,
    TooManyLabels,
)
from vrppc_cli.bounds.pricing.tracking import Tracked, keep_to, with_exceeded
from vrppc_cli.runtime.arrays import Bools, Flags, Floats
from vrppc_cli.runtime.work import Budget, OverBudget


class NgMemory(NamedTuple):
    """What labelling has learnt about a subproblem."""

    neighbourhoods: NeighbourhoodMemory
    near: Flags
    tracked: Tracked
    meeting: Floats
    labels: int
    strain: float


class NgPricer(Pricer):
    """A run that takes too much work raises `TooManyLabels`.

    Args:
        known: What an earlier pricer has learnt, beside what the labeller was made with.
        unlimited: Whether a run with no penalties, which no rollback could shorten, may go on.
    """

    robust_only = False

    def __init__(
        self, labeller: Labeller, known: NgMemory | None = None, unlimited: bool = True
    ) -> None:
        self.labeller, self.exact, self._unlimited = labeller, labeller.exact, unlimited
        if known is not None:
            self.labels, self.strain = known.labels, known.strain
        self._parameters, self._neighbourhoods = labeller.parameters, labeller.neighbourhoods

    def memory(self) -> NgMemory:
        labeller = self.labeller
        learnt = labeller.near_arcs(), labeller.tracked, labeller.meeting.copy()
        return NgMemory(self._neighbourhoods.memory(), *learnt, self.labels, self.strain)

    def price(self, costs: RouteCosts, effort: int, budget: Budget) -> PricingResult:
        before, most = budget.spent, self._parameters.most_work
        try:
            with budget.at_most(math.inf if self._unlimited and costs.penalties is None else most):
                priced = self._price(costs, effort, budget)
        except OverBudget:
            budget.check()
            raise TooManyLabels from None
        if effort == self.exact:
            self.strain = (budget.spent - before) / most
        return priced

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
        problem, parameters, labeller = costs.formulation.problem, self._parameters, self.labeller
        limits, room = costs.walk_limits(minima, gap), parameters.most_routes
        used = np.zeros(problem.distance.shape, np.uint8)
        complete, size = room > 0, 0.0
        samples: list[Routes] = []
        listed: list[Routes] = []
        labeller.counters = counters_for(costs, share=not complete)
        # The largest vehicles first: if there are too many routes, they show it.
        groups = sorted(costs.groups(), key=lambda each: -problem.bulk[1][each.types].max())
        usual = parameters.spare_fixing_labels + parameters.fixing_growth * self.labels
        reach, most = gap, min(parameters.fixing_labels, usual)
        for group in groups:
            labeller.label(costs, group, limits, budget, self.exact, most, whole=True)
            for kind in group.types.tolist() if fix_arcs else ():
                labeller.join(kind, float(limits[kind]), budget, used)
            if not parameters.most_routes:
                continue
            enumerator = Enumerator(labeller, costs, group, budget)
            sample, expected = enumerator.survey(limits, gap)
            size += expected
            # Once some work is spent, it is worth more to go on.
            complete &= size <= worth * (2 if listed else 1)
            complete &= size * parameters.usual_excess <= parameters.most_routes
            if complete and (found := enumerator.routes(limits, room)) is not None:
                listed.append(found)
                room -= len(found)
            elif complete:
                complete, size = False, max(size, 2.0 * parameters.most_routes)
            if complete:
                sample = listed[-1]
            else:
                larger, share = enumerator.largest(limits, gap, sample_size / len(groups))
                sample, reach = sample if larger is None else larger, min(reach, share * gap)
            samples.append(sample)
        arcs = (used | used.T if problem.symmetric else used) > 0 if fix_arcs else None
        pool = Pool.of(Routes.joined(listed if complete else samples))
        return Reduction(pool, complete, size, arcs, reach=reach)

    def admits(self, routes: Routes) -> Bools:
        problem = self.labeller.tables.problem
        fit = keep_to(problem, self.labeller.tracked, routes)
        paid = routes.wages() >= problem.with_waiting(routes).wages()
        return np.asarray(self._neighbourhoods.allow(routes) & fit & paid)

    def tighten(self, routes: Routes) -> bool:
        labeller, before = self.labeller, self.labeller.tracked
        labeller.tracked = with_exceeded(labeller.tables.problem, before, routes)
        return self._neighbourhoods.grow(routes) or labeller.tracked != before

    def loosen(self) -> bool:
        return self._neighbourhoods.shrink()

    def _price(self, costs: RouteCosts, effort: int, budget: Budget) -> PricingResult:
        labeller, most = self.labeller, self._parameters.most_labels
        labeller.counters = counters_for(costs, share=True)
        minima, routes, reduced, labels = np.empty(len(costs.constants)), [], [], 0
        for group in costs.groups():
            labels += labeller.label(costs, group, costs.break_even, budget, effort, most)
            for kind in group.types.tolist():
                limit = float(costs.break_even[kind])
                starts, nodes, values = labeller.join(kind, limit, budget).routes()
                minima[kind] = costs.constants[kind] + values.min(initial=limit)
                found = np.flatnonzero(values < costs.thresholds[kind])
                types = np.full(len(values), kind, np.int32)
                routes.append(Routes(starts, nodes, types).take(found))
                reduced.append(values[found] - limit)
        priced = PricingResult.joined(routes, reduced, minima)
        priced = priced._replace(routes=costs.formulation.problem.with_waiting(priced.routes))
        if effort == self.exact:
            self.labels, near = labels, self._neighbourhoods
            priced = priced._replace(neighbours=near.members * near.active())
        if not labeller.is_sparse(effort):
            labeller.learn(priced.routes)
        return priced
