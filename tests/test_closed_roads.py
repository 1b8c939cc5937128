"""Closed roads and the rule `ceil`, as the API takes them."""

import math
import sys

import numpy as np
import pytest

from vrppc_cli import InputError, Instance, VehicleType
from vrppc_cli.problem.fingerprint import fingerprint

FLEET = [VehicleType(count=1, capacity=9)]


def with_matrix(matrix, **options):
    return Instance(demands=[0, 1], fleet=FLEET, matrix=matrix, **options)


@pytest.mark.parametrize("rule", ["exact", "floor", "round", "ceil"])
@pytest.mark.parametrize("mark", [math.inf, None, 2**63 - 1, 2**64 - 1, sys.float_info.max])
def test_each_mark_closes_a_road(mark, rule):
    instance = with_matrix([[0, mark], [2, 0]], distances=rule)
    assert instance.matrix.tolist() == instance.distance.tolist() == [[0, math.inf], [2, 0]]


def test_the_callers_array_is_left_alone():
    matrix = np.array([[-1, np.iinfo(np.int64).max], [2, 0]], dtype=float)
    assert with_matrix(matrix).distance[0, 1] == math.inf
    assert matrix[0].tolist() == [-1, 2.0**63]


@pytest.mark.parametrize("value", [math.inf, math.nan, None, -1, 2**63 - 1, 10**400, "-"])
def test_the_diagonal_is_never_judged(value):
    instance = with_matrix([[value, 1], [2, value]])
    assert fingerprint(instance) == fingerprint(with_matrix([[0, 1], [2, 0]]))


@pytest.mark.parametrize("value", [math.nan, -1, -math.inf, 1e16, "far", [1, 2]])
def test_other_values_are_refused(value):
    with pytest.raises(InputError, match="distances must be"):
        with_matrix([[0, value], [2, 0]])


def test_ceil_leaves_a_whole_distance_whole():
    points = [(0.1, 0), (4.1, 0), (1.1, 0), (0.1, 0), (0.1, 2.001), (-2.9, 4)]
    instance = Instance(demands=[0] * 6, fleet=FLEET, coordinates=points, distances="ceil")
    assert instance.distance[0].tolist() == [0, 4, 1, 0, 3, 5]
    assert not np.signbit(instance.distance).any()
