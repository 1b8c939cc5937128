"""The API that needs no files: results in their place, varied instances, duals, and writing."""

import itertools
import json
import math
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest
import pyvrp

import vrppc_cli
from tests import oracles
from tests.checker.proofs import TINY
from tests.stress import families, orders
from vrppc_cli import InputError, VehicleType
from vrppc_cli.problem.fingerprint import fingerprint

SAMPLES = Path(__file__).parent / "samples"
SMALL = [*families.SMALL, *families.TIMED]


def test_results_are_verified_like_files():
    instance = vrppc_cli.read("Chu-H-02")
    plan, bound = vrppc_cli.solve(instance), vrppc_cli.bound(instance)
    assert vrppc_cli.verify(instance, plan) == vrppc_cli.Verdict("solution", 586, ())
    assert vrppc_cli.verify(instance, bound).value == pytest.approx(bound.sp.lower_bound)
    assert not vrppc_cli.verify(instance, replace(plan, cost=585.0)).valid
    assert not vrppc_cli.verify(instance.replace(prices=instance.prices / 9), bound).valid
    for options in ({"formulation": "flow"}, {"cuts": True}):
        with pytest.raises(InputError, match="certificate"):
            vrppc_cli.verify(instance, vrppc_cli.bound(instance, **options))


def test_a_result_starts_a_search_even_under_other_prices():
    instance = vrppc_cli.read("Chu-H-05")
    first, dearer = vrppc_cli.solve(instance), instance.replace(prices=2 * instance.prices)
    costs = []
    vrppc_cli.solve(dearer, start=first, progress=lambda line: costs.append(line.incumbent))
    carrier = sum(instance.prices[int(name)] for name in first.outsourced)
    assert None not in costs
    assert costs[0] <= first.cost + carrier
    with pytest.raises(InputError, match="invalid"):
        vrppc_cli.solve(instance.replace(fleet=[]), start=first)


def test_replace_checks_the_copy_and_leaves_the_original():
    varied = TINY.replace(prices=[0, 1, 2, 3])
    assert (vrppc_cli.solve(varied).cost, vrppc_cli.solve(TINY).cost) == (6, 33.5)
    with pytest.raises(InputError, match="shape"):
        TINY.replace(prices=[0, 1])


def test_the_benchmarks_are_those_that_have_data():
    assert len(vrppc_cli.benchmarks()) == 73
    assert vrppc_cli.benchmarks(1) == [f"Chu-H-0{k}" for k in range(1, 6)]


@pytest.mark.parametrize("seed", range(12))
def test_the_duals_are_feasible_and_prove_the_bound(seed):
    instance = oracles.random_instance(seed, 5, required=0)
    instance = instance.replace(ids=["depot", *"abcde"])
    sp = vrppc_cli.bound(instance, formulation="sp", routes="ng").sp
    beta = np.array([0, *(sp.duals[name] for name in "abcde")])
    assert len(sp.duals) == 5
    assert (beta <= instance.prices + 1e-9).all()
    value = beta.sum()
    for kind in instance.fleet:
        least = 0.0
        for size in range(1, 6):
            for stops in map(list, itertools.permutations(range(1, 6), size)):
                if instance.demands[stops].sum() <= kind.capacity:
                    cost = kind.fixed_cost + kind.rate * oracles.length(instance.distance, stops)
                    least = min(least, cost - beta[stops].sum())
        value += (5 if kind.count is None else min(5, kind.count)) * least
    assert value >= sp.lower_bound - 1e-6


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("formulation", ["sp", "flow"])
def test_a_model_file_is_named_for_customers_whatever_their_ids(tmp_path, name, formulation):
    instance = vrppc_cli.read("Chu-H-04")
    odd = ["São João", "a b", "a_b", "x <= 1\nend", "東京", "大阪", "9" * 300, "e1", ""]
    instance = instance.replace(ids=["depot", *odd, *instance.ids[10:]])
    path = tmp_path / name
    result = vrppc_cli.bound(instance, formulation=formulation, cuts=True, write_lp=path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highs.run() == highspy.HighsStatus.kOk
    assert highs.getObjectiveValue() == pytest.approx(
        getattr(result, formulation).lower_bound, 1e-5
    )
    model = highs.getLp()
    rows, columns = model.row_names_, model.col_names_
    assert {"cover.Sao_Joao", "cover.a_b#2", "cover.a_b#3", "fleet.type2"} <= set(rows)
    assert max(map(len, rows + columns)) <= 100
    for place, column in enumerate(columns):
        kind, *parts = column.split(".")
        entries = model.a_matrix_.index_[slice(*model.a_matrix_.start_[place : place + 2])]
        covered = {rows[row].removeprefix("cover.") for row in entries if "cover." in rows[row]}
        if kind.startswith("route") and not column.endswith("..."):
            assert covered == set(parts[1:])
        elif kind in ("arc", "carrier"):
            assert covered == {parts[1 if kind == "arc" else 0]} - {"depot"}
    assert formulation == "flow" or any(row.endswith((".capacity", ".rank1")) for row in rows)


@pytest.mark.parametrize("family", SMALL)
def test_a_written_instance_is_the_same_problem_or_is_refused(tmp_path, family):
    for seed in range(4):
        instance, _ = families.make(family, seed, most_customers=6)
        vrppc_cli.write(instance, tmp_path / "a.json")
        copy = vrppc_cli.read(tmp_path / "a.json")
        assert (fingerprint(copy), copy.ids) == (fingerprint(instance), instance.ids)
        assert copy.fleet == instance.fleet
        for path in (tmp_path / f"{seed}.vrp", tmp_path / f"{seed}.txt"):
            try:
                vrppc_cli.write(instance, path)
            except InputError as error:
                assert "a .json file holds all" in str(error)
                assert not path.exists()
            else:
                assert orders.optimum(vrppc_cli.read(path)) == pytest.approx(
                    orders.optimum(instance)
                )


@pytest.mark.parametrize("suffix", [".vrp", ".txt", ".json"])
@pytest.mark.parametrize("name", ["Chu-H-05", "G-H-01"])
def test_a_written_benchmark_is_recognised(tmp_path, name, suffix):
    vrppc_cli.write(vrppc_cli.read(name), tmp_path / f"copy{suffix}")
    assert fingerprint(vrppc_cli.read(tmp_path / f"copy{suffix}")) == fingerprint(
        vrppc_cli.read(name)
    )


def test_pyvrp_reads_depots_windows_and_access(tmp_path):
    instance = TINY.replace(
        demands=[0, 1, 2, 3],
        prices=[0, math.inf, 12, 9],
        latest=[99, 50, 60, 70],
        distances="round",
        other_depots=[vrppc_cli.Depot(id="east", coordinates=(9, 0), latest=99)],
        fleet=[
            VehicleType(count=1, capacity=3, barred=(2,)),
            VehicleType(count=2, capacity=6, depot=1, fixed_cost=4),
        ],
    )
    vrppc_cli.write(instance, tmp_path / "a.vrp")
    data = pyvrp.read(tmp_path / "a.vrp", "round")
    assert [(c.delivery, c.tw_late, c.required) for c in data.clients()] == [
        ([1], 50, True),
        ([2], 60, False),
        ([3], 70, False),
    ]
    kinds = [(k.num_available, k.start_depot, k.fixed_cost) for k in data.vehicle_types()]
    assert kinds == [(1, 0, 0), (2, 1, 4)]


def test_the_sample_of_an_instance_opens():
    instance = vrppc_cli.read(SAMPLES / "instance-1.json")
    files = {name: SAMPLES / f"hours-{name}.csv" for name in ("fleet", "times")}
    assert fingerprint(instance) == fingerprint(vrppc_cli.read(SAMPLES / "hours.csv", **files))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "upgrade"),
        ({"format": "vrppc-solution"}, "no instance"),
        ({"pickups": [0, 1]}, "'pickups' is not known"),
        ({"demands": None}, '"demands" must be a list'),
        ({"demands": [0, "1", 2]}, '"demands" must be'),
        ({"fleet": [{"count": 1}]}, '"capacity" is missing'),
        ({"fleet": [{"capacity": 1, "skill": 2}]}, "'skill' is not known"),
        ({"coordinates": [[0, 0], [1]]}, "coordinates must"),
        ({"fleet": [{"capacity": 1, "rate": None}]}, '"rate" must be a number'),
        ({"open_routes": "no"}, "true or false"),
    ],
)
def test_a_bad_instance_file_gets_one_line(tmp_path, change, cause):
    path = tmp_path / "a.json"
    vrppc_cli.write(TINY, path)
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    with pytest.raises(InputError, match=f"a.json: .*{cause}"):
        vrppc_cli.read(path)


def test_results_are_written_and_drawn_only_for_their_instance(tmp_path):
    plan = vrppc_cli.solve(TINY)
    for name in ("plan.json", "plan.sol", "plan.csv"):
        vrppc_cli.write(TINY, tmp_path / name, plan)
        assert vrppc_cli.verify(TINY, tmp_path / name).value == 33.5
    vrppc_cli.write(TINY, tmp_path / "proof.json", vrppc_cli.bound(TINY))
    assert vrppc_cli.verify(TINY, tmp_path / "proof.json").kind == "certificate"
    vrppc_cli.write(TINY, tmp_path / "map.png", plan)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    for result in (plan, None):
        assert {text.get_text() for text in vrppc_cli.plot(TINY, result).axes[0].texts} == set(
            TINY.ids[1:]
        )
    with pytest.raises(InputError, match="not one for this instance"):
        vrppc_cli.write(TINY.replace(prices=[0, 1, 2, 3]), tmp_path / "other.json", plan)
    with pytest.raises(InputError, match="must end in"):
        vrppc_cli.write(TINY, tmp_path / "tiny.csv")


def test_an_optimum_is_not_written_for_prices_under_which_it_is_none(tmp_path):
    plan, cheaper = vrppc_cli.solve(TINY), TINY.replace(prices=[0, 0, 0, 9.5])
    assert vrppc_cli.verify(cheaper, plan).valid
    with pytest.raises(InputError, match="other data"):
        vrppc_cli.write(cheaper, tmp_path / "plan.xlsx", plan)


def test_json_is_read_as_it_stands_and_takes_no_tables_with_units(tmp_path):
    fleet = [VehicleType(count=1, capacity=1, max_duration=9, speed=5000)]
    for times in (None, np.ones((4, 4))):
        instance = TINY.replace(geographic=True, fleet=fleet, times=times, latest=[9] * 4)
        vrppc_cli.write(instance, tmp_path / "a.json")
        assert fingerprint(vrppc_cli.read(tmp_path / "a.json")) == fingerprint(instance)
    with pytest.raises(InputError, match="takes no --fleet"):
        vrppc_cli.read(tmp_path / "a.json", fleet=SAMPLES / "hours-fleet.csv")
