"""An output that fails after the computing costs neither the result nor the other outputs."""

import errno
import json
import os
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

import vrppc_cli
from tests.cli.running import vrppc
from vrppc_cli.search.driver import Search


@pytest.fixture
def full_disk(tmp_path, monkeypatch):
    """Files with "full" in their name pass the early check, and fail when they are put in place."""
    replace = Path.replace

    def failing(temporary, target):
        if "full" in target.name or target.name == "table.md":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return replace(temporary, target)

    monkeypatch.setattr(Path, "replace", failing)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("failing", ["certificate", "out", "plot", "certificate out plot"])
def test_solve(full_disk, failing):
    files = {"certificate": "proof.json", "out": "plan.sol", "plot": "plan.svg"}
    files |= {flag: f"full-{files[flag]}" for flag in failing.split()}
    result = vrppc("solve", "Chu-H-01", "--json", *(f"--{k}={name}" for k, name in files.items()))
    assert (result.exit_code, json.loads(result.stdout)["cost"]) == (2, 387.5)
    lost = [name for name in files.values() if "full" in name]
    assert [line.split(": ")[1] for line in result.stderr.splitlines()] == lost
    assert set(os.listdir()) == set(files.values()) - set(lost)


@pytest.mark.parametrize("formulation", ["sp", "flow"])
def test_bound_without_its_model(full_disk, formulation):
    flags = ["--certificate", "proof.json"] if formulation == "sp" else []
    flags += ["--formulation", formulation, "--write-lp", "full.lp"]
    result = vrppc("bound", "Chu-H-01", "--json", *flags)
    assert (result.exit_code, json.loads(result.stdout)[formulation]["status"]) == (2, "optimal")
    assert result.stderr == "error: full.lp: cannot write: no space left on device\n"
    assert os.listdir() == (["proof.json"] if formulation == "sp" else [])


def test_bound_without_its_certificate(full_disk):
    result = vrppc("bound", "Chu-H-01", "--certificate", "full.json")
    assert (result.exit_code, "365.000" in result.stdout) == (2, True)


def test_compare_writes_the_other_tables(full_disk):
    result = vrppc("compare", "Chu-H-01", "--out", ".")
    assert (result.exit_code, "365.0" in result.stdout) == (2, True)
    assert {path.suffix for path in Path().glob("table.*")} == {".txt", ".csv", ".tex", ".json"}


@pytest.mark.parametrize(
    ("error", "code"), [(MemoryError(), 2), (vrppc_cli.SolverError("no such row"), 1)]
)
def test_a_certificate_that_cannot_be_made(full_disk, monkeypatch, error, code):
    monkeypatch.setattr(Search, "certificate", Mock(side_effect=error))
    result = vrppc("solve", "Chu-H-01", "--certificate", "proof.json", "--out", "plan.sol")
    assert (result.exit_code, "387.500" in result.stdout) == (code, True)
    assert (result.stderr.count("\n"), os.listdir()) == (1, ["plan.sol"])


def test_in_python_the_error_has_the_result(full_disk):
    instance = vrppc_cli.read("Chu-H-01")
    with pytest.raises(vrppc_cli.InputError, match="no space") as caught:
        vrppc_cli.solve(instance, certificate="full.json")
    assert caught.value.result.cost == 387.5
    with pytest.raises(vrppc_cli.InputError, match="no space") as caught:
        vrppc_cli.bound(instance, certificate="full.json")
    assert caught.value.result.sp.status == "optimal"


@pytest.mark.parametrize(("system", "code"), [("win32", 141), ("linux", 2)])
def test_windows_calls_a_closed_pipe_an_invalid_argument(full_disk, monkeypatch, system, code):
    monkeypatch.setattr("vrppc_cli.cli.process.sys", Mock(wraps=sys, platform=system))
    invalid = Mock(side_effect=OSError(errno.EINVAL, "Invalid argument"))
    monkeypatch.setattr("vrppc_cli.cli.common.print", invalid, raising=False)
    result = vrppc("solve", "Chu-H-01", "--out", "plan.sol")
    assert (result.exit_code, bool(result.stderr), os.listdir()) == (code, code == 2, ["plan.sol"])
