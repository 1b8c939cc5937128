"""The command around the search, which is replaced here by a known result."""

import json
from pathlib import Path

import pytest

from tests.checker.proofs import no_plan, result_of
from tests.cli.running import vrppc

CASES = Path(__file__).parents[1] / "cases"
FLEET = CASES / "mixed-fleet.txt"


@pytest.fixture
def search(monkeypatch):
    def install(answer):
        calls = []

        def solve(instance, **settings):
            calls.append(settings)
            return answer(instance)

        monkeypatch.setattr("vrppc_cli.api.solve", solve, raising=False)
        return calls

    return install


@pytest.mark.parametrize("name", ["plan.json", "plan.sol"])
def test_the_written_plan_verifies(search, tmp_path, name):
    calls = search(lambda instance: result_of(instance, {1: (1,), 2: (2,)}))
    flags = ["--out", tmp_path / name, "--distances", "round", "--gap", 1, "--seed", 7, "--json"]
    result = vrppc("solve", FLEET, *flags)
    assert (result.exit_code, result.stderr) == (0, "")
    unset = dict.fromkeys(
        ["work_limit", "memory_limit", "threads", "start", "certificate", "progress"]
    )
    unset |= {"checkpoint": None, "scheduler": None}
    assert calls == [{"time_limit": 60, "gap": 1, "seed": 7, **unset}]
    verdict = json.loads(vrppc("verify", FLEET, tmp_path / name, "--json").stdout)
    assert verdict["problems"] == []
    assert verdict["value"] == pytest.approx(json.loads(result.stdout)["cost"])


def test_ctrl_c_still_prints_and_draws_the_plan(search, tmp_path):
    search(lambda instance: result_of(instance, {1: (1,)}, status="interrupted"))
    result = vrppc("solve", FLEET, "--plot", tmp_path / "plan.svg")
    assert (result.exit_code, "vehicle 1: 1 stop" in result.stdout) == (130, True)
    assert "vehicle 1" in (tmp_path / "plan.svg").read_text("utf-8")


def test_without_a_plan_only_json_is_written(search, tmp_path):
    search(no_plan)
    result = vrppc("solve", FLEET, "--out", tmp_path / "a.json", "--plot", tmp_path / "a.png")
    assert (result.exit_code, "a.png was not written" in result.stderr) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]


@pytest.mark.parametrize(
    ("source", "flag", "name", "cause"),
    [
        (FLEET, "--out", "plan.txt", ".json, .sol, .csv or .xlsx"),
        (FLEET, "--out", "absent/plan.sol", "cannot write"),
        (FLEET, "--plot", "plan.gif", ".png or .svg"),
        (CASES / "one-way.vrp", "--plot", "plan.png", "no coordinates"),
    ],
)
def test_outputs_are_checked_before_the_search(search, tmp_path, source, flag, name, cause):
    calls = search(no_plan)
    result = vrppc("solve", source, flag, tmp_path / name)
    assert (result.exit_code, cause in result.stderr, calls) == (2, True, [])
