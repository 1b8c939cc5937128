"""What a route of each vehicle type costs, and what it may do.

The heuristic, the pricers and the reports take these rules from here. The checker states them
again in `checker/limits.py`, so that one mistake cannot be in both.

A route uses *resources*: the load, and the distance, duration, stops or volume where its vehicle
limits them. Each use is a multiple of the route's length plus a sum over its stops. So of all
orders of a set of customers, the shortest is the cheapest and also uses least of every resource.
That is why a pool may keep one order for each set. A resource that depends on the order in another
way, as time does under windows, ends that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from vrppc_cli.problem.distances import shortest_from_depot
from vrppc_cli.problem.instance import (
    NO_LIMITS,
    Instance,
    Traits,
    VehicleLimits,
    VehicleType,
    coordinate_slack,
    exact_loads,
    traits,
    usable_fleet,
)
from vrppc_cli.problem.noise import without_noise
from vrppc_cli.runtime.arrays import Bools, Floats

LIMIT_NAMES = ("distance", "duration", "stops", "volume")

# Doubles miss decimals, and a use adds a few roundings of 2⁻⁵³. Allowing for 32 of them lets a
# route of exactly the limit fit, and still tells apart numbers of 14 digits.
_TOLERANCE = 2.0**-48
_ROUNDING = 2.0**-51  # of one stop, in a kernel that adds its terms in any order

Length = TypeVar("Length", float, Floats)


class Resource(Protocol):
    """Something of which a route may use only so much. `length` is that of the whole route."""

    @property
    def name(self) -> str:
        """The field of `Route` that reports the use."""

    def fits(self, length: float, stops: Sequence[int]) -> bool: ...

    def reported(self, length: float, stops: Sequence[int]) -> float:
        """The use of a route that fits, in the user's units and without rounding errors."""

    def fits_alone(self, lengths: Floats) -> Bools:
        """Whether each node could be served on a route of its entry in `lengths` or more."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Load:
    """The weight on board. It is counted in whole multiples of `unit`, so it is exact."""

    unit: Fraction
    demands: tuple[int, ...]  # by node
    capacity: int
    most: float  # the capacity as it was given
    name: str = "load"

    def fits(self, length: float, stops: Sequence[int]) -> bool:
        return sum(self.demands[stop] for stop in stops) <= self.capacity

    def reported(self, length: float, stops: Sequence[int]) -> float:
        return float(self.unit * sum(self.demands[stop] for stop in stops))

    def fits_alone(self, lengths: Floats) -> Bools:
        return np.array([demand <= self.capacity for demand in self.demands])


@dataclass(frozen=True, kw_only=True, eq=False)
class Limit:
    """A resource in doubles: `per_length` times a route's length, plus its nodes' `per_stop`."""

    name: str
    per_length: float
    per_stop: Floats  # by node; the depot's counts once
    most: float  # as it was given
    allowed: float  # a little more, for rounding errors
    room: float  # `allowed` less the depot's use, with a margin for sums in any order

    def fits(self, length: float, stops: Sequence[int]) -> bool:
        return self._use(length, stops) <= self.allowed

    def reported(self, length: float, stops: Sequence[int]) -> float:
        if self.name == "stops":
            return len(stops)
        return min(self.most, without_noise(self._use(length, stops)))

    def fits_alone(self, lengths: Floats) -> Bools:
        return self.may_fit(lengths, self.per_stop)

    def may_fit(self, lengths: Floats, at_stops: Floats) -> Bools:
        """Whether each of many routes may fit, from their lengths and their customers' uses.

        It is true for all that fit, in whatever order their terms were added.
        """
        return self.per_length * lengths + at_stops <= self.room

    def _use(self, length: float, stops: Sequence[int]) -> float:
        return math.fsum([self.per_length * length, *self.per_stop[[0, *stops]].tolist()])


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteModel:
    """The rules for the `number` vehicles of one type. A route is given by its `stops`."""

    traits: Traits
    number: int
    depot: int  # the node at which routes begin and end
    distance: Floats  # (tail, head); infinite for an arc that may not be driven
    reversible: bool  # whether a route costs and uses the same when it is driven backwards
    load: Load
    limits: tuple[Limit, ...]  # those that are set, in the order of `LIMIT_NAMES`

    @property
    def fixed_cost(self) -> float:
        return self.traits.fixed_cost

    @property
    def rate(self) -> float:
        return self.traits.rate

    @property
    def resources(self) -> tuple[Resource, ...]:
        return self.load, *self.limits

    def length(self, stops: Sequence[int]) -> float:
        """The distance from the depot, through the stops and back; infinite with a closed road."""
        return math.fsum(self.distance[[self.depot, *stops], [*stops, self.depot]].tolist())

    def cost(self, stops: Sequence[int]) -> float:
        """The fixed and the travel cost. It is infinite with a closed road, even at a rate of 0."""
        length = self.length(stops)
        return cost_of_length(self.fixed_cost, self.rate, length) if length < math.inf else length

    def allows(self, stops: Sequence[int]) -> bool:
        """Whether the route has only open roads, and enough of every resource."""
        length = self.length(stops)
        return length < math.inf and all(each.fits(length, stops) for each in self.resources)

    def uses(self, stops: Sequence[int]) -> dict[str, Any]:
        """What an allowed route uses of each resource, by its name."""
        length = self.length(stops)
        return {each.name: each.reported(length, stops) for each in self.resources}


def cost_of_length(fixed_cost: float | Floats, rate: float | Floats, length: Length) -> Length:
    """The cost of a route of this finite length, or of many."""
    cost: Any = fixed_cost + rate * length
    return cost  # type: ignore[no-any-return]


_KNOWN: WeakKeyDictionary[Instance, tuple[RouteModel, ...]] = WeakKeyDictionary()


def route_models(instance: Instance) -> tuple[RouteModel, ...]:
    """One for each entry of `usable_fleet`. The bounds and the search call its index a *type*."""
    if instance not in _KNOWN:
        fleet, loads = usable_fleet(instance), exact_loads(instance)
        limits = {each: _limits(instance, each) for each in {kind.limits for kind in fleet}}
        _KNOWN[instance] = tuple(
            RouteModel(
                traits=kind.traits,
                number=kind.number,
                depot=0,
                distance=instance.distance,
                reversible=instance._symmetric,
                load=Load(
                    unit=loads.unit, demands=loads.demands, capacity=capacity, most=kind.capacity
                ),
                limits=limits[kind.limits],
            )
            for kind, capacity in zip(fleet, loads.capacities, strict=True)
        )
    return _KNOWN[instance]


def route_model_of(instance: Instance, vehicle: VehicleType) -> RouteModel:
    """The route model of an entry of `instance.fleet` whose count is not 0."""
    wanted = traits(vehicle)
    return next(model for model in route_models(instance) if model.traits == wanted)


def unreachable(instance: Instance) -> list[int]:
    """The customers with no carrier that no vehicle can serve, even by the shortest ways."""
    left = np.isinf(instance.prices)
    if not left.any():
        return []
    there = shortest_from_depot(instance.distance)
    trips = there + (there if instance._symmetric else shortest_from_depot(instance.distance.T))
    connected = np.isfinite(trips)
    trips[~connected] = 0.0
    for model in route_models(instance):
        left &= ~np.all([connected, *(each.fits_alone(trips) for each in model.resources)], axis=0)
    return np.flatnonzero(left).tolist()


def _limits(instance: Instance, limits: VehicleLimits) -> tuple[Limit, ...]:
    if limits == NO_LIMITS:
        return ()
    size = instance.customers + 1
    slack = 0.0 if instance.geographic else size * coordinate_slack(instance)

    def limit(name: str, per_length: float, per_stop: Floats, most: float) -> Limit:
        allowed = most * (1 + _TOLERANCE) + per_length * slack
        room = allowed * (1 + _ROUNDING * (size + 8)) - float(per_stop[0])
        return Limit(
            name=name,
            per_length=per_length,
            per_stop=per_stop,
            most=most,
            allowed=allowed,
            room=room,
        )

    possible = (
        limit("distance", 1.0, np.zeros(size), limits.max_distance),
        limit("duration", 1 / limits.speed, instance.service_times, limits.max_duration),
        limit("stops", 0.0, np.minimum(1.0, np.arange(size)), limits.max_stops),
        limit("volume", 0.0, instance.volumes, limits.max_volume),
    )
    return tuple(each for each in possible if each.most < math.inf)
