"""Windows is imitated here. The tests of `compare` and of PuLP send real signals."""

import subprocess
from types import SimpleNamespace

import pytest

from vrppc_cli import lp
from vrppc_cli.campaign.worker import WorkerProcess
from vrppc_cli.runtime import processes

NEW_GROUP = 0x200


class Started(Exception):
    pass


@pytest.fixture
def windows(monkeypatch):
    def start(command, **arguments):
        raise Started(command, arguments)

    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", NEW_GROUP, raising=False)
    monkeypatch.setattr(subprocess, "Popen", start)


@pytest.mark.parametrize("start", [WorkerProcess, lambda: lp.create("cbc")._process._start()])
def test_children_are_kept_from_ctrl_c_on_windows(windows, start, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(Started) as started:
        start()
    assert started.value.args[1]["creationflags"] == NEW_GROUP


def test_a_childs_children_end_with_it_on_windows(windows):
    with pytest.raises(Started) as started:
        processes.kill_group(12)
    assert started.value.args[0] == ["taskkill", "/F", "/T", "/PID", "12"]
