import csv

import pytest
from click.testing import CliRunner

from benchmarks.tables import main
from tests.cli.running import vrppc


def make(folder, *arguments):
    options = ["--out", str(folder), "--rows", str(folder / "saved"), "--jobs", "1"]
    result = CliRunner().invoke(main, [*arguments, *options], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return result


def sheet(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_paper(tmp_path):
    make(tmp_path, "paper", "Chu-H-01", "B-H-01", "CE-01")
    tables = {f"table{group}.{kind}" for group in (1, 2) for kind in ("md", "csv", "tex")}
    assert {path.name for path in tmp_path.glob("*.*")} == {
        *tables,
        "hardware.md",
        "gap_and_time.png",
    }
    assert [row["instance"] for row in sheet(tmp_path / "table1.csv")] == ["Chu-H-01", "B-H-01"]
    assert "1105.4" in (tmp_path / "table2.md").read_text()


def test_cuts(tmp_path):
    make(tmp_path, "cuts", "CE-01", "--seconds", "0.5")
    assert "(paper 1.25%), 1 instance" in (tmp_path / "table4.md").read_text()
    [row] = sheet(tmp_path / "table4.csv")
    assert 0 < float(row["sp_lpl"]) <= 1119.5
    assert "reused 1 of 1" in make(tmp_path, "cuts", "CE-01", "--seconds", "0.5", "--resume").stderr


def test_plans(tmp_path):
    (tmp_path / "pyvrp.csv").write_text(
        "instance,cost,seconds,pyvrp,processor\nChu-H-01,465,60,0.14.0,any\n"
    )
    make(tmp_path, "plans", "Chu-H-01", "B-H-01")
    row, _ = sheet(tmp_path / "table5.csv")
    assert float(row["above_mlp"]) == pytest.approx(0)
    assert float(row["pyvrp_above_mlp"]) == pytest.approx(20)
    assert vrppc("verify", "Chu-H-01", tmp_path / "plans" / "Chu-H-01.json").exit_code == 0
