"""The checker's steps under windows, times, depots, access and wages, against every order."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from tests.bounds.cuts.solutions import entries
from tests.checker.test_limits_and_twins import EVERYONE, arcs_of, random_balance
from tests.checker.test_steps import CUSTOMERS, count, data_of, random_rank1, some
from tests.stress.orders import day_of, drive
from tests.stress.timed_families import MIXED
from vrppc_cli import Depot, Instance, VehicleType
from vrppc_cli.checker.clock import times_of
from vrppc_cli.checker.data import Unproven
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.levels import levels_of
from vrppc_cli.checker.pool import _sets
from vrppc_cli.checker.rows import _cargo, derive
from vrppc_cli.checker.walks import memories, search
from vrppc_cli.formats.argument import StatedStep
from vrppc_cli.problem.instance import has_windows, traits

FAMILIES = list(MIXED.values())
SEEDS = range(40)


@cache
def a_day(seed):
    """An instance with room for long routes, and by type its real routes with their costs."""
    instance = FAMILIES[seed % len(FAMILIES)](np.random.default_rng(seed), CUSTOMERS)
    roomy = [replace(each, capacity=each.capacity * (2 + seed % 3)) for each in instance.fleet]
    instance = replace(instance, fleet=[longer(each, 1 + seed % 3) for each in roomy])
    vehicles = {traits(instance, each): each for each in instance.fleet if each.count != 0}
    listed = [vehicles[key] for key in sorted(vehicles)]
    return instance, [(day_of(instance, each), real_routes(instance, each)) for each in listed]


def longer(vehicle, factor):
    most = vehicle.max_duration
    return replace(vehicle, max_duration=most and round(most * factor, 1))


def real_routes(instance, vehicle):
    day, costs = day_of(instance, vehicle), {}
    for size in EVERYONE:
        orders = np.array(list(itertools.permutations(EVERYONE, size)))
        found = drive(instance, vehicle, day, orders).cost
        fits = np.isfinite(found) & (instance.demands[orders].sum(axis=1) <= vehicle.capacity)
        costs |= zip(map(tuple, orders[fits].tolist()), found[fits].tolist(), strict=True)
    return costs


def with_any_levels(instance, rng):
    data = data_of(instance, cutoff=1e5)

    def weights(kind):
        if has_windows(instance) and rng.random() < 0.6:
            return {"time": rng.choice([0, 3, 20, 150]) / instance.earliest.std().clip(min=1)}
        return {name: rng.choice([0, 1.5, 7, 40]) for name in data.shares(kind)}

    if rng.random() < 0.8:
        data.main_resources = [weights(kind) for kind in range(len(data.fleet))]
    return data


def listed(pool, data):
    costs = (math.ldexp(cost, -data.exponent) for cost in pool.costs.tolist())
    return dict(zip(map(frozenset, _sets(pool)), costs, strict=True))


def used(row, day, route):
    per_length, at_nodes, timed = row.uses
    shares = (share for i, share in zip(row.customers, at_nodes, strict=True) if i in route)
    return per_length * (day.travel if timed else day.distance)[arcs_of(route)].sum() + sum(shares)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_real_route_fits_any_levels_in_both_directions(seed):
    instance, types = a_day(seed)
    data = with_any_levels(instance, random.Random(seed))
    for kind, (_, routes) in enumerate(types):
        levels = levels_of(data, kind)
        assert levels.at_stops[1:].min() >= 1
        for (at_stops, steps, top, before, after), way in ((levels, 1), (levels.reversed, -1)):
            for route in routes:
                level = 0
                for i, j in itertools.pairwise((0, *route[::way], 0)):
                    level = max(level + steps[i, j], before[j]) + at_stops[j]
                    assert level + after[j] <= top


@pytest.mark.parametrize("seed", SEEDS)
def test_every_real_route_keeps_any_balance_cut_and_holds_its_cargo(seed):
    (instance, types), rng = a_day(seed), random.Random(seed)
    data = data_of(instance)
    rows = [derive(data, random_balance(rng, data)) for _ in range(8)]
    for kind, (day, routes) in enumerate(types):
        for row, route in itertools.product([row for row in rows if row.weights[kind]], routes):
            assert used(row, day, route) <= bool({*route} & {*row.customers}) * (1 + 1e-15)
        for name in data.shares(kind):
            demands, capacities = _cargo(data, name, Fraction(1, 100))
            assert all(sum(demands[i] for i in route) <= capacities[kind] for route in routes)


def waiting(legs, opens, closes, route):
    """Exactly: how long the last departure in time is before the first one that never waits."""
    nodes, arcs = (0, *route, 0), itertools.pairwise((0, *route, 0))
    busy = list(itertools.accumulate((legs(*arc) for arc in arcs), initial=0))
    terms = itertools.combinations(zip(nodes, busy, strict=True), 2)
    return max(0, *(opens[j] - y - closes[i] + x for (i, x), (j, y) in terms))


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_no_route_waits_longer_in_ticks_than_it_does_in_decimals(seed):
    instance, types = a_day(seed)
    for vehicles, (day, routes) in zip(data_of(instance).fleet, types, strict=True):
        legs, opens, closes, _, exponent = times_of(instance, vehicles).in_ticks()
        service, first, last = (
            [Fraction(repr(min(time, 1e30))) for time in times.tolist()]
            for times in (day.service, day.opens, day.closes)
        )

        def leg(i, j, service=service, travel=day.travel):
            return service[i] + Fraction(repr(travel.item(i, j)))

        for route in list(routes)[::7]:
            ticks = waiting(legs.item, opens.tolist(), closes.tolist(), route)
            true = waiting(leg, first, last, route)
            assert true - 1e-9 <= ticks / Fraction(2) ** exponent <= true


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("remembering", [True, False])
def test_a_search_finds_the_least_reduced_cost_and_each_sets_cheapest_order(seed, remembering):
    (instance, types), rng = a_day(seed), random.Random(2 * seed + remembering)
    data = with_any_levels(instance, rng)
    usual = np.mean([cost / len(r) for _, routes in types for r, cost in routes.items()] or [1])
    stated = [random_balance(rng, data) for _ in range(2)]
    stated += [random_rank1(rng)._replace(nodes=EVERYONE) for _ in range(4 * remembering)]
    prizes = [usual * rng.uniform(0.3, 2) for _ in EVERYONE]
    weights, rows = [usual * rng.random() / 2 for _ in stated], [derive(data, r) for r in stated]
    duals = Duals(data, StatedStep("enumerate", prizes, (), weights, (), None), rows)
    memory = memories(duals, [some(rng) for _ in EVERYONE] if remembering else ())
    elementary = memories(duals, [EVERYONE] * CUSTOMERS)
    for kind, (day, routes) in enumerate(types):
        reduced = {
            route: cost - sum(prizes[i - 1] for i in route) for route, cost in routes.items()
        }
        for (row, dual), route in itertools.product(zip(rows, weights, strict=True), routes):
            if row.cut:
                reduced[route] += dual * count(row, route)
            elif row.weights[kind]:
                reduced[route] -= dual * (entries(route, row.customers) - used(row, day, route))
        least, gap, expected = min(reduced.values(), default=0), usual * rng.uniform(0.1, 4), {}
        for route in sorted(routes, key=routes.get, reverse=True):
            if reduced[route] < least + gap - 1e-6:
                expected[frozenset(route)] = routes[route]
        pool = search(duals, memory, (), kind, duals.scaled(least - 1e-6), duals.scaled(gap))
        assert listed(pool, data) == pytest.approx(expected)
        search(duals, elementary, (), kind, duals.scaled(least - 1e-6), 0)
        for listing in (0, duals.scaled(gap)) if routes else ():
            with pytest.raises(Unproven, match="below the stated minimum"):
                search(duals, memory, (), kind, duals.scaled(least + 1e-6), listing)


def rivalry(rng, shift):
    """Many orders of a set fit, and the cheapest so far is often not the one that goes on best."""
    size = CUSTOMERS + 1
    earliest = rng.integers(0, 120, size) * (rng.random(size) < 0.7)
    latest = earliest + rng.choice([15, 60, 200], size)
    earliest[0], latest[0] = 0, 300
    vehicle = VehicleType(count=1, capacity=9, max_duration=shift, time_rate=0 if shift else 1.5)
    instance = Instance(
        demands=[0] + [1] * CUSTOMERS,
        matrix=rng.integers(1, 12, (size, size)),
        times=rng.integers(1, 20, (size, size)),
        earliest=earliest,
        latest=latest,
        fleet=[vehicle],
    )
    return instance, real_routes(instance, vehicle)


@pytest.mark.parametrize("seed", range(0, 40, 20))
@pytest.mark.parametrize("shift", [None, 75])
def test_no_walk_is_dropped_for_one_that_waits_longer_later(seed, shift):
    for rng in map(np.random.default_rng, range(seed, seed + 20)):
        instance, routes = rivalry(rng, shift)
        data, expected = data_of(instance), {}
        data.main_resources = [{"time": rng.choice([0, 0.02, 0.3])}]
        for route in sorted(routes, key=routes.get, reverse=True):
            expected[frozenset(route)] = routes[route]
        for _ in range(4):
            prizes = rng.uniform(0, 80, CUSTOMERS + 1).tolist()
            duals = Duals(data, StatedStep("bound", prizes[1:], (), (), (), None), [])
            least = min(cost - sum(prizes[i] for i in each) for each, cost in expected.items())
            memory = memories(duals, [EVERYONE] * CUSTOMERS)
            with pytest.raises(Unproven, match="below the stated minimum"):
                search(duals, memory, (), 0, duals.scaled(least + 1e-6), 0)
        pool = search(duals, memory, (), 0, duals.scaled(least - 1e-6), duals.cutoff)
        assert listed(pool, data) == pytest.approx(expected)


def test_a_long_leg_that_is_rounded_down_adds_no_waiting():
    times, vehicle = [[0, 0, 0], [0, 0, 1000.1], [0, 0, 0]], VehicleType(count=1, capacity=2)
    hours = {"earliest": [0, 0, 2000], "latest": [math.inf, 0, math.inf]}
    instance = Instance(demands=[0, 1, 1], matrix=times, **hours, fleet=[vehicle])
    legs, opens, closes, _, exponent = times_of(instance, data_of(instance).fleet[0]).in_ticks()
    ticks = waiting(legs.item, opens.tolist(), closes.tolist(), (1, 2))
    assert 999.8999 < ticks / Fraction(2) ** exponent <= Fraction("999.9")


def test_a_cargo_counts_the_shortest_arc_from_any_depot():
    van = VehicleType(count=1, capacity=1, max_distance=20)
    near = Depot(id="near", distances=[[2], [2]])
    fleet = [van, replace(van, depot=1)]
    instance = Instance(demands=[0, 1], matrix=[[0, 9], [9, 0]], other_depots=[near], fleet=fleet)
    assert _cargo(data_of(instance), "distance", Fraction(1)) == ([0, 2], [20, 20])
