"""An instance as column generation sees it: arrays by node and by vehicle type."""

from functools import cached_property

import numpy as np

from vrppc_cli.bounds.model._columns import route_lengths
from vrppc_cli.bounds.model.clusters import Clusters, find_clusters
from vrppc_cli.bounds.model.grid import Grid, load_grid, search_grid, table_fits, table_grid
from vrppc_cli.bounds.model.main_resource import (
    Geography,
    MainResource,
    choose_weights,
    typical_stops,
    weighted_sum,
)
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.twins import find_twins, without_skipping
from vrppc_cli.bounds.parameters import ResourceParameters
from vrppc_cli.problem.distances import nearest_customers, shortest_arcs_in, shortest_from_depot
from vrppc_cli.problem.instance import Instance, exact_loads
from vrppc_cli.problem.route_model import cost_of_length, route_models, unreachable
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs

_FINEST_GRID = 2**60  # true loads are added in 64 bits


class Problem:
    """Immutable, so threads may share it. Arrays by node have the depot first.

    A vehicle type is an index into `models`. Its routes take at most `tops` levels of its `main`
    resource. Routes may drive only `open_arcs`, or any if that is None. `distance` is finite even
    elsewhere.

    Args:
        labelling: Without it, the load grid may be too fine for any pricer but that of q-routes.
        levels: Asks for a load grid with about that many units to a vehicle, or fewer.
        resources: How main resources are chosen. Without it, each type's is the load.
        twins: Whether identical orders are served in a fixed order; see `twins.py`.
    """

    def __init__(
        self,
        instance: Instance,
        labelling: bool = True,
        levels: int | None = None,
        resources: ResourceParameters | None = None,
        twins: bool = False,
    ) -> None:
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
        self.symmetric = all(model.reversible for model in fleet)
        self.has_limits = any(model.limits for model in fleet)
        self.distance, self.open_arcs = _without_closed_roads(instance)
        self.twins = find_twins(instance, self.shortest_arcs) if twins else ()
        self.open_arcs = without_skipping(self.open_arcs, self.twins, len(self.distance))
        self.routed: Ints = np.flatnonzero(self.grid.loads).astype(np.int32)  # fit some vehicle
        self.outsourceable: Longs = np.flatnonzero(np.isfinite(self.prices[1:])) + 1
        self.base_rows = self.customers + self.types  # of the LP, before any cut or decision
        self._nearest: dict[int, Ints] = {}
        self.main = [MainResource.of(self.grid)] * self.types
        self.tops = np.array(self.grid.capacities, np.int64)
        # By type and resource: after how many stops the resource would end a typical route.
        self.lasting: list[dict[str, float]] = [{} for _ in fleet]
        if resources is not None and self.has_limits and len(self.routed):
            self._choose_main_resources(resources)

    @property
    def by_load(self) -> bool:
        """Whether the main resource of every type is the load on `grid`."""
        return all(main.weights is None for main in self.main)

    @property
    def has_table(self) -> bool:
        """Whether the pricing tables are small enough to be made."""
        return table_fits(self.customers, int(self.tops.max(initial=0)))

    def rules_of(self, kind: int) -> object:
        """Equal for types whose walks differ in their capacity at most."""
        return self.models[kind].traits.limits, self.main[kind]

    def route_costs(self, routes: Routes) -> Floats:
        lengths = route_lengths(routes.starts, routes.nodes, self.distance)
        return cost_of_length(self.fixed_costs[routes.types], self.rates[routes.types], lengths)

    def fit(self, routes: Routes) -> Bools:
        """Whether each route keeps its limits and true capacity, which a q-route need not."""
        return np.asarray(~np.any(list(self.excesses(routes).values()), axis=0))

    def excesses(self, routes: Routes) -> dict[str, Bools]:
        """By the name of a resource: whether each route uses too much of it."""
        loads, capacities = self.true_grid.loads[routes.nodes], np.array(self.true_grid.capacities)
        ends = np.r_[0, np.cumsum(loads)][routes.starts]  # their differences survive an overflow
        excesses = {"load": np.diff(ends) > capacities[routes.types]}
        if self.has_limits and len(routes):
            lengths = route_lengths(routes.starts, routes.nodes, self.distance)
            for kind, model in enumerate(self.models):
                for limit in model.limits:
                    sums = np.add.reduceat(limit.per_stop[routes.nodes], routes.starts[:-1])
                    over = (routes.types == kind) & ~limit.may_fit(lengths, sums)
                    excesses[limit.name] = over | excesses.get(limit.name, False)
        return excesses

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
        duals = self.prices.copy()
        for kind, (main, top) in enumerate(zip(self.main, self.tops, strict=True)):
            share = self.fixed_costs[kind] * main.levels / max(1, top)
            fits = (main.levels > 0) & (main.levels <= top)
            cost = np.where(fits, self.rates[kind] * self.shortest_arcs + share, np.inf)
            duals = np.minimum(duals, cost)
        return duals

    @cached_property
    def shortest_arcs(self) -> Floats:
        """By node: the length of the shortest arc into it."""
        return shortest_arcs_in(self.distance)

    @cached_property
    def clusters(self) -> Clusters:
        """Towns, and other sets of customers that lie apart."""
        return find_clusters(self.distance)

    @cached_property
    def trips(self) -> Floats:
        """By node: the shortest way there and back, unless rounding favours a detour."""
        if self.instance.matrix is None:
            return np.asarray(self.distance[0] + self.distance[:, 0])
        return self.ways_home[0] + self.ways_home[-1]  # a direct arc may be dearer than a detour

    @cached_property
    def guessed_duals(self) -> Floats:
        """A first estimate by node: the way in, and its share of a trip there and back."""
        share = np.full(self.customers + 1, np.inf)
        for kind, (main, top) in enumerate(zip(self.main, self.tops.clip(min=1), strict=True)):
            cost = self.rates[kind] * self.trips * main.levels / self._room_at_stops(kind)
            share = np.minimum(share, np.where(main.levels <= top, cost, np.inf))
        return np.asarray(np.minimum(self.prices, self.floor_duals + 0.8 * share))

    @cached_property
    def bulk(self) -> tuple[Floats, Floats]:
        """Roughly how much of a vehicle each node takes, and how much each type holds of that."""
        if self.by_load:
            return self.grid.loads.astype(float), self.tops.astype(float)
        shares = [
            (main.levels + main.per_length * self.shortest_arcs) / self._room_at_stops(kind)
            for kind, main in enumerate(self.main)
        ]
        shares = [share.clip(max=1) for share in shares]
        stops = np.array([1 / share[self.routed].mean() for share in shares])
        by_node = shares[int((stops * self.counts).argmax())] * (self.grid.loads > 0)
        return by_node, stops * by_node[self.routed].mean()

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
        lightest = {main: np.sort(main.levels[self.routed]).cumsum() for main in set(self.main)}
        pairs = zip(self.main, self.tops, strict=True)
        return max((int(lightest[m].searchsorted(top, "right")) for m, top in pairs), default=0)

    def _room_at_stops(self, kind: int) -> Floats:
        """By node: the levels that a trip there and back leaves for visits, and at least 1."""
        return np.asarray(self.tops[kind] - self.main[kind].per_length * self.trips).clip(min=1)

    def _choose_main_resources(self, parameters: ResourceParameters) -> None:
        """If only the load matters, all types stay on its grid, where they can share a table."""
        routed, rounded = self.grid.loads > 0, self.instance.distances != "exact"
        trips = self.ways_home[0] + self.ways_home[-1] if rounded else self.trips
        geography = Geography(trips, parameters.leg * self.shortest_arcs)
        self.lasting = [typical_stops(model, routed, geography) for model in self.models]
        chosen = [choose_weights(stops, parameters) for stops in self.lasting]
        if any(shares.keys() - {"load"} for shares in chosen):
            known: dict[object, MainResource] = {}
            for kind, model in enumerate(self.models):
                stops = min(self.lasting[kind].values(), default=1.0)
                main, self.tops[kind] = weighted_sum(
                    model, routed, trips, chosen[kind], stops, parameters
                )
                key = repr(main.weights), main.levels.tobytes(), model.traits.limits
                self.main[kind] = known.setdefault(key, main)


def _without_closed_roads(instance: Instance) -> tuple[Floats, Bools | None]:
    """A closed road gets a length beyond all others, which only guides and only lowers bounds."""
    distance = instance.distance
    if instance.matrix is None or (open_arcs := np.isfinite(distance)).all():
        return distance, None
    longest = distance.max(where=open_arcs, initial=0.0)
    return np.where(open_arcs, distance, np.ceil(2 * longest + 1)), open_arcs
