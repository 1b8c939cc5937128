"""An instance as column generation sees it: arrays by node and by vehicle type."""

import hashlib
import json
from dataclasses import replace
from functools import cached_property

import numpy as np

from vrppc_cli.bounds.model._columns import route_lengths, route_timing
from vrppc_cli.bounds.model.choice import choose
from vrppc_cli.bounds.model.clusters import Clusters, find_clusters
from vrppc_cli.bounds.model.grid import Grid, load_grid, search_grid, table_fits, table_grid
from vrppc_cli.bounds.model.main_resource import MainResource
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.twins import find_twins, without_skipping
from vrppc_cli.bounds.model.ways import Lengths, longest_trips, ways_by_type, ways_of_any_type
from vrppc_cli.bounds.parameters import ResourceParameters
from vrppc_cli.problem.distances import nearest_customers
from vrppc_cli.problem.instance import Instance, exact_loads, is_plain
from vrppc_cli.problem.route_model import cost_of_length, route_models, unreachable
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs

BY_ORDER = frozenset({"distance", "duration", "time"})  # the resources that driving uses
_FINEST_GRID = 2**60  # true loads are added in 64 bits


class Problem:
    """Immutable, so threads may share it. Arrays by node have the depot first.

    A vehicle type is an index into `models`. Its routes take at most `tops` levels of its `main`
    resource, and keep to its `ways`. No route drives other arcs than `open_arcs`, unless that is
    None. `distance` is the least of any type, so that node 0 stands for the nearest depot.

    Apart from waiting, a route costs its type's `fixed_costs`, its `rates` for each unit of length,
    its `time_rates` for each unit of the given travel times, and its `visit_costs`.

    Args:
        levels: Asks for a load grid with about that many units to a vehicle, or fewer.
        resources: How main resources are chosen. Without it, each type's is the load.
        twins: Whether identical orders are served in a fixed order; see `twins.py`.
    """

    def __init__(
        self,
        instance: Instance,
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
        self.time_rates = np.zeros(len(fleet))
        self.visit_costs: dict[int, Floats] = {}  # for the types with a wage, by node
        self._add_wages()
        self.prices = instance.prices
        self.loads = exact_loads(instance)
        self.grid = table_grid(self.loads) if levels is None else search_grid(self.loads, levels)
        self.symmetric = all(model.reversible for model in fleet)
        self.has_limits = any(model.limits or model.waits for model in fleet)
        self.plain = is_plain(instance)
        self.ways = ways_by_type(instance, self.symmetric)
        self._roads, self.open_arcs = ways_of_any_type(instance, self.ways)
        self.distance = self._roads.arcs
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
            self.lasting, chosen = choose(fleet, self.ways, self.grid.loads > 0, resources)
            for kind, (main, top) in enumerate(chosen):
                self.main[kind], self.tops[kind] = main, top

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
        model = self.models[kind]
        rate = model.rate if model.order_matters else None  # it decides which order is cheapest
        return model.traits.limits, model.traits.duty, rate, self.main[kind]

    def route_costs(self, routes: Routes) -> Floats:
        lengths, types = self.lengths(routes), routes.types
        costs = cost_of_length(self.fixed_costs[types], self.rates[types], lengths)
        for kind, visits in self.visit_costs.items() if len(routes) else ():
            costs += np.add.reduceat(visits[routes.nodes], routes.starts[:-1]) * (types == kind)
        if self.time_rates.any():
            costs += self.time_rates[types] * self.travel_times(routes)
        return costs if routes.waiting is None else costs + routes.waiting

    def lengths(self, routes: Routes) -> Floats:
        return _summed([ways.distance for ways in self.ways], routes)

    def travel_times(self, routes: Routes) -> Floats:
        """Those that are given as such, and 0 for a type that has none."""
        return _summed([ways.times for ways in self.ways], routes)

    def with_waiting(self, routes: Routes) -> Routes:
        """The routes with the wages for their waiting."""
        if not any(model.waits and model.time_rate for model in self.models):
            return routes
        wages = np.array([model.time_rate for model in self.models])
        return replace(routes, waiting=wages[routes.types] * self._timing(routes)[0])

    def fit(self, routes: Routes, in_any_order: bool = False) -> Bools:
        """Whether each route keeps its limits and true capacity, which a q-route need not.

        With `in_any_order`, a limit is left out if some dearer order of the stops might keep it.
        """
        excesses = self.excesses(routes)
        if in_any_order:
            settled = ~np.array([model.order_matters for model in self.models])[routes.types]
            excesses |= {name: excesses[name] & settled for name in BY_ORDER & excesses.keys()}
        return np.asarray(~np.any(list(excesses.values()), axis=0))

    def excesses(self, routes: Routes) -> dict[str, Bools]:
        """By the name of a resource: whether each route uses too much of it."""
        loads, capacities = self.true_grid.loads[routes.nodes], np.array(self.true_grid.capacities)
        ends = np.r_[0, np.cumsum(loads)][routes.starts]  # their differences survive an overflow
        excesses = {"load": np.diff(ends) > capacities[routes.types]}
        if self.has_limits and len(routes):
            lengths, times = self.lengths(routes), self.travel_times(routes)
            for kind, model in enumerate(self.models):
                for limit in model.limits:
                    sums = np.add.reduceat(limit.per_stop[routes.nodes], routes.starts[:-1])
                    sums += 0 if limit.times is None else times
                    over = (routes.types == kind) & ~limit.may_fit(lengths, sums)
                    excesses[limit.name] = over | excesses.get(limit.name, False)
            if self.models[0].waits:
                excesses["time"] = self._timing(routes)[1]
        return excesses

    def nearest(self, count: int) -> Ints:
        """(nodes, `count`): each node, and then its nearest customers."""
        if count not in self._nearest:
            self._nearest[count] = nearest_customers(self.distance, count)
        return self._nearest[count]

    def directions(self, tail: int, head: int) -> list[tuple[int, int]]:
        """The arcs that stand for this one: on symmetric costs a route equals its reverse."""
        return [(tail, head), (head, tail)] if self.symmetric else [(tail, head)]

    @cached_property
    def plainly_infeasible(self) -> bool:
        """Whether the customers with no carrier are too heavy, or one is beyond all limits."""
        if (self.has_limits or not self.plain) and unreachable(self.instance):
            return True
        required = np.flatnonzero(np.isinf(self.prices))
        room = sum(int(m) * q for m, q in zip(self.counts, self.loads.capacities, strict=True))
        too_much = sum(self.loads.demands[node] for node in required) > room
        return too_much or not self.grid.loads[required].all()

    @cached_property
    def relaxation(self) -> str:
        """A hash of the levels and the twins. Parts of a proof fit together only if it is equal."""
        levels = [main.levels.tolist() for main in self.main]
        units = str(self.grid.unit), str(self.true_grid.unit)
        chosen = levels, self.tops.tolist(), units, self.twins
        return hashlib.sha256(json.dumps(chosen).encode()).hexdigest()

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
        return self._roads.shortest_in

    @cached_property
    def clusters(self) -> Clusters:
        """Towns, and other sets of customers that lie apart."""
        return find_clusters(self.distance)

    @cached_property
    def guessed_duals(self) -> Floats:
        """A first estimate by node: the way in, and its share of a trip there and back."""
        share = np.full(self.customers + 1, np.inf)
        for kind, (main, top) in enumerate(zip(self.main, self.tops.clip(min=1), strict=True)):
            ways = self.ways[kind]
            trips = self.rates[kind] * ways.distance.usual_trips
            trips += 0 if ways.times is None else self.time_rates[kind] * ways.times.usual_trips
            cost = trips * main.levels / self._room_at_stops(kind) + self.visit_costs.get(kind, 0)
            share = np.minimum(share, np.where(main.levels <= top, cost, np.inf))
        return np.asarray(np.minimum(self.prices, self.floor_duals + 0.8 * share))

    @cached_property
    def bulk(self) -> tuple[Floats, Floats]:
        """Roughly how much of a vehicle each node takes, and how much each type holds of that."""
        if self.by_load:
            return self.grid.loads.astype(float), self.tops.astype(float)
        shares = [
            (main.levels + main.per_length * (main.lengths or self._roads).shortest_in)
            / self._room_at_stops(kind)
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
        costs = np.r_[
            self.prices, self.fixed_costs, self.rates[self.rates > 0] * arc, self.time_rates
        ]
        least = float(costs.min(where=costs > 0, initial=np.inf))
        return least if least < np.inf else 1.0

    @cached_property
    def ceiling(self) -> float:
        """A cost that no plan reaches: each customer at its dearest, on a vehicle of its own."""
        driven = longest_trips([self._roads, *(ways.distance for ways in self.ways)])
        served = cost_of_length(self.fixed_costs.max(initial=0), self.rates.max(initial=0), driven)
        if wage := max((model.time_rate for model in self.models), default=0):
            waiting = max(
                self.instance.earliest.max(), *(m.traits.duty.earliest for m in self.models)
            )
            times = longest_trips([ways.times for ways in self.ways if ways.times])
            served = served + wage * (self.instance.service_times + waiting + times)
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
        main = self.main[kind]
        trips = main.per_length * (main.lengths or self._roads).usual_trips
        return np.asarray(self.tops[kind] - trips).clip(min=1)

    def _timing(self, routes: Routes) -> tuple[Floats, Bools]:
        """How long each route waits, and whether it breaks a window or lasts too long."""
        waiting, late = np.zeros(len(routes)), np.zeros(len(routes), bool)
        for timetable, chosen, part in routes.by_shared([ways.timetable for ways in self.ways]):
            waiting[chosen], late[chosen] = route_timing(part.starts, part.nodes, timetable)
        return waiting, late

    def _add_wages(self) -> None:
        for kind, model in enumerate(self.models):
            if model.time_rate and model.clock:
                self.visit_costs[kind] = np.r_[0, model.time_rate * model.clock.service[1:]]
                self.fixed_costs[kind] += model.time_rate * model.clock.service[0]
                rates = self.rates if model.times is None else self.time_rates
                rates[kind] += model.time_rate * model.clock.pace


def _summed(by_type: list[Lengths | None], routes: Routes) -> Floats:
    sums = np.zeros(len(routes))
    for lengths, chosen, part in routes.by_shared(by_type):
        sums[chosen] = route_lengths(part.starts, part.nodes, lengths.arcs)
    return sums
