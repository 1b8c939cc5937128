import csv
import json
import re
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.cli.running import vrppc

CASES = Path(__file__).parents[1] / "cases"
FLEET = CASES / "mixed-fleet.txt"
with (CASES / "expected.csv").open(encoding="utf-8") as table:
    SOLVABLE = [row for row in csv.DictReader(table) if row["optimum"] and not row["flags"]]


def certified(folder, source, *flags):
    path = folder / "proof.json"
    result = vrppc("bound", source, "--formulation", "sp", "--certificate", path, "--json", *flags)
    return path, json.loads(result.stdout)["sp"]["lower_bound"]


@pytest.mark.parametrize("routes", ["q", "q2"])
@pytest.mark.parametrize("case", SOLVABLE, ids=lambda case: case["file"])
def test_the_certificate_of_a_bound_proves_it(tmp_path, case, routes):
    path, bound = certified(tmp_path, CASES / case["file"], "--routes", routes)
    result = vrppc("verify", CASES / case["file"], path, "--json")
    verdict = json.loads(result.stdout)
    assert (result.exit_code, verdict["kind"], verdict["problems"]) == (0, "certificate", [])
    assert bound - 1e-6 <= verdict["value"] <= float(case["optimum"]) + 1e-4


def test_a_raised_claim_and_other_data_exit_1(tmp_path):
    path, bound = certified(tmp_path, "CE-01")
    assert "every plan costs at least 1105.40" in vrppc("verify", "ce-01", path).stdout
    other = vrppc("verify", "CE-H-01", path)
    assert (other.exit_code, "made for other data" in other.stdout) == (1, True)
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"lower_bound": bound + 0.002}))
    raised = vrppc("verify", "CE-01", path)
    assert (raised.exit_code, "less than the claimed" in raised.stdout) == (1, True)


def test_the_files_distance_rule_holds_unless_another_is_given(tmp_path):
    path, _ = certified(tmp_path, FLEET, "--distances", "floor")
    result = vrppc("verify", FLEET, path)
    assert (result.exit_code, "(floor)" in result.stdout) == (0, True)
    result = vrppc("verify", FLEET, path, "--distances", "exact")
    assert (result.exit_code, "made for floor distances" in result.stdout) == (1, True)


def test_a_cvrplib_solution_counts_customers_without_the_depot(tmp_path):
    path = tmp_path / "one-way.sol"
    path.write_bytes("Route #1: 1 2 3 \r\nCost 20\r\n".encode("utf-16"))
    result = vrppc("verify", CASES / "one-way.vrp", path)
    assert (result.exit_code, "feasible and costs 20.000" in result.stdout) == (0, True)


@pytest.mark.parametrize("content", [None, b"", b"\x00\x01\x02", b'{"routes": ', b"hello"])
def test_an_unreadable_file_gets_one_line_and_exit_2(tmp_path, content):
    path = tmp_path / "plan.json"
    if content is not None:
        path.write_bytes(content)
    result = vrppc("verify", FLEET, path)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert str(path) in result.stderr


def test_too_little_memory_for_the_instance_is_no_verdict(monkeypatch):
    monkeypatch.setattr("vrppc_cli.reading.read", Mock(side_effect=MemoryError))
    result = vrppc("verify", FLEET, "plan.json")
    assert (result.exit_code, result.stdout, "no verdict" in result.stderr) == (3, "", True)


def test_the_manual_lists_all_modules_that_verify_loads():
    """A folder stands for all that is in it. What is listed must be loaded, too."""
    page = (CASES.parents[1] / "docs" / "verifying.md").read_text("utf-8")
    table = re.findall(r"(?m)^\| (`.*?) \|", page.split("## What is trusted")[1].split("\n## ")[0])
    listed = {name.removesuffix(".py") for cell in table for name in re.findall("`(.*?)`", cell)}
    script = (
        "import atexit, sys, vrppc_cli.cli\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "vrppc_cli.cli.main()"
    )
    arguments = ["verify", "CE-01", CASES.parent / "samples" / "certificate-2.json"]
    run = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    names = (name.split(".")[1:] for name in run.stderr.split() if name.startswith("vrppc_cli."))
    loaded = {f"{name[0]}/" if f"{name[0]}/" in listed else "/".join(name) for name in names}
    packages = {name.split("/")[0] for name in listed if "/" in name}
    assert loaded - packages == listed
    assert not re.search(r"formats\.(vrplib|tables\.(customers|roads|workbook))", run.stderr)
