import csv

import pytest
from click.testing import CliRunner

from benchmarks.certificates import main


def test_each_benchmark_with_data_gets_a_verified_certificate(tmp_path):
    arguments = ["Chu-H-01", "B-H-01", "--out", str(tmp_path), "--jobs", "1"]
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} == {
        "Chu-H-01.json",
        "summary.csv",
        "summary.md",
    }
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text("utf-8-sig").splitlines())
    assert (row["valid"], float(row["proven"])) == ("True", pytest.approx(365, abs=1e-3))
