"""What click does for the shell: completion, and wildcards on Windows."""

import atexit
import json
import os
import sys
from types import SimpleNamespace

import click
import pytest
from click.testing import CliRunner

from tests.cli.running import instance_file
from vrppc_cli.cli import main
from vrppc_cli.runtime import processes


def shell_asks(request, **variables):
    result = CliRunner().invoke(main, env={"_VRPPC_COMPLETE": request, **variables})
    assert result.exit_code == 0
    return result.stdout


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_the_completion_script_is_printed(shell):
    assert f"_VRPPC_COMPLETE={shell}_complete" in shell_asks(f"{shell}_source")


@pytest.mark.parametrize(
    ("line", "offers"),
    [
        ("bo", "plain,bound"),
        ("--version --help bo", "plain,bound"),
        ("bound CE-01 --formulation f", "plain,flow"),
        ("bound --he", "plain,--help"),
        ("solve g-h-2", "plain,G-H-20"),
        ("compare CE-01 G-2", "plain,G-20"),
        ("solve CE", "file,CE"),
        ("solve shops", "file,shops"),
        ("solve shops.csv --fleet fl", "file,fl"),
        ("verify CE-01 pl", "file,pl"),
    ],
)
def test_completion(tmp_path, monkeypatch, line, offers):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "CE of mine.txt").touch()
    words = {"COMP_WORDS": f"vrppc {line}", "COMP_CWORD": str(len(line.split()))}
    assert shell_asks("bash_complete", **words).split() == [offers]


def test_wildcards_are_expanded_on_windows(tmp_path, monkeypatch, capsys):
    instance_file(tmp_path / "shops.txt")
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["vrppc", "bound", str(tmp_path / "*.txt"), "--json"])
    monkeypatch.setattr(processes, "claim", lambda: None)
    monkeypatch.setattr(atexit, "register", lambda *_: None)
    with pytest.raises(SystemExit, match=r"^0$"):
        main()
    assert json.loads(capsys.readouterr().out)["instance"] == "shops"
