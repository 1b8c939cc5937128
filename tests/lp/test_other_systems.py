"""Windows and Apple silicon, which are imitated here."""

import errno
import os
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from highspy import HighsStatus

from tests.lp.test_highs import knapsack
from vrppc_cli.errors import SolverError
from vrppc_cli.lp import highs_file, pulp_solve


@pytest.mark.parametrize("folder", ["São João", "東京"])
@pytest.mark.parametrize("name", ["model.lp", "modèle.mps"])
def test_windows_writes_a_model_to_any_path(tmp_path, monkeypatch, folder, name):
    model, before = knapsack(1), os.getcwd()

    def in_a_code_page(path):
        return model.writeModel(path) if path.isascii() else HighsStatus.kError

    monkeypatch.setattr(highs_file, "sys", SimpleNamespace(platform="win32"))
    (tmp_path / folder).mkdir()
    highs_file.write_model(SimpleNamespace(writeModel=in_a_code_page), tmp_path / folder / name)
    assert (os.listdir(tmp_path / folder), os.getcwd()) == ([name], before)
    assert (tmp_path / folder / name).stat().st_size > 0


@pytest.mark.parametrize(
    ("system", "machine", "present", "chosen"),
    [
        ("darwin", "arm64", "bundled package path", "package"),
        ("darwin", "arm64", "bundled path", "path"),
        ("darwin", "arm64", "bundled", "bundled"),
        ("darwin", "x86_64", "bundled package path", "bundled"),
        ("linux", "aarch64", "bundled path", "bundled"),
        ("linux", "ppc64le", "path", "path"),
    ],
)
def test_a_cbc_for_the_processor_comes_first(monkeypatch, system, machine, present, chosen):
    def engine(path="path", **_):
        return SimpleNamespace(path=path, available=lambda: path in present)

    pulp = SimpleNamespace(PULP_CBC_CMD=lambda **_: engine("bundled"), COIN_CMD=engine)
    package = SimpleNamespace(cbc_bin_path=lambda: "package") if "package" in present else None
    monkeypatch.setitem(sys.modules, "cbcbox", package)
    monkeypatch.setattr(pulp_solve, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(pulp_solve, "platform", SimpleNamespace(machine=lambda: machine))
    assert pulp_solve._engine(pulp, "cbc").path == chosen


@pytest.mark.parametrize("number", [86, errno.ENOEXEC])
def test_a_cbc_for_another_processor_gets_advice(monkeypatch, number):
    monkeypatch.setattr(pulp_solve, "_solve", Mock(side_effect=OSError(number, "Bad CPU type")))
    with pytest.raises(SolverError, match=r"another processor.*brew install cbc"):
        pulp_solve.solve_model(None, "cbc")
