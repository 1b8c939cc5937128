"""Prohibitive prices, where a whole unit is a tiny share of the cost, and awkward loads."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import vrppc_cli
from tests.search.test_driver import CASES, tree_alone
from tests.stress.oracle import optimum
from vrppc_cli import Instance, VehicleType
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.plan import Plan

LOADS = CASES / "loads"
ROWS = list(csv.DictReader((LOADS / "expected.csv").read_text().splitlines()))


def short_of_vehicles(seed, total):
    """Whole costs, which doubles add exactly. The prices that must be paid come to `total`."""
    rng = np.random.default_rng(seed)
    instance = Instance(
        demands=np.r_[0, rng.integers(3, 9, 9)],
        prices=np.full(10, 10**6),
        coordinates=rng.integers(0, 100, (10, 2)),
        distances="round",
        fleet=[VehicleType(count=1 + seed % 2, capacity=12), VehicleType(count=1, capacity=9)],
    )
    paid = optimum(instance) // 10**6
    return replace(instance, prices=np.full(10, (total - 10**4) // paid))


@pytest.mark.parametrize("total", [10**8, 10**10, 10**12, 10**13])
@pytest.mark.parametrize("way", ["usual", "no plan", "a plan one unit dearer"])
@pytest.mark.parametrize("seed", range(4))
def test_optimal_hides_no_whole_unit(seed, way, total):
    instance, seen = short_of_vehicles(seed, total), []
    best = optimum(instance)
    assert 0.99 * total < best <= total
    result = Search(
        instance,
        SolveOptions(time_limit=60, threads=1),
        Stop(),
        seen.append,
        start=Plan((), best + 1) if way == "a plan one unit dearer" else None,
        parameters=None if way == "usual" else tree_alone(10**5),
    ).run()
    assert (result.status, result.cost) == ("optimal", best)
    assert best - 0.5 < result.lower_bound
    assert all(line.lower_bound <= best for line in [*seen, result])


def test_prices_of_the_largest_32_bit_integer():
    file, fleet = (CASES / "reported" / f"int-max-penalty{end}.csv" for end in ("", "-fleet"))
    result = vrppc_cli.solve(vrppc_cli.read(file, fleet=fleet, distances="round"))
    assert (result.status, result.cost) == ("optimal", 10737418409)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_small_instances_with_awkward_loads(row):
    instance, seen = vrppc_cli.read(LOADS / row["file"]), []
    best = optimum(instance)
    assert best == pytest.approx(float(row["optimum"]), abs=1e-4)
    result = vrppc_cli.solve(instance, time_limit=None, progress=seen.append)
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, rel=2e-7))
    assert all(line.lower_bound <= best * (1 + 1e-14) for line in [*seen, result])
