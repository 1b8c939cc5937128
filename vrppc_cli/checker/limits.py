"""The limits on a route, stated apart from the solver's so that one mistake cannot be in both."""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.checker.numbers import LEAST_COST, RELATIVE_MARGIN, TINY, underflow_slack
from vrppc_cli.problem.distances import shortest_from_depot
from vrppc_cli.problem.instance import Instance, coordinate_slack, usable_fleet
from vrppc_cli.problem.vehicles import VehicleLimits
from vrppc_cli.runtime.arrays import Floats

_TOLERANCE = 2.0**-48  # by which a use may exceed its limit, since doubles miss decimals
_SUMMING_ERROR = 2.0**-51  # of a sum of doubles, for each of its terms


class StatedLimit(NamedTuple):
    """A route uses `per_length` times its length, and the `per_stop` of each of its nodes."""

    name: str
    per_length: float
    per_stop: Floats
    most: float
    allowed: float  # `most` with the tolerance
    underflow: float  # the most that one arc's use can be off by, where errors are not relative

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
    slack = 0.0 if instance.geographic else nodes * coordinate_slack(instance)
    return [
        StatedLimit(
            name,
            per_length,
            per_stop,
            most,
            allowed=most * (1 + _TOLERANCE) + per_length * slack,
            underflow=LEAST_COST + per_length * underflow_slack(instance),
        )
        for name, (most, per_length, per_stop) in terms.items()
        if most < math.inf
    ]


def has_tiny_limit(instance: Instance) -> bool:
    """Whether the margin for underflow may let a route pass that exceeds some limit."""
    limits = (
        limit for kind in usable_fleet(instance) for limit in limits_of(instance, kind.limits)
    )
    return any(0 < limit.most < TINY for limit in limits)


def someone_is_out_of_reach(instance: Instance) -> bool:
    """Whether a customer has no carrier, and no vehicle can make the shortest trip to it."""
    served = np.isfinite(instance.prices)
    if served.all():
        return False
    trips = shortest_from_depot(instance.distance) + shortest_from_depot(instance.distance.T)
    lengths = np.nan_to_num(trips, posinf=0.0)
    margin = 1 + _SUMMING_ERROR * (len(trips) + 8)
    for kind in usable_fleet(instance):
        able = np.isfinite(trips) & (instance.demands <= kind.capacity)
        for limit in limits_of(instance, kind.limits):
            uses = limit.least_uses(lengths) - 2 * len(trips) * limit.underflow
            able &= uses <= limit.allowed * margin - limit.per_stop[0]
        served |= able
    return not served.all()
