"""The public names, and the checks on what callers pass."""

import math
import pickle

import pytest

import vrppc_cli
from vrppc_cli import InputError, Instance, VehicleType
from vrppc_cli.problem.fingerprint import fingerprint

DATA = {
    "coordinates": [(0, 0), (3, 4), (6, 8)],
    "demands": [0, 7, 5],
    "prices": [0, 25, 12.5],
    "fleet": [VehicleType(count=1, capacity=20, fixed_cost=4)],
}


def test_the_public_names():
    assert [getattr(vrppc_cli, name).__name__ for name in vrppc_cli.__all__] == [
        *("BoundResult", "Depot", "FlowBound", "InputError", "Instance", "Progress", "Route"),
        *("SetPartitioningBound", "SolveResult", "SolverError", "VehicleType", "Verdict"),
        *("benchmarks", "bound", "plot", "read", "solve", "verify", "write"),
    ]


def test_a_small_instance_from_end_to_end():
    instance = Instance(**DATA)
    assert vrppc_cli.bound(instance, upper_bound=48).sp.gap == pytest.approx(50)
    plan = vrppc_cli.solve(instance)
    assert (plan.cost, plan.outsourced, plan.routes[0].load) == (24, (), 12)


@pytest.mark.parametrize(
    "change",
    [
        {"demands": [1, 7, 5]},
        {"demands": [0, -1, 5]},
        {"demands": [0, math.nan, 5]},
        {"demands": [0]},
        {"prices": [0, 1]},
        {"coordinates": None},
        {"coordinates": [(0, 0), (1, "x"), (2, 2)]},
        {"ids": ["a", "b", "a"]},
        {"distances": "nearest"},
        {"fleet": [(1, 20)]},
    ],
)
def test_bad_data_is_refused(change):
    with pytest.raises(InputError):
        Instance(**DATA | change)


@pytest.mark.parametrize(
    "options",
    [
        {"routes": "x"},
        {"ng_size": 65},
        {"time_limit": 0},
        {"time_limit": math.nan},
        {"upper_bound": -1},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        vrppc_cli.bound(Instance(**DATA), **options)


def test_an_instance_is_immutable_and_can_be_pickled():
    instance = Instance(**DATA)
    with pytest.raises(ValueError, match="read-only"):
        instance.demands[1] = 0
    assert fingerprint(pickle.loads(pickle.dumps(instance))) == fingerprint(instance)


@pytest.mark.parametrize(("rule", "distance"), [("floor", 4), ("round", 4)])
def test_decimal_coordinates_do_not_fall_below_a_whole_distance(rule, distance):
    points = {"coordinates": [(0.1, 0), (4.1, 0), (0.1, 2.5)], "distances": rule}
    assert Instance(**DATA | points).distance[0].tolist() == [0, distance, 2 + (rule == "round")]


def test_one_file_is_not_taken_for_two_outputs(tmp_path):
    files = dict.fromkeys(("certificate", "write_lp"), tmp_path / "a.lp")
    with pytest.raises(InputError, match="two outputs"):
        vrppc_cli.bound(Instance(**DATA), formulation="sp", **files)
