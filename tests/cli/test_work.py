"""The flags and the keys of runs that repeat."""

import json
import subprocess
import sys

import pytest

import vrppc_cli
from tests.cli.running import COMMAND, compared, values, vrppc
from vrppc_cli.options import SolveOptions
from vrppc_cli.version import version


def printed(*arguments):
    result = vrppc(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_solve_says_what_it_takes_to_repeat_it_and_its_files_verify(tmp_path):
    plan, shown = tmp_path / "plan.json", tmp_path / "shown.json"
    flags = "--work-limit", 0.2, "--seed", 5, "--threads", 2, "--memory-limit", 1
    record = printed("solve", "CE-03", *flags, "--out", plan)
    repeat = {key: record[key] for key in ("status", "work", "seed", "threads", "version")}
    assert list(repeat.values()) == ["work_limit", 0.2, 5, 2, version()]
    stored = json.loads(plan.read_text())
    assert (stored["version"], stored["vrppc"]) == (1, version())
    shown.write_text(json.dumps(record))
    for file in (plan, shown):
        assert vrppc("verify", "CE-03", file).exit_code == 0
    assert vrppc("solve", "CE-03", "--start", shown, "--work-limit", 0.01).exit_code == 0


def test_a_run_repeats_in_another_process_and_beside_a_busy_one():
    arguments = ["solve", "CE-H-02", "--work-limit", "1", "--threads", "2"]
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            other = json.loads(subprocess.check_output([*COMMAND, *arguments, "--json"]))
        finally:
            busy.kill()
    assert values([other]) == values([printed(*arguments)])


@pytest.mark.parametrize(
    ("given", "seconds"),
    [({}, 60), ({"work_limit": 9}, None), ({"work_limit": 9, "time_limit": 60.0}, 60)],
)
def test_a_work_limit_alone_lifts_the_usual_time_limit(monkeypatch, given, seconds):
    check, seen = SolveOptions.__post_init__, []
    monkeypatch.setattr(SolveOptions, "__post_init__", lambda own: seen.append((check(own), own)))
    flags = [text for key, value in given.items() for text in (f"--{key.replace('_', '-')}", value)]
    vrppc_cli.solve(vrppc_cli.read("Chu-H-01"), **given)
    printed("solve", "Chu-H-01", *flags)
    compared("Chu-H-01", "--solve", *flags)
    assert [options.time_limit for _, options in seen] == [seconds] * 3


def test_each_formulation_of_bound_gets_the_work_limit():
    record = printed("bound", "G-12", "--work-limit", 0.02)
    for part in (record["flow"], record["sp"]):
        assert part["status"] == "work_limit" and part["lower_bound"] > 0
        assert 0.02 <= part["work"] < 0.05


def test_compare_takes_a_seed_and_a_work_limit_and_keeps_their_rows_apart(tmp_path):
    flags = "CE-04", "--solve", "--out", tmp_path, "--resume"
    (first,) = compared(*flags, "--work-limit", 0.1, "--seed", 4)
    alone = printed("solve", "CE-04", "--work-limit", 0.1, "--seed", 4, "--threads", 1)
    assert all(
        first[key] == alone[key] for key in ("cost", "lower_bound", "work", "seed", "status")
    )
    compared(*flags, "--work-limit", 0.1)
    compared(*flags, "--work-limit", 0.01)
    assert len(list((tmp_path / "rows").iterdir())) == 3
    assert compared(*flags, "--work-limit", 0.1, "--seed", 4) == [first]
    assert "(w) stopped by the work limit" in vrppc("compare", *flags, "--work-limit", 0.01).stdout


@pytest.mark.parametrize("value", ["0", "-1", "nan"])
@pytest.mark.parametrize(
    "arguments",
    ["solve --work-limit", "solve --memory-limit", "bound --work-limit", "compare --work-limit"],
)
def test_a_limit_must_be_positive(arguments, value):
    result = vrppc(*arguments.split(), value, "CE-01")
    assert result.exit_code == 2 and "limit must be a positive number" in result.stderr


def test_solve_says_why_a_node_was_given_up(monkeypatch):
    def price(*_):
        raise vrppc_cli.SolverError("the basis is singular")

    monkeypatch.setattr("vrppc_cli.bounds.pricing.ng_routes.NgPricer.price", price)
    result = vrppc("solve", "CE-01", "--json")
    assert "note: 1 node was given up" in result.stderr and "singular" in result.stderr
    assert json.loads(result.stdout)["notes"] == [result.stderr.removeprefix("note: ").strip()]
