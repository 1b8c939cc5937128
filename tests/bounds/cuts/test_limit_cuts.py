"""The cuts that limits on a route bring, against all real routes and plans."""

import itertools

import numpy as np
import pytest

from tests import oracles
from tests.bounds.cuts.solutions import entries, plans, random_solution
from tests.bounds.test_main_resource import a_day, real_routes
from vrppc_cli.bounds.cuts.balance.family import BalanceCuts
from vrppc_cli.bounds.cuts.capacity.family import CapacityCuts
from vrppc_cli.bounds.cuts.family import Round
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Rows
from vrppc_cli.bounds.parameters import CutParameters
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.runtime.work import Budget


def separated(family, problem, seed):
    routes, types, values, z = random_solution(problem.instance, np.random.default_rng(seed))
    point = Point(problem, Routes.of(zip(types, routes, strict=True)), values, z)
    turn = Round(point, (), by_type=True, pooled=False, budget=Budget())
    return point, family(problem, CutParameters()).separate(turn)


def test_balance_cuts_are_violated_and_hold_for_every_real_route():
    kinds = set()
    for seed in range(40):
        problem = a_day(seed)
        point, cuts = separated(BalanceCuts, problem, seed)
        assert all(point.violation(cut) > 0.001 for cut in cuts)
        every = real_routes(SubproblemState(problem)).routes
        assert (Rows(problem, cuts).coefficients(every) >= 0).all()
        kinds |= {cut.origin.resource for cut in cuts}
    assert kinds == {None, "volume", "stops", "duration", "distance"}


@pytest.mark.parametrize("seed", range(12))
def test_the_most_violated_subtour_cut_is_found(seed):
    problem = a_day(seed)
    point, cuts = separated(BalanceCuts, problem, seed)
    nodes, walks = range(1, problem.customers + 1), point.routes.listed()
    sets = [each for size in nodes for each in itertools.combinations(nodes, size)]
    for kind in range(problem.types):
        own = [(w, stops) for w, (t, stops) in zip(point.weights, walks, strict=True) if t == kind]
        for cut in cuts:
            if cut.rule.types == (kind,) and (node := cut.origin.customer) is not None:
                worst = max(
                    sum(
                        weight * (stops.count(node) - entries(stops, each)) for weight, stops in own
                    )
                    for each in sets
                    if node in each
                )
                assert point.violation(cut) == pytest.approx(worst)


@pytest.mark.parametrize("seed", range(12))
def test_pricing_charges_balance_cuts_as_the_master_does(seed):
    problem = a_day(seed)
    point, cuts = separated(BalanceCuts, problem, seed)
    state = SubproblemState(problem)
    state.set_rows(cuts)
    state.add(point.routes)
    duals = np.random.default_rng(seed).uniform(0, 30, len(state.duals))
    costs, wanted = RouteCosts(state.formulation, duals), state.columns.reduced_costs(duals)
    groups = {kind: group for group in costs.groups() for kind in group.types}
    for (kind, stops), reduced in zip(state.routes.listed(), wanted, strict=True):
        _, rate, arcs, prizes, _ = groups[kind]
        if (length := oracles.length(arcs, stops)) < np.inf:
            walk = rate * length - prizes[list(stops)].sum()
            assert walk - costs.break_even[kind] == pytest.approx(reduced)


def test_capacity_cuts_on_any_resource_hold_for_every_plan():
    resources = set()
    for seed in (0, 1, 4, 9, 15, 26):
        problem = a_day(seed)
        cuts = [cut for turn in (0, 1) for cut in separated(CapacityCuts, problem, turn)[1]]
        cuts = [cut for cut in cuts if cut.origin.cargo and cut.origin.cargo.resource != "load"]
        real = {(t, frozenset(r)) for t, r in real_routes(SubproblemState(problem)).routes.listed()}
        for outsourced, tours in plans(problem.instance) if cuts else ():
            if all((kind, frozenset(route)) in real for kind, route in tours):
                for cut in cuts[:4]:
                    members, prices = set(cut.origin.members), dict(cut.outsourcing)
                    side = sum(
                        cut.rule.weights[kind] for kind, route in tours if members & {*route}
                    )
                    assert side + sum(prices.get(node, 0) for node in outsourced) > cut.rhs - 1e-12
                    resources.add(cut.origin.cargo.resource)
    assert resources >= {"volume", "stops", "duration"}
