"""Pricing over ng-routes: the driver of the compiled labelling."""

import time
from typing import NamedTuple

import numpy as np

from vrppc_cli.arrays import Flags, Floats
from vrppc_cli.bounds._joining import Join
from vrppc_cli.bounds._labelling import Labels, Rules
from vrppc_cli.bounds.grid import load_grid
from vrppc_cli.bounds.neighbourhoods import Neighbourhoods, nearest_customers
from vrppc_cli.bounds.pricing import Group, Priced, RouteCosts, TooManyLabels
from vrppc_cli.bounds.q_routes import Tables
from vrppc_cli.bounds.routes import Routes
from vrppc_cli.stop import Stop, Stopped

MAX_LABELS = 4_000_000  # in one direction, at about 100 bytes each
_SUCCESSORS = 12  # of each customer in heuristic runs, besides those that exact runs have used
_ROUTES_PER_NODE = 4
_LEAST_PATIENCE = 1.0  # seconds
_FINEST_GRID = 2**60  # true loads are added in 64 bits


class _Effort(NamedTuple):
    sparse: bool
    per_state: int


_EFFORTS = (_Effort(True, 2), _Effort(True, 12), _Effort(False, 2**30))


class NgPricer:
    """With `prune_two_cycles`, bounds from the q2 table also drop some ng-routes with i→j→i.

    That is valid and quicker, but the bound is then no longer that of the ng-route LP alone.
    """

    exact = len(_EFFORTS) - 1

    def __init__(
        self, tables: Tables, neighbourhoods: Neighbourhoods, prune_two_cycles: bool
    ) -> None:
        problem = tables.problem
        size, capacity = problem.customers + 1, int(problem.capacities.max())
        true = problem.grid if problem.grid.exact else load_grid(problem.loads, _FINEST_GRID)
        self.tables = tables
        self.neighbourhoods = neighbourhoods
        self.labels, self.seconds = 0, 0.0  # of the last exact run
        self.heaviest = np.array(true.capacities, np.int64)
        self.forward = self.backward = Labels(size, capacity)
        if not problem.symmetric:
            self.backward = Labels(size, capacity)
        levels = problem.grid.loads.astype(np.int32)
        self.rules = Rules(levels, true.loads, neighbourhoods.members, neighbourhoods.places)
        self._two_cycles = not prune_two_cycles
        self._completions = np.full((capacity + 1, size), np.inf)
        near = np.zeros((size, size), np.uint8)
        near[np.arange(size)[:, None], nearest_customers(problem.distance, _SUCCESSORS + 1)] = 1
        near[0] = 1
        self._near = near | near.T

    def price(self, costs: RouteCosts, effort: int, stop: Stop) -> Priced:
        # Subset rows can be given up, so they may not take most of the time that is left.
        patience = max(_LEAST_PATIENCE, stop.remaining / 10) if costs.penalties.any() else None
        try:
            return self._price(costs, effort, stop.within(patience))
        except Stopped:
            stop.check()
            raise TooManyLabels from None

    def _price(self, costs: RouteCosts, effort: int, stop: Stop) -> Priced:
        capacities = self.tables.problem.capacities
        self.set_penalties(costs)
        minima, routes, reduced = np.empty(len(capacities)), [], []
        labels, started = 0, time.monotonic()
        for group in costs.groups():
            labels += self.label(costs, group, costs.break_even, stop, _EFFORTS[effort])
            for kind in group.types.tolist():
                limit = float(costs.break_even[kind])
                starts, nodes, values = self.join(kind, limit, stop).routes()
                minima[kind] = costs.constants[kind] + values.min(initial=limit)
                found = np.flatnonzero(values < costs.thresholds[kind])
                routes.append(
                    Routes(starts, nodes, np.full(len(values), kind, np.int32)).take(found)
                )
                reduced.append(values[found] - limit)
        priced = Priced.joined(routes, reduced, minima)
        if effort == self.exact:
            self.labels, self.seconds = labels, time.monotonic() - started
            self.learn(priced.routes)
        return priced

    def learn(self, routes: Routes) -> None:
        """Let heuristic runs use these routes' arcs."""
        tails, heads, _ = routes.arcs()
        self._near[tails, heads] = self._near[heads, tails] = 1
        self.tables.learn(routes)

    def set_penalties(self, costs: RouteCosts) -> None:
        rows = costs.model.rows
        active = np.flatnonzero(costs.penalties > 0)
        active = active[np.argsort(-costs.penalties[active], kind="stable")]
        self.rules.set_cuts(rows.inside, *rows.memories, costs.penalties, active)

    def label(
        self,
        costs: RouteCosts,
        group: Group,
        limits: Floats,
        stop: Stop,
        effort: _Effort = _EFFORTS[-1],
        whole: bool = False,
        most_labels: int = MAX_LABELS,
    ) -> int:
        """Make the labels of the walks that may cost less than their type's limit, and count them.

        They go one step past half the capacity, or with `whole` all the way in both directions.
        """
        tables, capacities = self.tables, self.tables.problem.capacities[group.types]
        top, limits = int(capacities.max()), limits[group.types]
        half = top // 2
        tables.fill(costs.penalised(group), top, self._two_cycles, not effort.sparse, stop)
        sides = [(self.forward, self.backward, group.arcs, tables.backward)]
        if self.backward is not self.forward:
            sides.append((self.backward, self.forward, group.arcs.T, tables.forward))
        completions = self._completions
        room = self.heaviest[group.types].max(), effort.per_state, most_labels
        for labels, _, arcs, table in sides:
            table.completions(capacities, limits, completions[: half + 1])
            labels.set_arcs(arcs, group.rate, self._near if effort.sparse else None)
            if not labels.run(self.rules, group.prizes, completions, half, *room, stop):
                raise TooManyLabels
        for labels, opposite, _, _ in sides if whole else sides[:1]:
            reach = top if whole else half
            if half < top and not labels.cross(opposite, capacities, limits, reach, stop):
                raise TooManyLabels
        return sum(side[0].count for side in sides)

    def join(self, kind: int, limit: float, stop: Stop, used: Flags | None = None) -> Join:
        room = self.tables.problem.capacities[kind], self.heaviest[kind]
        return Join(self.forward, self.backward, *room, limit, _ROUTES_PER_NODE, used, stop)
