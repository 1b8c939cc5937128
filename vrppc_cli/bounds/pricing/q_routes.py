"""Pricing over q-routes and q2-routes: the driver of the compiled table."""

from typing import NamedTuple

import numpy as np

from vrppc_cli import _pricing
from vrppc_cli.bounds.model.grid import check_states
from vrppc_cli.bounds.model.main_resource import MainResource
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing.all_routes import all_routes
from vrppc_cli.bounds.pricing.pricer import Group, Pricer, PricingResult, Reduction, RouteCosts
from vrppc_cli.problem.distances import both_ways, shortlist
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs
from vrppc_cli.runtime.work import Budget

_TRACE_ROOM = 2_000_000  # visits traced for one type in one run
_ROWS_PER_POLL = 256


class TableMemory(NamedTuple):
    """The layout of the tables, and the arcs that their heuristic runs have learnt to use."""

    nodes: Ints  # the customers that fit a vehicle, tile by tile
    near: Bools  # (tiles, nodes): the predecessors that a heuristic run offers to a tile


class Tables:
    """The table of walks from the depot and, on asymmetric costs, that of walks back to it."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        parameters: PricingParameters,
        instruction_set: str | None = None,
        memory: TableMemory | None = None,
    ) -> None:
        budget.check()
        check_states(problem.customers, int(problem.tops.max()))
        memory = memory or _first_memory(problem, parameters.predecessors, budget)
        self.problem = problem
        self.nodes, self._near = memory.nodes, memory.near.copy()
        self._loaded: tuple[Floats, float] | None = None
        self._resource: MainResource | None = None
        self._tile = _tile_numbers(problem, self.nodes)
        # A table holds a copy of the distances, so it is allocated only if there is time left.
        levels = int(problem.tops.max()) + 1
        budget.check()
        self.forward = self.backward = _pricing.Table(self.nodes, levels, instruction_set)
        if not problem.symmetric:
            budget.check()
            self.backward = _pricing.Table(self.nodes, levels, instruction_set)
        self._share_neighbours()
        budget.charge(work.SET_UP, problem.distance.size / 4)

    def memory(self) -> TableMemory:
        return TableMemory(self.nodes, self._near.copy())

    def fill(self, group: Group, whole: bool, two_cycles: bool, exact: bool, budget: Budget) -> int:
        """Fill the `whole` tables, or as far as it takes to join them. Returns the last level."""
        top = int(self.problem.tops[group.types].max())
        if (resource := self.problem.main[group.types[0]]) is not self._resource:
            budget.check()
            self._resource = None  # the run may end half-way
            self.forward.set_resource(resource, top, budget)
            if self.backward is not self.forward:
                self.backward.set_resource(resource.reversed, top, budget)
            self._resource = resource
            if resource.per_length:
                budget.charge(work.ARC_STEPS, group.arcs.size)
        if not whole:
            top = min(top, (top + self.longest_step) // 2)
        if not (self._loaded and self._loaded[0] is group.arcs and self._loaded[1] == group.rate):
            budget.check()
            self._loaded = None
            self.forward.set_costs(group.arcs, group.rate, budget)
            if self.backward is not self.forward:
                self.backward.set_costs(group.arcs.T, group.rate, budget)
            self._loaded = group.arcs, group.rate
            budget.charge(work.ARC_COSTS, group.arcs.size)
        self.forward.fill(group.prizes, top, two_cycles, exact, budget)
        if self.backward is not self.forward:
            self.backward.fill(group.prizes, top, two_cycles, exact, budget)
        return top

    @property
    def longest_step(self) -> int:
        """The most levels that an arc takes, under the resource of the last `fill`."""
        return max(self.forward.longest_step, self.backward.longest_step)

    def learn(self, routes: Routes) -> None:
        """Let heuristic runs use these routes' arcs."""
        tails, heads, _ = routes.arcs()
        inner = (tails > 0) & (heads > 0)
        tails, heads = tails[inner], heads[inner]
        self._near[self._tile[heads], tails] = self._near[self._tile[tails], heads] = True
        self._share_neighbours()

    def _share_neighbours(self) -> None:
        near = self._near[:, self.nodes]
        starts = np.r_[0, np.cumsum(near.sum(axis=1))].astype(np.int32)
        positions = np.nonzero(near)[1].astype(np.int32)
        self.forward.set_neighbours(starts, positions)
        self.backward.set_neighbours(starts, positions)


class QRoutePricer(Pricer):
    """Returns, for each type and customer, the best route that has the customer in its middle."""

    exact = 1
    robust_only = True

    def __init__(self, tables: Tables, two_cycles: bool) -> None:
        problem, count = tables.problem, len(tables.nodes)
        self.tables = tables
        self._two_cycles = two_cycles
        self._costs = np.empty(count)
        self._splits = np.zeros(count, np.int32)
        self._starts = np.empty(count + 1, np.int32)
        longest = int(problem.tops.max()) + 1
        self._nodes = np.empty(max(longest, min(count * longest, _TRACE_ROOM)), np.int32)

    def price(self, costs: RouteCosts, effort: int, budget: Budget) -> PricingResult:
        tables, capacities = self.tables, self.tables.problem.tops
        minima, routes, reduced = np.empty(len(capacities)), [], []
        for group in costs.groups():
            half = tables.fill(group, False, self._two_cycles, effort == self.exact, budget)
            for kind in group.types.tolist():
                pair = tables.forward, tables.backward, int(capacities[kind])
                _pricing.join(*pair, self._costs, self._splits)
                minima[kind] = costs.constants[kind] + self._costs.min()
                negative = np.flatnonzero(self._costs < costs.thresholds[kind]).astype(np.int32)
                found = negative[np.argsort(self._costs[negative], kind="stable")]
                count = _pricing.trace(*pair, found, self._splits, self._starts, self._nodes)
                starts = self._starts[: count + 1].copy()
                nodes = self._nodes[: starts[-1]].copy()
                routes.append(Routes(starts, nodes, np.full(count, kind, np.int32)))
                reduced.append(self._costs[found[:count]] - costs.break_even[kind])
                budget.charge(work.TRACING, len(tables.nodes) * half + 10 * len(nodes))
        priced = PricingResult.joined(routes, reduced, minima)
        if effort == self.exact:
            tables.learn(priced.routes)
        return priced

    def admits(self, routes: Routes) -> Bools:
        return np.asarray(routes.wages() == 0)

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
        """The table can rule out no route. So it lists all, if at most `worth` sets fit."""
        problem = self.tables.problem
        routes = all_routes(problem, worth, budget) if problem.plain else None
        listed = Routes.of([]) if routes is None else routes
        return Reduction(Pool.of(listed), complete=routes is not None)


def _first_memory(problem: Problem, predecessors: int, budget: Budget) -> TableMemory:
    """Lay the customers out in tiles, and offer each tile its customers' nearest predecessors."""
    nodes = _tiled(problem.distance, problem.routed)
    tile = _tile_numbers(problem, nodes)
    near = np.zeros((tile.max() + 1, problem.customers + 1), bool)
    count = min(predecessors + 1, len(nodes))
    for node, apart in enumerate(both_ways(problem.distance, problem.symmetric, np.add)):
        if node % _ROWS_PER_POLL == 0:
            budget.check()
        if problem.grid.loads[node]:
            lengths = apart.take(nodes)
            close = shortlist(lengths, count)
            near[tile[node], nodes[close[lengths[close].argpartition(count - 1)[:count]]]] = True
    return TableMemory(nodes, near)


def _tile_numbers(problem: Problem, nodes: Ints) -> Longs:
    tile = np.zeros(problem.customers + 1, np.int64)
    tile[nodes] = np.arange(len(nodes)) // _pricing.TILE_SIZE
    return tile


def _apart(distance: Floats, these: Ints, those: Ints) -> Floats:
    return np.asarray(distance[these, those] + distance[those, these])


def _tiled(distance: Floats, nodes: Ints) -> Ints:
    """The nodes in an order that keeps each tile close together: halve between two far points."""
    tile = _pricing.TILE_SIZE
    if len(nodes) <= tile:
        return nodes
    one = nodes[[_apart(distance, nodes[:1], nodes).argmax()]]
    from_one = _apart(distance, one, nodes)
    from_other = _apart(distance, nodes[[from_one.argmax()]], nodes)
    ordered = nodes[np.argsort(from_one**2 - from_other**2, kind="stable")]
    half = -(-len(nodes) // (2 * tile)) * tile
    return np.concatenate([_tiled(distance, ordered[:half]), _tiled(distance, ordered[half:])])
