import csv
import io
import json
import signal

import pytest

from tests.cli.running import (
    children,
    compared,
    ended,
    endless_file,
    instance_file,
    needs_signals,
    started,
    until,
    values,
    vrppc,
)
from tests.cli.test_bound import UNSERVABLE

KEYS = """instance group source mlp flow_lpl flow_seconds flow_gap flow_status sp_lpl sp_seconds
sp_gap sp_status paper_flow_lpl paper_sp_lpl error distances flow_distances processor flow_work
sp_work fleet_changed"""


def saved(folder):
    return list(folder.glob("rows/[!.]*.json"))


def test_group_1_prints_as_in_the_paper(tmp_path):
    result = vrppc("compare", "CE-01", "--group", 1, "--out", tmp_path)
    assert (result.exit_code, result.stderr) == (0, "")
    rows = [line.split() for line in result.stdout.splitlines()[2:13]]
    assert [" ".join(row[k] for k in (0, 1, 2, 4, 5, 7, 8)) for row in rows[:6]] == [
        "CE-01 1119.4 479.1 57.2 1105.4 1.3 rebuilt",
        "Chu-H-01 387.5 178.3* 54.0 365.0 5.8 rebuilt",
        "Chu-H-02 586.0 276.5 52.8 586.0 0.0 rebuilt",
        "Chu-H-03 823.5 279.0 66.1 806.8 2.0 rebuilt",
        "Chu-H-04 1389.0 638.0* 54.1 1234.1 11.2 rebuilt",
        "Chu-H-05 1441.5 441.7 69.4 1384.1 4.0 rebuilt",
    ]
    assert rows[6][:4] == ["B-H-01", "423.5", "no", "data"]
    assert "* Chu-H-04: flow is 638.0 here and 648.6 in the paper." in result.stdout

    assert (tmp_path / "table.txt").read_text() == result.stdout
    data = json.loads((tmp_path / "table.json").read_text())
    sheet = list(csv.DictReader(io.StringIO((tmp_path / "table.csv").read_text())))
    assert list(data[0]) == KEYS.split()
    assert sheet == [{k: "" if v is None else str(v) for k, v in row.items()} for row in data]
    assert (data[6]["source"], data[6]["sp_lpl"], data[6]["error"]) == ("missing", None, None)


def test_distances_flag_applies_to_both_formulations():
    [row] = compared("CE-01", "--distances", "exact")
    assert row["flow_lpl"] == pytest.approx(496.214, abs=2e-3)
    assert (row["mlp"], row["paper_flow_lpl"], row["paper_sp_lpl"]) == (1119.4, None, 1105.4)


def test_solve_adds_its_columns_and_saves_a_valid_plan(tmp_path):
    [row] = compared("Chu-H-01", "--solve", "--out", tmp_path)
    assert (row["status"], row["cost"], row["sp_status"]) == ("optimal", 387.5, "optimal")
    assert row["lower_bound"] == pytest.approx(387.5, abs=1e-2)
    [plan] = tmp_path.glob("plans/*")
    assert vrppc("verify", "Chu-H-01", plan).exit_code == 0
    assert compared("Chu-H-01", "--solve", "--out", tmp_path, "--resume") == [row]


def test_saved_certificate_verifies(tmp_path):
    compared("Chu-H-02", "--out", tmp_path)
    [certificate] = tmp_path.glob("certificates/*")
    assert vrppc("verify", "Chu-H-02", certificate).exit_code == 0


def test_infeasible_row_fails_the_run_but_not_the_others(tmp_path):
    (tmp_path / "heavy.vrp").write_text(UNSERVABLE)
    result = vrppc("compare", tmp_path / "heavy.vrp", "Chu-H-02", "--jobs", 1)
    assert result.exit_code == 1
    assert "infeasible" in result.stdout
    assert "276.5" in result.stdout


def test_unwritable_folder_is_reported_before_computing(tmp_path):
    (tmp_path / "file").touch()
    result = vrppc("compare", endless_file(tmp_path), "--out", tmp_path / "file" / "out")
    assert result.exit_code == 2
    assert "cannot write" in result.stderr


def test_resume_reuses_only_the_same_data_and_options(tmp_path):
    def run(*flags):
        result = vrppc("compare", file, "--out", tmp_path / "new/out", "--format=json", *flags)
        return json.loads(result.stdout), result.stderr

    file = instance_file(tmp_path / "a.txt")
    first, notes = run("--resume")
    assert "reused 0 of 1" in notes
    assert run("--resume") == (first, "note: reused 1 of 1 rows\n")
    assert run()[0][0]["sp_seconds"] != first[0]["sp_seconds"]
    assert "reused 0 of 1" in run("--resume", "--routes", "q")[1]
    instance_file(file, capacity=9)
    changed, notes = run("--resume")
    assert "reused 0 of 1" in notes
    assert changed[0]["sp_lpl"] > first[0]["sp_lpl"]


def test_killed_campaign_resumes_to_the_same_values(tmp_path):
    arguments = ["CE-01", "CE-06", "CE-H-01", "--group", 1, "--jobs", 1]
    with started("compare", *arguments, "--out", tmp_path) as process:
        until(lambda: saved(tmp_path))
        process.kill()
    done = len(saved(tmp_path))
    result = vrppc("compare", *arguments, "--out", tmp_path, "--resume", "--format=json")
    assert f"reused {done} of 8" in result.stderr
    assert values(json.loads(result.stdout)) == values(compared(*arguments))


def test_killed_parent_leaves_no_worker(tmp_path):
    with started("compare", endless_file(tmp_path)) as process:
        [worker] = until(lambda: children(process))
        until(lambda: worker.cpu_times().user > 0.6)
        process.kill()
    assert until(lambda: ended(worker))


def test_crashed_worker_costs_its_own_row(tmp_path):
    with started("compare", "Chu-H-02", endless_file(tmp_path), "--jobs", 1) as process:
        [worker] = until(lambda: children(process))
        worker.kill()
        output, _ = process.communicate()
    assert process.returncode == 1
    assert "276.5" in output
    assert "endless failed: the worker was killed" in output


@needs_signals
def test_ctrl_c_prints_what_is_proven_and_leaves_no_worker(tmp_path):
    arguments = ["Chu-H-02", endless_file(tmp_path), "--jobs=2", "--format=json", "--out", tmp_path]
    with started("compare", *arguments) as process:
        until(lambda: saved(tmp_path))
        workers = children(process)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, errors) == (130, "")
    assert [row["sp_status"] for row in json.loads(output)] == ["optimal", "interrupted"]
    assert len(workers) == 2
    assert all(map(ended, workers))


def test_time_limit_is_marked(tmp_path):
    result = vrppc("compare", endless_file(tmp_path), "--time-limit", 0.01)
    assert result.exit_code == 0
    assert result.stdout.splitlines()[2].count("(t)") == 2


def test_a_table_says_which_rows_other_code_computed(tmp_path, monkeypatch):
    arguments = ["compare", "Chu-H-01", "--out", tmp_path, "--resume"]
    with monkeypatch.context() as patch:
        patch.setattr("vrppc_cli.campaign.store.version", lambda: "0.0.1+old")
        assert "another version" not in vrppc(*arguments).output
    result = vrppc(*arguments, "Chu-H-02")
    for text in (result.stdout, result.stderr, (tmp_path / "table.tex").read_text()):
        assert "1 row was computed by another version of vrppc, 0.0.1+old" in text
