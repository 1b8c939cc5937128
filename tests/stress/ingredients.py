"""Random distances, and a tight fleet to go with them, for the families to start from."""

import math

import numpy as np

from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType


def with_fleet(rng, matrix, demands=None, *, vehicles=None, room=None, required=0.3):
    """A mixed fleet that holds `room` times the demand; a share `required` has no carrier."""
    size = len(matrix) - 1
    demands = rng.integers(8, 30, size) if demands is None else demands
    vehicles = vehicles or int(rng.integers(3, 5))
    counts = np.bincount(rng.integers(0, rng.integers(2, 4), vehicles))
    shares = rng.uniform(0.6, 1.4, len(counts))
    capacities = shares / (shares @ counts) * demands.sum() * (room or rng.uniform(0.92, 1.06))
    leg = matrix.mean()
    fleet = [
        VehicleType(
            count=int(count),
            capacity=math.ceil(capacity),
            fixed_cost=round(leg * share * rng.uniform(0, 1.5)),
            rate=rng.choice([0.75, 1, 1, 1.5]),
        )
        for count, capacity, share in zip(counts, capacities, shares, strict=True)
    ]
    prices = np.ceil(leg * (rng.uniform(0.5, 2, size) + 3 * demands / max(demands.mean(), 1e-9)))
    prices[rng.random(size) < required] = math.inf
    return Instance(demands=np.r_[0, demands], prices=np.r_[0, prices], matrix=matrix, fleet=fleet)


def plane(rng, size):
    points = rng.uniform(0, 100, (size + 1, 2))
    return np.linalg.norm(points[:, None] - points, axis=2)


def one_way(rng, size):
    return rng.uniform(5, 100, (size + 1, size + 1))


def squares(rng, size):
    upper = np.triu(rng.integers(1, 11, (size + 1, size + 1)) ** 2, 1)
    return (upper + upper.T).astype(float)


def any_costs(rng, size):
    return (plane, plane, one_way, squares)[rng.integers(4)](rng, size)
