"""Limits on a route and open routes, from the files to the printed plan."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vrppc_cli
from tests.cli.running import vrppc
from tests.stress import families
from tests.stress.oracle import optimum
from vrppc_cli import InputError, Instance, VehicleType
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.heuristic.search import Heuristic

CASES = Path(__file__).parent / "cases" / "limits"
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text(encoding="utf-8").splitlines()))
SHIFT = ["shift.csv", "--fleet", "shift-fleet.csv"]
OPEN = ["open.csv", "--fleet", "open-fleet.csv"]


@pytest.fixture(autouse=True)
def _in_the_folder(monkeypatch):
    monkeypatch.chdir(CASES)


def printed(*arguments):
    return json.loads(vrppc(*arguments, "--json").stdout)


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_each_case_has_its_optimum_and_a_certificate(row, tmp_path):
    source, best = [row["file"], *row["flags"].split()], float(row["optimum"])
    proof, plan = tmp_path / "proof.json", tmp_path / "plan.csv"
    result = printed("solve", *source, "--certificate", proof, "--out", plan)
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(best, abs=1e-4))
    for file in (proof, plan):
        verdict = printed("verify", *source, file)
        assert (verdict["problems"], verdict["value"]) == ([], pytest.approx(best, abs=1e-3))
    for flags in ("--routes q", "--routes q2", "--routes ng", "--routes ng --cuts"):
        bounds = printed("bound", *source, *flags.split(), "--certificate", proof)
        assert max(bounds["sp"]["lower_bound"], bounds["flow"]["lower_bound"]) <= best + 1e-4
        assert printed("verify", *source, proof)["valid"]


def test_ng_routes_respect_the_limits_and_the_others_say_that_they_do_not():
    source = ["bound", "max-distance.csv", "--fleet", "max-distance-fleet.csv"]
    notes = vrppc(*source).stderr
    assert "q2-routes ignore the limits" in notes and "flow model ignores the limits" in notes
    assert "ignore" not in vrppc(*source, "--routes", "ng", "--formulation", "sp").stderr
    assert printed(*source, "--routes", "ng")["sp"]["lower_bound"] > 272.2769  # the free optimum
    table = vrppc("compare", *source[1:], "--jobs", 1).stdout
    assert "q2-routes ignore the limits" in table and "flow model ignores the limits" in table


def test_plans_show_the_use_of_each_limit_that_is_set(tmp_path):
    routes = printed("solve", *SHIFT, "--out", tmp_path / "plan.csv")["routes"]
    instance = vrppc_cli.read(SHIFT[0], fleet=SHIFT[2])
    stops = [instance.ids.index(name) for name in routes[0]["customers"]]
    length = instance.distance[[0, *stops], [*stops, 0]].sum()
    duration = length / 0.8 + instance.service_times[stops].sum()
    assert routes[0]["duration"] == pytest.approx(duration) and "stops" not in routes[0]
    assert routes[1]["stops"] == len(routes[1]["customers"]) and "duration" not in routes[1]
    text = vrppc("solve", *SHIFT).stdout
    assert f"duration {duration:.3f} of 150" in text and "stops of 2," in text
    first, *_ = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8").splitlines())
    assert (float(first["route_duration"]), first["route_stops"]) == (routes[0]["duration"], "")


def test_saved_rows_keep_the_uses(tmp_path):
    arguments = ["compare", *SHIFT, "--solve", "--jobs", 1, "--out", tmp_path, "--resume"]
    vrppc(*arguments)
    [plan] = tmp_path.glob("plans/*")
    before = plan.read_text("utf-8")
    plan.unlink()
    assert vrppc(*arguments).exit_code == 0
    assert plan.read_text("utf-8") == before and '"duration"' in before


@pytest.mark.parametrize(
    ("name", "routes", "problem"),
    [
        (
            "max-distance",
            "1: 1 2",
            "vehicle 1 exceeds its max_distance of 80: its route takes 86.8",
        ),
        ("weight-and-volume", "2: 1 2", "vehicle 2 exceeds its max_volume of 8: its route takes 9"),
        ("shift", "1: 2 4 6", "vehicle 1 exceeds its max_duration of 150"),
        ("shift", "3: 8 2 6", "vehicle 3 exceeds its max_stops of 2: its route takes 3"),
    ],
)
def test_verify_names_the_violated_limit(name, routes, problem, tmp_path):
    (tmp_path / "p.sol").write_text(f"Route #{routes}\n")
    source = [f"{name}.csv", "--fleet", f"{name}-fleet.csv"]
    [found] = printed("verify", *source, tmp_path / "p.sol")["problems"]
    assert found.startswith(problem)
    assert vrppc("solve", *source, "--start", tmp_path / "p.sol").exit_code == 2


def ring(**limits):
    """One route of 0.1 + 0.2 + 0.3, or no plan."""
    matrix = [[0, 0.1, math.inf], [math.inf, 0, 0.2], [0.3, math.inf, 0]]
    amounts = [0, 0.1, 0.2]
    fleet = [VehicleType(count=1, capacity=2, speed=0.3, **limits)]
    return Instance(
        demands=[0, 1, 1], matrix=matrix, fleet=fleet, service_times=amounts, volumes=amounts
    )


@pytest.mark.parametrize(
    ("name", "most"), [("max_distance", 0.6), ("max_duration", 2.3), ("max_volume", 0.3)]
)
def test_a_route_of_exactly_the_limit_fits(name, most, tmp_path):
    for limit, status in ((most, "optimal"), (round(most - 1e-12, 12), "infeasible")):
        instance, file = ring(**{name: limit}), tmp_path / "proof.json"
        result = vrppc_cli.solve(instance, certificate=file)
        assert (result.status, vrppc_cli.verify(instance, file).problems) == (status, ())
        assert all(getattr(route, name[4:]) == most for route in result.routes)


@pytest.mark.parametrize("amounts", [(0.9, 0), (0.1, 0.2), (0.7, 0.2), (0.3, 0.4)])
def test_single_precision_fits_as_given_and_as_decimals(amounts):
    given = np.array([0, *amounts], np.float32)
    for most in (given.astype(float).sum(), np.float32(round(sum(amounts), 1))):
        fleet = [VehicleType(count=1, capacity=2, max_duration=most, max_volume=most)]
        data = {"matrix": np.zeros((3, 3)), "service_times": given, "volumes": given}
        assert vrppc_cli.solve(Instance(demands=[0, 1, 1], fleet=fleet, **data)).cost == 0


def test_decimal_coordinates_far_from_the_origin_fit_exactly():
    fleet = [VehicleType(count=1, capacity=1, max_distance=0.4)]
    instance = Instance(demands=[0, 1], coordinates=[(5000.1, 0), (5000.3, 0)], fleet=fleet)
    assert 2 * instance.distance[0, 1] != 0.4
    assert vrppc_cli.solve(instance).status == "optimal"


@pytest.mark.parametrize("command", ["solve", "bound"])
def test_a_customer_out_of_reach_is_outsourced_or_named(command, tmp_path):
    (tmp_path / "f.csv").write_text("count,capacity,max_distance\n2,9,10\n")
    arguments = [command, tmp_path / "c.csv", "--fleet", tmp_path / "f.csv"]
    table = "id,x,y,demand,price\ndepot,0,0,0,\nNear,3,4,1,\nFar Farm,0,6,1,{}\n"
    (tmp_path / "c.csv").write_text(table.format(""))
    result = vrppc(*arguments)
    assert (
        result.exit_code == 1 and "no vehicle can reach customer Far Farm within" in result.stderr
    )
    (tmp_path / "c.csv").write_text(table.format("500"))
    assert printed("solve", *arguments[1:])["outsourced"] == ["Far Farm"]


def test_a_detour_may_bring_a_customer_within_reach():
    matrix = [[0, 1, 50], [50, 0, 1], [1, 50, 0]]
    fleet = [VehicleType(count=1, capacity=2, max_distance=3)]
    assert vrppc_cli.solve(Instance(demands=[0, 1, 1], matrix=matrix, fleet=fleet)).cost == 3


def test_open_routes_are_part_of_the_data(tmp_path):
    plan, plot = tmp_path / "plan.json", tmp_path / "plan.svg"
    assert "open routes" in vrppc("solve", *OPEN, "--open-routes", "--out", plan).stdout
    assert "add --open-routes" in printed("verify", *OPEN, plan)["problems"][0]
    assert "open routes" in vrppc("compare", *OPEN, "--open-routes", "--jobs", 1).stdout
    assert printed("bound", "CE-01", "--open-routes")["upper_bound"] is None
    vrppc("solve", *OPEN, "--open-routes", "--plot", plot)
    dashed = [path for path in plot.read_text("utf-8").split("<path") if "dasharray" in path]
    assert dashed and all(path.count("L ") == 1 for path in dashed)


def test_only_what_a_limit_counts_enters_the_fingerprint():
    plain = ring()
    assert fingerprint(plain) == fingerprint(replace(plain, service_times=None, volumes=None))
    others = [ring(**{name: 2}) for name in ("max_distance", "max_duration", "max_stops")]
    others += [ring(max_volume=2), replace(ring(max_volume=2), volumes=None)]
    others += [replace(ring(max_duration=2), service_times=None), replace(plain, open_routes=True)]
    assert len(set(map(fingerprint, [plain, *others]))) == 1 + len(others)


def test_the_fingerprint_of_limits_never_changes():
    instance = replace(ring(max_duration=3, max_stops=2, max_volume=1), open_routes=True)
    assert (
        fingerprint(instance) == "ceb750220dc17e8c62f02995d054203ab627e5ba4548acbf12154c084e4702d4"
    )


@pytest.mark.parametrize(
    "limits",
    [
        {"max_distance": -1},
        {"max_duration": math.nan},
        {"max_stops": 1.5},
        {"speed": 0},
        {"max_volume": "x"},
    ],
)
def test_a_bad_limit_is_refused(limits):
    with pytest.raises(InputError, match=next(iter(limits)).replace("_", " ")):
        VehicleType(count=1, capacity=1, **limits)


@pytest.mark.parametrize("family", ["route_limits", "shifts", "open_routes"])
def test_the_heuristic_alone_finds_the_optima(family):
    cases = [families.make(family, seed, 10) for seed in range(12)]
    plans = [Heuristic(instance, 0).run(Budget(), 20_000) for instance, _ in cases]
    costs = [plan.cost if plan else math.inf for plan in plans]
    best = [best for _, best in cases]
    assert (np.array(costs) >= np.array(best) - 1e-9).all() and np.isclose(costs, best).sum() >= 10


@pytest.mark.parametrize("family", ["route_limits", "shifts"])
def test_the_stress_families_have_limits_that_bind(family):
    def free(instance):
        none = dict.fromkeys(["max_distance", "max_duration", "max_stops", "max_volume"])
        return replace(instance, fleet=[replace(kind, **none) for kind in instance.fleet])

    cases = [families.make(family, seed, 10) for seed in range(12)]
    assert sum(optimum(free(instance)) < best < math.inf for instance, best in cases) >= 6
