import csv
import re

import pytest
from click.testing import CliRunner

from benchmarks import hardware, tune, work


@pytest.fixture
def run(tmp_path):
    def tuned(*flags):
        files = ["--saved", str(tmp_path / "saved.csv"), "--rows", str(tmp_path / "rows")]
        return CliRunner().invoke(tune.main, ["quick", "Chu-H-03", "--seeds", "1", *files, *flags])

    return tuned


def last_figure(result):
    assert result.exit_code == 0, result.output
    return re.search(r"(?m)^all .* (\S+)$", result.output)[1]


def test_work_is_shown_beside_that_of_a_saved_run(run, tmp_path):
    assert last_figure(run("--save")) == "-"
    (saved,) = csv.DictReader((tmp_path / "saved.csv").read_text().splitlines())
    assert (float(saved["cost"]), saved["commit"]) == (823.5, hardware.commit())
    assert last_figure(run()) == "1.000"
    assert last_figure(run("--set", "tree.tiny_sets=0")) != "1.000"


def test_a_bound_above_a_saved_plan_fails(run, tmp_path):
    header = "instance,seed,status,cost,lower_bound,gap,work,seconds,nodes,commit"
    (tmp_path / "saved.csv").write_text(f"{header}\nChu-H-03,0,optimal,800,800,0,1,1,1,abc\n")
    result = run()
    assert result.exit_code == 1 and "Chu-H-03 is CONTRADICTED" in result.output


@pytest.mark.parametrize("change", ["tree.ng_size", "tree.ng_size=ten", "tree.size=1"])
def test_a_change_that_makes_no_sense_is_refused(run, change):
    assert run("--set", change).exit_code == 2


def test_the_fit_recovers_the_time_of_a_call_and_of_a_step():
    operation = work.Operation("test", 1, 1)
    runs = [[work.Charges(operation, n, s, 700 * n + 3 * s) for n, s in ((5, 100), (2, 10**5))]]
    (row,) = work.fitted(runs).rows
    assert [cell.text for cell in row[:5]] == ["test", "1", "700", "1", "3"]
