"""Lists the routes below a reduced cost, and tells beforehand how much work that would be.

The *size* of an enumeration is its number of routes, plus a third of its number of paths. Its time
and its memory are about proportional to that. Where a route is found in very many ways, it counts
for several.
"""

import math

import numpy as np

from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.pricing._enumeration import Concatenation, Paths
from vrppc_cli.bounds.pricing.labeller import Labeller, counters_for
from vrppc_cli.bounds.pricing.pricer import Group, RouteCosts
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.work import Budget

_FIRST_SHARE = 1 / 16  # of the gap
# Sizes grow like the power p of the gap, where p + 1 itself grows like this power of the gap.
_CURVATURE = 0.43


class Enumerator:
    """Lists the elementary routes of one group of vehicle types below a reduced cost.

    The labeller must hold the group's labels from a run with `whole`, which bound how a path can
    end.
    """

    def __init__(self, labeller: Labeller, costs: RouteCosts, group: Group, budget: Budget) -> None:
        self._labeller, self._types, self._budget = labeller, group.types, budget
        self._problem = costs.formulation.problem
        self._counters = counters_for(costs, share=False, full=True)
        self._size = 0.0  # of the last run
        self._sizes: list[tuple[float, float]] = []  # of the survey, each after its share
        # What tells the best order of a set: its length, or else its cost.
        kind = group.types[0]
        ways, self._ordered = self._problem.ways[kind], self._problem.models[kind].order_matters
        self._lengths = ways.distance.arcs
        if self._ordered:
            self._lengths = self._problem.rates[kind] * ways.distance.arcs
            self._lengths += self._problem.time_rates[kind] * ways.times.arcs if ways.times else 0

    def survey(self, limits: Floats, gap: float) -> tuple[Routes, float]:
        """Enumerate within growing shares of the gap, which is cheap while they are small.

        Returns the last of those lists, and the size to expect for the whole gap.
        """
        wanted = self._labeller.parameters.sample_size
        sample, sizes, share = Routes.of([]), self._sizes, _FIRST_SHARE
        while (found := self.routes(limits - (1 - share) * gap, 8 * wanted)) is not None:
            sample = found
            sizes.append((share, self._size))
            expected = _extrapolated(sizes, 1.0)
            if len(sizes) > 1 and (share >= 0.5 or 2 * self._size > wanted):
                return sample, expected
            step = 2.0
            while step > 1.2 and len(sizes) > 1 and _extrapolated(sizes, step * share) > wanted:
                step *= 0.9
            share *= step
        return sample, math.inf

    def largest(self, limits: Floats, gap: float, size: float) -> tuple[Routes | None, float]:
        """After a survey: enumerate the share of the gap that has about this size.

        Returns None in place of the routes if that is no more than the survey's last share.
        """
        surveyed, share = self._sizes[-1][0] if self._sizes else 0.0, 1.0
        while share > max(surveyed, _FIRST_SHARE) and _extrapolated(self._sizes, share) > size:
            share *= 0.98
        found = None
        if share > 1.1 * max(surveyed, _FIRST_SHARE):
            found = self.routes(limits - (1 - share) * gap, int(3 * size))
        return found, surveyed if found is None else share

    def routes(self, limits: Floats, most_size: int) -> Routes | None:
        """The walks that cost less than their type's limit, or None if they are too many."""
        labeller, problem, types, budget = self._labeller, self._problem, self._types, self._budget
        sides = [(labeller.forward, labeller.backward, self._lengths)]
        if labeller.backward is not labeller.forward:
            sides.append((labeller.backward, labeller.forward, self._lengths.T))
        halves, capacities = [], problem.tops[types]
        memory = (labeller.parameters.path_bytes_per_route * most_size + 100_000) // len(sides)
        for labels, opposite, distance in sides:
            paths = Paths(
                labels, opposite, self._counters, distance, capacities, limits[types], self._ordered
            )
            if not paths.grow(memory, budget):
                return None
            halves.append(paths)
        halves[-1].sort()
        budget.charge(work.SORTING, halves[-1].count)
        listed, spent, most_steps = (
            [],
            0,
            2 * labeller.parameters.joins_per_route * most_size + 100_000,
        )
        for kind in types[np.argsort(-capacities, kind="stable")].tolist():
            capacity, heaviest = problem.tops[kind], labeller.heaviest[kind]
            joining = Concatenation(halves[0], halves[-1], capacity, heaviest, float(limits[kind]))
            if (found := joining.run(most_size, most_steps, budget)) is None:
                return None
            spent += joining.spent
            listed.append(Routes(*found, np.full(len(found[0]) - 1, kind, np.int32)))
            most_size -= len(listed[-1])
        size = max(sum(map(len, listed)), spent / labeller.parameters.joins_per_route)
        self._size = size + sum(paths.count for paths in halves) / 3
        routes = Routes.joined(listed)
        if problem.has_limits:
            routes = routes.take(np.flatnonzero(problem.fit(routes, in_any_order=True)))
        return problem.with_waiting(routes)


def _extrapolated(sizes: list[tuple[float, float]], share: float) -> float:
    """The size at this share of the gap, from the last two pairs of a share and a size."""
    if len(sizes) < 2:
        return math.inf
    (before, small), (last, large) = sizes[-2:]
    power = max(0.0, math.log(large / small) / math.log(last / before))
    middle = math.sqrt(before * last)
    bend = ((share / middle) ** _CURVATURE - (last / middle) ** _CURVATURE) / _CURVATURE
    return large * math.exp(min(100.0, (power + 1) * bend - math.log(share / last)))
