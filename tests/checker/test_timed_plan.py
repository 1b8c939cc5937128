"""`verify` on plans with windows, travel times, several depots, access and wages."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.cli.running import vrppc
from tests.formats.helpers import CASES
from tests.stress import families, orders
from tests.stress.timed_families import TIMED
from vrppc_cli import Depot, InputError, Instance, VehicleType, checker, read, solve
from vrppc_cli.formats.solution import StatedRoute, StatedSolution
from vrppc_cli.problem.instance import vehicle_type
from vrppc_cli.report.plan_file import write_solution

VAN = VehicleType(count=1, capacity=9, time_rate=0.5, max_duration=120, latest=660, name="van")
TRUCK = VehicleType(count=2, capacity=9, depot=1, barred=[1], name="truck")
# The van's best day: leave at 8:20, serve the bakery at 8:30 and the inn at 9:30, be back at 9:55.
DAY = Instance(
    ids=["North", "Bakery", "Inn", "Hotel"],
    coordinates=[(0, 0), (10, 0), (20, 0), (30, 0)],
    demands=[0, 1, 1, 1],
    prices=[0, 90, 90, 5],
    service_times=[0, 5, 5, 5],
    earliest=[420, 480, 570, 660],
    latest=[720, 510, 600, math.inf],
    other_depots=[Depot(id="South", coordinates=(100, 0), earliest=360, latest=700)],
    fleet=[VAN, TRUCK],
    times_of_day=True,
)
BEST = {"vehicle": 1, "customers": ["Bakery", "Inn"]}


def verdict_of(instance=DAY, document=None, **route):
    text = json.dumps({"routes": [BEST | route], **(document or {})})
    return checker.check(instance, checker.parse_claim(text, "plan.json"))


@pytest.mark.parametrize(
    "stated",
    [
        {},
        {"depot": "North", "departure": 500, "starts": [510, 570], "duration": 95, "cost": 87.5},
        {"departure": 480, "starts": [495.5, 575]},
        {"departure": 500.0, "starts": [509.96, 570]},
        {"departure": 475},
        {"starts": [510, 590]},
    ],
)
def test_any_timetable_that_can_be_driven_is_valid(stated):
    verdict = verdict_of(**stated)
    assert (verdict.problems, verdict.value) == ((), 40 + 95 / 2 + 5)


@pytest.mark.parametrize(
    ("route", "problem"),
    [
        (
            {"customers": ["Inn", "Bakery"]},
            "the window of customer Bakery, 8:00 to 8:30: it arrives at 9:45 at the earliest",
        ),
        ({"customers": ["Hotel"]}, "misses its own window, 0:00 to 11:00: it arrives at 11:35"),
        ({"vehicle": 2, "customers": ["Hotel"]}, "the window of the depot South, 6:00 to 11:40"),
        ({"vehicle": 3}, "vehicle 3 may not serve customer Bakery, which allows only 'van'"),
        ({"customers": ["Bakery", "South"]}, "serves 'South', which is a depot"),
        ({"depot": "South"}, "vehicle 1 has the depot North, not the stated 'South'"),
        ({"duration": 55}, "the duration of vehicle 1 is 95, not the stated 55"),
        ({"cost": 40}, "the cost of vehicle 1 is 87.5, not the stated 40"),
        ({"departure": 400}, "leave at the stated 6:40: that is outside the window of the depot"),
        ({"departure": 500.5}, "8:00 to 8:30: by its stated times it is there at 8:30:30"),
        ({"departure": 420}, "exceeds its max_duration of 120 by its stated times"),
        ({"departure": 500, "starts": [505, 570]}, "the stated 8:25: the earliest is 8:30"),
        ({"starts": [510, 525]}, "outside the window of customer Inn, 9:30 to 10:00"),
        ({"starts": [510, 601]}, "misses the window of customer Inn"),
        ({"starts": [510]}, "has 1 stated starts for 2 stops"),
        *(({"departure": odd}, "vehicle 1 ") for odd in (math.nan, -math.inf, 1e308, -1, 10**399)),
    ],
)
def test_each_broken_rule_is_named(route, problem):
    [found] = verdict_of(**route).problems
    assert problem in found


def test_waiting_counts_against_the_shift():
    instance = replace(DAY, fleet=[replace(VAN, max_duration=90)])
    assert verdict_of(instance).problems == (
        "vehicle 1 exceeds its max_duration of 90: its route takes 95, of which it waits 45",
    )


def test_vehicles_without_a_name_of_their_own_are_allowed_by_number():
    fleet = [replace(VAN, barred=[1]), replace(VAN, count=2), replace(VAN, name="")]
    [problem] = verdict_of(replace(DAY, fleet=fleet)).problems
    assert problem.endswith("which allows only vehicles 2 to 3, vehicle 4")


def test_a_closed_road_names_its_depot():
    times, ways = np.ones((4, 4)), [[1, math.inf, 1], [1, 1, 1]]
    instance = replace(DAY, times=times, other_depots=[replace(DAY.other_depots[0], times=ways)])
    assert verdict_of(instance, vehicle=2, customers=["Inn"]).problems == (
        "vehicle 2 takes the closed road from the depot South to customer Inn",
    )


@pytest.mark.parametrize(("latest", "valid"), [(0.6, True), (0.5999999999999, False)])
def test_a_service_may_start_exactly_at_its_latest(latest, valid):
    instance = Instance(
        ids=["North", "Bakery", "Inn"],
        demands=[0, 1, 1],
        matrix=[[0, 0.1, 9], [9, 0, 0.3], [9, 9, 0]],
        service_times=[0, 0.2, 0],
        latest=[math.inf, 0.1, latest],
        fleet=[VehicleType(count=1, capacity=2)],
    )
    assert verdict_of(instance).valid == valid


def test_a_cost_under_another_rule_is_explained_with_depots_and_wages():
    south = replace(DAY.other_depots[0], coordinates=(21, 3))
    instance = replace(DAY, other_depots=[south], fleet=[replace(VAN, depot=1)])
    verdict = verdict_of(instance, {"cost": 106.8}, customers=["Inn"])
    assert verdict.problems[0].endswith("that is the cost with --distances dimacs")


@pytest.mark.parametrize("route", [{"starts": 5}, {"departure": "8:20"}, {"depot": []}])
def test_a_field_of_the_wrong_type_is_refused(route):
    with pytest.raises(InputError, match=f'the field "{next(iter(route))}" must be'):
        verdict_of(**route)


@pytest.mark.parametrize("family", TIMED)
def test_verdicts_agree_with_the_oracle(family):
    for seed in range(2):
        instance, _ = families.make(family, seed, most_customers=8)
        instance, rng = replace(instance, prices=np.zeros(9)), np.random.default_rng(seed)
        for _ in range(50):
            number, stops = int(rng.integers(1, 4)), 1 + rng.permutation(8)[: rng.integers(1, 4)]
            vehicle = vehicle_type(instance, number)
            [cost] = orders.drive(
                instance, vehicle, orders.day_of(instance, vehicle), stops[None]
            ).cost
            route = StatedRoute(number, tuple(map(str, stops)))
            verdict = checker.check(instance, StatedSolution(routes=(route,), by_position=True))
            assert verdict.valid == (
                cost < math.inf and instance.demands[stops].sum() <= vehicle.capacity
            )
            assert not verdict.valid or verdict.value == pytest.approx(cost, rel=1e-12)


@pytest.mark.parametrize("suffix", ["json", "sol", "csv"])
def test_written_plans_verify_and_serve_as_a_start(suffix, tmp_path):
    for seed, family in enumerate(("everything", "exact_windows", "paid_waiting", "depots")):
        instance, best = families.make(family, seed, most_customers=7)
        write_solution(path := tmp_path / f"plan.{suffix}", instance, solve(instance, threads=1))
        verdict = checker.check(instance, checker.read_plan(path))
        assert (verdict.problems, verdict.value) == ((), pytest.approx(best))
        assert solve(instance, start=path, work_limit=1e-9).cost == pytest.approx(best)


@pytest.mark.parametrize("name", ["solomon.txt", "cordeau.txt"])
def test_sol_files_for_the_benchmark_formats(name, tmp_path):
    path, plan = CASES / "timed" / name, tmp_path / "plan.sol"
    assert vrppc("solve", path, "--distances", "dimacs", "--out", plan).exit_code == 0
    verdict = json.loads(vrppc("verify", path, plan, "--json").stdout)
    best = orders.optimum(read(path, distances="dimacs"))
    assert (verdict["valid"], verdict["cost"]) == (True, pytest.approx(best))
    plan.write_text("Route #1: 1 2\nRoute #2: 3 4\n")
    assert (
        "vehicle 1 misses the window of customer 2, 10 to 40" in vrppc("verify", path, plan).output
    )


def test_the_stored_plan_of_version_2_verifies():
    plan = checker.read_plan(Path(__file__).parents[1] / "samples" / "solution-2.json")
    assert plan.routes[0].starts == (510, 570)
    assert checker.check(DAY, plan).problems == ()


def test_the_walk_through_shows_what_a_broken_plan_gets(tmp_path, monkeypatch):
    root = Path(__file__).parents[2]
    monkeypatch.chdir(root / "examples" / "wholesaler")
    edited = (
        Path("saved-plan.csv").read_text().replace("Alder-school,carrier,", "Alder-school,5,13")
    )
    (plan := tmp_path / "plan.csv").write_text(edited)
    files = "--fleet", "trucks.csv", "--matrix", "km.csv", "--times", "minutes.csv"
    result = vrppc("verify", "orders.csv", plan, *files)
    [shown] = re.findall(
        r"(?s)```text\n(.*?)```", (root / "docs" / "planners.md").read_text("utf-8")
    )
    assert result.exit_code == 1 and result.stdout.endswith(shown)
