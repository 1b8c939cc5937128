import math
from dataclasses import fields, replace

import numpy as np
import pytest

from tests.closed_roads import with_closed_roads
from tests.oracles import length, optimum, random_instance
from tests.stops import StopWhen
from vrppc_cli import catalogue
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.heuristic.parameters import HeuristicParameters
from vrppc_cli.search.heuristic.search import Heuristic


def improved(heuristic, runs):
    for _ in range(runs):
        heuristic.improve(Budget())
    return heuristic.best


def reaches(heuristic, cost, tolerance=1e-9):
    """Whether `improve` gets to this cost in some runs. Infinity stands for no plan."""
    plans = (improved(heuristic, 1) for _ in range(40))
    costs = (math.inf if plan is None else plan.cost for plan in plans)
    return pytest.approx(cost, rel=tolerance, abs=0) in costs


def with_fleet(instance, **changes):
    return replace(instance, fleet=[replace(vehicle, **changes) for vehicle in instance.fleet])


def with_costs_times(instance, factor):
    fleet = [
        replace(vehicle, fixed_cost=vehicle.fixed_cost * factor, rate=vehicle.rate * factor)
        for vehicle in instance.fleet
    ]
    return replace(instance, fleet=fleet, prices=instance.prices * factor)


def with_forbidden_arcs(instance):
    forbidden = np.random.default_rng(0).random(instance.distance.shape) < 0.2
    return replace(instance, matrix=np.where(forbidden, 1e15, instance.distance))


def with_loads_beyond_int64(instance):
    return replace(instance, demands=np.r_[0, 1e-25, instance.demands[2:]])


def in_grams(instance):
    """Sets that would fill a vehicle exactly are a few grams too heavy."""
    fleet = [replace(vehicle, capacity=vehicle.capacity * 1e6) for vehicle in instance.fleet]
    grams = instance.demands * 1e6 + np.arange(instance.customers + 1)
    return replace(instance, demands=grams, fleet=fleet)


KINDS = {
    "plain": random_instance,
    "no carrier": lambda seed: random_instance(seed, required=1),
    "zero demands": lambda seed: random_instance(seed, zero_demands=0.4),
    "only zero demands": lambda seed: random_instance(seed, zero_demands=1),
    "one customer": lambda seed: random_instance(seed, 1),
    "two customers": lambda seed: random_instance(seed, 2),
    "unlimited": lambda seed: with_fleet(random_instance(seed), count=None),
    "no vehicles": lambda seed: with_fleet(random_instance(seed), count=0),
    "too heavy": lambda seed: with_fleet(random_instance(seed), capacity=6),
    "dear vehicles": lambda seed: with_fleet(random_instance(seed), fixed_cost=140),
    "free travel": lambda seed: with_fleet(random_instance(seed), rate=0),
    "no costs": lambda seed: with_fleet(random_instance(seed, required=1), rate=0, fixed_cost=0),
    "tiny costs": lambda seed: with_costs_times(random_instance(seed), 1e-9),
    "huge costs": lambda seed: with_costs_times(random_instance(seed), 1e9),
    "huge prices": lambda seed: replace(
        instance := random_instance(seed, required=0.6), prices=np.minimum(instance.prices, 1e9)
    ),
    "forbidden arcs": lambda seed: with_forbidden_arcs(random_instance(seed)),
    "closed roads": lambda seed: with_closed_roads(random_instance(seed), 0.5, seed),
    "closed roads, no carrier": lambda seed: with_closed_roads(
        random_instance(seed, 8, required=1), 0.5, seed
    ),
    "closed roads, free travel": lambda seed: with_closed_roads(
        random_instance(seed), 0.5, seed, free_travel=True
    ),
    "few open roads": lambda seed: with_closed_roads(random_instance(seed, 8), 0.75, seed),
    "no open road": lambda seed: with_closed_roads(random_instance(seed), 1, seed),
    "beyond int64": lambda seed: with_loads_beyond_int64(random_instance(seed)),
    "grams": lambda seed: in_grams(random_instance(seed)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_finds_the_optimum(kind):
    for seed in range(12):
        instance = KINDS[kind](seed)
        assert reaches(Heuristic(instance, seed), optimum(instance)), seed


def test_packs_a_fleet_that_has_no_room_to_spare():
    rng = np.random.default_rng(0)
    cuts = [np.sort(rng.choice(np.arange(1, 100), 4, replace=False)) for _ in range(8)]
    demands = np.diff(cuts, prepend=0, append=100).ravel()
    instance = Instance(
        demands=np.r_[0, demands],
        coordinates=rng.uniform(0, 100, (41, 2)),
        fleet=[VehicleType(count=8, capacity=100)],
    )
    assert len(Heuristic(instance, 0).run(Budget(), 20_000).routes) == 8


@pytest.mark.parametrize("free_travel", [False, True])
def test_serves_everyone_with_half_the_roads_closed(free_travel):
    instance = replace(with_fleet(catalogue.load("CE-03"), count=8), prices=None)
    instance = with_closed_roads(instance, 0.5, 0, free_travel)
    plan = Heuristic(instance, 0).run(Budget(), 20_000)
    assert sorted(node for _, nodes in plan.routes for node in nodes) == list(range(1, 101))
    assert all(length(instance.distance, nodes) < math.inf for _, nodes in plan.routes)


@pytest.mark.parametrize("price", [50, math.inf])
def test_finds_the_only_route_that_is_open(price):
    tour = [0, 3, 6, 1, 5, 2, 4, 0]
    matrix = np.full((7, 7), math.inf)
    matrix[tour[:-1], tour[1:]] = 1
    fleet = [VehicleType(count=3, capacity=6)]
    instance = Instance(demands=[0] + [1] * 6, prices=[price] * 7, matrix=matrix, fleet=fleet)
    assert reaches(Heuristic(instance, 0), 7)


def test_a_start_on_closed_roads_is_repaired():
    instance = catalogue.load("CE-01")
    start = Heuristic(instance, 0).run(Budget(), 2000).routes
    instance = with_closed_roads(instance, 0.5, 0)
    assert any(length(instance.distance, nodes) == math.inf for _, nodes in start)
    assert Heuristic(instance, 0).run(Budget(), 5000, start, heat=0.2).routes


@pytest.mark.parametrize("part", ["ruin", "recreate", "penalty"])
def test_the_kernel_reads_every_parameter(part):
    """A field that its C struct lacks would be ignored in silence."""
    instance, usual = random_instance(0), HeuristicParameters()
    for field in fields(getattr(usual, part)):
        broken = replace(getattr(usual, part), **{field.name: "text"})
        with pytest.raises(TypeError):
            Heuristic(instance, 0, replace(usual, **{part: broken}))


def test_parameters_steer_the_run():
    instance, usual = catalogue.load("CE-H-05"), HeuristicParameters()
    others = [
        replace(usual, start_temperature=5),
        replace(usual, neighbours=5),
        replace(usual, ruin=replace(usual.ruin, mean_removed=3)),
        replace(usual, recreate=replace(usual.recreate, blink_chance=0.3)),
        replace(usual, penalty=replace(usual.penalty, initial=9)),
    ]
    plans = {Heuristic(instance, 0, each).run(Budget(), 500) for each in (None, usual, *others)}
    assert len(plans) == 1 + len(others)


def test_opens_a_vehicle_that_only_many_customers_pay_for():
    instance = Instance(
        demands=[0] + [1] * 30,
        prices=[0] + [10] * 30,
        coordinates=[(0, 0)] + [(50, 0)] * 30,
        fleet=[VehicleType(count=None, capacity=25, fixed_cost=100)],
    )
    assert Heuristic(instance, 0).run(Budget(), 2000).cost == 100 + 100 + 5 * 10


def test_reaches_the_best_known_cost_of_ce_01():
    assert reaches(Heuristic(catalogue.load("CE-01"), 0), 1119.47, tolerance=1e-5)


def test_offspring_improve_on_the_initial_plans():
    heuristic = Heuristic(catalogue.load("CE-H-06"), 0)
    heuristic.usual_moves = 500
    initial = improved(heuristic, 6)
    assert heuristic._population.full
    assert improved(heuristic, 300).cost < initial.cost


def test_a_seed_decides_the_run():
    instance = catalogue.load("CE-H-05")
    plans = [Heuristic(instance, seed).run(Budget(), 3000) for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]
    assert Heuristic(instance, 1).run(Budget(Stop(1e6)), 3000) == plans[0]


@pytest.mark.parametrize("seed", range(8))
def test_any_start_is_repaired(seed):
    instance, rng = random_instance(seed, 8, required=0), np.random.default_rng(seed)
    kinds = rng.integers(len(usable_fleet(instance)), size=12)
    start = [(kind, tuple(rng.integers(1, 9, rng.integers(9)))) for kind in kinds]
    assert Heuristic(instance, seed).run(Budget(), 0, start) is not None
    plan = Heuristic(instance, seed).run(Budget(), 5000, start)
    assert plan.cost == pytest.approx(optimum(instance), rel=0.02)


@pytest.mark.parametrize("route", [(9, (1,)), (-1, (1,)), (0, (0,)), (0, (6,))])
def test_a_start_outside_the_instance_is_refused(route):
    with pytest.raises(ValueError, match="starting route"):
        Heuristic(random_instance(0, 5), 0).run(Budget(), 1, [route])


def test_a_run_never_spoils_its_start():
    instance = catalogue.load("CE-H-03")
    plan = Heuristic(instance, 0).run(Budget(), 10_000)
    assert Heuristic(instance, 1).run(Budget(), 200, plan.routes).cost <= plan.cost


def test_best_is_kept_up_to_date_and_a_stop_ends_the_run():
    heuristic, costs = Heuristic(catalogue.load("G-13"), 0), []
    stop = StopWhen(lambda: costs.append(heuristic.best.cost) or len(costs) > 4)
    plan = heuristic.run(Budget(stop), 10**9)
    assert len(costs) == 5
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] == plan.cost


@pytest.mark.parametrize("search", [Heuristic.run, Heuristic.improve])
def test_a_stop_that_is_already_due_still_gives_routes(search):
    search(heuristic := Heuristic(catalogue.load("CE-02"), 0), Budget(Stop(0)))
    assert heuristic.best.routes


@pytest.mark.parametrize(("hurry", "ends_cold"), [(0, False), (50, True)])
def test_near_the_deadline_a_run_cools_fast_enough_to_end(monkeypatch, hurry, ends_cold):
    """Each batch of moves takes a second here, and the run would need 400 of them."""
    now = [0.0]
    monkeypatch.setattr("vrppc_cli.runtime.stop.time.monotonic", lambda: now[0])
    heuristic, shares = Heuristic(catalogue.load("CE-01"), 0, hurry=hurry), []
    for _, share in heuristic._schedule(Budget(Stop(100)), 10**6):
        shares.append(share)
        now[0] += 1
    assert shares[:50] == pytest.approx(np.arange(50) * shares[1])
    assert (shares[-1] > 0.95) == ends_cold


def test_a_large_instance_starts_from_local_routes():
    rng = np.random.default_rng(0)
    instance = Instance(
        demands=np.r_[0, np.ones(1500)],
        coordinates=rng.uniform(0, 1000, (1501, 2)),
        fleet=[VehicleType(count=None, capacity=20)],
    )
    radial_bound = 2 * instance.distance[0].sum() / 20
    assert Heuristic(instance, 0).run(Budget(), 0).cost < 3 * radial_bound
