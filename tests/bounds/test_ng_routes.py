"""Labelling under rows of every kind, against all elementary routes."""

import itertools

import numpy as np
import pytest

from tests.bounds.duals import CUSTOMERS, all_routes, random_state
from vrppc_cli.bounds.cuts.rank1.rule import SubsetRow
from vrppc_cli.bounds.pricing.pricer import RouteCosts, TooManyLabels
from vrppc_cli.stop import Stop


def check_minima(model, ng):
    costs = RouteCosts(model.formulation, model.duals)
    priced = ng.price(costs, ng.exact, Stop())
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


@pytest.mark.parametrize("seed", range(4))
def test_more_cuts_than_state_bits(seed):
    model, ng = random_state(seed)
    triples = list(itertools.combinations(range(1, CUSTOMERS + 1), 3))
    cuts = [SubsetRow(triple, triple).cut() for triple in triples * 8]
    model.set_rows(cuts)
    model.duals[model.problem.base_rows :] = np.random.default_rng(seed).uniform(0, 0.5, len(cuts))
    assert len(cuts) > 256
    check_minima(model, ng)


@pytest.mark.parametrize("seed", range(1, 9))
def test_heuristic_routes_have_the_reduced_costs_claimed(seed):
    model, ng = random_state(seed)
    priced = ng.price(RouteCosts(model.formulation, model.duals), 0, Stop())
    for k in range(len(priced.routes)):
        if model.add(priced.routes.take(np.array([k]))):
            assert model.columns.reduced_costs(model.duals)[-1] == pytest.approx(
                priced.reduced_costs[k]
            )
    assert len(model.routes)


def test_the_label_limit_is_reported():
    model, ng = random_state(0)
    costs = RouteCosts(model.formulation, model.duals)
    with pytest.raises(TooManyLabels):
        ng.label(costs, next(costs.groups()), np.full(3, 1e9), Stop(), ng.exact, most_labels=3)
    check_minima(model, ng)


@pytest.mark.parametrize("seed", range(12))
def test_pruning_spares_a_route_that_only_just_prices_out(seed):
    """Completion bounds bite only when the best route's reduced cost is close to zero."""
    model, ng = random_state(seed, subset_rows=25)
    every, rng = all_routes(model), np.random.default_rng(seed)
    for _ in range(40):
        duals = np.r_[rng.uniform(40, 120, CUSTOMERS), model.duals[CUSTOMERS:]]
        duals[model.problem.base_rows :] = rng.uniform(0, 30, len(model.rows)) * (
            rng.random(len(model.rows)) < 0.5
        )
        reduced = every.columns.reduced_costs(duals)
        kinds = np.unique(every.routes.types)
        duals[CUSTOMERS + kinds] -= [reduced[every.routes.types == k].min() + 1e-3 for k in kinds]
        minima = ng.price(RouteCosts(model.formulation, duals), ng.exact, Stop()).minima
        assert minima[kinds] + duals[CUSTOMERS + kinds] == pytest.approx(-1e-3, abs=1e-8)
