"""Labelling under rows of every kind, against all elementary routes."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests import oracles
from tests.bounds.duals import CUSTOMERS, all_routes, coarse_problem, ng_pricer, random_state
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.pricing._labelling import STATE_WORDS, Labels
from vrppc_cli.bounds.pricing.labeller import counters_for
from vrppc_cli.bounds.pricing.pricer import RouteCosts, TooManyLabels
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import Budget


def check_minima(model, ng):
    costs = RouteCosts(model.formulation, model.duals)
    priced = ng.price(costs, ng.exact, Budget())
    every, alpha = all_routes(model), model.duals[CUSTOMERS : model.problem.base_rows]
    reduced = every.columns.reduced_costs(model.duals)
    for kind, least in enumerate(priced.minima):
        assert least + alpha[kind] == pytest.approx(
            reduced[every.routes.types == kind].min(initial=0)
        )
    model.add(priced.routes)
    assert model.columns.reduced_costs(model.duals).min(initial=0) == pytest.approx(
        reduced.min(initial=0)
    )


@pytest.mark.parametrize("seed", range(40))
def test_full_neighbourhoods_price_elementary_routes(seed):
    check_minima(*random_state(seed))


@pytest.mark.parametrize("seed", range(60))
def test_a_coarse_grid_prices_the_routes_that_really_fit(seed):
    check_minima(*random_state(seed, problem=coarse_problem(seed)))


def with_many_cuts(seed, copies):
    model, ng = random_state(seed)
    triples = list(itertools.combinations(range(1, CUSTOMERS + 1), 3))
    cuts = [Rank1(triple, (1, 1, 1), 2).cut() for triple in triples * copies]
    model.set_rows(cuts)
    model.duals[model.problem.base_rows :] = np.random.default_rng(seed).uniform(0, 0.5, len(cuts))
    return model, ng


@pytest.mark.parametrize("seed", range(4))
def test_more_cuts_than_state_bits(seed):
    model, ng = with_many_cuts(seed, 16)
    assert len(model.rows) > 64 * STATE_WORDS
    check_minima(model, ng)


@pytest.mark.parametrize("seed", range(4))
def test_cuts_that_find_no_counter_only_lower_the_minima(seed):
    model, ng = with_many_cuts(seed, 40)
    assert len(model.rows) * 3 / CUSTOMERS > 64 * STATE_WORDS  # the cuts at each customer
    minima = ng.price(RouteCosts(model.formulation, model.duals), ng.exact, Budget()).minima
    every, alpha = all_routes(model), model.duals[CUSTOMERS : model.problem.base_rows]
    reduced = every.columns.reduced_costs(model.duals)
    assert ((minima + alpha)[every.routes.types] <= reduced + 1e-9).all()


@pytest.mark.parametrize("seed", range(8))
def test_many_labels_at_a_node_with_either_search_of_blocks(seed):
    instance = oracles.random_instance(seed, CUSTOMERS)
    fleet = [replace(instance.fleet[0], capacity=instance.demands.sum() - 1)]
    model, _ = random_state(seed, 25, Problem(replace(instance, fleet=fleet)))
    model.duals[:CUSTOMERS] += 200
    problem, costs, results = model.problem, RouteCosts(model.formulation, model.duals), []
    for portable in (False, True):
        ng = ng_pricer(problem)
        sides = [
            Labels(CUSTOMERS + 1, problem.tops[0], ThreadTeam(), 0, portable) for _ in range(2)
        ]
        ng.labeller.forward, ng.labeller.backward = sides[0], sides[not problem.symmetric]
        priced = ng.price(costs, ng.exact, Budget())
        counted = ng.labeller.label(
            costs, next(costs.groups()), np.full(1, 1e4), Budget(), ng.exact, 10**6, True
        )
        assert ng.labeller.forward.count > 16 * CUSTOMERS
        results.append((counted, priced.minima.tolist(), priced.routes.listed()))
        check_minima(model, ng)
    assert results[0] == results[1]


@pytest.mark.parametrize("seed", range(1, 9))
def test_heuristic_routes_have_the_reduced_costs_claimed(seed):
    model, ng = random_state(seed)
    model.duals[:CUSTOMERS] += 30
    priced = ng.price(RouteCosts(model.formulation, model.duals), 0, Budget())
    for k in range(len(priced.routes)):
        if model.add(priced.routes.take(np.array([k]))):
            assert model.columns.reduced_costs(model.duals)[-1] == pytest.approx(
                priced.reduced_costs[k]
            )
    assert len(model.routes)


def test_the_label_limit_is_reported():
    model, ng = random_state(0)
    costs = RouteCosts(model.formulation, model.duals)
    ng.labeller.counters = counters_for(costs, share=True)
    with pytest.raises(TooManyLabels):
        ng.labeller.label(
            costs, next(costs.groups()), np.full(3, 1e9), Budget(), ng.exact, most_labels=3
        )
    check_minima(model, ng)


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_pruning_spares_a_route_that_only_just_prices_out(seed, coarse):
    """Completion bounds bite only when the best route's reduced cost is close to zero."""
    model, ng = random_state(seed, 25, coarse_problem(seed) if coarse else None)
    every, rng = all_routes(model), np.random.default_rng(seed)
    for _ in range(40):
        duals = np.r_[rng.uniform(40, 120, CUSTOMERS), model.duals[CUSTOMERS:]]
        duals[model.problem.base_rows :] = rng.uniform(0, 30, len(model.rows)) * (
            rng.random(len(model.rows)) < 0.5
        )
        reduced = every.columns.reduced_costs(duals)
        kinds = np.unique(every.routes.types)
        duals[CUSTOMERS + kinds] -= [reduced[every.routes.types == k].min() + 1e-3 for k in kinds]
        minima = ng.price(RouteCosts(model.formulation, duals), ng.exact, Budget()).minima
        assert minima[kinds] + duals[CUSTOMERS + kinds] == pytest.approx(-1e-3, abs=1e-8)


@pytest.mark.parametrize("portable", [False, True])
@pytest.mark.parametrize("seed", [0, 2])
def test_a_route_is_found_under_any_summary_of_blocks(seed, portable):
    """Prizes so high that no set of customers dominates another, and room for only ten."""
    customers, rng = 13, np.random.default_rng(seed)
    instance = oracles.random_instance(seed, customers)
    fleet = [replace(instance.fleet[0], capacity=10)]
    instance = replace(instance, fleet=fleet, demands=np.r_[0, np.ones(customers)])
    problem = Problem(instance)
    model, ng = SubproblemState(problem), ng_pricer(problem, customers)
    sides = [Labels(customers + 1, problem.tops[0], ThreadTeam(), 0, portable) for _ in range(2)]
    ng.labeller.forward, ng.labeller.backward = sides[0], sides[not problem.symmetric]
    sets = np.array([each for each in range(1 << customers) if each.bit_count() == 10])
    members = sets[:, None] >> np.arange(customers) & 1
    lengths = np.asarray(oracles.tour_lengths(instance))[sets]
    for _ in range(3):
        prizes = 1e4 + rng.uniform(0, 100, customers)
        priced = ng.price(RouteCosts(model.formulation, np.r_[prizes, 0]), ng.exact, Budget())
        reduced = problem.fixed_costs[0] + problem.rates[0] * lengths - members @ prizes
        assert priced.minima[0] == pytest.approx(reduced.min(), abs=1e-6)
        assert ng.labeller.forward.count > 256 * customers
