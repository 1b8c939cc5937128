import json
import os
import subprocess
import sys

import pytest

from tests.cli.running import COMMAND, instance_file, started, vrppc
from vrppc_cli import api
from vrppc_cli.cli import main
from vrppc_cli.errors import SolverError


@pytest.mark.parametrize("command", [[], *([name] for name in main.commands)])
def test_help_ends_with_an_example(command):
    result = vrppc(*command, "--help")
    assert result.exit_code == 0
    assert "Example" in result.stdout.strip().split("\n\n")[-1]


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    modules = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "click" in modules
    assert not modules & {"numpy", "pandas", "pulp", "matplotlib", "highspy", "tabulate", "tqdm"}


def test_version():
    assert vrppc("--version").stdout.startswith("vrppc 0")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("bund", "bund"),
        ("bound", "INSTANCE"),
        ("bound CE-99", "CE-99"),
        ("bound CE-01 --fast", "--fast"),
        ("bound CE-01 --routes q3", "q3"),
        ("bound CE-01 --time-limit nan", "time limit"),
        ("bound CE-01 --upper-bound nan", "upper bound"),
        ("bound CE-01 --ng-size 0", "ng size"),
        ("bound CE-01 --write-lp model.lp", "formulation"),
        ("bound B-H-01", "no data"),
        ("compare", "--group"),
        ("compare CE-01 CE-99", "CE-99"),
        ("compare CE-01 --jobs 0", "--jobs"),
        ("compare CE-01 --time-limit 0", "time limit"),
        ("compare CE-01 --resume", "--out"),
        ("compare CE-01 --jobs 2 --scheduler tcp://127.0.0.1:0", "--jobs"),
    ],
)
def test_bad_usage_gets_one_line(arguments, cause):
    result = vrppc(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    [line] = result.stderr.splitlines()
    assert cause in line


def wrapped_interrupt():
    error = ImportError()
    error.__cause__ = KeyboardInterrupt()
    return error


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (SolverError("no\nlicence"), 1, "error: no licence\n"),
        (MemoryError(), 1, "error: out of memory\n"),
        (OSError(24, "Too many open files", "a"), 1, "error: a: too many open files\n"),
        (KeyboardInterrupt(), 130, ""),
        (wrapped_interrupt(), 130, ""),
    ],
)
def test_failures_have_their_exit_codes(monkeypatch, error, code, message):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(api, "bound", fail)
    result = vrppc("bound", "Chu-H-01")
    assert (result.exit_code, result.stderr) == (code, message)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("arguments", ["--help", "bound Chu-H-01"])
def test_closed_output_is_quiet(closed_pipe, arguments):
    with started(*arguments.split(), stdout=closed_pipe) as process:
        assert process.communicate()[1] == ""
    assert process.returncode == 141


def test_closed_log_keeps_the_result(closed_pipe):
    with started("bound", "Chu-H-01", "-v", stderr=closed_pipe) as process:
        assert "365.000" in process.communicate()[0]
    assert process.returncode == 0


def test_output_survives_an_ascii_terminal(tmp_path):
    file = instance_file(tmp_path / "a.txt", name="São João 東京")
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    plain = subprocess.check_output([*COMMAND, "bound", file], env=ascii_only)
    assert rb"S\xe3o Jo\xe3o" in plain
    data = subprocess.check_output([*COMMAND, "bound", file, "--json"], env=ascii_only)
    assert json.loads(data)["instance"] == "São João 東京"
