"""SIGTERM, as a cluster's scheduler sends it, ends a command as Ctrl-C does."""

import json
import signal
import sys

import pytest

import vrppc_cli
from tests.cli.running import (
    COMMAND,
    children,
    ended,
    endless_file,
    needs_signals,
    started,
    until,
    vrppc,
)
from vrppc_cli.cli import common

pytestmark = needs_signals


def working(process):
    """Wait for the first line of the log below its heading."""
    until(lambda: any(character.isdigit() for character in process.stderr.readline()))


@pytest.mark.parametrize(
    ("name", "shell"),
    [("SIGTERM", ""), ("SIGHUP", ""), ("SIGTERM", "trap '' INT;")],
    ids=["SIGTERM", "SIGHUP", "in the background"],
)
def test_solve_prints_and_writes_all(tmp_path, name, shell):
    plan, proof, number = tmp_path / "plan.json", tmp_path / "proof.json", getattr(signal, name)
    flags = ["--out", plan, "--certificate", proof, "--time-limit", "inf", "--threads", 1]
    command = ["sh", "-c", f'{shell} exec "$@"', "sh", *COMMAND]
    with started("solve", "CE-H-05", *flags, "--json", "-v", command=command) as process:
        working(process)
        for _ in range(2):  # as `timeout` does
            process.send_signal(number)
        output, _ = process.communicate()
    assert (process.returncode, json.loads(output)["status"]) == (128 + number, "interrupted")
    for file in (plan, proof):
        assert vrppc_cli.verify(vrppc_cli.read("CE-H-05"), file).valid


def test_bound_prints_what_is_proven(tmp_path):
    with started("bound", endless_file(tmp_path), "--json", "-v") as process:
        working(process)
        process.terminate()
        output, _ = process.communicate()
    flow = json.loads(output)["flow"]
    assert (process.returncode, flow["status"]) == (143, "interrupted") and flow["lower_bound"] > 0


@pytest.mark.parametrize("whole_job", [False, True])
def test_compare_prints_and_saves_its_rows(tmp_path, whole_job):
    arguments = [endless_file(tmp_path), "--format=json", "--out", tmp_path]
    with started("compare", *arguments) as process:
        [worker] = until(lambda: children(process))
        if whole_job:
            worker.terminate()  # while it is still starting
        until(lambda: worker.cpu_times().user > 1.5)
        for each in (worker, process)[not whole_job :]:
            each.terminate()
        output, errors = process.communicate()
    [row] = json.loads(output)
    assert (process.returncode, errors, row["error"]) == (143, "", None)
    assert row["flow_lpl"] > 0 and row["sp_status"] == "interrupted"
    assert json.loads((tmp_path / "table.json").read_text()) == [row] and ended(worker)


@pytest.mark.parametrize("arguments", ["solve Chu-H-01 --out", "bound Chu-H-01 --certificate"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_after_the_computing_costs_no_output(tmp_path, monkeypatch, arguments, number):
    echo = common.echo
    monkeypatch.setattr(common, "echo", lambda text: (signal.raise_signal(number), echo(text)))
    result = vrppc(*arguments.split(), tmp_path / "file.json")
    assert (result.exit_code, "optimal" in result.stdout) == (128 + number, True)
    assert vrppc("verify", "Chu-H-01", tmp_path / "file.json", "--json").exit_code == 128 + number
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_a_command_with_nothing_to_print_just_ends(monkeypatch):
    monkeypatch.setattr("vrppc_cli.reading.read", lambda *_, **__: signal.raise_signal(15))
    result = vrppc("solve", "Chu-H-01")
    assert (result.exit_code, result.output) == (143, "")


def test_a_program_that_imports_vrppc_keeps_its_own_way_with_sigterm():
    script = (
        "import signal, vrppc_cli\n"
        "vrppc_cli.solve(vrppc_cli.read('CE-01'), progress=lambda _: signal.raise_signal(15))"
    )
    with started("-c", script, command=[sys.executable]) as process:
        assert process.wait() == -signal.SIGTERM
