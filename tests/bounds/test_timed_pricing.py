"""Pricing and enumeration under windows, depots, access and wages, against every real route."""

import itertools
import math

import numpy as np
import pytest

from tests.bounds.duals import CUSTOMERS, ng_pricer
from tests.stress import families
from tests.stress.timed_families import TIMED
from vrppc_cli import Instance, VehicleType
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.parameters import PricingParameters, ResourceParameters
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.bounds.pricing.q_routes import QRoutePricer, Tables
from vrppc_cli.runtime.work import Budget

CHOICES = (
    ResourceParameters(tracked=math.inf, time_preferred=math.inf),
    ResourceParameters(tracked=math.inf, time_preferred=0),
    ResourceParameters(tracked=math.inf, time_preferred=math.inf, time_levels_per_stop=1),
)


def _cheapest_orders(problem, prizes):
    """By type and set of customers: the cost and the reduced cost of the cheapest order."""
    found = {}
    for kind, model in enumerate(problem.models):
        orders = [()]
        for order in orders:
            if order and model.allows(order):
                cost = min(model.cost(order), found.get((kind, frozenset(order)), [math.inf])[0])
                found[kind, frozenset(order)] = cost, cost - prizes[list(order)].sum()
            longer = ((*order, j) for j in problem.routed.tolist() if j not in order)
            orders += [each for each in longer if model.load.fits(0, each)]
    return found


@pytest.mark.parametrize(("seed", "family"), list(enumerate(sorted(TIMED) * 2)))
def test_pricing_misses_no_route_and_a_pool_has_the_cheapest_order_of_each_set(seed, family):
    rng = np.random.default_rng(seed)
    instance = families.make(family, seed, CUSTOMERS - 1)[0]
    problem = Problem(instance, resources=CHOICES[seed % 3])
    prizes = np.r_[0, problem.scale * rng.uniform(0.5, 4, problem.customers)]
    duals = np.r_[prizes[1:], np.zeros(problem.types)]
    costs = RouteCosts(SubproblemState(problem).formulation, duals)
    real, least = _cheapest_orders(problem, prizes), np.zeros(problem.types)
    for (kind, _), (_, reduced) in real.items():
        least[kind] = min(least[kind], reduced)
    noise = 1e-9 * prizes.sum()

    table = QRoutePricer(Tables(problem, Budget(), PricingParameters()), two_cycles=False)
    assert (table.price(costs, table.exact, Budget()).minima.clip(max=0) <= least + noise).all()

    pricer = ng_pricer(problem)
    pricer.labeller.meeting[:] = rng.uniform(0.1, 0.9)
    minima = pricer.price(costs, pricer.exact, Budget()).minima.clip(max=0)
    assert minima == pytest.approx(least, abs=noise)

    gap = 3 * problem.scale
    routes = pricer.reduce(costs, minima, gap, math.inf, Budget()).pool.routes()
    keys = [(kind, frozenset(stops)) for kind, stops in routes.listed()]
    pooled = dict(zip(keys, problem.route_costs(routes).tolist(), strict=True))
    wanted = {key: c for key, (c, reduced) in real.items() if reduced - least[key[0]] < gap - noise}
    assert {key: pooled.get(key) for key in wanted} == pytest.approx(wanted, abs=noise)


def test_visits_that_take_no_time_do_not_lengthen_the_range_of_a_walk():
    points = list(itertools.product(range(-50, 51, 10), repeat=2))
    points.sort(key=lambda point: point != (0, 0))
    instance = Instance(
        coordinates=points,
        demands=np.r_[0, np.ones(len(points) - 1)],
        fleet=[VehicleType(count=None, capacity=1000, max_distance=200)],
    )
    problem = Problem(instance, resources=ResourceParameters())
    (main,), (top,) = problem.main, problem.tops
    assert main.loans[1:].min() == 1 and top == math.floor(main.weights["distance"])
