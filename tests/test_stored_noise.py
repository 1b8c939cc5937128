"""Commit ce43026 kept the rounding errors in loads. It wrote the JSON files that are read here."""

import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from tests.cli.running import vrppc
from vrppc_cli import read
from vrppc_cli.problem.fingerprint import fingerprint, noisy_fingerprint

STORED = Path(__file__).parent / "samples" / "version-1" / "noisy"
# The customers, the fleet, and the optimum without noise.
BOTH, BOTH_AND_CARRIER, ONE = 91.8186, 121.8186, 268.5295
CASES = {
    "spare": ("spare", "fleet", BOTH_AND_CARRIER),
    "long": ("spare", "long-fleet", BOTH_AND_CARRIER),
    "full": ("full", "fleet", BOTH),
    "short": ("clean", "short-fleet", BOTH),
    "below": ("below", "fleet", ONE + 30),
    "heavy": ("heavy", "fleet", ONE),
}


def verify(case, file, *flags):
    customers, fleet, _ = CASES[case]
    data = STORED / f"{customers}.csv", STORED / file, "--fleet", STORED / f"{fleet}.csv"
    return json.loads(vrppc("verify", *data, *flags, "--json").stdout)


def stated(file, key):
    return json.loads((STORED / file).read_bytes())[key]


@pytest.mark.parametrize("case", CASES)
def test_plans_verify(case):
    verdict = verify(case, f"{case}-plan.json")
    assert verdict["valid"]
    assert verdict["value"] == pytest.approx(stated(f"{case}-plan.json", "cost"))


@pytest.mark.parametrize("case", ["spare", "full", "below", "long"])
def test_true_certificates_verify(case):
    verdict = verify(case, f"{case}-certificate.json")
    assert verdict["valid"]
    assert verdict["value"] == pytest.approx(CASES[case][2], abs=1e-4)


@pytest.mark.parametrize("case", ["short", "heavy"])
def test_certificates_that_rest_on_the_noise_are_refused(case):
    assert stated(f"{case}-certificate.json", "lower_bound") > CASES[case][2] + 1
    verdict = verify(case, f"{case}-certificate.json")
    assert not verdict["valid"]
    assert verdict["value"] is None
    assert "other data" not in verdict["problems"][0]


@pytest.mark.parametrize("case", CASES)
def test_no_certificate_proves_more_than_the_optimum(case):
    assert (verify(case, f"{case}-certificate.json")["value"] or 0) <= CASES[case][2] + 1e-4


def test_other_data_and_other_distances_are_still_told_apart():
    assert "other data" in verify("below", "spare-plan.json")["problems"][0]
    problems = verify("long", "long-plan.json", "--distances", "floor")["problems"]
    assert "made for exact distances" in problems[0]


def test_the_noise_is_remembered_as_long_as_the_loads_stay():
    instance = read(STORED / "spare.csv", fleet=STORED / "long-fleet.csv")
    van = instance.fleet[0]
    copy = pickle.loads(pickle.dumps(replace(instance, fleet=[replace(van, name="Van")])))
    assert noisy_fingerprint(copy) == stated("long-plan.json", "fingerprint") != fingerprint(copy)
    other = replace(instance, demands=[0, 1, 1, 1], fleet=[replace(van, capacity=2)])
    assert noisy_fingerprint(other) == fingerprint(other)


def test_a_row_is_computed_again_and_the_old_one_stays(tmp_path):
    """The saved row calls a plan optimal that only the noise made so."""
    shutil.copytree(STORED / "rows", tmp_path / "rows")
    (old,) = (tmp_path / "rows").iterdir()
    data = STORED / "full.csv", "--fleet", STORED / "fleet.csv"
    result = vrppc("compare", *data, "--solve", "--out", tmp_path, "--resume")
    assert result.exit_code == 0
    assert f"{old.name} was computed with the rounding errors" in result.stderr
    assert old.read_bytes() == (STORED / "rows" / old.name).read_bytes()
    (new,) = set((tmp_path / "rows").iterdir()) - {old}
    assert json.loads(new.read_bytes())["solve"]["cost"] == pytest.approx(BOTH, abs=1e-4)
