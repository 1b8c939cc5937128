"""The heuristic under windows, travel times, several depots, access and wages."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from vrppc_cli import Depot, Instance, VehicleType
from vrppc_cli.problem.route_model import route_models
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.heuristic._ruin_recreate import Annealer
from vrppc_cli.search.heuristic.data import prepare
from vrppc_cli.search.heuristic.parameters import HeuristicParameters
from vrppc_cli.search.heuristic.search import Heuristic
from vrppc_cli.search.plan import make_plan


def mixed(seed, n):
    """Each feature is there about half the time. Times are tenths, so that many just fit."""
    rng = np.random.default_rng(seed)

    def often(chance=0.5):
        return bool(rng.random() < chance)

    def tenths(low, high, size=None):
        return rng.integers(10 * low, 10 * high + 1, size) / 10

    def ways(shape):
        return np.where(rng.random(shape) < closed, math.inf, tenths(0, 6, shape))

    closed, has_matrix, has_times = 0.1 * often(0.3), often(), often()
    earliest = np.r_[0, tenths(0, 15, n) * (rng.random(n) < 0.8)]
    latest = (earliest + np.where(rng.random(n + 1) < 0.8, tenths(0, 8, n + 1), math.inf)).round(1)
    latest[0] = 30 if often() else math.inf
    depots = [
        Depot(
            id=f"depot {k}",
            coordinates=None if has_matrix else tenths(0, 5, 2),
            distances=ways((2, n)) if has_matrix else None,
            times=ways((2, n)) if has_times else None,
            service_time=tenths(0, 1),
            earliest=tenths(0, 3),
        )
        for k in range(rng.choice([0, 0, 1, 2]))
    ]
    fleet = [
        VehicleType(
            count=int(rng.integers(1, 3)),
            capacity=int(rng.integers(6, 4 * n + 6)),
            fixed_cost=tenths(0, 6) * often(),
            rate=rng.choice([0, 0.5, 1, 1, 2]),
            speed=rng.choice([0.5, 1, 1, 2]),
            time_rate=tenths(0, 2) * often(),
            max_duration=tenths(8, 20) if often(0.4) else None,
            max_distance=tenths(8, 20) if often(0.2) else None,
            max_stops=int(rng.integers(2, 5)) if often(0.2) else None,
            earliest=tenths(0, 5) * often(0.3),
            latest=tenths(12, 25) if often(0.3) else None,
            depot=int(rng.integers(len(depots) + 1)),
            barred=tuple(1 + np.flatnonzero(rng.random(n) < 0.3 * often())),
        )
        for _ in range(rng.integers(1, 4))
    ]
    return Instance(
        demands=np.r_[0, rng.integers(0, 6, n)],
        prices=np.where(
            rng.random(n + 1) < rng.choice([0, 0.3, 1]), math.inf, tenths(3, 30, n + 1)
        ),
        fleet=fleet,
        coordinates=None if has_matrix else tenths(0, 5, (n + 1, 2)),
        matrix=ways((n + 1, n + 1)) if has_matrix else None,
        times=ways((n + 1, n + 1)) if has_times else None,
        service_times=tenths(0, 1, n + 1) * often(0.8),
        open_routes=often(0.2),
        other_depots=depots,
        **({"earliest": earliest, "latest": latest} if often(0.75) else {}),
    )


def orders(n):
    sizes = range(1, n + 1)
    return [order for size in sizes for order in itertools.permutations(range(1, n + 1), size)]


def optimum(instance):
    """By trying every order of every set on every vehicle."""
    customers = range(1, instance.customers + 1)
    best = {frozenset(): 0.0}
    for model in route_models(instance):
        routes = {}
        for order in filter(model.allows, orders(instance.customers)):
            routes[frozenset(order)] = min(
                routes.get(frozenset(order), math.inf), model.cost(order)
            )
        for _ in range(model.number):
            for (served, cost), (stops, more) in itertools.product(best.items(), routes.items()):
                if served.isdisjoint(stops):
                    best[served | stops] = min(best.get(served | stops, math.inf), cost + more)
    return min(
        cost + sum(instance.prices[c] for c in customers if c not in served)
        for served, cost in best.items()
    )


def annealer(instance):
    parameters = HeuristicParameters()
    return Annealer(prepare(instance, parameters), parameters, 0)


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_optimum_of_small_instances(seed):
    instance = mixed(seed, 3 + seed % 3)
    search = Heuristic(instance, seed)
    for _ in range(4):
        search.improve(Budget())
    assert (search.best.cost if search.best else math.inf) == pytest.approx(optimum(instance))


@pytest.mark.parametrize("seed", range(60))
def test_the_kernel_allows_and_costs_a_route_as_the_route_model_does(seed):
    instance = mixed(seed, 4)
    instance = replace(instance, prices=np.ones(5))
    kernel = annealer(instance)
    for kind, order in itertools.product(range(len(route_models(instance))), orders(4)):
        kernel.reset()
        kernel.build([(kind, order)], np.zeros(0, np.int32), False)
        plan = make_plan(instance, [(kind, order)])
        assert (kernel.best_routes() == [(kind, order)] and kernel.best_cost < math.inf) == bool(
            plan
        )
        if plan:
            assert kernel.best_cost == pytest.approx(plan.cost, rel=1e-11)


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_keeps_count_of_costs_through_its_moves(seed):
    instance = replace(mixed(seed, 25), prices=np.full(26, 20.0))
    kernel = annealer(instance)
    kernel.build((), np.arange(1, 26, dtype=np.int32), True)
    for temperature in (10, 3, 1, 0.1):
        kernel.anneal(500, temperature, True)
        assert kernel.best_cost == pytest.approx(make_plan(instance, kernel.best_routes()).cost)


def test_a_service_that_starts_exactly_at_the_end_of_its_window_fits():
    """In doubles, 0.1 + 0.2 is more than 0.3."""
    times = [[0, 0.1, 9], [9, 0, 0.2], [0.4, 9, 0]]
    fleet = [VehicleType(count=1, capacity=2, max_duration=0.7)]
    instance = Instance(
        demands=[0, 1, 1], matrix=np.ones((3, 3)), times=times, latest=[0.7, 0.1, 0.3], fleet=fleet
    )
    assert Heuristic(instance, 0).run(Budget()).routes == ((0, (1, 2)),)
    assert Heuristic(replace(instance, latest=[0.7, 0.1, 0.3 - 1e-9]), 0).run(Budget()) is None


def test_a_dear_stop_stays_if_the_route_is_late_without_it():
    instance = Instance(
        demands=[0, 1, 1],
        prices=[0, 0, math.inf],
        matrix=[[0, 50, 1], [50, 0, 50], [1, 50, 0]],
        times=[[0, 1, 9], [1, 0, 1], [1, 1, 0]],
        latest=[20, 20, 2],
        fleet=[VehicleType(count=1, capacity=2)],
    )
    assert Heuristic(instance, 0).run(Budget()).routes == ((0, (1, 2)),)


def planted(seed, vehicles=5, stops=10):
    """Narrow windows around a hidden plan that fills each vehicle, and no carrier."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 50, (vehicles * stops + 1, 2))
    starts = [0.0]
    for route in points[1:].reshape(vehicles, stops, 2):
        legs = np.linalg.norm(np.diff(np.vstack([points[0], route]), axis=0), axis=1)
        starts += np.cumsum(legs).tolist()
    earliest = np.maximum(0, starts - rng.uniform(0, 15, len(points)))
    return Instance(
        demands=np.r_[0, np.ones(vehicles * stops)],
        coordinates=points,
        earliest=earliest,
        latest=np.r_[math.inf, earliest[1:] + 15],
        fleet=[VehicleType(count=vehicles, capacity=stops)],
    )


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_a_plan_for_a_tight_fleet(seed):
    assert Heuristic(planted(seed), seed).run(Budget()) is not None


def test_a_search_repeats_itself_and_is_charged_for_its_times():
    def searched(instance):
        budget = Budget()
        return Heuristic(instance, 1).run(budget, 3000), budget.ticks

    instance = planted(0)
    assert searched(instance) == searched(instance)
    assert searched(instance)[1] > 1.3 * searched(replace(instance, earliest=None, latest=None))[1]


@pytest.mark.parametrize("seed", range(20))
def test_a_start_that_breaks_every_rule_is_repaired(seed):
    instance, rng = replace(mixed(seed, 12), prices=np.full(13, 30.0)), np.random.default_rng(seed)
    kinds = rng.integers(len(route_models(instance)), size=8).tolist()
    start = [(kind, tuple(rng.integers(1, 13, 5).tolist())) for kind in kinds]
    plan = Heuristic(instance, seed).run(Budget(), start=start)
    assert Heuristic(instance, 0).run(Budget(), 100, plan.routes).cost <= plan.cost * (1 + 1e-12)
