"""Seeded random instances of any size, in the style of the paper's."""

import numpy as np

from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

_MEAN_DEMAND = 15


def random_instance(customers: int, stops: int) -> Instance:
    """Uniform points and demands. A vehicle holds about `stops` customers, the fleet 80% of all."""
    rng = np.random.default_rng([customers, stops])
    points = np.r_[[(500, 500)], rng.integers(0, 1001, (customers, 2))]
    demands = np.r_[0, rng.integers(1, 2 * _MEAN_DEMAND, customers)]
    away = np.hypot(*(points - points[0]).T)
    fleet = VehicleType(
        count=max(1, round(0.8 * customers / stops)), capacity=stops * _MEAN_DEMAND, fixed_cost=1000
    )
    return Instance(
        coordinates=points,
        demands=demands,
        prices=np.round(1000 / stops + away * (1 + demands / (2 * _MEAN_DEMAND))),
        fleet=[fleet],
        name=f"random-{customers}-{stops}",
    )
