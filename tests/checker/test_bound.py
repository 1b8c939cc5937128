import json
import math
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

import vrppc_cli
from tests.checker.proofs import TINY, TINY_DUALS, certificate_text, grid_proof
from tests.oracles import length, optimum, random_instance, walks
from vrppc_cli.checker import check, parse_claim
from vrppc_cli.problem.instance import Instance, usable_fleet, with_distances
from vrppc_cli.problem.vehicles import VehicleType


def verdict(instance, proof, claim=0.0, against=None, **changes):
    text = json.dumps(json.loads(certificate_text(instance, proof, claim)) | changes)
    return check(against or instance, parse_claim(text, "proof.json"))


def enumerated_bound(instance, proof):
    duals = np.array(proof.duals)
    bound = np.minimum(duals, instance.prices).sum()
    loads = [load or math.inf for load in proof.loads]
    for kind, capacity in zip(usable_fleet(instance), proof.capacities, strict=True):
        reduced = (
            kind.fixed_cost + kind.rate * length(instance.distance, walk) - duals[list(walk)].sum()
            for walk in walks(loads, capacity, proof.routes)
        )
        bound += kind.number * min(0, min(reduced, default=0))
    return bound


@pytest.mark.parametrize("routes", ["q", "q2"])
def test_the_bound_equals_the_one_from_enumerated_walks(routes):
    for seed in range(40):
        instance = random_instance(seed, 4, zero_demands=0.15)
        duals = [0, *np.random.default_rng(seed).uniform(-20, 70, 4)]
        proof = grid_proof(instance, duals, routes, step=3 + seed % 2)
        value = verdict(instance, proof).value
        assert value == pytest.approx(enumerated_bound(instance, proof), abs=1e-9)


def test_no_duals_and_no_grid_prove_more_than_the_optimum():
    for seed in range(150):
        instance, rng = random_instance(seed, zero_demands=0.2), np.random.default_rng(seed)
        duals = [0, *rng.uniform(0, 60, instance.customers)]
        step = (Fraction(1, 3), 1, Fraction(5, 2), 7, 100)[seed % 5]
        assert verdict(instance, grid_proof(instance, duals, step=step)).value <= optimum(instance)


def test_the_claim_must_be_reached_to_a_thousandth():
    proof = grid_proof(TINY, TINY_DUALS)
    assert 33.5 - 1e-12 < verdict(TINY, proof).value <= 33.5
    assert verdict(TINY, proof, 33.5009).valid
    assert "less than the claimed 33.5011" in verdict(TINY, proof, 33.5011).problems[0]


@pytest.mark.parametrize("scale", ["1e-3", "1", "1e8"])
def test_irrational_distances_are_rounded_down_and_lose_little(scale):
    for k in range(1, 30):
        x, y, away = (Decimal(scale) * Decimal(text) for text in (f"0.{k}1", "1.7", "1000.1"))
        points = [(float(away), 0), (float(away + x), float(y))]
        fleet = [VehicleType(count=1, capacity=1, rate=1.1)]
        instance = Instance(demands=[0, 1], coordinates=points, fleet=fleet)
        value = verdict(instance, grid_proof(instance, [0, 9 * float(scale)])).value
        with localcontext(prec=60):
            true = Decimal("2.2") * (x * x + y * y).sqrt()
            assert 0 <= true - Decimal(value) < Decimal(scale) * Decimal("2e-12")


def test_forbidding_costs_neither_overflow_nor_blur_the_bound():
    matrix = np.full((4, 4), 1e15)
    matrix[[0, 1, 2, 3], [1, 2, 3, 0]] = 0.25
    instance = Instance(
        demands=[0, 1, 1, 1], matrix=matrix, fleet=[VehicleType(count=1, capacity=3)]
    )
    assert verdict(instance, grid_proof(instance, [0, 1, 2, 3])).value == pytest.approx(
        1, abs=1e-12
    )
    assert verdict(instance, grid_proof(instance, [0, 1e39, -1e39, 1e30])).value <= 1


def test_a_very_light_customer_does_not_blur_large_costs():
    fleet = [VehicleType(count=1, capacity=200_001)]
    instance = Instance(demands=[0, 1, 200_000], matrix=np.full((3, 3), 1e9), fleet=fleet)
    value = verdict(instance, grid_proof(instance, [0, 2e9, 2e9])).value
    assert 3e9 - 1e-4 < value <= 3e9


def test_a_walk_of_very_many_visits_does_not_overflow():
    fleet = [VehicleType(count=1, capacity=2)]
    instance = Instance(demands=[0, 1, 1], matrix=np.ones((3, 3)), fleet=fleet)
    proof = replace(grid_proof(instance, [0, 3, 3], "q"), capacities=(50_000,))
    assert verdict(instance, proof).value == pytest.approx(6 + 50_001 - 3 * 50_000, abs=1e-6)


def test_without_vehicles_the_bound_is_the_carriers_bill():
    instance = replace(TINY, fleet=(), prices=[0, 1, 2, 4])
    assert verdict(instance, grid_proof(instance, [0, 1, 2, 99])).value == 7


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"duals": [15, 10, 9.5]}, "less than the claimed"),
        ({"duals": [14, 10]}, "2 duals for 3 customers"),
        ({"duals": [14, math.nan, 9.5]}, "a dual is not a number"),
        ({"duals": [14, 10**400, 9.5]}, "a dual is not a number"),
        ({"lower_bound": math.nan}, "not a finite number"),
        ({"loads": [0, 2, 3]}, "the load of customer a"),
        ({"loads": [2, 2, 3]}, "the load of customer a"),
        ({"loads": [-1, 2, 3]}, "the load of customer a"),
        ({"unit": "0"}, "not positive"),
        ({"unit": "1/20"}, "the load of customer a"),
        ({"capacities": []}, "not those of the fleet"),
        ({"fingerprint": "0"}, "other data"),
    ],
)
def test_a_tampered_certificate_fails(changes, problem):
    assert problem in verdict(TINY, grid_proof(TINY, TINY_DUALS), 33.5, **changes).problems[0]


@pytest.mark.parametrize("units", [2, -3])
def test_a_tampered_capacity_fails(units):
    proof = replace(grid_proof(TINY, TINY_DUALS), capacities=(1, units))
    assert "needs 3" in verdict(TINY, proof).problems[0]


@pytest.mark.parametrize(("units", "cause"), [(10**9, "--memory-limit"), (10**30, "states")])
def test_a_huge_grid_gets_no_verdict(units, cause):
    result = verdict(TINY, replace(grid_proof(TINY, TINY_DUALS), capacities=(1, units)))
    assert result.valid is None and cause in result.problems[0]


@pytest.mark.parametrize("scale", [1e5, 1e7, 1e10, 1e13])
@pytest.mark.parametrize("routes", ["q", "q2"])
def test_laps_among_light_customers_cost_no_honest_certificate(tmp_path, scale, routes):
    rng, file = np.random.default_rng(3), tmp_path / "proof.json"
    instance = Instance(
        coordinates=rng.uniform(0, scale, (9, 2)),
        demands=[0, 1, 0, 1, 1, 7519, 5015, 9779, 8847],
        fleet=[VehicleType(count=None, capacity=12_000)],
    )
    bound = vrppc_cli.bound(instance, formulation="sp", routes=routes, certificate=file).sp
    result = vrppc_cli.verify(instance, file)
    assert result.problems == ()
    assert bound.lower_bound * (1 - 1e-12) - 1e-3 <= result.value <= optimum(instance)


def test_raised_demands_need_room():
    fleet = [VehicleType(count=1, capacity=2)]
    instance = replace(TINY, demands=[0, 0, 0, 2], fleet=fleet)
    proof = grid_proof(instance, [0] * 4)
    assert verdict(instance, proof).valid
    assert "needs 3 units" in verdict(instance, replace(proof, capacities=(2,))).problems[0]


def test_other_data_is_named_but_the_order_of_the_fleet_is_free():
    proof = grid_proof(TINY, TINY_DUALS)
    assert verdict(TINY, proof, 33.5, replace(TINY, fleet=TINY.fleet[::-1], name="other")).valid
    assert "other data" in verdict(TINY, proof, 0, replace(TINY, prices=[0, 1, 1, 1])).problems[0]
    assert "made for exact" in verdict(TINY, proof, 0, with_distances(TINY, "floor")).problems[0]


def test_the_checkers_load_no_solver_code():
    code = "import sys, vrppc_cli.checker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    barred = (
        "highspy",
        "pulp",
        *(f"vrppc_cli.{name}" for name in ("bounds", "search", "_pricing", "lp")),
    )
    assert [name for name in loaded if name.startswith(barred)] == []
