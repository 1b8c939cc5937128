"""The solver's own certificates are not called invalid where doubles underflow."""

import pytest

from vrppc_cli import Instance, VehicleType, solve, verify

pytestmark = pytest.mark.filterwarnings("error")


def verdict_on(instance, folder):
    result = solve(instance, threads=1, certificate=folder / "proof.json")
    assert result.status == "optimal"
    return verify(instance, folder / "proof.json")


def test_tiny_costs_prove_the_bound_zero(tmp_path):
    fleet = [VehicleType(count=1, capacity=10, max_duration=1e-323, speed=10)]
    instance = Instance(demands=[0, 1, 1], matrix=[[3e-323] * 3] * 3, fleet=fleet)
    verdict = verdict_on(instance, tmp_path)
    assert (verdict.valid, verdict.value) == (True, 0)


@pytest.mark.parametrize(("size", "valid"), [(1e-304, None), (1e-320, None), (1e-100, True)])
def test_a_tiny_limit_gives_no_verdict(tmp_path, size, valid):
    instance = Instance(
        demands=[0, 1, 1],
        volumes=[0, size, size],
        coordinates=[(0, 0), (3, 4), (3, 5)],
        fleet=[VehicleType(count=2, capacity=10, max_volume=1.5 * size)],
    )
    verdict = verdict_on(instance, tmp_path)
    assert verdict.valid is valid
    assert valid or "too small to be checked" in verdict.problems[0]
