"""Rank-1 cuts: coefficients against their definition, and separation against all plans."""

import itertools
from collections import Counter

import numpy as np
import pytest

from tests.bounds.cuts.solutions import (
    awkward_instance,
    coefficients,
    plans,
    random_rank1,
    random_solution,
    rank1,
)
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.cuts.rank1.separation import separate_rank1
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import Rank1Parameters
from vrppc_cli.runtime.work import Budget

MEMORIES = ("nodes", "edges", "full")
TUNING = {"least_violation": 0.02, "most_overlap": 4}


def separate(routes, values, size, memory="nodes", **tuning):
    return separate_rank1(
        Routes.of((0, route) for route in routes),
        np.array(values),
        np.ones((size, size)),
        memory,
        50,
        lambda cut: cut,
        Budget(),
        Rank1Parameters(**TUNING | tuning),
    )


def halves(members, **memory):
    return Rank1(members, (1,) * len(members), 2, **memory)


def violation(cut, routes, values):
    return np.dot([rank1(route, cut) for route in routes], values) - cut.cut().rhs


@pytest.mark.parametrize("memory", MEMORIES)
def test_cuts_hold_for_every_plan_in_every_order(memory):
    sizes = Counter()
    for seed in range(8):
        instance = awkward_instance(seed, 5)
        routes, _, values, _ = random_solution(instance, np.random.default_rng(seed))
        splits = {frozenset(route for _, route in tours) for _, tours in plans(instance)}
        for cut in separate(routes, values, 6, memory, most_overlap=50):
            most = {
                route: max(rank1(order, cut) for order in itertools.permutations(route))
                for route in set().union(*splits)
            }
            assert all(sum(most[route] for route in split) <= cut.cut().rhs for split in splits)
            sizes[len(cut.members)] += bool(splits)
    assert sizes.total() > 20 and set(+sizes) == {1, 3, 4, 5}


@pytest.mark.parametrize("memory", MEMORIES)
def test_memories_keep_the_whole_violation_and_no_violated_triple_goes_unnoticed(memory):
    for seed in range(40):
        instance = awkward_instance(seed, 10)
        routes, _, values, _ = random_solution(instance, np.random.default_rng(seed), 25)
        cuts = separate(routes, values, 11, memory)
        for cut in cuts:
            full = violation(cut.with_full_memory(), routes, values)
            assert violation(cut, routes, values) == full > 0.019
            assert len(set(cut.members)) == len(cut.members) in (1, 3, 4, 5)
            assert cut.full == (memory == "full")
        touched = Counter(member for cut in cuts for member in cut.members)
        assert max(touched.values(), default=0) <= TUNING["most_overlap"]
        triples = [halves(t, full=True) for t in itertools.combinations(range(1, 11), 3)]
        assert cuts or max(violation(triple, routes, values) for triple in triples) < 0.021


def test_the_odd_visit_out_is_the_one_that_saves_most_memory():
    routes = [(1, 4, 5, 1, 6, 1), (2, 7, 2, 8, 9, 2)]
    cuts = separate(routes, [1 / 3, 1 / 3], 10, most_overlap=50)
    assert {halves((1,), nodes=(6,)), halves((2,), nodes=(7,))} <= set(cuts)


def test_a_triangle_and_a_clique_of_five():
    assert separate([(1, 2), (2, 3), (3, 1)], [0.5] * 3, 4) == [halves((1, 2, 3))]
    five = (1, 2, 3, 4, 5)
    clique = list(itertools.combinations(five, 2)), [0.25] * 10, 6
    assert separate(*clique, patterns=((2, 1, 1, 1, 1, 1),)) == [halves(five)]
    assert separate(*clique)[0] == halves(five)


def test_routes_without_value_are_ignored():
    assert separate([(1, 2, 1)], [0.0], 3) == separate([], [], 3) == []


@pytest.mark.parametrize("count", [37, 64, 200])
@pytest.mark.parametrize("memories", [["nodes"], ["edges"], ["nodes", "edges"], ["full"]], ids=str)
def test_coefficients_equal_a_plain_count(memories, count):
    """Beyond 64 cuts, those with no node in common share a counter."""
    rng = np.random.default_rng(count)
    walks = (rng.integers(1, 12, rng.integers(1, 20)).tolist() for _ in range(60))
    routes = [tuple(node for node, _ in itertools.groupby(walk)) for walk in walks]
    cuts = [random_rank1(rng, range(1, 12), 1 + k % 5, rng.choice(memories)) for k in range(count)]
    assert {cut.denominator for cut in cuts} >= {2, 3, 4, 5}
    expected = [[rank1(route, cut) for cut in cuts] for route in routes]
    assert coefficients(cuts, routes, [0] * 60).tolist() == expected
    assert coefficients([], routes, [0] * 60).shape == (60, 0)


def test_every_multiplier_on_repeated_visits():
    routes = [(1, 2) * visits for visits in range(1, 18)]
    multipliers = [(m, p) for p in range(2, 9) for m in range(1, p)]
    expected = [[m * visits // p for m, p in multipliers] for visits in range(1, 18)]
    for memory in ({"nodes": (2,)}, {"edges": ((1, 2),)}, {"full": True}):
        cuts = [Rank1((1,), (m,), p, **memory) for m, p in multipliers]
        assert coefficients(cuts, routes, [0] * 17).tolist() == expected


def test_cuts_that_the_counters_cannot_hold_are_refused():
    for numerator, denominator in ((0, 2), (2, 2), (1, 9)):
        with pytest.raises(ValueError, match="multiplier"):
            Rank1((1,), (numerator,), denominator)
    with pytest.raises(ValueError, match="mixed"):
        coefficients([halves((1,)), halves((2,), full=True)], [(1,)], [0])
