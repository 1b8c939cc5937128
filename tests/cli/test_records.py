"""The records in the commands' outputs, `compare --plans`, and what else the tables mark."""

import json
import re
from pathlib import Path

import pytest

import vrppc_cli
from tests import oracles
from tests.checker.proofs import TINY
from tests.cli.running import compared, vrppc

ROOT = Path(__file__).parents[2]
OPTIMUM = 387.5  # of Chu-H-01


@pytest.fixture
def plans(tmp_path):
    folder = tmp_path / "plans"
    folder.mkdir()
    instance = vrppc_cli.read("Chu-H-02")
    vrppc_cli.write(instance, folder / "Chu-H-02.json", vrppc_cli.solve(instance))
    (folder / "chu-h-1.sol").write_text("Route #1:\n")
    (folder / "Chu-H-03.sol").write_text("Route #1: 1 1\n")
    (folder / "Chu-H-04.sol").write_text("=nonsense")
    vrppc_cli.bound(instance, certificate=folder / "Chu-H-02.proof.json")
    (folder / "notes.txt").write_text("")
    return folder


def test_instances_has_a_record_for_each_rebuilt_benchmark():
    rows = {row["instance"]: row for row in json.loads(vrppc("instances", "--json").stdout)}
    assert rows["Chu-H-01"]["best_cost"] == oracles.optimum(vrppc_cli.read("Chu-H-01")) == OPTIMUM
    assert rows["B-H-01"]["best_cost"] is rows["B-H-01"]["best_bound"] is None
    held = [row for row in rows.values() if row["source"] == "rebuilt"]
    assert len(held) == 73
    assert all(0 < row["best_bound"] <= row["best_cost"] for row in held)
    assert re.search(r"CE-03 .* 1920\.9 +1919\.047 +optimal", vrppc("instances").stdout)


def test_verify_has_the_record_only_for_the_benchmarks_own_data(plans):
    def best(*flags):
        result = vrppc("verify", "Chu-H-01", plans / "chu-h-1.sol", "--json", *flags)
        return json.loads(result.stdout)["best_cost"]

    assert (best(), best("--distances", "exact"), best("--vehicles", 0)) == (OPTIMUM, None, None)
    share = 100 * (vrppc_cli.read("Chu-H-01").prices.sum() / OPTIMUM - 1)
    line = f"on record: the optimum 387.500; this plan costs {share:.2f}% more"
    assert line in vrppc("verify", "Chu-H-01", plans / "chu-h-1.sol").stdout


def test_only_reports_read_the_records():
    package = ROOT / "vrppc_cli"
    uses = re.compile(r"catalogue\.records|records\.csv")
    files = [f for f in package.rglob("*.py") if uses.search(f.read_text("utf-8"))]
    assert {f.relative_to(package).as_posix() for f in files if f.parent.name != "report"} == {
        "catalogue/records.py",
        "campaign/plans.py",
    }


def test_plans_are_found_by_name_and_checked(plans, tmp_path):
    result = vrppc("compare", "--plans", plans, "--format", "json", "--out", tmp_path / "out")
    assert (result.exit_code, "notes.txt" in result.stderr) == (1, True)
    rows = json.loads(result.stdout)
    carrier = vrppc_cli.read("Chu-H-01").prices.sum()
    assert [(row["instance"], row["valid"], row["cost"]) for row in rows] == [
        ("Chu-H-01", True, carrier),
        ("Chu-H-02", True, 586),
        ("Chu-H-03", False, None),
        ("Chu-H-04", False, None),
    ]
    assert [row["gap"] for row in rows[:2]] == [pytest.approx(100 * (carrier / OPTIMUM - 1)), 0]
    assert "customer 1 is served 2 times" in (tmp_path / "out" / "table.md").read_text()
    assert len(list((tmp_path / "out").iterdir())) == 5


def test_plans_for_named_instances_and_files(plans):
    vrppc_cli.write(TINY, plans / "mine.json")
    vrppc_cli.write(TINY, plans / "mine.sol", vrppc_cli.solve(TINY))
    rows = compared("--plans", plans, plans / "mine.json", "Chu-H-05", "B-H-01")
    assert [(row["valid"], row["cost"], row["best_cost"]) for row in rows] == [
        (True, 33.5, None),
        (None, None, 1441.5),
        (None, None, None),
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--plans absent", "cannot read"),
        ("--plans .", "no file here"),
        ("--plans plans --solve", "--solve does not go with --plans"),
        ("CE-01 --no-bounds", "needs --solve"),
    ],
)
def test_bad_flags_get_one_line(plans, monkeypatch, flags, cause):
    monkeypatch.chdir(plans.parent)
    result = vrppc("compare", *flags.split())
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_solve_alone_prints_the_bound_of_an_optimum():
    (row,) = compared("Chu-H-01", "--solve", "--no-bounds")
    assert (row["cost"], "sp_lpl" in row, "flow_lpl" in row) == (OPTIMUM, False, False)
    cells = vrppc("compare", "CE-01", "--solve", "--no-bounds").stdout.splitlines()[2].split()
    assert cells[2:5] == ["1119.47", "1119.46", "0.00"]


def test_a_changed_fleet_is_marked():
    assert [row["fleet_changed"] for row in compared("CE-01", "CE-02", "--vehicles", 4)] == [
        False,
        True,
    ]
    assert "CE-01(f)" in vrppc("compare", "CE-01", "--vehicles", 3).stdout
    table = ROOT / "examples" / "customers.csv"
    rows = compared(table, "Chu-H-01", "--fleet", table.with_name("fleet.csv"))
    assert [row["fleet_changed"] for row in rows] == [False, True]


def test_verify_says_that_an_edited_vehicle_name_moves_nobody(tmp_path):
    fleet = [vrppc_cli.VehicleType(count=1, capacity=0.3, name=name) for name in ("=van", "bike")]
    vrppc_cli.write(instance := TINY.replace(fleet=fleet), file := tmp_path / "tiny.json")
    vrppc_cli.write(instance, plan := tmp_path / "plan.csv", vrppc_cli.solve(instance))
    assert vrppc_cli.verify(instance, plan).notes == ()
    plan.write_bytes(plan.read_bytes().replace(b"'=van", b"bike"))
    result = vrppc("verify", file, plan)
    assert "1 more is 'bike', but the column vehicle decides, and has vehicle 1" in result.stdout
    assert "vehicle_name" in vrppc("solve", file, "--start", plan).stderr
