import itertools
import math
from dataclasses import replace
from fractions import Fraction
from unittest.mock import ANY

import numpy as np
import pytest

from tests.bounds.cuts.solutions import (
    awkward_instance,
    coefficients,
    entries,
    flows_of,
    plans,
    random_solution,
)
from vrppc_cli.bounds.cuts.capacity.cargo import load_as_cargo
from vrppc_cli.bounds.cuts.capacity.separation import CapacityCut, CapacitySeparator
from vrppc_cli.bounds.model.coefficients import Entries
from vrppc_cli.bounds.parameters import CapacityParameters
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.work import Budget


def separate(instance, routes, types, values, z, by_type=False, limit=30):
    flows = flows_of(routes, types, values, len(usable_fleet(instance)))
    separator = CapacitySeparator(load_as_cargo(instance), CapacityParameters())
    return separator.separate(flows, np.array(z, float), limit, by_type, Budget())


def violation(cut, routes, types, values, z):
    counts = [cut.entering[t] * entries(r, cut.members) for r, t in zip(routes, types, strict=True)]
    return cut.rhs - np.dot(counts, values) - np.dot(cut.outsourcing, z[list(cut.members)])


def subsets(items):
    return [part for k in range(len(items)) for part in itertools.combinations(items, k + 1)]


def line(demands, *fleet):
    vehicles = [VehicleType(count=count, capacity=capacity) for count, capacity in fleet]
    points = [(x, 0) for x in range(len(demands) + 1)]
    return Instance(
        demands=[0, *demands], prices=[9] * len(points), fleet=vehicles, coordinates=points
    )


@pytest.mark.parametrize("first", range(0, 36, 12))
def test_cuts_are_violated_and_hold_exactly_for_every_plan(first):
    checked = 0
    for seed in range(first, first + 12):
        instance, rng, cuts = awkward_instance(seed, 5), np.random.default_rng(seed), set()
        for by_type in (False, True) * 3:
            solution = random_solution(instance, rng)
            for cut in separate(instance, *solution, by_type):
                assert violation(cut, *solution) > 0.009
                assert by_type or len(set(cut.entering)) == 1 or len(cut.members) == 5
                cuts.add(cut)
        everything = plans(instance)
        for cut in cuts:
            # Some order of a route's customers enters the set only once, and none less often.
            prices = dict(zip(cut.members, cut.outsourcing, strict=True))
            sides = {
                (
                    *(prices[node] for node in outsourced if node in prices),
                    *(cut.entering[kind] for kind, route in tours if prices.keys() & route),
                )
                for outsourced, tours in everything
            }
            assert all(sum(map(Fraction, side)) >= cut.rhs for side in sides)
            checked += bool(sides)
    assert checked > 30


def test_the_search_matches_the_enumeration_of_all_sets_and_counted_subsets():
    violated = 0
    for seed in range(25):
        instance = replace(awkward_instance(5 * seed, 6), fleet=[VehicleType(count=6, capacity=14)])
        routes, _, values, z = solution = random_solution(instance, np.random.default_rng(seed), 5)
        demands, best = instance.demands.tolist(), 0
        for members in subsets(range(1, 7)):
            flow = np.dot([entries(route, members) for route in routes], values)
            for counted in subsets(members):
                if (demand := sum(demands[i] for i in counted)) < 99:
                    needed = max(1, math.ceil(demand / 14))
                    rest = demand - 14 * (needed - 1)
                    relief = sum(z[i] * min(1, demands[i] / rest if rest else 1) for i in counted)
                    best = max(best, needed - flow - relief)
        found = [violation(cut, *solution) for cut in separate(instance, *solution)]
        assert max([0.01, *found]) >= best - 1e-9
        violated += best > 0.01
    assert violated > 10


def test_three_halves_of_a_vehicle_become_two():
    routes = [(1, 2), (2, 3), (3, 1)]
    cuts = separate(line([4, 4, 4], (3, 10)), routes, [0] * 3, [0.5] * 3, [0] * 4)
    assert CapacityCut((1, 2, 3), (1.0,), (1.0, 1.0, 1.0), 2.0, ANY) in cuts


def test_a_subtour_of_zero_demands_is_cut():
    cuts = separate(line([0, 0], (1, 10)), [(1, 2, 1, 2)], [0], [0.4], [0, 0.2, 0.2])
    assert cuts == [CapacityCut((1, 2), (1.0,), (1.0, 0.0), 1.0, ANY)]


def test_equal_coefficients_use_the_scarcity_of_large_vehicles():
    instance = line([5] * 7, (1, 15), (5, 10))
    ring = [(i, i % 6 + 1) for i in range(1, 7)]
    routes, types = [(1, 2, 3), (4, 5, 6), *ring, (7,)], [0, 0, *[1] * 7]
    cuts = separate(instance, routes, types, [0.5, 0.5, *[0.25] * 6, 1], [0] * 8)
    assert CapacityCut((1, 2, 3, 4, 5, 6), (1.0, 1.0), (1.0,) * 6, 3.0, ANY) in cuts


def test_a_plan_has_no_violated_cut():
    instance = awkward_instance(1, 5)
    for outsourced, tours in plans(instance)[::97]:
        z = [node in outsourced for node in range(6)]
        routes, types = [route for _, route in tours], [kind for kind, _ in tours]
        assert separate(instance, routes, types, [1] * len(tours), z, True) == []


def test_the_limit_is_kept():
    instance = awkward_instance(2, 12)
    solution = random_solution(instance, np.random.default_rng(0), 30)
    assert len(separate(instance, *solution, limit=2)) == 2


def test_coefficients_equal_a_plain_count():
    rng = np.random.default_rng(0)
    routes = [tuple(rng.integers(1, 12, rng.integers(1, 15)).tolist()) for _ in range(60)]
    types = rng.integers(0, 2, 60).astype(np.int32)
    sets = [tuple(sorted(set(route))) for route in routes[:37]]
    cuts = [Entries(s, tuple(rng.random(2))) for s in sets]
    expected = [
        [cut.weights[kind] * entries(route, cut.members) for cut in cuts]
        for route, kind in zip(routes, types, strict=True)
    ]
    assert coefficients(cuts, routes, types).tolist() == expected
    assert coefficients([], routes, types).shape == (60, 0)
