"""Planning a few routes again while the others stay."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.closed_roads import with_closed_roads
from tests.oracles import optimum, random_instance
from tests.search.test_heuristic_duties import mixed
from tests.stops import StopWhen
from vrppc_cli import catalogue
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.heuristic.parameters import HeuristicParameters, RegionParameters
from vrppc_cli.search.heuristic.regions import draw_region, everything
from vrppc_cli.search.heuristic.search import Heuristic
from vrppc_cli.search.plan import make_plan

SMALL = RegionParameters(customers=(3, 10), least_routes=1, reach=2, far=1)
KINDS = {
    "plain": lambda seed: random_instance(seed, 25, required=0),
    "closed roads": lambda seed: with_closed_roads(random_instance(seed, 25), 0.3, seed),
    "times and depots": lambda seed: mixed(seed, 14),
}


def served(routes):
    return {node for _, nodes in routes for node in nodes}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_only_the_region_changes_and_never_for_the_worse(kind):
    gains = 0
    for seed in range(25):
        instance, random = KINDS[kind](seed), np.random.default_rng(seed)
        search = Heuristic(instance, seed)
        plan = search.run(Budget(), 1)
        for _ in range(6):
            if plan is None or not plan.routes:
                break
            region = draw_region(plan, search._data, SMALL, random)
            assert sorted(region.inside + region.outside) == sorted(plan.routes)
            assert served(region.outside).isdisjoint(region.customers)
            better = search.refine(Budget(), plan, region)
            assert better is plan or better.cost < plan.cost
            assert better == make_plan(instance, better.routes)
            assert set(region.outside) <= set(better.routes)
            assert served(better.routes) - served(region.outside) <= set(region.customers)
            assert search.best.cost <= better.cost
            gains, plan = gains + (better is not plan), better
    assert gains >= 10


@pytest.mark.parametrize("seed", range(10))
def test_a_region_of_all_customers_reaches_the_optimum(seed):
    instance = random_instance(seed, required=0)
    search, plan = Heuristic(instance, seed), make_plan(instance, [])
    for _ in range(30):
        plan = search.refine(Budget(), plan, everything(search._data)._replace(inside=plan.routes))
    assert plan.cost == pytest.approx(optimum(instance))


def test_a_run_after_a_region_has_all_customers_and_vehicles_again():
    instance = catalogue.load("CE-01")
    search = Heuristic(instance, 0)
    plan = search.run(Budget(), 100)
    search.refine(Budget(), plan, draw_region(plan, search._data, SMALL, np.random.default_rng(0)))
    assert min(search.run(Budget()).cost for _ in range(3)) < 1119.47 * 1.01


def test_a_plan_joins_the_population_once_its_regions_stop_gaining():
    regions = replace(SMALL, patient_customers=20, turn=1e-9)
    search = Heuristic(catalogue.load("CE-01"), 0, HeuristicParameters(regions=regions))
    search.usual_moves = 1
    search.improve(Budget())
    first, turns = search.best, 0
    while not search.population:
        search.improve(Budget())
        turns += 1
    assert turns > (50 / 20) ** 3
    assert search.population == (search.best,)
    assert search.best.cost < first.cost


def test_a_stop_ends_the_refining():
    regions = replace(SMALL, patient_customers=1, turn=math.inf)
    search = Heuristic(catalogue.load("CE-01"), 0, HeuristicParameters(regions=regions))
    search.usual_moves = 1
    search.improve(Budget())
    first = search.best
    search.improve(Budget(StopWhen(lambda: search.best is not first)))
    assert search.best.cost < first.cost
    assert not search.population
