"""Pricing over ng-routes: the driver of the compiled labelling."""

import time

import numpy as np

from vrppc_cli.bounds.model._counters import Counters
from vrppc_cli.bounds.model.charges import NO_CUTS
from vrppc_cli.bounds.model.grid import Grid
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing._joining import Join
from vrppc_cli.bounds.pricing._labelling import STATE_WORDS, Labels, Resources
from vrppc_cli.bounds.pricing._limits import RouteLimits
from vrppc_cli.bounds.pricing.neighbourhoods import Neighbourhoods, nearest_customers
from vrppc_cli.bounds.pricing.pricer import Group, PricingResult, RouteCosts, TooManyLabels
from vrppc_cli.bounds.pricing.q_routes import Tables
from vrppc_cli.problem.distances import shortest_from_depot
from vrppc_cli.runtime.arrays import Flags, Floats
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.threads import ThreadTeam


class NgPricer:
    """Without `two_cycles`, bounds from the q2 table also drop some ng-routes with i→j→i.

    That is valid and quicker, but the bound is then no longer that of the ng-route LP alone.
    """

    robust_only = False

    def __init__(
        self,
        tables: Tables,
        neighbourhoods: Neighbourhoods,
        two_cycles: bool,
        parameters: PricingParameters,
        team: ThreadTeam | None = None,
    ) -> None:
        problem = tables.problem
        size, capacity = problem.customers + 1, int(problem.capacities.max())
        true = problem.true_grid
        self.tables = tables
        self.parameters = parameters
        self.exact = len(parameters.labels_per_state)
        self.neighbourhoods = neighbourhoods
        self.labels, self.seconds = 0, 0.0  # of the last exact run
        self.heaviest = np.array(true.capacities, np.int64)
        sharing = team or ThreadTeam(), parameters.shared_labels
        self.forward = self.backward = Labels(size, capacity, *sharing)
        if not problem.symmetric:
            self.backward = Labels(size, capacity, *sharing)
        levels = problem.grid.loads.astype(np.int32)
        self.resources = Resources(
            levels,
            true.loads,
            _levels_per_load(problem.grid, true),
            neighbourhoods.members,
            neighbourhoods.places,
        )
        self._route_limits = _route_limits(problem)
        self._two_cycles = two_cycles
        self._completions = np.full((capacity + 1, size), np.inf)
        near = np.zeros((size, size), np.uint8)
        nearest = nearest_customers(problem.distance, parameters.successors + 1)
        near[np.arange(size)[:, None], nearest] = 1
        near[0] = 1
        self._near = near | near.T

    def price(self, costs: RouteCosts, effort: int, stop: Stop) -> PricingResult:
        # Rank-1 cuts can be given up, so they may not take most of the time that is left.
        patience = max(self.parameters.least_patience, stop.remaining / 10)
        patience_or_none = None if costs.penalties is None else patience
        try:
            return self._price(costs, effort, stop.within(patience_or_none))
        except Stopped:
            stop.check()
            raise TooManyLabels from None

    def _price(self, costs: RouteCosts, effort: int, stop: Stop) -> PricingResult:
        capacities = self.tables.problem.capacities
        self.resources.counters = counters_for(costs, share=True)
        minima, routes, reduced = np.empty(len(capacities)), [], []
        labels, started = 0, time.monotonic()
        for group in costs.groups():
            labels += self.label(
                costs, group, costs.break_even, stop, effort, self.parameters.most_labels
            )
            for kind in group.types.tolist():
                limit = float(costs.break_even[kind])
                starts, nodes, values = self.join(kind, limit, stop).routes()
                minima[kind] = costs.constants[kind] + values.min(initial=limit)
                found = np.flatnonzero(values < costs.thresholds[kind])
                routes.append(
                    Routes(starts, nodes, np.full(len(values), kind, np.int32)).take(found)
                )
                reduced.append(values[found] - limit)
        priced = PricingResult.joined(routes, reduced, minima)
        if effort == self.exact:
            self.labels, self.seconds = labels, time.monotonic() - started
            near = self.neighbourhoods
            priced = priced._replace(neighbours=near.members * near.active())
        if not self._is_sparse(effort):
            self.learn(priced.routes)
        return priced

    def _is_sparse(self, effort: int) -> bool:
        return effort < min(self.exact, self.parameters.sparse_efforts)

    def learn(self, routes: Routes) -> None:
        """Let heuristic runs use these routes' arcs."""
        tails, heads, _ = routes.arcs()
        self._near[tails, heads] = self._near[heads, tails] = 1
        self.tables.learn(routes)

    def label(
        self,
        costs: RouteCosts,
        group: Group,
        limits: Floats,
        stop: Stop,
        effort: int,
        most_labels: int,
        whole: bool = False,
    ) -> int:
        """Make the labels of the walks that may cost less than their type's limit, and count them.

        They go one step past half the capacity, or with `whole` all the way in both directions.
        """
        tables, capacities = self.tables, self.tables.problem.capacities[group.types]
        top, limits = int(capacities.max()), limits[group.types]
        half, sparse = top // 2, self._is_sparse(effort)
        per_state = (*self.parameters.labels_per_state, 2**30)[effort]
        dominance = max(0, 2 + effort - self.exact)
        tables.fill(costs.penalised(group), top, self._two_cycles, not sparse, stop)
        sides = [(self.forward, self.backward, group.arcs, tables.backward)]
        if self.backward is not self.forward:
            sides.append((self.backward, self.forward, group.arcs.T, tables.forward))
        completions = self._completions
        room = int(self.heaviest[group.types].max()), per_state, most_labels
        # Where arc fixing has left few arcs, heuristic runs can afford them all.
        few = np.count_nonzero(group.arcs < np.inf) < np.count_nonzero(self._near)
        by_side = self._route_limits[group.types[0]]
        for (labels, _, arcs, table), route_limits in zip(sides, by_side, strict=True):
            table.completions(capacities, limits, completions[: half + 1])
            labels.set_arcs(
                self.resources,
                route_limits,
                arcs,
                group.rate,
                self._near if sparse and not few else None,
            )
            if not labels.run(group.prizes, completions, half, *room, stop, dominance):
                raise TooManyLabels
        for labels, opposite, _, _ in sides if whole else sides[:1]:
            reach = top if whole else half
            if half < top and not labels.cross(opposite, capacities, limits, reach, stop):
                raise TooManyLabels
        return sum(side[0].count for side in sides)

    def join(self, kind: int, limit: float, stop: Stop, used: Flags | None = None) -> Join:
        room = self.tables.problem.capacities[kind], self.heaviest[kind]
        return Join(
            self.forward, self.backward, *room, limit, self.parameters.routes_per_node, used, stop
        )


def counters_for(costs: RouteCosts, share: bool, full: bool = False) -> Counters:
    """Counters for the cuts that have a penalty. If there are too many, the least are left out."""
    cuts, amounts = costs.penalties or (NO_CUTS, np.zeros(0))
    if cuts.full:
        raise ValueError("labelling takes rank-1 cuts with limited memory only")
    active = np.flatnonzero(amounts > 0)
    active = active[np.argsort(-amounts[active], kind="stable")]
    size = costs.formulation.problem.customers + 1
    return Counters(size, cuts, amounts, active, STATE_WORDS, share, full)


def _route_limits(problem: Problem) -> list[list[RouteLimits]]:
    """By type: for the forward labels, and on asymmetric costs for the backward ones."""
    ways = [problem.distance] if problem.symmetric else [problem.distance, problem.distance.T]
    homes = [shortest_from_depot(way.T) if problem.has_limits else way[0] for way in ways]
    return [
        [RouteLimits(model.limits, way, home) for way, home in zip(ways, homes, strict=True)]
        for model in problem.models
    ]


def _levels_per_load(grid: Grid, true: Grid) -> float:
    """By what a true load may be multiplied, for a level that no real route's part exceeds.

    Rounding each demand down loses more than rounding their sum. That cannot be won back where a
    capacity was cut down to the sum of all rounded demands. Where a demand was rounded up, it would
    drop walks that fit both grids, and that the checker of a certificate does look at.
    """
    if grid.exact or true.unit >= grid.unit or max(grid.capacities) >= grid.loads.sum():
        return 0.0
    if int(true.loads[true.loads > 0].min()) * true.unit < grid.unit:
        return 0.0
    return float(true.unit / grid.unit) * (1 - 1e-12)
