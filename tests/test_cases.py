"""Every row of cases/expected.csv, by brute force and through the command."""

import csv
import json
import math
import subprocess
import sys

import pytest

from tests.formats.helpers import CASES
from tests.oracles import optimum
from vrppc_cli.reading import read

ROWS = list(csv.DictReader((CASES / "expected.csv").read_text(encoding="utf-8").splitlines()))
SOLVABLE = [pytest.param(row, id=row["file"]) for row in ROWS if row["optimum"]]
ERRORS = {"cut-short.txt": "line 3: 9 customers", "loaded-depot.txt": "line 6: the depot"}
INFEASIBLE = "cannot-be-served.vrp"
DIGITS = 1e-4  # the table has four decimals
CONVERGED = 1e-3  # column generation stops this close to the LP's value


def run_bound(file, flags=""):
    command = [sys.executable, "-m", "vrppc_cli", "bound", "--json", str(CASES / file)]
    command += [flag if flag.startswith("--") else str(CASES / flag) for flag in flags.split()]
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)


def test_every_row_is_tested():
    assert {row["file"] for row in ROWS if not row["optimum"]} == {*ERRORS, INFEASIBLE}


@pytest.mark.parametrize("row", SOLVABLE)
def test_the_optimum_of_what_is_read(row):
    fleet = CASES / row["flags"].removeprefix("--fleet ") if row["flags"] else None
    instance = read(CASES / row["file"], fleet=fleet)
    assert optimum(instance) == pytest.approx(float(row["optimum"]), abs=DIGITS)


@pytest.mark.parametrize("row", SOLVABLE)
def test_command_gives_the_bounds(row):
    done = run_bound(row["file"], row["flags"])
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    for formulation, expected in (("sp", row["sp_q2"]), ("flow", row["flow"])):
        bound = result[formulation]
        assert bound["status"] == "optimal"
        assert bound["lower_bound"] <= float(row["optimum"]) + DIGITS
        if expected:
            assert bound["lower_bound"] == pytest.approx(float(expected), abs=CONVERGED)


def test_no_plan_exists():
    assert optimum(read(CASES / INFEASIBLE)) == math.inf


def test_command_reports_infeasibility():
    done = run_bound(INFEASIBLE)
    assert done.returncode == 1
    assert json.loads(done.stdout)["sp"]["status"] == "infeasible"


@pytest.mark.parametrize("file", ERRORS)
def test_command_names_the_line(file):
    done = run_bound(file)
    assert (done.returncode, done.stdout) == (2, "")
    (message,) = done.stderr.splitlines()
    assert f"{file}, {ERRORS[file]}" in message
