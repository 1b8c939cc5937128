import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.checker.proofs import TINY, result_of
from vrppc_cli.checker import check, parse_claim, read_claim
from vrppc_cli.errors import InputError
from vrppc_cli.formats.solution import format_sol, format_solution, solution_record
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.report.plan_file import write_solution

SAMPLES = Path(__file__).parents[1] / "samples"
RESULT = replace(result_of(TINY, {2: (1, 2)}), work=0.5, seed=7, threads=2, version="0.1.0+5eed")


@pytest.mark.parametrize(
    "name", ["solution-1.json", "solution-1-run.json", "solution-1-reasons.json", "solution.sol"]
)
def test_the_samples_are_valid(name):
    verdict = check(TINY, read_claim(SAMPLES / name))
    assert (verdict.valid, verdict.kind, verdict.value) == (True, "solution", 33.5)


@pytest.mark.parametrize("name", ["solution-1-reasons.json", "solution.sol"])
def test_the_latest_samples_are_what_is_written(name, tmp_path):
    write_solution(tmp_path / name, TINY, RESULT)
    assert (tmp_path / name).read_text("utf-8") == (SAMPLES / name).read_text("utf-8")


def test_the_printed_json_is_part_of_the_file_and_verifies_too():
    printed = json.dumps(solution_record(TINY, RESULT))
    shown, stored = json.loads(printed), json.loads(format_solution(TINY, RESULT))
    assert (shown.pop("version"), stored["version"]) == (stored["vrppc"], 1)
    assert shown.items() <= stored.items()
    assert json.loads((SAMPLES / "solution-1.json").read_bytes()).items() <= stored.items()
    assert check(TINY, parse_claim(printed, "printed")).valid


def test_vrplib_reads_a_sol_file():
    read = pytest.importorskip("vrplib").read_solution(SAMPLES / "solution.sol")
    assert read == {"routes": [[], [1, 2], []], "cost": 33.5, "distances": "exact"}


@pytest.mark.parametrize(("count", "lines"), [(None, 1), (10**9, 1), (4, 4)])
def test_only_a_real_fleet_has_its_unused_vehicles_listed(count, lines):
    result = result_of(replace(TINY, fleet=[VehicleType(count=1, capacity=1)]), {1: (1, 2)})
    instance = replace(TINY, fleet=[VehicleType(count=count, capacity=1)])
    assert format_sol(instance, result).count("Route") == lines


def test_a_plan_without_routes_comes_back():
    instance = replace(TINY, fleet=(), prices=[0, 1, 2, 4])
    text = format_sol(instance, result_of(instance, {}))
    assert text == "Cost 7\nDistances exact\n"
    assert check(instance, parse_claim(text, "plan.sol")).valid


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NAME : x", "plan: expected a solution or a certificate"),
        ("Route #1: 1\nRoute #2: 2 x", "plan, line 2: 'x' is not a customer's number"),
        ("Route #1 1 2", "line 1: a route must start like"),
        ("Route #1: 1\nCost nan", "line 2: expected a line like"),
        ("Cost 1\nCost 2", "line 2: a second cost line"),
        ("Cost 1\nDistances far", "line 2: expected a line like"),
        ('{\n"routes": [', "line 2: this is not valid JSON"),
        ("[]", "expected a JSON object"),
        ("{}", '"routes" is missing'),
        ('{"routes": [{"vehicle": 1.5, "customers": []}]}', '"vehicle" must be a whole number'),
        ('{"routes": [], "routes": []}', "same key twice"),
        ('{"format": "vrppc-solution", "version": 3}', "cannot read version 3"),
        pytest.param("[" * 200_000, "nested too deeply", id="deep"),
        pytest.param('{"cost": ' + "9" * 5000 + "}", "too long", id="long"),
    ],
)
def test_an_unreadable_file_gets_one_line(text, message):
    with pytest.raises(InputError) as error:
        parse_claim(text, "plan")
    assert message in str(error.value)
