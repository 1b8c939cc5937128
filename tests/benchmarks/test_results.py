"""The committed plans verify, and no committed bound exceeds one of them."""

import csv
from pathlib import Path

import pytest

import vrppc_cli
from vrppc_cli.catalogue.records import best_for

RESULTS = Path(__file__).parents[2] / "results"
PLANS = [*RESULTS.glob("plans/*.json"), *RESULTS.glob("records/*.plan.json")]
BOUNDS = {"flow_lpl", "sp_lpl", "lower_bound", "verified_bound", "proven", "vrppc_lower_bound"}


@pytest.fixture(scope="module")
def costs():
    cheapest = {}
    for file in PLANS:
        name = file.name.partition(".")[0]
        verdict = vrppc_cli.verify(vrppc_cli.read(name), file)
        assert verdict.valid, (file, verdict.problems)
        cheapest[name] = min(verdict.value, cheapest.get(name, verdict.value))
    return cheapest


def test_no_bound_exceeds_a_plan(costs):
    compared = 0
    for table in RESULTS.rglob("*.csv"):
        for row in csv.DictReader(table.read_text("utf-8").splitlines()):
            for key in BOUNDS & row.keys():
                if row[key] and row["instance"] in costs:
                    assert float(row[key]) <= costs[row["instance"]] * (1 + 1e-14), (table, row)
                    compared += 1
    assert compared > 4 * len(costs) == 4 * 73


def test_the_records_have_the_cheapest_plans(costs):
    for name, cost in costs.items():
        best = best_for(vrppc_cli.read(name))
        assert best.bound <= cost == pytest.approx(best.cost, rel=1e-9)


@pytest.mark.parametrize("name", ["Chu-H-05", "CE-02", "CE-H-01"])
def test_a_committed_optimum_verifies(name, costs):
    """`make records` checks all the certificates."""
    file = RESULTS / "records" / f"{name}.proof.json.gz"
    verdict = vrppc_cli.verify(vrppc_cli.read(name), file)
    assert verdict.valid
    assert verdict.value == pytest.approx(costs[name], abs=1e-3)
