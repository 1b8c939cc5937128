"""Inspection against plain Python, and thinning and the rows of a pool against all plans."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests import oracles
from tests.bounds.cuts.solutions import (
    awkward_instance,
    entries,
    plans,
    random_rank1,
    random_solution,
    rank1,
)
from tests.bounds.duals import ng_pricer
from tests.bounds.pools import pool_of, pooled_solver, priced_plans
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cuts.family import Round
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.coefficients import ArcFlow, Entries, PerVehicle, Serves
from vrppc_cli.bounds.model.formulation import Formulation
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.bounds.parameters import CutParameters, PricingParameters
from vrppc_cli.bounds.pricing import inspection
from vrppc_cli.bounds.pricing.inspection import PoolPricer
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.bounds.reduction import thin_pool
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.branching.interface import Branch
from vrppc_cli.search.parameters import RULES


def coefficient(problem, rule, kind, route):
    match rule:
        case Rank1():
            return rank1(route, rule)
        case Serves(members, least, weights):
            return weights[kind] * (len(set(members) & set(route)) >= least)
        case Entries(members, weights):
            return weights[kind] * entries(route, members)
        case ArcFlow(tail, head):
            arcs = list(itertools.pairwise((0, *route, 0)))
            return arcs.count((tail, head)) + problem.symmetric * arcs.count((head, tail))
    return rule.weights[kind]


def holds(problem, row, outsourced, tours, in_every_order=False):
    side = sum(value for node, value in row.outsourcing if node in outsourced)
    for kind, route in tours:
        orders = itertools.permutations(route) if in_every_order else [route]
        values = [coefficient(problem, row.rule, kind, order) for order in orders]
        side += min(values) if row.sense == ">=" else max(values)
    return side >= row.rhs - 1e-9 if row.sense == ">=" else side <= row.rhs + 1e-9


def random_costs(seed, customers):
    """A part of a store of 700 routes, under rows of every kind."""
    rng, problem = np.random.default_rng(seed), Problem(oracles.random_instance(seed, customers))
    busy = 1 + rng.permutation(customers)[:12]

    def some(count):
        return tuple(rng.permutation(busy)[:count].tolist())

    def weights():
        return tuple(rng.choice([-1.0, 0.0, 1.0, 2.5], problem.types))

    store = Routes.of((rng.integers(problem.types), some(rng.integers(1, 9))) for _ in range(700))
    rules = [PerVehicle(weights()), ArcFlow(*some(2)), Entries(some(4), weights())]
    rules += [Serves(some(3 * k), least, weights()) for k in (1, 2, 4) for least in (1, 2, 3)]
    rows = [Row(rule, rng.choice([">=", "<="]), 1.0) for rule in rules]
    rows += [random_rank1(rng, busy, 1 + k % 5, "full").cut() for k in range(70)]
    pool = Pool.of(store).keeping(rng.random(700) < 0.8)
    further = rng.uniform(0, 5, problem.types + len(rows))
    duals = np.r_[rng.uniform(20, 80, customers), further * (further > 1)]
    return RouteCosts(Formulation(problem, Rows(problem, rows), None, pool), duals)


def reduced_cost(costs, kind, route):
    problem, rows, duals = costs.formulation.problem, costs.formulation.rows.listed, costs.duals
    cost = problem.fixed_costs[kind] + problem.rates[kind] * oracles.length(problem.distance, route)
    for row, dual in zip(rows, duals[problem.base_rows :], strict=True):
        cost += (dual if row.sense == "<=" else -dual) * coefficient(problem, row.rule, kind, route)
    return cost - sum(duals[node - 1] for node in route) + duals[problem.customers + kind]


@pytest.mark.parametrize("seed", range(6))
def test_inspection_equals_plain_reduced_costs(seed, monkeypatch):
    monkeypatch.setattr(inspection, "_ROUTES_PER_POLL", 300)
    costs = random_costs(seed, 140 if seed % 2 else 12)
    problem, routes = costs.formulation.problem, costs.formulation.pool.routes()
    plain = {route: reduced_cost(costs, *route) for route in routes.listed()}
    expected = np.array([plain[route] for route in routes.listed()])
    pricer = PoolPricer(PricingParameters(shortlist=40, pool_routes=25))
    walks = inspection.walk_costs(
        costs, costs.formulation.pool, costs.formulation.pool.chosen, Budget()
    )
    assert walks - costs.break_even[routes.types] == pytest.approx(expected)

    state = SubproblemState(problem)
    state.set_rows(costs.formulation.rows.listed)
    state.add(routes)
    in_master = state.columns.reduced_costs(costs.duals)
    assert in_master == pytest.approx([plain[route] for route in state.routes.listed()])

    for effort in (pricer.exact, 0):
        priced = pricer.price(costs, effort, Budget())
        assert priced.reduced_costs == pytest.approx(np.sort(expected[expected < 0])[:25])
        assert priced.reduced_costs == pytest.approx([plain[r] for r in priced.routes.listed()])

    # An exact run looks beyond the shortlist that other duals have left.
    other = RouteCosts(costs.formulation, np.random.default_rng(0).permutation(costs.duals))
    pricer.price(other, pricer.exact, Budget())
    least = [expected[routes.types == kind].min(initial=0) for kind in range(problem.types)]
    alpha = costs.duals[problem.customers : problem.base_rows]
    assert pricer.price(costs, pricer.exact, Budget()).minima + alpha == pytest.approx(least)


def test_a_pricer_refuses_rows_that_it_cannot_charge():
    costs = random_costs(0, 12)
    problem, pool = costs.formulation.problem, costs.formulation.pool
    limited, ng = Rank1((1, 2, 3), (1, 1, 1), 2), ng_pricer(problem)
    for pricer, row, message in (
        (ng, Row(Serves((1, 2), 2, (1.0,) * problem.types), "<=", 0), "only a pool"),
        (ng, limited.with_full_memory().cut(), "limited memory only"),
        (PoolPricer(PricingParameters()), limited.cut(), "full memory only"),
    ):
        formulation = Formulation(problem, Rows(problem, [row]), None, pool)
        with pytest.raises(ValueError, match=message):
            pricer.price(RouteCosts(formulation, np.ones(problem.base_rows + 1)), 1, Budget())


@pytest.mark.parametrize("kept", [0.0, 0.05, 0.6])
def test_a_part_of_a_pool_has_the_routes_kept(kept):
    pool = random_costs(0, 12).formulation.pool
    chosen = np.random.default_rng(0).random(len(pool)) < kept
    part, routes = pool.keeping(chosen), list(itertools.compress(pool.routes().listed(), chosen))
    assert part.routes().listed() == routes
    assert part.types.tolist() == [kind for kind, _ in routes]
    assert part.served((2, 5, 7), 13).tolist() == [len({2, 5, 7} & set(r)) for _, r in routes]


@pytest.mark.parametrize("seed", range(12))
def test_thinning_keeps_every_plan_below_the_cutoff(seed):
    instance = oracles.random_instance(seed, 6, required=0.1 * (seed % 2))
    problem, every = Problem(instance), priced_plans(instance)
    cutoff, whole = every[1 + seed][0] + 1e-3, pool_of(every)
    solver = pooled_solver(problem, whole, cutoff, rounds=seed % 3)
    excesses = thin_pool(solver)
    kept = solver.state.formulation.pool.routes().listed()
    by_route = dict(zip(kept, excesses.routes, strict=True))
    by_customer = dict(zip(problem.outsourceable.tolist(), excesses.outsourcing, strict=True))
    assert len(kept) < len(whole) and set(solver.state.routes.listed()) <= set(kept)
    for cost, routes, outsourced in every:
        if cost < cutoff or set(routes) <= set(kept):
            excess = sum(by_route[r] for r in routes) + sum(by_customer[i] for i in outsourced)
            assert excesses.bound + excess <= cost + 1e-9


def test_cuts_lifted_for_a_pool_hold_for_every_plan():
    lifted = Counter()
    for seed in range(14):
        problem = Problem(instance := awkward_instance(seed, 5))
        routes, types, values, z = random_solution(instance, np.random.default_rng(seed))
        point = Point(problem, Routes.of(zip(types, routes, strict=True)), values, z)
        heavy = Routes.of((0, route) for route in itertools.combinations(range(1, 6), 3))
        every = plans(instance)
        for family in (family(problem, CutParameters()) for family in FAMILIES):
            cuts = family.separate(Round(point, (), seed % 2 == 0, False, Budget()))
            cuts += family.repair(point) + family.repair(Point(problem, heavy, np.ones(10), z))
            for cut in cuts:
                if (row := family.for_pool(cut)) is None:
                    continue
                assert point.violation(row) >= point.violation(cut) - 1e-9
                assert all(holds(problem, row, *plan) for plan in every)
                assert isinstance(row.rule, Serves | PerVehicle) or row.rule.full
                lifted[type(row.rule)] += bool(every)
            foreign = Row(Entries((1, 2), (1.0,) * problem.types), ">=", 2)
            assert family.for_pool(foreign) is foreign
    assert min(lifted[Serves], lifted[Rank1]) > 20


def branches(problem):
    """Every sum of every rule, at each value where it can be split."""
    customers, kinds = range(1, problem.customers + 1), range(problem.types)
    subjects = {
        "FleetRule": [tuple(kinds), *((kind,) for kind in kinds)],
        "ClusterRule": list(itertools.product(range(len(problem.clusters.apart)), kinds)),
        "OutsourcingRule": [(node,) for node in customers],
        "ArcRule": list(itertools.permutations([0, *customers], 2)),
        "TogetherRule": list(itertools.combinations(customers, 2)),
        "AssignmentRule": list(itertools.product(customers, kinds)),
    }
    for rule in RULES:
        values = (0.5, 1.5) if rule.__name__ in ("FleetRule", "ClusterRule", "ArcRule") else (0.5,)
        for subject, value in itertools.product(subjects[rule.__name__], values):
            yield Branch(rule(problem), subject, value)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_decision_for_a_pool_holds_however_the_routes_are_reordered(seed):
    instance = replace(oracles.random_instance(seed, 4), demands=[0, 1, 2, 3, 4])
    problem, kept = Problem(instance), Counter()
    ordered = [
        (outsourced, tours)
        for outsourced, split in plans(instance)
        for tours in itertools.product(
            *([(kind, order) for order in itertools.permutations(route)] for kind, route in split)
        )
    ]
    decisions = [decision for branch in branches(problem) for decision in branch.decisions()]
    twice = Row(Entries((1, 2), (1.0,) * problem.types), ">=", 2, decision=True)
    for decision in (*decisions, twice, replace(twice, sense="<=", rhs=1)):
        if (row := decision.rule.decision_for_pool(decision, problem)) is not None:
            keeping = [plan for plan in ordered if holds(problem, decision, *plan)]
            assert row.decision
            assert all(holds(problem, row, *plan, in_every_order=True) for plan in keeping)
            kept[type(decision.rule)] += len(keeping)
    assert set(+kept) == {PerVehicle, Entries, ArcFlow}


@pytest.mark.parametrize("seed", range(4))
def test_each_plan_of_a_pool_is_in_exactly_one_child(seed):
    instance = oracles.random_instance(seed, 4)
    problem, every = Problem(instance), priced_plans(instance)
    pool = pool_of(every)
    parent = SubproblemState(problem).subproblem()._replace(pool=pool, routes=pool.routes())
    for branch in (branch for branch in branches(problem) if branch.rule.with_pool):
        homes = Counter()
        for child in branch.children(parent):
            (row,), routes = child.rows, set(child.pool.routes().listed())
            assert set(child.routes.listed()) <= routes
            for number, (_, tours, outsourced) in enumerate(every):
                homes[number] += routes >= set(tours) and holds(problem, row, outsourced, tours)
        assert list(homes.values()) == [1] * len(every)
