"""Limits on a route. Each bounds a multiple of its length, plus a sum over its stops.

So of all orders of a set of customers, the shortest is the cheapest and also uses least of every
limit. That is why a pool may keep one order for each set. A limit that depends on the order in
another way, as a time window does, does not belong here.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vrppc_cli.arrays import Floats
from vrppc_cli.distances import shortest_from_depot
from vrppc_cli.instance import NO_LIMITS, Instance, VehicleLimits, coordinate_slack, usable_fleet

NAMES = ("distance", "duration", "stops", "volume")

# Doubles miss decimals, and `use` adds a few roundings of 2⁻⁵³. Allowing for 32 of them lets a
# route of exactly the limit fit, and still tells apart numbers of 14 digits.
_TOLERANCE = 2.0**-48
_ROUNDING = 2.0**-51  # of one stop, in a kernel that adds its terms in any order


class RouteLimit(NamedTuple):
    """A route fits if `per_length` times its length plus its nodes' `per_stop` is `allowed`."""

    name: str
    per_length: float
    per_stop: Floats  # by node; the depot's counts once
    most: float  # as it was given
    allowed: float  # a little more, for rounding errors

    def use(self, length: float, stops: Sequence[int]) -> float:
        """`length` must be finite, and summed with `math.fsum`."""
        return math.fsum([self.per_length * length, *self.per_stop[[0, *stops]].tolist()])

    @property
    def room(self) -> float:
        """What is left after the depot. No route that fits exceeds it, however it is added up."""
        return self.allowed * (1 + _ROUNDING * (len(self.per_stop) + 8)) - float(self.per_stop[0])


_KNOWN: WeakKeyDictionary[Instance, dict[VehicleLimits, tuple[RouteLimit, ...]]]
_KNOWN = WeakKeyDictionary()


def route_limits(instance: Instance, limits: VehicleLimits) -> tuple[RouteLimit, ...]:
    """Those that are set, in the order of `NAMES`."""
    if limits == NO_LIMITS:
        return ()
    known = _KNOWN.setdefault(instance, {})
    if limits not in known:
        size = instance.customers + 1
        terms = (
            (1.0, np.zeros(size), limits.max_distance),
            (1 / limits.speed, instance.service_times, limits.max_duration),
            (0.0, np.minimum(1.0, np.arange(size)), limits.max_stops),
            (0.0, instance.volumes, limits.max_volume),
        )
        slack = 0.0 if instance.geographic else size * coordinate_slack(instance)
        known[limits] = tuple(
            RouteLimit(name, factor, per_stop, most, most * (1 + _TOLERANCE) + factor * slack)
            for name, (factor, per_stop, most) in zip(NAMES, terms, strict=True)
            if most < math.inf
        )
    return known[limits]


def route_length(instance: Instance, stops: Sequence[int]) -> float:
    """Infinite with a closed road."""
    return math.fsum(instance.distance[[0, *stops], [*stops, 0]].tolist())


def unreachable(instance: Instance) -> list[int]:
    """The customers with no carrier that no vehicle can serve, even by the shortest ways."""
    left = np.isinf(instance.prices)
    if not left.any():
        return []
    there = shortest_from_depot(instance.distance)
    trips = there + (there if instance._symmetric else shortest_from_depot(instance.distance.T))
    connected = np.isfinite(trips)
    trips[~connected] = 0.0
    for kind in usable_fleet(instance):
        served = connected & (instance.demands <= kind.capacity)
        for limit in route_limits(instance, kind.limits):
            served &= limit.per_length * trips + limit.per_stop <= limit.room
        left &= ~served
    return np.flatnonzero(left).tolist()
