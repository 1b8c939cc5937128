"""The files of `cases/checking/`, on which a checker may mislead, fail or run away.

Time is stated as counted work, of which a unit is about a second.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

import vrppc_cli
from tests.cli.running import vrppc
from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.options import VerifyOptions

CASES = Path(__file__).parents[1] / "cases" / "checking"
with (CASES / "expected.csv").open(encoding="utf-8") as table:
    ARGUMENTS = {row["file"]: [row["file"], *row["flags"].split()] for row in csv.DictReader(table)}


@pytest.fixture(autouse=True)
def _among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def verified(name, *flags):
    result = vrppc("verify", *ARGUMENTS[name], "--json", *flags)
    return result.exit_code, json.loads(result.stdout)


def test_a_verdict_for_another_rule_says_so():
    sentence = vrppc("verify", *ARGUMENTS["other-rule.vrp"]).stdout.splitlines()[1]
    assert sentence.startswith("valid certificate for another distance rule, ceil, and not for ")
    code, verdict = verified("other-rule.vrp")
    assert (code, verdict["value"], verdict["other_rule"]) == (0, 6, True)
    assert (verdict["distances"], verdict["instance_distances"]) == ("ceil", "exact")


def test_a_rule_that_the_user_chose_is_no_other_rule():
    code, verdict = verified("other-rule.vrp", "--distances", "ceil")
    assert (code, verdict["other_rule"], verdict["instance_distances"]) == (0, False, "ceil")


def test_python_keeps_to_the_instances_rule_and_names_the_files():
    verdict = vrppc_cli.verify(vrppc_cli.read("other-rule.vrp"), "other-rule.json")
    assert (verdict.valid, verdict.other_rule) == (False, True)
    assert (verdict.distances, verdict.file_distances) == ("exact", "ceil")


def test_a_plan_for_another_rule_says_so(tmp_path):
    (tmp_path / "plan.sol").write_text("Route #1: 1 2\nCost 4\nDistances floor\n")
    result = vrppc("verify", "other-rule.vrp", tmp_path / "plan.sol")
    assert result.exit_code == 0
    assert "valid solution for another distance rule, floor" in result.stdout


def test_an_instance_without_a_rule_takes_the_files(tmp_path):
    text = Path("other-rule.vrp").read_text().replace("EDGE_WEIGHT_TYPE : EXACT_2D\n", "")
    (tmp_path / "bare.vrp").write_text(text)
    result = vrppc("verify", tmp_path / "bare.vrp", "other-rule.json")
    assert (result.exit_code, "(ceil)" in result.stdout) == (0, True)


def test_an_underflow_proves_no_infeasibility():
    code, verdict = verified("underflow.csv")
    assert (code, verdict["valid"], verdict["infeasible"]) == (1, False, False)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux counts it")
@pytest.mark.parametrize("name", ["deep.vrp", "pool-copies.vrp"])
def test_a_small_file_takes_little_memory(name):
    script = (
        "import sys, vrppc_cli, vrppc_cli.runtime.machine as machine\n"
        "verdict = vrppc_cli.verify(vrppc_cli.read(sys.argv[1]), sys.argv[2], work_limit=2)\n"
        "print(verdict.valid, machine.peak_megabytes())"
    )
    valid, peak = subprocess.check_output([sys.executable, "-c", script, *ARGUMENTS[name]]).split()
    assert valid == b"False" and float(peak) < 1000


def test_an_endless_step_is_named():
    assert Allowance(vrppc_cli.read("endless.vrp"), VerifyOptions(), duals=1).work_limit < 15
    result = vrppc("verify", *ARGUMENTS["endless.vrp"], "--work-limit", 0.3)
    assert result.exit_code == 3
    assert "no verdict on the certificate:\n  node 0, step 1 (exhaust): " in result.stdout
    code, verdict = verified("endless.vrp", "--work-limit", 0.01)
    assert (code, verdict["valid"], verdict["decided"], verdict["value"]) == (3, None, False, None)


def test_an_honest_certificate_with_large_costs_is_valid(tmp_path):
    file = tmp_path / "proof.json"
    result = vrppc(
        "bound", "large-costs.vrp", "--formulation", "sp", "--certificate", file, "--json"
    )
    assert (
        json.loads(file.read_text())["lower_bound"]
        == json.loads(result.stdout)["sp"]["lower_bound"]
    )
    assert vrppc("verify", "large-costs.vrp", file).exit_code == 0


def test_a_pool_of_all_routes_is_checked_with_little_work():
    code, verdict = verified("slow.csv", "--work-limit", 4)
    assert (code, verdict["value"], verdict["cost"]) == (0, 97, 97)
