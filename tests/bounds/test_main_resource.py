"""Tables and labels that go by other resources than the load, against all real routes."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests.bounds.duals import CUSTOMERS, all_routes, random_state
from tests.stress import families
from vrppc_cli import Instance, VehicleType
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import PricingParameters, ResourceParameters
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.bounds.pricing.q_routes import QRoutePricer, Tables
from vrppc_cli.runtime.work import Budget

CHOICES = (
    ResourceParameters(),
    ResourceParameters(sharpness=0),
    ResourceParameters(levels_per_stop=1.5, most_levels=1),
)


def a_day(seed):
    family = (families.days, families.one_limit, families.route_limits)[seed % 3]
    instance = family(np.random.default_rng(seed), CUSTOMERS)
    return Problem(instance, resources=CHOICES[seed // 3 % 3])


def real_routes(model):
    every = all_routes(model)
    every.keep(np.array([model.problem.models[t].allows(r) for t, r in every.routes.listed()]))
    return every


def levels_of(problem, kind, stops):
    main, ends = problem.main[kind], list(itertools.pairwise([0, *stops, 0]))
    steps = (main.per_length * problem.distance[e] + main.carried[list(e)].sum() for e in ends)
    return main.levels[list(stops)].sum() + sum(map(int, steps))


@pytest.mark.parametrize("seed", range(27))
def test_every_real_route_fits_its_main_resource(seed):
    problem = a_day(seed)
    for kind, stops in real_routes(random_state(seed, problem=problem)[0]).routes.listed():
        assert levels_of(problem, kind, stops) <= problem.tops[kind]


def cheapest_walk(problem, group, kind):
    """Over all walks without i→j→i, by a search that keeps the last two nodes."""
    main, top, best = problem.main[kind], problem.tops[kind], np.inf
    steps = (main.per_length * problem.distance + (main.carried[:, None] + main.carried)).astype(
        int
    )
    layers = [{} for _ in range(top + 1)]
    layers[0][0, 0] = 0.0
    for level, layer in enumerate(layers):
        for (before, last), cost in layer.items():
            if last and level + steps[last, 0] <= top:
                best = min(best, cost + group.rate * group.arcs[last, 0])
            for node in set(problem.routed.tolist()) - {before, last}:
                if (after := level + steps[last, node] + main.levels[node]) <= top:
                    value = cost + group.rate * group.arcs[last, node] - group.prizes[node]
                    layers[after][last, node] = min(layers[after].get((last, node), np.inf), value)
    return best


@pytest.mark.parametrize("seed", range(27))
def test_the_table_finds_the_cheapest_walk(seed):
    problem = a_day(seed)
    model, _ = random_state(seed, problem=problem)
    model.set_rows([row for row in model.rows.listed if row.rule.robust])
    costs = RouteCosts(model.formulation, model.duals)
    pricer = QRoutePricer(Tables(problem, Budget(), PricingParameters()), two_cycles=False)
    priced = pricer.price(costs, pricer.exact, Budget())
    for group in costs.groups():
        for kind in group.types:
            wanted = costs.constants[kind] + cheapest_walk(problem, group, kind)
            assert priced.minima[kind] == pytest.approx(wanted)
    for (kind, stops), claimed in zip(priced.routes.listed(), priced.reduced_costs, strict=True):
        assert levels_of(problem, kind, stops) <= problem.tops[kind]
        model.keep(np.zeros(len(model.routes), bool))
        model.add(Routes.of([(kind, stops)]))
        assert model.columns.reduced_costs(model.duals)[0] == pytest.approx(claimed)


@pytest.mark.parametrize("seed", range(54))
def test_labelling_and_enumeration_miss_no_real_route(seed):
    problem = a_day(seed)
    model, ng = random_state(seed, problem=problem)
    model.set_rows([row for row in model.rows.listed if row.rule.robust])
    every, costs = real_routes(model), RouteCosts(model.formulation, model.duals)
    alpha = model.duals[CUSTOMERS : problem.base_rows]
    reduced = every.columns.reduced_costs(model.duals) - alpha[every.routes.types]
    minima = ng.price(costs, ng.exact, Budget()).minima
    for kind in range(problem.types):
        least = reduced[every.routes.types == kind].min(initial=-alpha[kind])
        assert minima[kind] == pytest.approx(least)
    pool = ng.reduce(costs, minima, 60.0, np.inf, Budget()).pool.routes()
    within = reduced - np.minimum(0, minima)[every.routes.types] < 60
    wanted = {(t, frozenset(r)) for t, r in every.routes.take(np.flatnonzero(within)).listed()}
    assert {(t, frozenset(r)) for t, r in pool.listed()} == wanted


@pytest.mark.parametrize(
    ("limits", "names"),
    [
        ({"max_stops": 5}, {"stops"}),
        ({"max_stops": 39, "capacity": 50}, None),
        ({"max_volume": 10}, {"volume"}),
        ({"max_duration": 150}, {"duration"}),
        ({"max_volume": 10, "capacity": 55}, {"volume", "load"}),
    ],
)
def test_the_main_resource_is_what_ends_a_route(limits, names):
    points, ones = np.random.default_rng(0).uniform(0, 30, (41, 2)), np.r_[0, np.ones(40)]
    fleet = [replace(VehicleType(count=3, capacity=1000), **limits)]
    columns = {"demands": 10 * ones, "volumes": 2 * ones, "service_times": 15 * ones}
    instance = Instance(coordinates=points, fleet=fleet, prices=50 * ones, **columns)
    weights = Problem(instance, resources=ResourceParameters()).main[0].weights
    assert (weights and weights.keys()) == names
