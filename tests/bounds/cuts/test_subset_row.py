import itertools
from collections import Counter

import numpy as np

from tests.bounds.cuts.solutions import (
    awkward_instance,
    coefficients,
    packed,
    pairs,
    plans,
    random_solution,
)
from vrppc_cli.bounds.cuts.rank1.rule import SubsetRow
from vrppc_cli.bounds.cuts.rank1.separation import (
    separate_subset_rows,
)
from vrppc_cli.bounds.parameters import Rank1Parameters
from vrppc_cli.stop import Stop


def separate(routes, values, size):
    return separate_subset_rows(
        *packed(routes), np.array(values), np.ones((size, size)), 50, Stop(), Rank1Parameters()
    )


def violation(members, memory, routes, values):
    return np.dot([pairs(route, members, memory) for route in routes], values) - len(members) // 2


def test_cuts_hold_for_every_plan_in_every_order():
    checked = 0
    for seed in range(8):
        instance = awkward_instance(seed, 5)
        routes, _, values, _ = random_solution(instance, np.random.default_rng(seed))
        splits = {frozenset(route for _, route in tours) for _, tours in plans(instance)}
        for cut in separate(routes, values, 6):
            most = {
                route: max(pairs(p, cut.members, cut.memory) for p in itertools.permutations(route))
                for route in set().union(*splits)
            }
            assert all(sum(most[route] for route in split) <= cut.cut().rhs for split in splits)
            checked += bool(splits)
    assert checked > 20


def test_memories_keep_the_whole_violation_and_no_violated_triple_goes_unnoticed():
    for seed in range(40):
        instance, everyone = awkward_instance(seed, 10), range(11)
        routes, _, values, _ = random_solution(instance, np.random.default_rng(seed), 25)
        cuts = separate(routes, values, 11)
        for cut in cuts:
            full = violation(cut.members, everyone, routes, values)
            assert violation(cut.members, cut.memory, routes, values) == full > 0.019
            assert set(cut.members) <= set(cut.memory)
            assert len(set(cut.members)) == len(cut.members) in (1, 3, 5)
        touched = Counter(member for cut in cuts for member in cut.members)
        assert max(touched.values(), default=0) <= Rank1Parameters().most_overlap
        triples = itertools.combinations(range(1, 11), 3)
        assert cuts or max(violation(t, everyone, routes, values) for t in triples) < 0.021


def test_the_odd_visit_out_is_the_one_that_saves_most_memory():
    routes = [(1, 4, 5, 1, 6, 1), (2, 7, 2, 8, 9, 2)]
    cuts = separate(routes, [1 / 3, 1 / 3], 10)
    assert {SubsetRow((1,), (1, 6)), SubsetRow((2,), (2, 7))} <= set(cuts)


def test_a_triangle_and_a_clique_of_five():
    assert separate([(1, 2), (2, 3), (3, 1)], [0.5] * 3, 4) == [SubsetRow((1, 2, 3), (1, 2, 3))]
    five = (1, 2, 3, 4, 5)
    assert separate(list(itertools.combinations(five, 2)), [0.25] * 10, 6) == [
        SubsetRow(five, five)
    ]


def test_routes_without_value_are_ignored():
    assert separate([(1, 2, 1)], [0.0], 3) == separate([], [], 3) == []


def test_coefficients_equal_a_plain_count():
    rng = np.random.default_rng(0)
    routes = [tuple(rng.integers(1, 12, rng.integers(1, 15)).tolist()) for _ in range(60)]
    orders = [tuple((rng.permutation(11) + 1).tolist()) for _ in range(37)]
    cuts = [SubsetRow(o[: 1 + 2 * (k % 3)], o[: 5 + k % 6]) for k, o in enumerate(orders)]
    expected = [[pairs(route, cut.members, cut.memory) for cut in cuts] for route in routes]
    assert coefficients(cuts, routes, [0] * 60).tolist() == expected
    assert coefficients([], routes, [0] * 60).shape == (60, 0)
