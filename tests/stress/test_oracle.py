"""The oracle and the large families are right."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from tests import oracles
from tests.stress import families
from tests.stress.oracle import optimum
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType


@pytest.mark.parametrize("family", families.SMALL)
def test_the_oracle_agrees_with_the_plain_one_on_each_family(family):
    for seed in range(3):
        instance, best = families.make(family, seed, most_customers=7)
        assert best == pytest.approx(oracles.optimum(instance), rel=1e-12)


def test_the_oracle_agrees_with_the_plain_one_on_random_instances():
    instances = [oracles.random_instance(s, 1 + s % 8, zero_demands=0.2) for s in range(40)]
    expected = [oracles.optimum(instance) for instance in instances]
    assert [optimum(instance) for instance in instances] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("demands", "capacity", "expected"),
    [([0.1, 0.2], 0.3, 3), ([1e15, 1e-9], 1e15, 4), ([0, 0], 0, 3), ([1, 2], 1, math.inf)],
)
def test_loads_are_exact(demands, capacity, expected):
    fleet = [VehicleType(count=None, capacity=capacity)]
    assert optimum(Instance(demands=[0, *demands], matrix=np.ones((3, 3)), fleet=fleet)) == expected


@pytest.mark.parametrize(
    ("rate", "capacity", "price", "expected"),
    [(1, 2, 50, 16), (0, 2, 50, 10), (0, 1, 50, 100), (0, 1, math.inf, math.inf)],
)
def test_a_closed_road_is_closed_at_any_rate(rate, capacity, price, expected):
    ring = SimpleNamespace(
        demands=np.array([0.0, 1, 1]),
        prices=np.array([0, price, price], float),
        distance=np.array([[0, 1, math.inf], [math.inf, 0, 2], [3, math.inf, 0]]),
        fleet=[VehicleType(count=2, capacity=capacity, fixed_cost=10, rate=rate)],
    )
    assert optimum(ring) == expected


@pytest.mark.parametrize("family", families.LARGE)
def test_the_parts_of_a_large_family_add_up(family):
    for seed in range(6):
        instance, best = families.LARGE[family](np.random.default_rng(seed), 4, 11)
        assert best == pytest.approx(optimum(instance), rel=1e-12)
