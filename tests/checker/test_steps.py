"""The checker's own steps, on made-up rows and duals, against all routes and all plans."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from tests import oracles
from tests.bounds.cuts.solutions import awkward_instance, plans
from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.data import Data, Unproven
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.pool import RouteSets, _sets, decided, fix, holds_plan
from vrppc_cli.checker.rows import derive
from vrppc_cli.checker.walks import memories, search
from vrppc_cli.formats.argument import (
    Decision,
    KnapsackCut,
    Rank1Cut,
    StatedArgument,
    StatedStep,
    SubtourCut,
    Sum,
)
from vrppc_cli.options import VerifyOptions
from vrppc_cli.problem.instance import exact_loads, usable_fleet

CUSTOMERS = 6


def data_of(instance, cutoff=1e4, coarseness=1):
    unit = exact_loads(instance).unit
    argument = StatedArgument(
        **dict.fromkeys(["fingerprint", "distances", "lower_bound", "plan"]),
        **dict.fromkeys(["rows", "neighbourhoods", "nodes"], ()),
        cutoff=cutoff,
        coarse_unit=unit * coarseness,
        fine_unit=unit / (CUSTOMERS + 1),
    )
    return Data(instance, argument, Allowance(instance, VerifyOptions()))


def some(rng, least=0, most=CUSTOMERS):
    return tuple(rng.sample(range(1, CUSTOMERS + 1), rng.randint(least, most)))


def random_rank1(rng):
    members, denominator = some(rng, 1, 5), rng.randint(2, 5)
    numerators = tuple(rng.randrange(1, denominator) for _ in members)
    edges = tuple(some(rng, 2, 2) for _ in range(rng.randrange(3)))
    return Rank1Cut(members, numerators, denominator, some(rng, 0, 2), edges)


def random_knapsack(rng, data):
    largest = max(data.capacities)
    weights = tuple(rng.choice([q, largest, rng.randint(0, largest)]) for q in data.capacities)
    types = tuple(kind for kind in range(len(weights)) if rng.random() < 0.3)
    return KnapsackCut(some(rng, 1), weights, rng.randint(1, largest), types, some(rng))


def count(row, route, by_entries=False):
    steps = list(itertools.pairwise((0, *route, 0)))
    if row.cut is not None:
        pairs = zip(row.cut.customers, row.cut.numerators, strict=True)
        return sum(m for i, m in pairs if i in route) // row.cut.denominator
    if row.counts in ("arc", "edge"):
        return steps.count(row.customers) + (row.counts == "edge") * steps.count(
            row.customers[::-1]
        )
    if row.counts == "visiting" and by_entries:
        return sum(i not in row.customers and j in row.customers for i, j in steps)
    return (any if row.counts == "visiting" else all)(i in route for i in row.customers)


@pytest.mark.parametrize("seed", range(12))
def test_any_recipe_gives_a_cut_that_every_plan_keeps(seed):
    instance, rng = awkward_instance(seed, CUSTOMERS), random.Random(seed)
    coarseness = 1 + max(exact_loads(instance).capacities) // 1000
    data, every = data_of(instance, coarseness=coarseness), plans(instance)
    places = [data.fleet.index(kind) for kind in usable_fleet(instance)]
    recipes = [random_knapsack(rng, data) for _ in range(40)] + [
        random_rank1(rng) for _ in range(5)
    ]
    for recipe in [*recipes, SubtourCut((2, 3, 5), 3)]:
        row = derive(data, recipe)
        for outsourced, tours in rng.sample(every, min(len(every), 150)):
            left = sum(row.weights[places[kind]] * count(row, route) for kind, route in tours)
            assert left + sum(row.carrier.get(i, 0) for i in outsourced) >= row.rhs, recipe


def random_duals(seed, cuts):
    rng = random.Random(seed)
    instance = oracles.random_instance(seed, CUSTOMERS, zero_demands=0.2 * (seed % 4 == 0))
    if seed % 3 == 1:
        most = [{"max_distance": 110}, {"max_duration": 130, "max_stops": 3}][seed % 2]
        fleet = [replace(kind, rate=kind.rate * (seed % 5 > 0), **most) for kind in instance.fleet]
        instance = replace(instance, fleet=fleet, service_times=[4, *range(CUSTOMERS)])
    data = data_of(instance, rng.choice([1e4, 1e4, 150]), coarseness=1 + seed % 3)
    decisions = [
        Decision(Sum(rng.choice(["arc", "edge"]), some(rng, 2, 2), ()), True, 1),
        Decision(Sum("edge", (0, rng.randint(1, CUSTOMERS)), ()), False, 1),
        Decision(Sum("together", some(rng, 1, 1), (0,)), rng.random() < 0.5, 1),
        Decision(Sum("vehicles", (), (0,)), False, 1),
    ]
    stated = [random_rank1(rng) for _ in range(cuts)] + [random_knapsack(rng, data), *decisions]
    prizes = tuple(rng.uniform(10, 90) for _ in range(CUSTOMERS))
    step = StatedStep("enumerate", prizes, (), tuple(rng.uniform(0, 25) for _ in stated), (), None)
    near = [some(rng) for _ in range(CUSTOMERS)]
    return Duals(data, step, [derive(data, row) for row in stated]), near


def all_routes(duals, kind):
    """Each with its cost and its reduced cost."""
    data, costs = duals.data, duals.data.arc_costs(kind)
    for size in range(1, CUSTOMERS + 1):
        for route in itertools.permutations(range(1, CUSTOMERS + 1), size):
            steps = tuple(zip(*itertools.pairwise((0, *route, 0)), strict=True))
            fits = sum(data.demands[i] for i in route) <= data.capacities[kind]
            length, most = sum(data.instance.distance[steps]), data.fleet[kind].limits
            fits &= length <= most.max_distance and size <= most.max_stops
            fits &= length + sum(data.instance.service_times[[0, *route]]) <= most.max_duration
            if fits and costs[steps].sum() < data.limit:
                reduced = duals.costs(costs[steps]).sum() - duals.prizes[list(route)].sum()
                reduced -= sum(each[kind] * count(row, route, True) for row, each in duals.credits)
                yield frozenset(route), int(costs[steps].sum()), int(reduced)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("remembering", [True, False])
def test_a_search_misses_no_route_and_lists_each_set_at_its_least_cost(seed, remembering):
    duals, near = random_duals(seed, 8 if remembering else 0)
    memory = memories(duals, near if remembering else ())
    for kind in range(len(duals.data.fleet)):
        if not (routes := list(all_routes(duals, kind))):
            continue
        least, gap = min(reduced for _, _, reduced in routes), duals.scaled(10.0 + 4 * seed)
        expected = {}
        for members, cost, reduced in routes:
            if reduced < least + gap:
                expected[members] = min(cost, expected.get(members, cost))
        pool = search(duals, memory, (), kind, least, gap)
        assert dict(zip(map(frozenset, _sets(pool)), pool.costs.tolist(), strict=True)) == expected
        for listing in (0, gap):
            with pytest.raises(Unproven, match="below the stated minimum"):
                search(duals, memory, (), kind, least + 1, listing)


def whole_pool(instance, cutoff, seed):
    rng, data = random.Random(seed), data_of(instance, cutoff)
    zero = Duals(data, StatedStep("enumerate", (0.0,) * CUSTOMERS, (), (), (), None), [])
    kinds, memory = range(len(data.fleet)), memories(zero, ())
    parts = [search(zero, memory, (), t, 0, zero.cutoff) for t in kinds]
    pool = RouteSets.joined(parts, data.allowance)
    rows = [derive(data, random_rank1(rng)), derive(data, random_knapsack(rng, data))]
    prizes = tuple(rng.uniform(0, 60) for _ in range(CUSTOMERS))
    return pool, Duals(data, StatedStep("exhaust", prizes, (), (7.0, 3.0), (), None), rows)


@pytest.mark.parametrize("seed", range(16))
def test_a_pool_holds_a_plan_exactly_when_the_optimum_is_below_the_cutoff(seed):
    instance = oracles.random_instance(seed, CUSTOMERS, required=0)
    best = oracles.optimum(instance)
    for cutoff in (best - 1e-6, best + 1e-6):
        pool, duals = whole_pool(instance, cutoff, seed)
        assert holds_plan(*fix(pool, duals), duals) == (cutoff > best)


@pytest.mark.parametrize("seed", range(8))
def test_one_side_of_every_branch_keeps_the_optimum(seed):
    instance, rng = oracles.random_instance(seed, CUSTOMERS, required=0), random.Random(seed)
    pool, duals = whole_pool(instance, oracles.optimum(instance) + 1e-6, seed)
    sums = [Sum("carrier", some(rng, 1, 1), ()), Sum("together", some(rng, 1, 1), (0,))]
    sums.append(Sum("together", some(rng, 2, 2), tuple(range(len(duals.data.fleet)))))
    for total, threshold in itertools.product(sums, (-1, 0, 1)):
        sides = Decision(total, False, threshold), Decision(total, True, threshold + 1)
        pools = (fix(decided(pool, side, duals.data.allowance), duals) for side in sides)
        assert any(holds_plan(*each, duals) for each in pools)


def test_costs_are_never_rounded_up():
    instance = oracles.random_instance(2, CUSTOMERS)
    data = data_of(instance)
    for kind, vehicles in enumerate(data.fleet):
        costs = data.arc_costs(kind)[1:].tolist()
        for row, lengths in zip(costs, instance.distance[1:].tolist(), strict=True):
            for cost, length in zip(row, lengths, strict=True):
                true = Fraction(vehicles.rate) * Fraction(length) * 2**data.exponent
                assert true * (1 - Fraction(1, 10**13)) - 2 <= cost <= true < math.inf
