"""Every row of cases/reported/expected.csv, by brute force and through the command."""

import csv
import json
import re
import shlex

import pytest

from tests.cli.running import vrppc
from tests.formats.helpers import CASES
from tests.oracles import optimum
from vrppc_cli import read

REPORTED = CASES / "reported"
ROWS = list(csv.DictReader((REPORTED / "expected.csv").read_text(encoding="utf-8").splitlines()))
SOLVABLE = [pytest.param(row, id=f"{row['file']} {row['flags']}") for row in ROWS if row["optimum"]]
WINDOWS = "time-windows.csv"  # the table expects a refusal, from before windows were modelled
ROWS = [row for row in ROWS if row["file"] != WINDOWS]
REFUSED = {"profit-section.vrp": "PROFIT_SECTION"}
DIGITS = 1e-4  # the table has four decimals


@pytest.fixture(autouse=True)
def _in_the_folder(monkeypatch):
    monkeypatch.chdir(REPORTED)


def test_every_row_is_tested():
    assert {row["file"] for row in ROWS if not row["optimum"]} == set(REFUSED)


@pytest.mark.parametrize("row", SOLVABLE)
def test_the_optimum_of_what_is_read(row):
    instance = read(row["file"], **dict(re.findall(r"--(\w+) (\S+)", row["flags"])))
    assert optimum(instance) == pytest.approx(float(row["optimum"]), abs=DIGITS, rel=0)


@pytest.mark.parametrize("row", SOLVABLE)
def test_solve_proves_the_optimum_and_its_table_verifies(row, tmp_path):
    arguments, plan = [row["file"], *row["flags"].split(), "--json"], tmp_path / "plan.csv"
    expected = pytest.approx(float(row["optimum"]), abs=DIGITS, rel=0)
    result = json.loads(vrppc("solve", *arguments, "--out", plan).stdout)
    assert (result["status"], result["cost"]) == ("optimal", expected)
    verdict = json.loads(vrppc("verify", *arguments, plan).stdout)
    assert (verdict["valid"], verdict["value"]) == (True, expected)


def test_windows_under_pyvrps_names_are_read():
    instance = read(WINDOWS, fleet="time-windows-fleet.csv")
    assert instance.latest[:2].tolist() == [999, 35]


@pytest.mark.parametrize("row", [row for row in ROWS if not row["optimum"]], ids=REFUSED)
def test_a_refusal_gives_advice_that_works(row):
    arguments = ["bound", row["file"], *row["flags"].split()]
    refusal = vrppc(*arguments)
    (message,) = refusal.stderr.splitlines()
    assert (refusal.exit_code, refusal.stdout) == (2, "")
    assert REFUSED[row["file"]] in message
    followed = vrppc(*arguments, "--json", *shlex.split(message[message.index("--ignore") :]))
    assert json.loads(followed.stdout)["customers"] == 8


@pytest.mark.parametrize(
    ("file", "note"),
    [
        ("small-integer-grid.vrp", "changes the short ones"),
        ("degrees-in-euc2d.vrp", "look like degrees"),
        ("service-time-only.vrp", "service times are not used"),
    ],
)
def test_notes(file, note):
    assert note in vrppc("bound", file).stderr


def test_a_cost_in_single_precision_verifies():
    done = vrppc("verify", "single-precision.vrp", "single-precision.sol", "--distances", "exact")
    assert done.exit_code == 0
    done = vrppc("verify", "single-precision.vrp", "single-precision.sol")
    assert done.exit_code == 1
    assert "that is the cost with --distances exact" in done.stdout
