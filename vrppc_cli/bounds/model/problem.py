"""An instance as column generation sees it: arrays by node and by vehicle type."""

from functools import cached_property

import numpy as np

from vrppc_cli.bounds.model._columns import route_lengths
from vrppc_cli.bounds.model.grid import Grid, load_grid, search_grid, table_grid
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.problem.distances import nearest_customers, shortest_arcs_in, shortest_from_depot
from vrppc_cli.problem.instance import Instance, exact_loads
from vrppc_cli.problem.route_model import cost_of_length, route_models, unreachable
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs

_FINEST_GRID = 2**60  # true loads are added in 64 bits


class Problem:
    """Immutable, so threads may share it. Arrays by node have the depot first.

    A vehicle type is an index into `models`. `capacities` are in units of `grid`.
    Routes may drive only `open_arcs`, or any if that is None. `distance` is finite even elsewhere.
    Without `labelling`, the grid may be too fine for any pricer but that of q-routes.
    """

    def __init__(
        self, instance: Instance, labelling: bool = True, levels: int | None = None
    ) -> None:
        """`levels` asks for a grid with about that many units to a vehicle, or fewer."""
        self.models = fleet = route_models(instance)
        self.instance = instance
        self.customers = instance.customers
        self.types = len(fleet)
        self.counts = np.array([kind.number for kind in fleet], float)
        self.fixed_costs = np.array([kind.fixed_cost for kind in fleet], float)
        self.rates = np.array([kind.rate for kind in fleet], float)
        self.prices = instance.prices
        self.loads = exact_loads(instance)
        self.grid = (
            table_grid(self.loads, labelling) if levels is None else search_grid(self.loads, levels)
        )
        self.capacities = np.array(self.grid.capacities, np.int64)
        self.symmetric = all(model.reversible for model in fleet)
        self.has_limits = any(model.limits for model in fleet)
        self.distance, self.open_arcs = _without_closed_roads(instance)
        self.routed: Ints = np.flatnonzero(self.grid.loads).astype(np.int32)  # fit some vehicle
        self.outsourceable: Longs = np.flatnonzero(np.isfinite(self.prices[1:])) + 1
        self.base_rows = self.customers + self.types  # of the LP, before any cut or decision
        self._nearest: dict[int, Ints] = {}

    def route_costs(self, routes: Routes) -> Floats:
        lengths = route_lengths(routes.starts, routes.nodes, self.distance)
        return cost_of_length(self.fixed_costs[routes.types], self.rates[routes.types], lengths)

    def fit(self, routes: Routes) -> Bools:
        """Whether each route keeps its limits and true capacity, which a q-route need not."""
        loads, capacities = self.true_grid.loads[routes.nodes], np.array(self.true_grid.capacities)
        ends = np.r_[0, np.cumsum(loads)][routes.starts]  # their differences survive an overflow
        fit = np.asarray(np.diff(ends) <= capacities[routes.types])
        if self.has_limits and len(routes):
            lengths = route_lengths(routes.starts, routes.nodes, self.distance)
            for kind, model in enumerate(self.models):
                for limit in model.limits:
                    sums = np.add.reduceat(limit.per_stop[routes.nodes], routes.starts[:-1])
                    fit &= (routes.types != kind) | limit.may_fit(lengths, sums)
        return fit

    def nearest(self, count: int) -> Ints:
        """(nodes, `count`): each node, and then its nearest customers."""
        if count not in self._nearest:
            self._nearest[count] = nearest_customers(self.distance, count)
        return self._nearest[count]

    @cached_property
    def ways_home(self) -> list[Floats]:
        """Each node's shortest way to the depot, and then from it if routes cannot be reversed."""
        ways = [self.distance.T] if self.symmetric else [self.distance.T, self.distance]
        return [shortest_from_depot(way) for way in ways]

    def directions(self, tail: int, head: int) -> list[tuple[int, int]]:
        """The arcs that stand for this one: on symmetric costs a route equals its reverse."""
        return [(tail, head), (head, tail)] if self.symmetric else [(tail, head)]

    @cached_property
    def plainly_infeasible(self) -> bool:
        """Whether the customers with no carrier are too heavy, or one is beyond all limits."""
        if self.has_limits and unreachable(self.instance):
            return True
        required = np.flatnonzero(np.isinf(self.prices))
        room = sum(int(m) * q for m, q in zip(self.counts, self.loads.capacities, strict=True))
        too_much = sum(self.loads.demands[node] for node in required) > room
        return too_much or not self.grid.loads[required].all()

    @cached_property
    def true_grid(self) -> Grid:
        """The loads as they are, or as nearly as 64 bits can hold them."""
        return self.grid if self.grid.exact else load_grid(self.loads, _FINEST_GRID)

    @cached_property
    def floor_duals(self) -> Floats:
        """Duals by node under which no route has a negative reduced cost: their sum is a bound.

        A visit pays for the cheapest arc into the customer and for its share of the fixed cost.
        """
        size = self.customers + 1
        entry = shortest_arcs_in(self.distance)
        duals = self.prices.copy()
        loads = self.grid.loads
        for kind in range(self.types):
            capacity = self.capacities[kind]
            share = self.fixed_costs[kind] * loads / max(1, capacity)
            fits = (loads > 0) & (loads <= capacity)
            cost = np.where(fits, self.rates[kind] * entry + share, np.full(size, np.inf))
            duals = np.minimum(duals, cost)
        return duals

    @cached_property
    def guessed_duals(self) -> Floats:
        """A first estimate by node: the way in, and a share by load of a trip there and back."""
        loads = self.grid.loads
        trip = self.distance[0] + self.distance[:, 0]
        if self.instance.matrix is not None:  # a direct arc may be far dearer than a detour
            trip = shortest_from_depot(self.distance) + shortest_from_depot(self.distance.T)
        share = np.full(len(loads), np.inf)
        for kind in range(self.types):
            capacity = max(1, self.capacities[kind])
            cost = self.rates[kind] * trip * loads / capacity
            share = np.minimum(share, np.where(loads <= capacity, cost, np.inf))
        return np.asarray(np.minimum(self.prices, self.floor_duals + 0.8 * share))

    @cached_property
    def scale(self) -> float:
        """The typical cost of one customer. Steps, boxes and tolerances are multiples of it."""
        costs = self.guessed_duals[self.routed]
        if (costs > 0).any():
            return float(np.median(costs[costs > 0]))
        # Too small a scale costs a few steps, but too large a one would hide improving routes.
        arc = self.distance.min(where=self.distance > 0, initial=np.inf)
        costs = np.r_[self.prices, self.fixed_costs, self.rates[self.rates > 0] * arc]
        least = float(costs.min(where=costs > 0, initial=np.inf))
        return least if least < np.inf else 1.0

    @cached_property
    def ceiling(self) -> float:
        """A cost that no plan reaches: each customer at its dearest, on a vehicle of its own."""
        driven = self.distance.max(axis=0) + self.distance[:, 0]
        served = cost_of_length(self.fixed_costs.max(initial=0), self.rates.max(initial=0), driven)
        dearest = np.maximum(served, np.where(np.isinf(self.prices), 0, self.prices))
        return 2 * float(dearest.sum()) + self.scale

    @cached_property
    def most_stops(self) -> int:
        """No real route has more customers."""
        lightest = np.cumsum(np.sort(self.grid.loads[self.routed]))
        return int(np.searchsorted(lightest, self.capacities.max(initial=0), side="right"))


def _without_closed_roads(instance: Instance) -> tuple[Floats, Bools | None]:
    """A closed road gets a length beyond all others, which only guides and only lowers bounds."""
    distance = instance.distance
    if instance.matrix is None or (open_arcs := np.isfinite(distance)).all():
        return distance, None
    longest = distance.max(where=open_arcs, initial=0.0)
    return np.where(open_arcs, distance, np.ceil(2 * longest + 1)), open_arcs
