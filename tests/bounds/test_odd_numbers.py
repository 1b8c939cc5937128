"""Cuts and certificates on instances whose numbers lie far apart, or whose roads are closed."""

import math

import pytest

import vrppc_cli
from tests.stress.oracle import optimum
from vrppc_cli import Instance, VehicleType

NO_WAY_IN = Instance(
    demands=[0, 1, 1, 1, 1, 1],
    service_times=[0, 1, 1, 3, 1, 1],
    prices=[0, math.inf, math.inf, 50, math.inf, 5],
    matrix=[
        [*row, math.inf]
        for row in (
            [0, 4, 2, 2, 2],
            [3, 0, 2, 3, 3],
            [2, 4, 0, 4, 2],
            [3, 3, 4, 0, 2],
            [4, 2, 2, 3, 0],
            [4, 4, 4, 2, 3],
        )
    ],
    fleet=[VehicleType(count=None, capacity=100, fixed_cost=30, max_duration=12)],
)
NO_RANGE = Instance(
    demands=[0, 0, 0, 97, 76, 0],
    service_times=[0, 3, 3, 1, 3, 3],
    volumes=[0, 0.03, 0.08, 0.1, 0.06, 0.05],
    coordinates=[(0, 0), (-0.1, 0), (-0.1, 0), (-0.1, 0), (0, 0), (-0.3, 0)],
    prices=[0, 0.57, 1.56, 1.5, 0.3, 1.71],
    fleet=[
        VehicleType(count=1, capacity=519, rate=0, speed=0.4, max_duration=14.5, max_volume=0.32),
        VehicleType(count=None, capacity=0, rate=0, max_stops=3, max_distance=0),
    ],
)
ONE_HUGE_DEMAND = Instance(
    demands=[0, 0.3, 0.7, 0.3, 1e15],
    service_times=[0, 0.2, 0.4, 0.2, 0],
    coordinates=[(-9, 13), (-36, -41), (-25, -40), (-36, -41), (-48, -41)],
    fleet=[
        VehicleType(count=1, capacity=1e15, speed=1e12, max_duration=0.8),
        VehicleType(count=None, capacity=1.3, fixed_cost=25),
        VehicleType(count=None, capacity=1e15, rate=1.5),
    ],
)


@pytest.mark.parametrize("routes", ["q", "q2", "ng"])
@pytest.mark.parametrize("instance", [NO_WAY_IN, NO_RANGE, ONE_HUGE_DEMAND])
def test_a_bound_with_cuts_holds_and_verifies(instance, routes, tmp_path):
    file = tmp_path / "proof.json"
    flags = {"routes": routes, "cuts": True, "certificate": file}
    result = vrppc_cli.bound(instance, formulation="sp", **flags).sp
    assert result.status == "optimal" and result.lower_bound <= optimum(instance)
    assert vrppc_cli.verify(instance, file).problems == ()


def test_a_huge_bound_is_claimed_no_higher_than_the_checker_rounds_it(tmp_path):
    instance = Instance(
        demands=[0, 1, 1, 1],
        coordinates=[(-3e12, 0), (-5e12, 0), (-5e12, 0), (5e12, 0)],
        prices=[0, 2e12, 15e12, 32e12],
        fleet=[VehicleType(count=3, capacity=3, fixed_cost=2e13, rate=0, max_distance=1)],
    )
    vrppc_cli.solve(instance, certificate=tmp_path / "proof.json", threads=1)
    verdict = vrppc_cli.verify(instance, tmp_path / "proof.json")
    assert verdict.valid and verdict.value == pytest.approx(49e12, rel=1e-14)
