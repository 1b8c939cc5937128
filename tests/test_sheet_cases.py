"""Every row of cases/sheets/expected.csv, through the command."""

import csv
import json
import re
import shlex

import pytest

from tests.cli.running import vrppc
from tests.formats.helpers import CASES

SHEETS = CASES / "sheets"
ROWS = {
    row["file"]: row
    for row in csv.DictReader((SHEETS / "expected.csv").read_text(encoding="utf-8").splitlines())
}
REFUSED = {
    "setup-time.csv": r"'setup_time \(min\)': if this is the service_time",
    "metres-beside-km.csv": r"roads are 1\d\d\d times as long as the great circles",
    "speed-without-unit.csv": "speed would be 2400 km/h",
    "no-speed.csv": r"speed would be 1 km/h: add a column 'speed \(km/h\)'",
    "formulas-saved-as-zero.xlsx": "every formula of the column 'price' was saved as 0",
    "error-as-id.xlsx": "line 4: the id is the spreadsheet's error '#N/A'",
}
NOTES = {
    "filtered-rows.xlsx": "hidden or filtered rows are read like the others: lines 4, 5",
    "hidden-sheet.xlsx": "the distances come from the hidden sheet",
    "merged-limit.xlsx": "a merged cell under 'max_distance' also holds for line 3",
    "location-index.csv": "looked up by 'location_index'",
}


@pytest.fixture(autouse=True)
def _in_the_folder(monkeypatch):
    monkeypatch.chdir(SHEETS)


def solved(file, *flags):
    return vrppc("solve", file, *ROWS[file]["flags"].split(), "--json", "--threads", 1, *flags)


def assert_optimum(done, file):
    assert done.exit_code == 0, done.stderr
    result, optimum = json.loads(done.stdout), float(ROWS[file]["optimum"])
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(optimum, abs=1e-4))


def test_nothing_is_refused_without_leave():
    assert all(ROWS[file]["may_refuse"] for file in REFUSED)


@pytest.mark.parametrize("file", [file for file in ROWS if file not in REFUSED])
def test_the_optimum(file):
    done = solved(file)
    assert_optimum(done, file)
    assert NOTES.get(file, "") in done.stderr


@pytest.mark.parametrize("file", REFUSED)
def test_a_refusal_names_the_cause(file):
    done = solved(file)
    (message,) = done.stderr.splitlines()
    assert (done.exit_code, done.stdout) == (2, "")
    assert re.search(REFUSED[file], message)


@pytest.mark.parametrize(
    "file", ["setup-time.csv", "metres-beside-km.csv", "speed-without-unit.csv"]
)
def test_the_flag_that_a_refusal_offers_gives_the_optimum(file):
    flag = re.search(r'--column "[^"]*"', solved(file).stderr)[0]
    assert_optimum(solved(file, *shlex.split(flag)), file)


@pytest.mark.parametrize(
    ("file", "name"),
    [("times-beside-distances.csv", "duration"), ("times-sheet.xlsx", "travel times")],
)
def test_travel_times_can_be_ignored(file, name):
    result = json.loads(solved(file, "--ignore", name).stdout)
    assert result["cost"] < float(ROWS[file]["optimum"]) - 1
    assert "starts" not in result["routes"][0]
