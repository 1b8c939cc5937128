"""Matrices of several tiles, against the plain formulas."""

import math

import numpy as np
import pytest

from vrppc_cli.problem.distances import (
    EARTH_RADIUS_KM,
    both_ways,
    distance_matrix,
    is_symmetric,
    shortest_arcs_in,
    shortlist,
)

SIZE = 300
POINTS = np.random.default_rng(0).uniform(-80, 80, (SIZE, 2))


@pytest.mark.parametrize(
    ("rule", "rounded"),
    [("exact", float), ("floor", math.floor), ("ceil", math.ceil), ("round", round)],
)
def test_every_pair_has_its_distance(rule, rounded):
    points = POINTS.tolist()
    wanted = [[rounded(math.dist(one, other)) for other in points] for one in points]
    np.testing.assert_allclose(distance_matrix(POINTS, None, False, rule), wanted, rtol=1e-14)


@pytest.mark.parametrize("north", [0, 5_000_000, 9_000_000, -9_000_000, 10**11])
@pytest.mark.parametrize("rule", ["floor", "ceil", "round"])
def test_decimal_coordinates_far_from_the_origin_round_as_written(north, rule):
    tenths = [(x, y) for x in range(0, 40, 3) for y in range(0, 40, 4)]
    points = np.array([((x + 5_000_001) / 10, (y + 10 * north + 2) / 10) for x, y in tenths])

    def wanted(one, other):
        square = (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2
        root = math.isqrt(square)
        return (root + {"floor": 0, "round": 5, "ceil": 9 + (root**2 < square)}[rule]) // 10

    found = distance_matrix(points, None, False, rule).tolist()
    assert found == [[wanted(one, other) for other in tenths] for one in tenths]


def test_great_circles_agree_with_chords():
    north, east = np.radians(POINTS).T
    ends = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    wanted = 2 * EARTH_RADIUS_KM * np.arcsin(np.linalg.norm(ends[:, None] - ends, axis=2) / 2)
    np.testing.assert_allclose(distance_matrix(POINTS, None, True, "exact"), wanted, rtol=1e-10)


@pytest.mark.parametrize("arc", [(0, 1), (1, 0), (3, SIZE - 1), (SIZE - 1, SIZE - 2), (200, 127)])
def test_one_arc_breaks_the_symmetry(arc):
    distance = distance_matrix(POINTS, None, False, "exact").copy()
    assert is_symmetric(distance)
    distance[arc] = math.inf
    assert not is_symmetric(distance)


def test_the_shortest_arc_in_is_not_the_diagonal():
    distance = np.array([[0, 5, math.inf], [2, 0, math.inf], [3, 0, 0]])
    assert shortest_arcs_in(distance).tolist() == [2, 0, math.inf]


def test_rows_are_combined_with_their_columns():
    matrix = np.random.default_rng(1).random((SIZE, SIZE))
    assert np.array_equal(list(both_ways(matrix, False, np.add)), matrix + matrix.T)


@pytest.mark.parametrize("count", [1, 66, 5000])
@pytest.mark.parametrize("values", [3, 10**6])
def test_a_shortlist_has_the_least_lengths_and_their_ties(count, values):
    lengths = np.random.default_rng(2).integers(0, values, 5000).astype(float)
    wanted = np.flatnonzero(lengths <= sorted(lengths)[count - 1])
    listed = shortlist(lengths, count)
    assert set(wanted) <= set(listed)
    assert len(listed) <= 20 * len(wanted)
