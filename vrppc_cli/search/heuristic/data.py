"""An instance as the ruin-and-recreate kernel takes it, and the scales of its costs."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrppc_cli.problem.distances import both_ways, shortlist
from vrppc_cli.problem.instance import Instance, exact_loads, usable_fleet
from vrppc_cli.problem.route_model import LIMIT_NAMES, cost_of_length, route_models
from vrppc_cli.runtime.arrays import Floats, Ints, Longs
from vrppc_cli.search.heuristic.parameters import HeuristicParameters

_MAX_TOTAL_LOAD = 2**61  # sums and differences of loads stay within int64
_LEAST_USE = 1e-200  # of a limit; the penalty for each unit of less could overflow
_DRIFT = 1e-12  # of a route's running totals, which must not keep it from filling a limit


class ScaledVehicles(NamedTuple):
    """An entry of `usable_fleet`, with its capacity in the unit of `AnnealingData.demands`."""

    number: int
    capacity: int
    fixed_cost: float
    rate: float


@dataclass(frozen=True, kw_only=True)
class AnnealingData:
    """Arrays are by node, and node 0 is the depot. The three scales at the end are positive."""

    distance: Floats  # (n + 1, n + 1), from row to column; infinite for a closed road
    inbound: Floats  # its transpose, which shares its memory
    open_road_share: float  # of the entries of `distance`; above 0, since the diagonal is open
    prices: Floats  # (n + 1,); infinite where there is no carrier
    demands: Longs  # (n + 1,); what fits in these units also fits in the instance's
    fleet: tuple[ScaledVehicles, ...]
    limits: NDArray[np.void]  # (types, limits), as the kernel's `LimitEntry`
    per_stop: Floats  # (n + 1, limits)
    neighbours: Ints  # (n + 1, k) with k < n: the nearest other customers, the nearest first
    mean_demand: float
    temperature_unit: float  # what a small change to a plan costs
    customer_cost: float  # what a customer costs on a full vehicle


def prepare(instance: Instance, parameters: HeuristicParameters) -> AnnealingData:
    demands, capacities = _machine_loads(instance)
    fleet = tuple(
        ScaledVehicles(model.number, capacity, model.fixed_cost, model.rate)
        for model, capacity in zip(route_models(instance), capacities, strict=True)
    )
    distance = instance.distance
    symmetric = instance._symmetric
    inbound = distance if symmetric else distance.T
    neighbours = _neighbours(distance, symmetric, parameters.neighbours)
    arc, trip = _typical_lengths(distance, neighbours, parameters)
    temperature_unit, customer_cost = _scales(instance, fleet, demands, arc, trip, parameters)
    mean_demand = max(1.0, float(demands[1:].mean()))
    limits, per_stop = _limits(instance, arc, parameters.penalty.overrun * mean_demand)
    closed = 0 if instance.matrix is None else sum(np.count_nonzero(np.isinf(r)) for r in distance)
    return AnnealingData(
        distance=distance,
        inbound=inbound,
        open_road_share=(distance.size - int(closed)) / distance.size,
        prices=instance.prices,
        demands=demands,
        fleet=fleet,
        limits=limits,
        per_stop=per_stop,
        neighbours=neighbours,
        mean_demand=mean_demand,
        temperature_unit=temperature_unit,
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


def _neighbours(distance: Floats, symmetric: bool, most: int) -> Ints:
    """Each node's nearest customers, by the shorter of the two directions.

    Customers with no open road between them come last.
    """
    size = len(distance)
    count = min(most, size - 2)
    result = np.empty((size, count), np.int32)
    if not count:
        return result
    for node, lengths in enumerate(both_ways(distance, symmetric, np.minimum)):
        # The depot and the node itself may be among the least, so two more are kept.
        close = shortlist(lengths, count + 2)
        listed = lengths[close]
        close = close[listed <= np.partition(listed, count + 1)[count + 1]]
        # Ties go to the next numbers: the same on every machine, but not for every customer.
        first, own, after = close.searchsorted((1, node, node + 1))
        close = np.concatenate((close[after:], close[first:own]))
        result[node] = close[lengths[close].argsort(kind="stable")[:count]]
    return result


def _limits(instance: Instance, arc: float, weight: float) -> tuple[NDArray[np.void], Floats]:
    """Exceeding a limit by what a typical stop uses has this `weight`."""
    by_type = [model.limits for model in route_models(instance)]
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
            unit = max(typical, _LEAST_USE) if typical else 1.0
            entries[kind, k] = limit.per_length, room, weight / unit
    return entries, per_stop


def _typical_lengths(
    distance: Floats, neighbours: Ints, parameters: HeuristicParameters
) -> tuple[float, float]:
    """The typical lengths of a short arc and of a round trip.

    Medians keep a few very long arcs from setting them.
    """
    trips = distance[0, 1:] + distance[1:, 0]
    customers, nearest = (
        np.arange(1, len(distance))[:, None],
        neighbours[1:, : parameters.short_arcs],
    )
    arcs = np.minimum(distance[customers, nearest], distance[nearest, customers])
    # Closed roads may leave no customer with all of its nearest arcs, or with a round trip.
    trip = _typical(trips) or _typical(distance[0]) + _typical(distance[:, 0])
    arc = (_typical(arcs.mean(1)) or _typical(arcs)) if arcs.size else trip
    return arc, trip


def _scales(
    instance: Instance,
    fleet: tuple[ScaledVehicles, ...],
    demands: Longs,
    arc: float,
    trip: float,
    parameters: HeuristicParameters,
) -> tuple[float, float]:
    """The cost of a short arc, and what a customer costs on a full vehicle. Both are positive."""
    demand = float(demands[1:].mean())
    full = [
        kind.rate * arc
        + cost_of_length(kind.fixed_cost, kind.rate, trip) * min(1, demand / max(1, kind.capacity))
        for kind in fleet
    ]
    customer_cost = _typical(np.array(full)) or _typical(instance.prices) or 1.0
    rate = _typical(np.array([kind.rate for kind in fleet]))
    return max(rate * arc, parameters.min_unit_share * customer_cost), customer_cost


def _typical(values: Floats) -> float:
    """The median of the positive, finite values, or 0."""
    positive = values[(values > 0) & (values < np.inf)]
    return float(np.median(positive)) if positive.size else 0.0
