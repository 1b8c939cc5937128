"""`solve` against brute force, also with its shortcuts taken away so that the tree must work."""

import csv
import gc
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vrppc_cli
from tests import oracles
from vrppc_cli import checker
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.parameters import BoundParameters, CuttingParameters, PricingParameters
from vrppc_cli.bounds.pricing.q_routes import Tables
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import ScheduleParameters, SearchParameters, TreeParameters

CASES = Path(__file__).parents[1] / "cases"
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


def check(instance, parameters=None, threads=1):
    optimum, seen = oracles.optimum(instance), []
    options = SolveOptions(time_limit=None, threads=threads)
    result = Search(instance, options, Stop(), seen.append, parameters=parameters).run()
    assert all(progress.lower_bound <= optimum * (1 + 1e-14) for progress in seen)
    if optimum == math.inf:
        assert (result.status, result.cost, result.lower_bound) == ("infeasible", None, None)
    else:
        assert result.status == "optimal"
        assert result.cost == pytest.approx(optimum, rel=2e-7)
        assert optimum * (1 - 4e-7) <= result.lower_bound <= optimum * (1 + 1e-14)
    return result


def tree_alone(most_routes=400, **tree):
    """No heuristic and no cuts, but for those that repair a whole solution."""
    return SearchParameters(
        schedule=ScheduleParameters(heuristic=False),
        bounds=BoundParameters(
            pricing=PricingParameters(most_routes=most_routes),
            cutting=CuttingParameters(pricings_per_round=2, short_polish=1),
        ),
        tree=TreeParameters(**{"tiny_sets": 0} | tree),
        cut_families=tuple(
            type("Silent", (family,), {"separate": lambda *_: []}) for family in FAMILIES
        ),
    )


@pytest.mark.parametrize("seed", range(16))
def test_equals_brute_force(seed):
    instance = oracles.random_instance(seed, 6 + seed % 5, zero_demands=0.2 * (seed % 3 == 0))
    check(instance, threads=1 + seed % 2)


@pytest.mark.parametrize("most_routes", [0, 400])
def test_the_tree_alone_equals_brute_force(most_routes):
    instances = [oracles.random_instance(seed, 9, required=0.3) for seed in range(100, 116)]
    assert max(check(instance, tree_alone(most_routes)).nodes for instance in instances) > (
        0 if most_routes else 4
    )


@pytest.mark.parametrize("most_routes", [0, 400])
def test_infeasibility_that_the_lp_does_not_see(most_routes):
    instance = vrppc_cli.Instance(
        demands=[0, 5, 5, 6, 6, 6, 8, 11, 12, 13],
        coordinates=np.random.default_rng(0).uniform(0, 50, (10, 2)),
        fleet=[vrppc_cli.VehicleType(count=3, capacity=24)],
    )
    check(instance, tree_alone(most_routes))


@pytest.mark.parametrize("factor", [1e-3, 1e8])
@pytest.mark.parametrize("seed", range(3))
def test_any_scale_of_costs(seed, factor):
    instance = oracles.random_instance(seed, 8)
    fleet = [
        replace(k, fixed_cost=k.fixed_cost * factor, rate=k.rate * factor) for k in instance.fleet
    ]
    check(replace(instance, prices=instance.prices * factor, fleet=fleet), tree_alone())


def test_an_overload_too_small_for_any_grid():
    instance = vrppc_cli.Instance(
        demands=[0, 1e-30, 1, 1],
        prices=[0, 100, 100, 100],
        coordinates=[(0, 0), (10, 0), (10, 1), (10, 2)],
        fleet=[vrppc_cli.VehicleType(count=1, capacity=2)],
    )
    assert len(check(instance, tree_alone()).outsourced) == 1


@pytest.mark.parametrize("row", ROWS)
def test_the_known_cases(row):
    if "exit 2" in row["what"]:
        with pytest.raises(vrppc_cli.InputError):
            vrppc_cli.read(CASES / row["file"])
        return
    fleet = CASES / row["flags"].split()[1] if row["flags"] else None
    result = vrppc_cli.solve(vrppc_cli.read(CASES / row["file"], fleet=fleet))
    assert result.status == ("optimal" if row["optimum"] else "infeasible")
    assert result.cost == (
        pytest.approx(float(row["optimum"]), abs=1e-4) if row["optimum"] else None
    )


@pytest.mark.parametrize(("number", "cost"), [*enumerate([387.5, 586, 823.5, 1389, 1441.5], 1)])
def test_the_optima_of_group_1(number, cost):
    result = vrppc_cli.solve(vrppc_cli.read(f"Chu-H-0{number}"), time_limit=None)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", cost, cost)


def test_a_gap_ends_the_search():
    result = vrppc_cli.solve(vrppc_cli.read("CE-03"), gap=3, time_limit=None)
    assert result.status == "gap_limit"
    assert 0 < result.gap <= 3


def test_a_stopped_search_returns_a_plan_and_a_bound():
    result = vrppc_cli.solve(vrppc_cli.read("CE-05"), time_limit=0.3)
    assert result.status == "time_limit"
    assert 0 < result.lower_bound < 3097.6 and result.lower_bound < result.cost


def test_an_interrupt_keeps_what_was_found():
    stop = Stop()
    options = SolveOptions(time_limit=None, threads=2)
    result = Search(vrppc_cli.read("CE-03"), options, stop, lambda _: stop.interrupt()).run()
    assert result.status == "interrupted"
    assert result.routes and 0 < result.lower_bound < result.cost


@pytest.mark.parametrize("cost", [1e6, 1e12])
@pytest.mark.parametrize("seed", range(5))
def test_huge_arcs_do_not_blunt_the_proof(seed, cost):
    instance = oracles.forbidden_arcs(seed, 8, cost)
    check(instance, tree_alone())
    options = SolveOptions(gap=10, time_limit=None)
    rough = Search(instance, options, Stop(), parameters=tree_alone()).run()
    assert rough.lower_bound <= oracles.optimum(instance)


def test_a_badly_scaled_instance_gets_no_bound_above_its_optimum(monkeypatch):
    """With this scale the LP cannot tell the plans apart."""
    monkeypatch.setattr(Problem, "scale", 2e11)
    for seed in range(10):
        instance, seen = oracles.forbidden_arcs(seed, 8, 1e12), []
        options = SolveOptions(gap=10, time_limit=0.4)
        result = Search(instance, options, Stop(), seen.append, parameters=tree_alone()).run()
        assert max(line.lower_bound for line in [*seen, result]) <= oracles.optimum(instance)


@pytest.mark.parametrize("time_limit", [None, 0.05])
def test_a_search_frees_its_tables_without_the_garbage_collector(time_limit):
    instance = vrppc_cli.read("Chu-H-05")
    gc.collect()
    gc.disable()
    try:
        before = sum(type(item) in (SubproblemState, Tables) for item in gc.get_objects())
        vrppc_cli.solve(instance, time_limit=time_limit)
        assert sum(type(item) in (SubproblemState, Tables) for item in gc.get_objects()) == before
    finally:
        gc.enable()


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_better_plan_never_lowers_the_bound_under_a_gap(seed):
    instance, seen = oracles.random_instance(seed, 10, required=0.1), []
    schedule = ScheduleParameters(heuristic=False, report_seconds=0.0)
    options = SolveOptions(gap=15, time_limit=None, threads=1 + seed % 2)
    parameters = replace(tree_alone(30), schedule=schedule)
    search = Search(instance, options, Stop(), seen.append, parameters=parameters, certify=True)
    result = search.run()
    bounds = [line.lower_bound for line in [*seen, result] if line.lower_bound is not None]
    assert bounds == sorted(bounds) and bounds[-1] <= oracles.optimum(instance)
    verdict = checker.check(instance, checker.parse_claim(search.certificate(result), "proof"))
    assert verdict.valid and verdict.value >= bounds[-1] - 1e-3


@pytest.mark.parametrize(
    ("name", "least", "known_plan"), [("G-H-03", 24760, 24863), ("G-H-07", 23170, 23215)]
)
def test_cuts_raise_the_bound_of_a_large_instance_with_long_routes(name, least, known_plan):
    """The table alone proves 24756.5 and 23164.7."""
    parameters = SearchParameters(schedule=ScheduleParameters(heuristic=False))
    options = SolveOptions(work_limit=14, threads=1)
    result = Search(vrppc_cli.read(name), options, Stop(), parameters=parameters).run()
    assert least < result.lower_bound < known_plan
