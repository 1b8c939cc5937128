"""Published plans: costs in single precision, under another distance rule, or scaled."""

import math

import pytest

from vrppc_cli import Instance, VehicleType
from vrppc_cli.checker import check, parse_claim

POINTS = [(0, 0), (100, 100), (100, 207)]  # the legs are 141.42..., 107 and 229.88...
EXACT = math.hypot(100, 100) + 107 + math.hypot(100, 207)


def problems(cost, route="1 2", **fields):
    fleet = [VehicleType(count=1, capacity=2)]
    instance = Instance(coordinates=POINTS, demands=[0, 1, 1], fleet=fleet, **fields)
    return check(instance, parse_claim(f"Route #1: {route}\nCost {cost}", "plan")).problems


@pytest.mark.parametrize(("error", "valid"), [(1.5e-7, True), (-6e-7, True), (1e-5, False)])
def test_single_precision(error, valid):
    assert (not problems(EXACT * (1 + error))) == valid


@pytest.mark.parametrize(
    ("stated", "rule", "ending"),
    [
        (f"{EXACT:.2f}", "round", "that is the cost with --distances exact"),
        (477, "round", "that is the cost with --distances floor"),
        (478, "exact", "that is the cost with --distances round"),
        (479, "exact", "that is the cost with --distances ceil"),
        (47800, "round", "that is the cost multiplied by 100"),
        (f"{EXACT / 10:.4f}", "exact", "that is the cost divided by 10"),
        (round(1000 * EXACT), "round", "with --distances exact multiplied by 1000"),
        (480, "exact", "not the stated 480"),
    ],
)
def test_another_convention_is_named_but_not_accepted(stated, rule, ending):
    (problem,) = problems(stated, distances=rule)
    assert problem.endswith(ending)


def test_a_closed_road_is_named():
    matrix = [[0, 1, 1], [1, 0, math.inf], [1, 1, 0]]
    assert problems(3, "2 1", matrix=matrix) == ()
    assert problems(3, matrix=matrix) == (
        "vehicle 1 takes the closed road from customer 1 to customer 2",
    )
