"""The timing of two commits side by side."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import vrppc_cli
from benchmarks import versus


def test_a_run_is_made_by_the_package_in_that_folder():
    tree = Path(vrppc_cli.__file__).parents[1]
    record = versus.solve(tree, "Chu-H-01", 2, 60)
    assert (record["status"], record["cost"], record["seed"]) == ("optimal", 387.5, 2)


@pytest.mark.parametrize(("bound", "code"), [(10, 0), (11, 1)])
def test_saved_rows_are_compared(tmp_path, monkeypatch, bound, code):
    monkeypatch.setattr(versus, "_built", lambda revision, folder: folder / revision)
    for commit, seed, seconds in [("a", 0, 4), ("a", 1, 16), ("b", 0, 1), ("b", 1, 4)]:
        row = {"instance": "x", "source": "file", "status": "optimal", "cost": 10, "nodes": 1}
        row |= {"lower_bound": bound, "seconds": seconds, "commit": commit, "processor": "p"}
        (tmp_path / f"{commit}-x-{seed}.json").write_text(json.dumps(row))
    options = f"--later b --seeds 2 --resume --rows {tmp_path} --out {tmp_path}".split()
    result = CliRunner().invoke(versus.main, ["a", "x", *options])
    assert result.exit_code == code
    assert "0.25" in (tmp_path / "versus.md").read_text()
