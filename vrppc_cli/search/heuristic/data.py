"""An instance as the ruin-and-recreate kernel takes it, and the scales of its costs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrppc_cli.problem.distances import both_ways, shortlist
from vrppc_cli.problem.instance import Instance, exact_loads, seen_from, usable_fleet
from vrppc_cli.problem.route_model import LIMIT_NAMES, cost_of_length, route_models
from vrppc_cli.runtime.arrays import Floats, Ints, Longs
from vrppc_cli.search.heuristic import duties
from vrppc_cli.search.heuristic.duties import Timing
from vrppc_cli.search.heuristic.parameters import HeuristicParameters, WindowParameters

_MAX_TOTAL_LOAD = 2**61  # sums and differences of loads stay within int64
_LEAST_USE = 1e-200  # of a limit; the penalty for each unit of less could overflow
_DRIFT = 1e-12  # of a route's running totals, which must not keep it from filling a limit


class ScaledVehicles(NamedTuple):
    """An entry of `usable_fleet`, with its capacity in the unit of `AnnealingData.demands`."""

    number: int
    capacity: int
    fixed_cost: float
    rate: float
    home: int  # the location of its depot


@dataclass(frozen=True, kw_only=True)
class AnnealingData:
    """Arrays are by node, and node 0 is the depot. The four scales at the end are positive."""

    distance: Floats  # by location (see duties.py), from row to column; infinite for a closed road
    inbound: Floats  # its transpose, which shares its memory
    open_road_share: float  # of the entries of `distance`; above 0, since the diagonal is open
    remoteness: Floats  # (n + 1,): the distance from the nearest depot
    prices: Floats  # (n + 1,); infinite where there is no carrier
    demands: Longs  # (n + 1,); what fits in these units also fits in the instance's
    fleet: tuple[ScaledVehicles, ...]
    barred: NDArray[np.uint8] | None  # (types, n + 1)
    timing: Timing | None
    limits: NDArray[np.void]  # (types, limits), as the kernel's `LimitEntry`
    per_stop: Floats  # (n + 1, limits)
    neighbours: Ints  # (n + 1, k) with k < n: the nearest other customers, the nearest first
    partners: Ints  # likewise, but under windows they are near in time as well
    mean_demand: float
    lateness_weight: float  # what a unit of lateness counts for, in units of load
    temperature_unit: float  # what a small change to a plan costs
    customer_cost: float  # what a customer costs on a full vehicle


def prepare(instance: Instance, parameters: HeuristicParameters) -> AnnealingData:
    demands, capacities = _machine_loads(instance)
    fleet = tuple(
        ScaledVehicles(
            model.number, capacity, model.fixed_cost, model.rate, duties.home(instance, model)
        )
        for model, capacity in zip(route_models(instance), capacities, strict=True)
    )
    distance, size = duties.distances(instance), instance.customers + 1
    depots = range(len(instance.other_depots) + 1)
    symmetric = all(seen_from(instance, depot)._symmetric for depot in depots)
    homes = sorted({kind.home for kind in fleet}) or [0]
    timing = duties.timing(instance, distance)
    apart = both_ways(instance.distance, instance._symmetric, np.minimum)
    partners = neighbours = _neighbours(apart, size, parameters.neighbours)
    arc, trip = _typical_lengths(distance, homes, neighbours, parameters)
    arc_time = trip_time = 0.0
    if timing is not None:
        arc_time, trip_time = _typical_lengths(timing.roads, homes, neighbours, parameters)
        if timing.waits:
            speed = arc / (timing.pace * arc_time) if arc and arc_time else 1.0
            apart = _apart_in_time(instance.distance, timing, speed, parameters.windows)
            partners = _neighbours(apart, size, parameters.neighbours)
    short, full = _costs(instance, fleet, demands, timing, (arc, trip), (arc_time, trip_time))
    customer_cost = full or _typical(instance.prices) or 1.0
    mean_demand = max(1.0, float(demands[1:].mean()))
    limits, per_stop = _limits(instance, arc, parameters.penalty.overrun * mean_demand, timing)
    stop_time = timing.pace * arc_time + instance.service_times[1:].mean() if timing else 0.0
    all_open = instance.matrix is None and instance.times is None
    closed = 0 if all_open else sum(np.count_nonzero(np.isinf(row)) for row in distance)
    return AnnealingData(
        distance=distance,
        inbound=distance if symmetric else distance.T,
        open_road_share=(distance.size - int(closed)) / distance.size,
        remoteness=distance[homes, :size].min(axis=0),
        prices=instance.prices,
        demands=demands,
        fleet=fleet,
        barred=duties.barred(instance),
        timing=timing,
        limits=limits,
        per_stop=per_stop,
        neighbours=neighbours,
        partners=partners,
        mean_demand=mean_demand,
        lateness_weight=parameters.penalty.lateness * mean_demand / _unit(stop_time),
        temperature_unit=max(short, parameters.min_unit_share * customer_cost),
        customer_cost=customer_cost,
    )


def _machine_loads(instance: Instance) -> tuple[Longs, list[int]]:
    """Exact loads if int64 holds them. Otherwise demands are rounded up and capacities down.

    The coarser unit is a power of ten, so that round numbers still fill a vehicle exactly.
    """
    unit, demands, capacities = exact_loads(instance)
    total = sum(demands)
    if total > _MAX_TOTAL_LOAD:
        coarse = Fraction(10) ** (len(str(unit.numerator)) - len(str(unit.denominator)))
        while total * unit > _MAX_TOTAL_LOAD * coarse:
            coarse *= 10
        rounded = tuple(-(-demand * unit // coarse) for demand in demands)
        capacities = tuple(
            sum(rounded) if capacity >= total else int(Fraction(repr(kind.capacity)) / coarse)
            for capacity, kind in zip(capacities, usable_fleet(instance), strict=True)
        )
        demands, total = rounded, sum(rounded)
    return np.array(demands, np.int64), [min(capacity, total) for capacity in capacities]


def _apart_in_time(
    distance: Floats, timing: Timing, speed: float, parameters: WindowParameters
) -> Iterator[Floats]:
    """Node by node, the way to or from each other one, with the waiting or lateness that it forces.

    `speed` turns times into distances.
    """
    service, opens, closes = (timing.visits[name] for name in ("duration", "earliest", "latest"))

    def way(tail: int | slice, head: int | slice) -> Floats:
        busy = service[tail] + timing.pace * timing.roads[tail, head]
        waiting = parameters.waiting_weight * np.maximum(0, opens[head] - busy - closes[tail])
        lateness = parameters.lateness_weight * np.maximum(0, opens[tail] + busy - closes[head])
        return np.asarray(distance[tail, head] + speed * (waiting + lateness))

    nodes = slice(len(distance))
    return (np.minimum(way(node, nodes), way(nodes, node)) for node in range(len(distance)))


def _neighbours(apart: Iterable[Floats], size: int, most: int) -> Ints:
    """Each node's nearest customers. `apart` says for each how far it is from all nodes.

    Customers with no open road between them come last.
    """
    count = min(most, size - 2)
    result = np.empty((size, count), np.int32)
    if not count:
        return result
    for node, lengths in enumerate(apart):
        # The depot and the node itself may be among the least, so two more are kept.
        close = shortlist(lengths, count + 2)
        listed = lengths[close]
        close = close[listed <= np.partition(listed, count + 1)[count + 1]]
        # Ties go to the next numbers: the same on every machine, but not for every customer.
        first, own, after = close.searchsorted((1, node, node + 1))
        close = np.concatenate((close[after:], close[first:own]))
        result[node] = close[lengths[close].argsort(kind="stable")[:count]]
    return result


def _limits(
    instance: Instance, arc: float, weight: float, timing: Timing | None
) -> tuple[NDArray[np.void], Floats]:
    """Exceeding a limit by what a typical stop uses has this `weight`.

    Where there are timetables, the duration is left to them.
    """
    by_type = [
        [limit for limit in model.limits if timing is None or limit.name != "duration"]
        for model in route_models(instance)
    ]
    names = [name for name in LIMIT_NAMES if any(x.name == name for each in by_type for x in each)]
    entries = np.zeros((len(by_type), len(names)), "f8, f8, f8")
    entries["f1"] = np.inf
    per_stop = np.zeros((instance.customers + 1, len(names)))
    for kind, limits in enumerate(by_type):
        for limit in limits:
            k = names.index(limit.name)
            per_stop[1:, k] = limit.per_stop[1:]
            typical = limit.per_length * arc + limit.per_stop[1:].mean()
            room = limit.room + _DRIFT * limit.most
            entries[kind, k] = limit.per_length, room, weight / _unit(typical)
    return entries, per_stop


def _unit(use: float) -> float:
    return max(use, _LEAST_USE) if use else 1.0


def _typical_lengths(
    distance: Floats, homes: list[int], neighbours: Ints, parameters: HeuristicParameters
) -> tuple[float, float]:
    """The typical lengths of a short arc and of a round trip from the nearest of the `homes`.

    Medians keep a few very long arcs from setting them.
    """
    size = len(neighbours)
    there, back = distance[homes, :size], distance[:size, homes].T
    trips = (there + back).min(axis=0)[1:]
    customers, nearest = np.arange(1, size)[:, None], neighbours[1:, : parameters.short_arcs]
    arcs = np.minimum(distance[customers, nearest], distance[nearest, customers])
    # Closed roads may leave no customer with all of its nearest arcs, or with a round trip.
    trip = _typical(trips) or _typical(there) + _typical(back)
    arc = (_typical(arcs.mean(1)) or _typical(arcs)) if arcs.size else trip
    return arc, trip


def _costs(
    instance: Instance,
    fleet: tuple[ScaledVehicles, ...],
    demands: Longs,
    timing: Timing | None,
    lengths: tuple[float, float],
    roads: tuple[float, float],
) -> tuple[float, float]:
    """The cost of a short arc, and what a customer costs on a full vehicle. Either may be 0.

    `lengths` and `roads` are the `_typical_lengths` of the distances and of `timing.roads`.
    """
    fixed_costs = np.array([kind.fixed_cost for kind in fleet])
    rates = np.array([kind.rate for kind in fleet])
    shares = [min(1, float(demands[1:].mean()) / max(1, kind.capacity)) for kind in fleet]
    arc, trip = lengths
    short = _typical(rates) * arc
    full = rates * arc + cost_of_length(fixed_costs, rates, np.full(len(fleet), trip)) * shares
    if timing is not None:
        wages = timing.shifts["wage"] * timing.shifts["pace"]
        short = _typical(rates * arc + wages * roads[0])
        full += wages * (roads[0] + roads[1] * np.array(shares))
        full += timing.shifts["wage"] * instance.service_times[1:].mean()
    return short, _typical(full)


def _typical(values: Floats) -> float:
    """The median of the positive, finite values, or 0."""
    positive = values[(values > 0) & (values < np.inf)]
    return float(np.median(positive)) if positive.size else 0.0
