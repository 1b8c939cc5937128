"""The limits on a route, stated apart from the solver's so that one mistake cannot be in both."""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.checker.clock import pace_of
from vrppc_cli.checker.numbers import (
    LEAST_COST,
    LIMIT_TOLERANCE,
    RELATIVE_MARGIN,
    SHORTEST_DAY,
    TINY,
    underflow_slack,
)
from vrppc_cli.problem.instance import Instance, coordinate_slack, seen_from, usable_fleet
from vrppc_cli.problem.vehicles import VehicleLimits, Vehicles
from vrppc_cli.runtime.arrays import Floats


class StatedLimit(NamedTuple):
    """A route uses `per_length` times its length, and the `per_stop` of each of its nodes.

    If the limit is `timed`, the length is that in the matrix of travel times.
    """

    name: str
    per_length: float
    per_stop: Floats
    most: float
    allowed: float  # `most` with the tolerance
    underflow: float  # the most that one arc's use can be off by, where errors are not relative
    timed: bool = False

    def least_uses(self, lengths: Floats) -> Floats:
        """At most what it takes to drive each length and to serve the node of its column.

        A sum of these is at most the use of their route, however that is rounded.
        """
        uses = (self.per_length * lengths + self.per_stop) * (1 - RELATIVE_MARGIN)
        return np.asarray(np.maximum(uses - self.underflow, 0.0))


def limits_of(instance: Instance, limits: VehicleLimits) -> list[StatedLimit]:
    """The limits that a vehicle has, with what each node and each unit of length uses of them."""
    nodes = instance.customers + 1
    terms = {
        "distance": (limits.max_distance, 1.0, np.zeros(nodes)),
        "duration": (limits.max_duration, 1 / limits.speed, instance.service_times),
        "stops": (limits.max_stops, 0.0, np.r_[0.0, np.ones(nodes - 1)]),
        "volume": (limits.max_volume, 0.0, instance.volumes),
    }
    return [
        StatedLimit(
            name,
            per_length,
            per_stop,
            most,
            allowed=most * (1 + LIMIT_TOLERANCE) + per_length * _route_slack(instance),
            underflow=LEAST_COST + per_length * underflow_slack(instance),
        )
        for name, (most, per_length, per_stop) in terms.items()
        if most < math.inf
    ]


def type_limits(instance: Instance, kind: Vehicles) -> list[StatedLimit]:
    """The limits of a type at its own depot. Its window limits its duration too.

    These count no waiting, which is no sum over a route's arcs.
    """
    limits, duty = limits_of(instance, kind.limits._replace(max_duration=math.inf)), kind.duty
    if (most := min(kind.limits.max_duration, duty.latest - duty.earliest)) < math.inf:
        pace, tolerant = pace_of(instance, kind), 1 + LIMIT_TOLERANCE
        allowed = min(kind.limits.max_duration * tolerant, duty.latest * tolerant - duty.earliest)
        duration = StatedLimit(
            "duration",
            pace or 1.0,
            seen_from(instance, duty.depot).service_times,
            most,
            allowed=allowed + pace * _route_slack(instance),
            underflow=LEAST_COST + pace * underflow_slack(instance),
            timed=instance.times is not None,
        )
        limits.insert(int(kind.limits.max_distance < math.inf), duration)
    return limits


def has_tiny_limit(instance: Instance) -> bool:
    """Whether the margin for underflow may let a route pass that exceeds some limit or window."""
    limits = (limit for kind in usable_fleet(instance) for limit in type_limits(instance, kind))
    times = np.r_[instance.earliest[1:], instance.latest[1:]]
    tiny_window = bool(((times > 0) & (times < SHORTEST_DAY)).any())
    return tiny_window or any(0 < limit.most < TINY for limit in limits)


def _route_slack(instance: Instance) -> float:
    """By how much a route's computed length may differ from that between decimal coordinates."""
    return 0.0 if instance.geographic else (instance.customers + 1) * coordinate_slack(instance)
