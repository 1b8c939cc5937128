import math
from dataclasses import replace

import pytest

from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.route_model import route_models
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.results import Route
from vrppc_cli.search.plan import describe, make_plan

VAN = VehicleType(count=1, capacity=0.3, fixed_cost=10, rate=2)
TRUCK = VehicleType(count=None, capacity=5, fixed_cost=100)
INSTANCE = Instance(
    demands=[0, 0.1, 0.2, 0.3, 0.3],
    prices=[0, math.inf, 20, 30, 40],
    matrix=[[abs(i - j) + (i > j) for j in range(5)] for i in range(5)],
    fleet=[VAN, VehicleType(count=0, capacity=9), TRUCK, VAN],
    ids=["depot", "a", "b", "c", "d"],
)


def test_cost_is_fixed_plus_travel_plus_carrier_and_decimal_loads_are_exact():
    plan = make_plan(INSTANCE, [(0, [1, 2]), (1, [])])
    assert plan.routes == ((0, (1, 2)),)
    assert plan.cost == 10 + 2 * (1 + 1 + 3) + 30 + 40


@pytest.mark.parametrize(
    "routes",
    [
        pytest.param([(0, (1, 3))], id="overloaded"),
        pytest.param([(0, (2,))], id="no carrier"),
        pytest.param([(1, (1, 2, 1))], id="twice on a route"),
        pytest.param([(0, (1,)), (1, (1,))], id="on two routes"),
        pytest.param([(0, (1,)), (0, (2,)), (0, (3,))], id="too many vehicles"),
        pytest.param([(1, (1, 0, 2))], id="depot"),
        pytest.param([(1, (1, 5))], id="unknown node"),
        pytest.param([(1, (1, -1))], id="negative node"),
        pytest.param([(2, (1,))], id="unknown type"),
        pytest.param([(-1, (1,))], id="negative type"),
    ],
)
def test_a_broken_rule_gives_no_plan(routes):
    assert make_plan(INSTANCE, routes) is None


@pytest.mark.parametrize("rate", [0, 1])
@pytest.mark.parametrize("road", [(0, 1), (1, 2), (2, 0)])
def test_a_closed_road_gives_no_plan(road, rate):
    matrix = INSTANCE.matrix.copy()
    matrix[road] = math.inf
    instance = replace(INSTANCE, matrix=matrix, fleet=[replace(TRUCK, rate=rate)])
    assert route_models(instance)[0].cost((1, 2)) == math.inf
    assert make_plan(instance, [(0, (1, 2))]) is None
    assert make_plan(instance, [(0, (2, 1))]).cost == 100 + rate * (2 + 2 + 2) + 30 + 40


def test_vehicles_are_numbered_in_input_order():
    plan = make_plan(INSTANCE, [(0, (1, 2)), (0, (3,)), (1, (4,))])
    assert describe(INSTANCE, plan) == (
        (
            Route(vehicle=1, customers=("a", "b"), load=0.3, cost=20),
            Route(vehicle=2, customers=("d",), load=0.3, cost=109),
            Route(vehicle=6, customers=("c",), load=0.3, cost=24),
        ),
        (),
    )


def test_unlisted_customers_are_outsourced():
    assert describe(INSTANCE, make_plan(INSTANCE, [(1, (3, 1))]))[1] == ("b", "d")
