"""`vrppc sweep`, against brute force on each varied instance."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import vrppc_cli
from tests import oracles
from tests.checker.proofs import TINY
from tests.cli.running import vrppc
from vrppc_cli import SolveResult, VehicleType
from vrppc_cli.campaign.rows import Settings
from vrppc_cli.campaign.sweep import make_cases
from vrppc_cli.campaign.task import Outcome
from vrppc_cli.options import SolveOptions
from vrppc_cli.report.sweep import sweep_records, sweep_table

FLEET = [
    VehicleType(count=1, capacity=4, fixed_cost=3, name="$bike$"),
    VehicleType(count=0, capacity=12, fixed_cost=20, name="Van"),
]
TOWN = vrppc_cli.Instance(
    name="town",
    coordinates=[(0, 0), (3, 9), (-7, 2), (8, -4), (-2, -8), (9, 9), (1, 2)],
    demands=[0, 5, 6, 4, 7, 3, 2],
    prices=[0, 25, 30, 22, 28, 31, 9],
    fleet=FLEET,
)


@pytest.fixture
def town(tmp_path):
    vrppc_cli.write(TOWN, tmp_path / "town.json")
    return tmp_path / "town.json"


def test_each_row_is_the_optimum_and_has_files_that_verify(town, tmp_path):
    out, plot = tmp_path / "run", tmp_path / "sweep.svg"
    flags = ["--prices", "1.5,0.5", "--counts", "3,0-2", "--type", "van", "--format", "json"]
    flags += ["--out", out, "--certificates", "--resume", "--jobs", 1]
    result = vrppc("sweep", town, *flags, "--plot", plot)
    rows = json.loads(result.stdout)
    assert result.exit_code == 0
    assert [(row["price_factor"], row["count"]) for row in rows] == [
        (factor, count) for factor in (0.5, 1.5) for count in range(4)
    ]
    for row in rows:
        fleet = [FLEET[0], replace(FLEET[1], count=row["count"])]
        varied = TOWN.replace(prices=TOWN.prices * row["price_factor"], fleet=fleet)
        assert (row["cost"], row["status"]) == (pytest.approx(oracles.optimum(varied)), "optimal")
        plan = vrppc_cli.solve(varied)
        share = 100 * sum(TOWN.demands[int(name)] for name in plan.outsourced) / 27
        assert (row["vehicles_used"], row["outsourced"]) == (len(plan.routes), len(plan.outsourced))
        assert row["outsourced_share"] == pytest.approx(share)
    for group in (rows[:4], rows[4:]):
        assert [row for row in group if row["best"]] == [
            min(group, key=lambda r: round(r["cost"], 6))
        ]
    for file in (files := list((out / "certificates").iterdir())):
        assert vrppc("verify", out / "instances" / file.name, file).exit_code == 0
    assert len(files) == 8
    assert "prices × 1.5" in {element.text for element in ElementTree.parse(plot).iter()}
    again = vrppc("sweep", town, *flags)
    assert ("reused 8 of 8 rows" in again.stderr, again.stdout) == (True, result.stdout)


def test_too_few_vehicles_are_an_answer(tmp_path):
    vrppc_cli.write(TINY.replace(fleet=TINY.fleet[1:]), file := tmp_path / "tiny.json")
    result = vrppc("sweep", file, "--counts", "0,1", "--prices", 0, "--plot", tmp_path / "a.png")
    assert result.exit_code == 0
    lines = [line.split() for line in result.stdout.splitlines()[2:4]]
    assert [(line[1], line[2], line[-1]) for line in lines] == [
        ("0", "-", "infeasible"),
        ("1*", "14.00", "optimal"),
    ]
    assert vrppc("sweep", file, "--counts", "0").exit_code == 1


def test_prices_alone_leave_a_mixed_fleet_as_it_is(town, tmp_path):
    flags = "--prices", "1,2", "--format", "json", "--plot", tmp_path / "a.png"
    rows = json.loads(vrppc("sweep", town, *flags).stdout)
    assert [(row["count"], row["best"]) for row in rows] == [(1, False)] * 2
    assert rows[0]["cost"] == pytest.approx(oracles.optimum(TOWN))


@pytest.mark.parametrize(
    ("values", "certain", "advice"),
    [
        (
            [(100, 100), (90, 90), (90, 90)],
            [True, True],
            "best count is 2, though its plan uses only 0.",
        ),
        ([(100, 95), (90, 90), (90, 89)], [True, False], "0; the gaps do not rule out 3."),
        ([(100, 89), (90, 88), (91, 87)], [False, False], "the gaps do not rule out 1, 3."),
        (
            [(100, 80), (95, 94), (90, 85)],
            [False, True],
            "count is 3, though its plan uses only 0.",
        ),
    ],
)
def test_differences_within_the_gaps_are_marked(values, certain, advice):
    cases = make_cases(TOWN, [1], [1, 2, 3], "2", Settings(bound=None, solve=SolveOptions()))
    empty = {"instance": "", "gap": 0, "seconds": 0, "nodes": 1, "routes": (), "outsourced": ()}
    for k, (cost, bound) in enumerate(values):
        status = "optimal" if cost == bound else "time_limit"
        outcome = Outcome(solve=SolveResult(cost=cost, lower_bound=bound, status=status, **empty))
        cases[k] = replace(cases[k], row=replace(cases[k].row, outcome=outcome))
    assert [row["saving_certain"] for row in sweep_records(TOWN, cases)] == [None, *certain]
    table = sweep_table(TOWN, cases)
    assert [row[5].mark for row in table.rows[1:]] == ["" if sure else "(?)" for sure in certain]
    assert advice in table.notes[1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--prices, --counts or both"),
        ("--prices 1,-1", "numbers from 0"),
        ("--prices nan", "numbers from 0"),
        ("--prices 1e308", "numbers from 0"),
        ("--prices 1e15", "prices must be"),
        ("--counts 5-3", "3,4,5"),
        ("--counts 1.5", "3,4,5"),
        ("--counts 0-99999", "at most 10000 rows"),
        ("--counts 1", "2 types of vehicle: give --type 1 for name '$bike$'"),
        ("--counts 1 --type lorry", "no type is named 'lorry'"),
        ("--prices 1 --plot a.gif", ".png or .svg"),
        ("--prices 1 --resume", "needs --out"),
    ],
)
def test_bad_flags_get_one_line(town, flags, cause):
    result = vrppc("sweep", town, *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
