import csv

from click.testing import CliRunner

from benchmarks.slices import main


def test_slices_reach_the_optimum(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.slices.SLICES", 2)
    folders = ["--out", str(tmp_path), "--rows", str(tmp_path / "rows")]
    assert CliRunner().invoke(main, ["CE-01", "--seeds", "1", *folders]).exit_code == 0
    (row,) = csv.DictReader((tmp_path / "slices.csv").read_text().splitlines())
    assert (row["status"], round(float(row["cost"]), 4)) == ("optimal", 1119.4696)
    assert int(row["calls"]) > 1
