import json
from dataclasses import replace

import pytest

from tests.checker.proofs import TINY, no_plan, result_of
from vrppc_cli.checker import check, parse_claim
from vrppc_cli.formats.solution import format_solution
from vrppc_cli.problem.vehicles import VehicleType


def judged(text, instance=TINY):
    return check(instance, parse_claim(text, "plan"))


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Route #2: 1 2\nCost 33.5", 33.5),  # 0.1 + 0.2 fits 0.3
        ("Route #1: 1\nRoute #2:\nRoute #3: 3\nTime 4", 56.5),
        ("route 3 :\t02 1 \ncost: 33.50", 33.5),
    ],
)
def test_a_feasible_plan_has_its_cost_recomputed(text, cost):
    assert (judged(text).problems, judged(text).value) == ((), cost)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Route #1: 1 2", "vehicle 1 carries 0.3, which is 0.2 over its capacity of 0.1"),
        ("Route #4: 1", "vehicle 4 does not exist: the fleet is numbered 1 to 3"),
        ("Route #0: 1", "vehicle 0 does not exist: the fleet is numbered 1 to 3"),
        ("Route #2: 1\nRoute #2: 2", "vehicle 2 drives 2 routes"),
        (
            "Route #1: 1\nRoute #2: 1",
            "customer 1 (id a) is served 2 times, by vehicle 1 and vehicle 2",
        ),
        ("Route #2: 1 4", "vehicle 2 serves '4', which is no customer of this instance"),
        ("Route #2: 1 0 2", "vehicle 2 serves '0', which is the depot"),
        ("Route #2: 2", "customer 1 (id a) is on no route and has no carrier price"),
        ("Route #2: 1 2\nCost 34", "the cost is 33.5, not the stated 34"),
        ("Route #2: 1 2\nCost 33.49", "the cost is 33.5, not the stated 33.49"),
    ],
)
def test_each_violation_is_named(text, problem):
    assert judged(text).problems == (problem,)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"outsourced": []}, "customer =1+1 is neither on a route nor outsourced"),
        ({"outsourced": ["=1+1", "São João"]}, "served 2 times, by vehicle 2 and the carrier"),
        ({"outsourced": ["=1+1", "b"]}, "the carrier serves 'b', which is no customer"),
        ({"cost": float("nan")}, "not the stated NaN"),
        ({"lower_bound": 34}, "lower bound 34 exceeds the cost"),
        ({"fingerprint": "0"}, "other data"),
        ({"routes": [{"vehicle": 2, "customers": ["a", "São João"], "load": 0.2}]}, "the load of"),
        ({"routes": [{"vehicle": 2, "customers": ["a", "São João"], "cost": 20}]}, "the cost of"),
    ],
)
def test_each_violation_in_json_is_named(changes, problem):
    document = json.loads(format_solution(TINY, result_of(TINY, {2: (1, 2)})))
    assert problem in judged(json.dumps(document | changes)).problems[0]


def test_a_cost_may_be_rounded_as_printed():
    instance = replace(TINY, prices=[0, 9, 9, 9.4567])
    stated = ("33.46", "33.457", "33.4567", "33.45", "33")
    verdicts = [judged(f"Route #2: 1 2\nCost {cost}", instance).valid for cost in stated]
    assert verdicts == [True, True, True, False, False]


def test_the_slightest_overload_counts():
    instance = replace(TINY, demands=[0, 1e-20, 0.3, 0.3])
    assert "1e-20 over its capacity" in judged("Route #2: 1 2", instance).problems[0]


def test_direction_matters_and_an_unlimited_type_takes_n_numbers():
    matrix = [[0, 1, 9, 9], [9, 0, 1, 9], [9, 9, 0, 1], [1, 9, 9, 0]]
    fleet = [VehicleType(count=None, capacity=1), VehicleType(count=1, capacity=1, rate=2)]
    instance = replace(TINY, matrix=matrix, fleet=fleet)
    texts = ("Route #3: 1 2 3", "Route #3: 3 2 1", "Route #4: 1 2 3")
    assert [judged(text, instance).value for text in texts] == [4, 36, 8]


def test_a_result_without_a_plan_is_no_solution():
    assert judged(format_solution(TINY, no_plan(TINY))).problems == ("the file holds no plan",)
