"""Pricing over q-routes and q2-routes: the driver of the compiled table."""

import numpy as np

from vrppc_cli import _pricing
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing.pricer import Group, PricingResult, RouteCosts
from vrppc_cli.problem.distances import both_ways, shortlist
from vrppc_cli.runtime.arrays import Floats, Ints
from vrppc_cli.runtime.stop import Stop

_TRACE_ROOM = 2_000_000  # visits traced for one type in one run
_ROWS_PER_POLL = 256


class Tables:
    """The table of walks from the depot and, on asymmetric costs, that of walks back to it."""

    def __init__(
        self,
        problem: Problem,
        stop: Stop,
        parameters: PricingParameters,
        instruction_set: str | None = None,
    ) -> None:
        stop.check()
        self.problem = problem
        self.nodes = _tiled(problem.distance, problem.routed)
        self._loaded: tuple[Floats, float] | None = None
        self._tile = np.zeros(problem.customers + 1, np.int64)
        self._tile[self.nodes] = np.arange(len(self.nodes)) // _pricing.TILE_SIZE
        self._near = np.zeros((self._tile.max() + 1, problem.customers + 1), bool)
        count = min(parameters.predecessors + 1, len(self.nodes))
        for node, apart in enumerate(both_ways(problem.distance, problem.symmetric, np.add)):
            if node % _ROWS_PER_POLL == 0:
                stop.check()
            if problem.grid.loads[node]:
                lengths = apart.take(self.nodes)
                close = shortlist(lengths, count)
                nearest = close[lengths[close].argpartition(count - 1)[:count]]
                self._near[self._tile[node], self.nodes[nearest]] = True
        # A table holds a copy of the distances, so it is allocated only if there is time left.
        levels = int(problem.capacities.max()) + 1
        stop.check()
        self.forward = self.backward = _pricing.Table(
            self.nodes, problem.grid.loads, levels, instruction_set
        )
        if not problem.symmetric:
            stop.check()
            self.backward = _pricing.Table(self.nodes, problem.grid.loads, levels, instruction_set)
        self._share_neighbours()

    def fill(self, group: Group, top: int, two_cycles: bool, exact: bool, stop: Stop) -> None:
        if not (self._loaded and self._loaded[0] is group.arcs and self._loaded[1] == group.rate):
            stop.check()
            self.forward.set_costs(group.arcs, group.rate)
            if self.backward is not self.forward:
                self.backward.set_costs(group.arcs.T, group.rate)
            self._loaded = group.arcs, group.rate
        self.forward.fill(group.prizes, top, two_cycles, exact, stop)
        if self.backward is not self.forward:
            self.backward.fill(group.prizes, top, two_cycles, exact, stop)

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


class QRoutePricer:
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
        longest = int(problem.capacities.max() // problem.grid.loads[tables.nodes].min()) + 1
        self._nodes = np.empty(max(longest, min(count * longest, _TRACE_ROOM)), np.int32)

    def price(self, costs: RouteCosts, effort: int, stop: Stop) -> PricingResult:
        tables, capacities = self.tables, self.tables.problem.capacities
        minima, routes, reduced = np.empty(len(capacities)), [], []
        for group in costs.groups():
            half = int(capacities[group.types].max()) // 2
            tables.fill(group, half, self._two_cycles, effort == self.exact, stop)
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
        priced = PricingResult.joined(routes, reduced, minima)
        if effort == self.exact:
            tables.learn(priced.routes)
        return priced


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
