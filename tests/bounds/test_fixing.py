"""Arc fixing and enumeration against all elementary routes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests import oracles
from tests.bounds.cuts.solutions import random_rank1
from tests.bounds.duals import CUSTOMERS, all_routes, coarse_problem, ng_pricer, random_state
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.pricing.enumeration import Enumerator
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.runtime.work import Budget


def reduction(model, ng, gap, worth=math.inf):
    costs = RouteCosts(model.formulation, model.duals)
    minima = ng.price(costs, ng.exact, Budget()).minima
    return ng.reduce(costs, minima, gap, worth, Budget()), minima


def within(model, minima, gap, full_memory):
    """The real routes within the gap."""
    problem, rows = model.problem, model.rows.listed
    if full_memory:
        rows = [r.rule.with_full_memory().cut() if isinstance(r.rule, Rank1) else r for r in rows]
    every = all_routes(model, rows)
    floor = model.duals[problem.customers : problem.base_rows] + np.minimum(0, minima)
    excesses = every.columns.reduced_costs(model.duals) - floor[every.routes.types]
    return every.routes.take(np.flatnonzero(excesses < gap))


def shortest(problem, routes):
    """The least length of each type and set."""
    lengths = {}
    for kind, nodes in routes.listed():
        key = kind, frozenset(nodes)
        lengths[key] = min(lengths.get(key, math.inf), oracles.length(problem.distance, nodes))
    return lengths


def check_arcs(model, found, minima, gap, exactly=True):
    tails, heads, _ = within(model, minima, gap, False).arcs()
    expected = np.zeros_like(found.arcs)
    expected[tails, heads] = True
    expected = expected | expected.T if model.problem.symmetric else expected
    assert (found.arcs == expected if exactly else found.arcs >= expected).all()


def check_routes(model, found, minima, gap):
    """Exactly the sets within the gap are listed, each once and in a short enough order."""
    problem, routes = model.problem, found.pool.routes()
    listed, wanted = shortest(problem, routes), shortest(problem, within(model, minima, gap, True))
    assert found.complete and len(listed) == len(routes)
    assert listed.keys() == wanted.keys()
    assert all(listed[key] <= length + 1e-9 for key, length in wanted.items())
    assert all(len(set(nodes)) == len(nodes) for _, nodes in routes.listed())
    assert model.formulation.allowed is None or routes.within(model.formulation.allowed).all()


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_every_route_within_the_gap_survives(seed, coarse):
    model, ng = random_state(seed, problem=coarse_problem(seed) if coarse else None)
    for gap in (2.1, 30.1 + 3 * seed):
        found, minima = reduction(model, ng, gap)
        check_arcs(model, found, minima, gap)
        check_routes(model, found, minima, gap)


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("seed", range(20))
def test_labels_with_cycles_still_bound_every_route(seed, size):
    model, _ = random_state(seed, 70, coarse_problem(seed) if seed % 3 == 1 else None)
    model.duals[model.problem.base_rows :] /= 10
    found, minima = reduction(model, ng_pricer(model.problem, size), 90.1)
    check_arcs(model, found, minima, 90.1, exactly=False)
    check_routes(model, found, minima, 90.1)


@pytest.mark.parametrize("seed", range(4))
def test_more_than_64_customers(seed):
    """Only seven customers fit a vehicle, and they lie in three words of a bit set."""
    rng, instance = np.random.default_rng(seed), oracles.random_instance(seed, 135, required=0)
    light, demands = [1, 63, 64, 65, 127, 128, 135], np.r_[0, np.full(135, 99)]
    demands[light] = rng.integers(1, 6, 7)
    model = SubproblemState(problem := Problem(replace(instance, demands=demands)))
    model.set_rows([random_rank1(rng, light, size, "nodes").cut() for size in (3, 3, 4, 5)])
    model.duals = np.r_[rng.uniform(20, 50, 135), rng.uniform(0, 20, problem.types + 4)]
    gap = 400.1
    found, minima = reduction(model, ng_pricer(problem, 8), gap)
    assert set(found.pool.routes().nodes.tolist()) == set(light)
    check_arcs(model, found, minima, gap, exactly=False)
    check_routes(model, found, minima, gap)


@pytest.mark.parametrize(
    ("tuning", "worth"),
    [({"most_routes": 0}, math.inf), ({"most_routes": 5}, math.inf), ({}, 0.0)],
)
@pytest.mark.parametrize("seed", range(6))
def test_a_list_that_is_cut_short_says_so_and_arcs_are_still_fixed(seed, tuning, worth):
    model, _ = random_state(seed)
    found, minima = reduction(model, ng_pricer(model.problem, **tuning), 200.1, worth)
    wanted = shortest(model.problem, within(model, minima, 200.1, True))
    assert len(wanted) > 5 and not found.complete
    assert shortest(model.problem, found.pool.routes()).keys() <= wanted.keys()
    check_arcs(model, found, minima, 200.1)


@pytest.mark.parametrize(("estimate", "begun"), [(60_000, True), (90_000, False)])
def test_an_enumeration_is_begun_only_with_room_to_exceed_its_estimate(
    monkeypatch, estimate, begun
):
    instance = oracles.random_instance(0, CUSTOMERS)
    model, _ = random_state(0, problem=Problem(replace(instance, fleet=instance.fleet[:1])))
    survey = Enumerator.survey
    monkeypatch.setattr(Enumerator, "survey", lambda *given: (survey(*given)[0], estimate))
    found, _ = reduction(model, ng_pricer(model.problem, most_routes=100_000), 200.1)
    assert found.complete == begun


@pytest.mark.parametrize("seed", range(8))
def test_an_enumerator_lists_all_routes_or_none(seed):
    instance = oracles.random_instance(seed, CUSTOMERS)
    model, ng = random_state(seed, problem=Problem(replace(instance, fleet=instance.fleet[:1])))
    _, minima = reduction(model, ng, 200.1)
    costs = RouteCosts(model.formulation, model.duals)
    enumerator = Enumerator(ng.labeller, costs, next(costs.groups()), Budget())
    for gap in (200.1, 20.1):  # the labels of a wide gap serve for any narrower one
        limits = costs.walk_limits(minima, gap)
        wanted = shortest(model.problem, within(model, minima, gap, True))
        assert shortest(model.problem, enumerator.routes(limits, len(wanted))).keys() == set(wanted)
        assert not wanted or enumerator.routes(limits, len(wanted) - 1) is None


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_types_of_different_sizes_share_their_paths(seed, coarse):
    """Each type has its own middle of a route, and symmetric routes are sought one way only."""
    rng, instance = np.random.default_rng(seed), oracles.random_instance(seed, CUSTOMERS)
    sizes = np.round(instance.demands.sum() * rng.uniform([0.2, 0.4, 0.6], [0.4, 0.6, 0.9]))
    fleet = [replace(instance.fleet[0], capacity=size) for size in sizes]
    instance = replace(instance, fleet=fleet)
    problem = coarse_problem(seed, instance) if coarse else Problem(instance)
    model, ng = random_state(seed, 12, problem)
    model.set_rows([row for row in model.rows.listed if not row.outsourcing])  # alike for all types
    assert len(list(RouteCosts(model.formulation, model.duals).groups())) == 1
    for gap in (20.1, 150.1):
        found, minima = reduction(model, ng, gap)
        check_routes(model, found, minima, gap)
