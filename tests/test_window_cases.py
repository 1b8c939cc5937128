"""Every row of cases/windows/expected.csv, through the command."""

import csv
import json

import pytest

from tests.cli.running import vrppc
from tests.formats.helpers import CASES

WINDOWS = CASES / "windows"
ROWS = list(csv.DictReader((WINDOWS / "expected.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_solve_proves_the_optimum_and_its_plan_verifies(row, tmp_path, monkeypatch):
    monkeypatch.chdir(WINDOWS)
    arguments, plan = [row["file"], *row["flags"].split(), "--json"], tmp_path / "plan.json"
    expected = pytest.approx(float(row["optimum"]), abs=1e-4, rel=0)
    result = json.loads(vrppc("solve", *arguments, "--threads", 1, "--out", plan).stdout)
    assert (result["status"], result["cost"]) == ("optimal", expected)
    verdict = json.loads(vrppc("verify", *arguments, plan).stdout)
    assert (verdict["valid"], verdict["value"]) == (True, expected)
