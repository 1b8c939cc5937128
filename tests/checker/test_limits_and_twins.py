"""Main resources, rows on limits, and twins: made-up recipes against all real routes and plans."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import vrppc_cli
from tests.bounds.cuts.solutions import entries, plans
from tests.checker.proofs import exhaustion
from tests.checker.test_argument import judged
from tests.checker.test_steps import CUSTOMERS, data_of, random_knapsack, some
from tests.stress import families
from tests.stress.oracle import optimum
from vrppc_cli import Instance, VehicleType
from vrppc_cli.checker.data import Unproven
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.levels import levels_of
from vrppc_cli.checker.pool import _sets, fix
from vrppc_cli.checker.rows import derive
from vrppc_cli.checker.walks import memories, search
from vrppc_cli.formats.argument import BalanceCut, Decision, StatedStep, Sum, TwinCut
from vrppc_cli.problem.instance import usable_fleet
from vrppc_cli.problem.route_model import route_models

EVERYONE = tuple(range(1, CUSTOMERS + 1))
SAMPLES = Path(__file__).parents[1] / "samples"


def a_day(seed):
    """With arbitrary weights, and by type all its real routes."""
    family, rng = (families.days, families.route_limits)[seed % 2], random.Random(seed)
    instance = family(np.random.default_rng(seed), CUSTOMERS)
    data, models = data_of(instance), sorted(route_models(instance), key=lambda each: each.traits)
    data.main_resources = [
        {name: rng.choice([0, 1.5, 7, 40]) for name in data.shares(kind)}
        for kind in range(len(models))
    ]
    orders = [each for size in EVERYONE for each in itertools.permutations(EVERYONE, size)]
    return data, [list(filter(model.allows, orders)) for model in models], rng


def arcs_of(route):
    return tuple(zip(*itertools.pairwise((0, *route, 0)), strict=True))


def random_balance(rng, data):
    kind, members = rng.randrange(len(data.fleet)), rng.choice([some(rng, 1), EVERYONE])
    if rng.random() < 0.3:
        return BalanceCut(members, (kind,), members[0], None)
    return BalanceCut(members, (kind,), None, rng.choice(list(data.shares(kind))))


def used(data, row, route):
    per_length, at_stops, _ = row.uses
    at_stops = sum(use for i, use in zip(row.customers, at_stops, strict=True) if i in route)
    return per_length * data.instance.distance[arcs_of(route)].sum() + at_stops


@pytest.mark.parametrize("seed", range(12))
def test_every_real_route_fits_any_levels_and_keeps_any_balance_cut(seed):
    data, real, rng = a_day(seed)
    rows = [derive(data, random_balance(rng, data)) for _ in range(8)]
    for kind, routes in enumerate(real):
        at_stops, steps, top, _, _ = levels_of(data, kind)
        assert at_stops[1:].min() >= 1
        for route in routes:
            assert at_stops[list(route)].sum() + steps[arcs_of(route)].sum() <= top
            for row in (row for row in rows if row.weights[kind]):
                assert used(data, row, route) <= bool({*route} & {*row.customers}) * (1 + 1e-15)


@pytest.mark.parametrize("seed", range(24))
def test_a_search_by_any_levels_lists_exactly_the_cheap_routes(seed):
    data, real, rng = a_day(seed)
    stated = [random_balance(rng, data) for _ in range(4)]
    stated += [Decision(Sum("entries", some(rng, 2, 4), (0,)), side, 1) for side in (True, False)]
    prizes, weights = ([rng.uniform(5, 70) for _ in each] for each in (EVERYONE, stated))
    rows = [derive(data, row) for row in stated]
    duals = Duals(data, StatedStep("enumerate", prizes, (), weights, (), None), rows)
    memory = memories(duals, [some(rng) for _ in EVERYONE] if seed % 3 else ())
    for kind, routes in enumerate(real):
        reduced, vehicles = {}, data.fleet[kind]
        for route in routes:
            value = (
                vehicles.fixed_cost + vehicles.rate * data.instance.distance[arcs_of(route)].sum()
            )
            for row, dual in zip(rows, weights, strict=True):
                count = entries(route, row.customers) - (used(data, row, route) if row.uses else 0)
                value -= dual * row.weights[kind] * count
            reduced[route] = value - sum(prizes[i - 1] for i in route)
        if reduced:
            least = min(reduced.values())
            pool = search(duals, memory, (), kind, duals.scaled(least - 1e-6), duals.scaled(25.0))
            wanted = {
                frozenset(route) for route, each in reduced.items() if each < least + 25 - 1e-6
            }
            assert set(map(frozenset, _sets(pool))) == wanted
            with pytest.raises(Unproven, match="below the stated minimum"):
                search(duals, memory, (), kind, duals.scaled(least + 1e-6), 0)
            with pytest.raises(Unproven, match="a pool has no such row"):
                fix(pool, duals)


@pytest.mark.parametrize("seed", range(12))
def test_any_knapsack_on_a_limit_holds_for_every_plan(seed):
    data, real, rng = a_day(seed)
    places = [data.fleet.index(kind) for kind in usable_fleet(data.instance)]
    sets = [set(map(frozenset, routes)) for routes in real]
    every = [
        (outsourced, tours)
        for outsourced, tours in plans(data.instance)
        if all(frozenset(route) in sets[places[kind]] for kind, route in tours)
    ]
    names = sorted({name for kind in places for name in data.shares(kind)} - {"load"})
    for name in names * 8:
        unit, divisor = Fraction(1, rng.choice([1, 10])), rng.choice([2, 3, 5, 50, 150, 1000])
        recipe = random_knapsack(rng, data)._replace(resource=name, unit=unit, divisor=divisor)
        row = derive(data, recipe._replace(weights=(divisor,) * len(places)))
        for outsourced, tours in rng.sample(every, min(len(every), 100)):
            left = sum(row.weights[places[t]] for t, route in tours if {*route} & {*row.customers})
            assert left + sum(row.carrier.get(i, 0) for i in outsourced) >= row.rhs


ALIKE = Instance(
    coordinates=[(0, 0), (3, 4), (3, 4), (3, 4), (0, 5)],
    demands=[0, 1, 1, 1, 1],
    prices=[0, 9, 9, 9, 9],
    fleet=[VehicleType(count=1, capacity=3, max_volume=9, max_duration=99)],
)


@pytest.mark.parametrize("field", ["demands", "prices", "volumes", "service_times", "coordinates"])
def test_twins_must_be_alike_in_everything(field):
    values = np.array(getattr(ALIKE, field))
    values[2] += 0.5
    for instance, valid in ((ALIKE, True), (replace(ALIKE, **{field: values}), False)):
        document = exhaustion(instance, optimum(instance) - 1e-6) | {"twins": [[3, 1, 2]]}
        assert judged(instance, document).valid == valid


@pytest.mark.parametrize(
    "twins", [[[1, 2, 3]], [[2, 3, 1]], [[1, 2], [2, 3]], [[1, 3, 1]], [[0, 1]]]
)
def test_no_order_of_twins_loses_the_optimum(twins):
    document = exhaustion(ALIKE, optimum(ALIKE) + 0.01) | {"twins": twins}
    assert judged(ALIKE, document).value is None


@pytest.mark.parametrize("pair", [(2, 1), (1, 3), (3, 4), (1,), (1, 2, 3)])
def test_a_row_on_twins_must_follow_their_list(pair):
    data = data_of(ALIKE)
    data.twins = ((1, 2, 3),)
    assert derive(data, TwinCut((2, 3))).carrier == {2: -1, 3: 1}
    with pytest.raises(Unproven, match="twins"):
        derive(data, TwinCut(pair))


@pytest.mark.parametrize("weights", [{"stops": 1}, {"load": -1}, {"load": math.nan}, {"load": 1e9}])
def test_a_main_resource_needs_known_parts_and_sane_weights(weights):
    document = exhaustion(ALIKE, 10.0) | {"main_resources": [weights]}
    assert "main resource" in judged(ALIKE, document).problems[0]


def test_the_sample_of_version_3_verifies():
    instance = vrppc_cli.read(SAMPLES / "day.csv", fleet=SAMPLES / "day-fleet.csv")
    verdict = vrppc_cli.verify(instance, SAMPLES / "certificate-3.json")
    assert verdict.valid and verdict.value == pytest.approx(optimum(instance), abs=1e-3)
