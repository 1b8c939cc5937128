"""The exhaustive search of a pool against all plans."""

import numpy as np
import pytest

from tests import oracles
from tests.bounds.pools import pool_of, pooled_solver, priced_plans
from vrppc_cli import Instance, VehicleType
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.reduction import Excesses, thin_pool
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.plan import Plan
from vrppc_cli.search.tree.exhaustion import exhaust


def search(problem, pool, excesses=None, known=None, work=10**9):
    """Whether it was complete, and the best cost afterwards. By default, costs are the excesses."""
    incumbent = Incumbent(problem, 0.0)
    incumbent.offer(None if known is None else Plan((), known))
    own = Excesses(0.0, problem.route_costs(pool.routes()), problem.prices[problem.outsourceable])
    complete = exhaust(problem, pool, excesses or own, incumbent, work, Budget())
    return complete, incumbent.plan and incumbent.plan.cost


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_best_plan_of_any_pool(seed):
    instance = oracles.random_instance(seed, 6, required=0.4 * (seed % 2))
    problem, every = Problem(instance), priced_plans(instance)
    whole, rng = pool_of(every), np.random.default_rng(seed)
    for share in (1, 0.5, 0.1, 0):
        pool = whole.keeping(rng.random(len(whole)) < share)
        routes = set(pool.routes().listed())
        best = min((cost for cost, tours, _ in every if routes >= set(tours)), default=None)
        assert search(problem, pool) == (True, best and pytest.approx(best))
        if best is not None:
            assert search(problem, pool, known=best + 0.01) == (True, pytest.approx(best))
            assert search(problem, pool, known=best - 0.01) == (True, best - 0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_excesses_of_an_lp_lose_no_optimum(seed):
    instance = oracles.random_instance(seed, 6, required=0)
    problem, every, best = Problem(instance), priced_plans(instance), oracles.optimum(instance)
    solver = pooled_solver(problem, pool_of(every), best + 0.01, rounds=seed % 3)
    excesses = thin_pool(solver)
    found = search(problem, solver.state.formulation.pool, excesses, best + 0.01)
    assert found == (True, pytest.approx(best))


def test_it_claims_nothing_when_the_work_runs_out():
    instance = oracles.random_instance(0, 6, required=0)
    problem, pool, best = (
        Problem(instance),
        pool_of(priced_plans(instance)),
        oracles.optimum(instance),
    )
    results = [search(problem, pool, work=2**power) for power in range(25)]
    assert not results[0][0] and results[-1][0]
    assert all(cost == pytest.approx(best) for complete, cost in results if complete)


@pytest.mark.parametrize("seed", range(4))
def test_more_than_64_customers(seed):
    """The small instance is spread over three words, among customers that one free lorry serves."""
    small, places = oracles.random_instance(seed, 6, required=0), np.r_[0, 1, 63, 64, 65, 128, 129]
    matrix, demands, prices = np.ones((131, 131)), np.full(131, 99.0), np.full(131, np.inf)
    matrix[np.ix_(places, places)] = small.distance
    demands[places], prices[places] = small.demands, small.prices
    fleet = [*small.fleet, VehicleType(count=1, capacity=99 * 124, rate=0)]
    problem = Problem(Instance(demands=demands, prices=prices, matrix=matrix, fleet=fleet))
    routes = [(k, places[list(r)]) for k, r in pool_of(priced_plans(small)).routes().listed()]
    pool = Pool.of(Routes.of([*routes, (problem.types - 1, np.setdiff1d(range(131), places))]))
    assert search(problem, pool) == (True, pytest.approx(oracles.optimum(small)))


def test_an_overloaded_route_proves_nothing():
    fleet = [VehicleType(count=2, capacity=1)]
    problem = Problem(Instance(demands=[0, 1e-30, 1], matrix=np.ones((3, 3)), fleet=fleet))
    complete, _ = search(problem, Pool.of(Routes.of([(0, (1, 2)), (0, (1,)), (0, (2,))])))
    assert not complete
