"""The oracle that tries every order is right, and so is the check of returned plans."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from tests.stress import families, orders
from tests.stress.plans import plan_faults
from tests.stress.timed_families import TIMED
from vrppc_cli import Instance, VehicleType
from vrppc_cli.results import Route, SolveResult


@pytest.mark.parametrize("family", families.SMALL)
def test_it_agrees_with_the_dynamic_program_where_the_order_does_not_matter(family):
    instance, best = families.make(family, 0, most_customers=7)
    assert orders.optimum(instance) == pytest.approx(best, rel=1e-12)


def test_the_least_duration_is_that_of_the_best_departure():
    """With whole numbers, some whole departure is best."""
    rng, vehicle = np.random.default_rng(0), VehicleType(count=1, capacity=9, rate=0, time_rate=1)
    for _ in range(40):
        times, service = rng.integers(0, 6, (4, 4)), rng.integers(0, 3, 4)
        opens = rng.integers(0, 20, 4) // [4, 1, 1, 1]
        closes = opens + rng.integers(0, 12, 4) + [20, 0, 0, 0]
        columns = {"service_times": service, "earliest": opens, "latest": closes}
        instance = Instance(demands=[0] * 4, matrix=times, fleet=[vehicle], **columns)
        all_orders = np.array(list(itertools.permutations([1, 2, 3])))
        costs = orders.drive(instance, vehicle, orders.day_of(instance, vehicle), all_orders).cost
        for order, cost in zip(all_orders, costs, strict=True):
            least = math.inf
            for departure in range(opens[0], closes[0] + 1):
                now = departure
                for tail, head in itertools.pairwise([0, *order, 0]):
                    now = max(now + service[tail] + times[tail, head], opens[head])
                    now = now if now <= closes[head] else math.inf
                least = min(least, now - departure)
            assert cost == least


@pytest.mark.parametrize("family", TIMED)
def test_most_instances_of_a_family_have_a_plan(family):
    assert sum(families.make(family, s, most_customers=8)[1] < math.inf for s in range(6)) >= 3


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, None),
        ({"customers": ("2", "1")}, "breaks a rule"),
        ({"customers": ("1",)}, "the plan serves"),
        ({"cost": 15}, "the route costs"),
        ({"depot": "0"}, "the depot is"),
        ({"duration": 12}, "the least duration"),
        ({"departure": 2, "starts": (3, 12)}, "is enough"),
        ({"starts": (4, 13)}, "starts at"),
        ({"departure": None, "starts": None}, "no timetable"),
    ],
)
def test_faults_of_a_plan(change, fault):
    instance = Instance(
        demands=[0, 1, 1],
        matrix=np.ones((3, 3)),
        earliest=[0, 0, 12],
        latest=[99, 4, 20],
        fleet=[VehicleType(count=1, capacity=2, time_rate=1)],
    )
    timetable = {"duration": 10, "departure": 3, "starts": (4, 12)}
    route = replace(Route(vehicle=1, customers=("1", "2"), load=2, cost=13, **timetable), **change)
    rest = {"instance": "", "status": "optimal", "lower_bound": 0, "gap": 0, "seconds": 0}
    result = SolveResult(cost=route.cost, routes=(route,), outsourced=(), nodes=0, **rest)
    found = list(plan_faults(instance, result))
    assert [fault in line for line in found] == ([True] if fault else [])
