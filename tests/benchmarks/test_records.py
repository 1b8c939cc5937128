import csv

from click.testing import CliRunner

import vrppc_cli
from benchmarks.records import Held, main


def test_a_certified_optimum_needs_no_run_that_states_more():
    held = Held(cost=2004.52947906, certified_bound=2004.52907815, stated_bound=2004.52947906)
    assert held.certified and held.optimal and held.bound == held.certified_bound


def test_runs_become_records_that_are_checked(tmp_path):
    folder, table, runs = tmp_path / "records", tmp_path / "records.csv", tmp_path / "runs"

    def records(*arguments):
        return CliRunner().invoke(
            main, map(str, ["--folder", folder, "--table", table, *arguments])
        )

    def row():
        return next(csv.DictReader(table.read_text().splitlines()))

    assert records("run", "Chu-H-01", "--no-certify", "--rows", tmp_path).exit_code == 0
    assert [file.name for file in tmp_path.glob("Chu*")] == ["Chu-H-01.json"]
    assert records("run", "Chu-H-01", "--rows", runs).exit_code == 0
    (runs / "Chu-H-01.json.gz").rename(proof := tmp_path / "Chu-H-01.json.gz")
    vrppc_cli.bound(vrppc_cli.read("Chu-H-01"), certificate=runs / "Chu-H-01.proof.json")
    assert records("add", runs).exit_code == 0
    assert (row()["status"], row()["bound_file"]) == ("optimal", "Chu-H-01.run.json")
    assert "these 1: Chu-H-01" in (folder / "README.md").read_text()
    proof.rename(runs / proof.name)
    assert records("add", runs).exit_code == 0
    assert (row()["cost"], row()["bound_file"]) == ("387.5", "Chu-H-01.proof.json.gz")
    assert records("check").output == "Chu-H-01: valid\n"
    table.write_text(table.read_text().replace("387.5,", "387.0,", 1))
    assert records("check").exit_code == 1
