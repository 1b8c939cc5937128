"""The reasons for outsourcing, against trying every place with the checker."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import vrppc_cli
from tests.checker.proofs import TINY
from tests.cli.running import vrppc
from tests.stress import families
from vrppc_cli.checker import check
from vrppc_cli.formats.solution import StatedRoute, StatedSolution
from vrppc_cli.report.carrier import why_outsourced
from vrppc_cli.report.plan import format_plan


def cost_of(instance, tours):
    routes = tuple(StatedRoute(vehicle, tuple(stops)) for vehicle, stops in tours.items())
    verdict = check(instance, StatedSolution(routes=routes, by_position=False))
    return verdict.value if verdict.valid else math.inf


def with_customer(tours, name, vehicle, position):
    stops = list(tours.get(vehicle, ()))
    stops.insert(position - 1, name)
    return tours | {vehicle: stops}


@pytest.mark.parametrize("family", [*families.SMALL, *families.TIMED])
def test_the_cheapest_way_is_that_of_trying_all(family):
    for seed in range(3):
        instance, _ = families.make(family, seed, most_customers=7)
        alone = instance.distance[0] + instance.distance[:, 0]
        prices = np.nan_to_num(alone, posinf=0) * np.random.default_rng(seed).choice(
            [0, 9], len(alone)
        )
        instance = instance.replace(prices=np.minimum(prices, 1e9))
        result = vrppc_cli.solve(instance, work_limit=0.05, threads=1)
        tours = {route.vehicle: route.customers for route in result.routes}
        size = sum(instance.customers if k.count is None else k.count for k in instance.fleet)
        for why in why_outsourced(instance, result):
            least = min(
                (
                    cost_of(instance, with_customer(tours, why.customer, vehicle, position))
                    for vehicle in range(1, min(size, 60) + 1)
                    for position in range(1, len(tours.get(vehicle, ())) + 2)
                ),
                default=math.inf,
            )
            assert (why.reason == "possible") == (least < math.inf)
            if why.reason == "possible":
                chosen = with_customer(tours, why.customer, why.vehicle, why.position)
                assert cost_of(instance, chosen) == pytest.approx(least)
                assert result.cost - why.price + why.extra_cost == pytest.approx(least)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, "no_room"),
        ({"fleet": [], "prices": [0, 0, 0, 1]}, "no_vehicle"),
        ({"demands": [0, 0.1, 0.2, 0.4]}, "too_heavy"),
        ({"latest": [99, 99, 99, 9]}, "out_of_reach"),
        ({"fleet": [replace(TINY.fleet[1], count=1, barred=(3,))]}, "not_allowed"),
        ({"fleet": [replace(TINY.fleet[1], count=1, capacity=1, max_stops=2)]}, "no_fit"),
    ],
)
def test_each_reason(change, reason):
    instance = TINY.replace(**{"fleet": [replace(TINY.fleet[1], count=1)]} | change)
    result = vrppc_cli.solve(instance)
    assert {w.customer: w.reason for w in why_outsourced(instance, result)}["=1+1"] == reason
    never = reason not in ("no_room", "no_fit")
    assert ("=1+1: no vehicle could take it" in format_plan(instance, result)) == never


def test_the_command_names_an_idle_vehicle(tmp_path):
    vrppc_cli.write(TINY, file := tmp_path / "tiny.json")
    line = "  =1+1: vehicle 3 could take it alone, for 24.000 in place of 9.500"
    assert line in vrppc("solve", file).stdout.splitlines()
    assert json.loads(vrppc("solve", file, "--json").stdout)["why_outsourced"] == [
        {"customer": "=1+1", "price": 9.5, "reason": "possible"}
        | {"vehicle": 3, "position": 1, "extra_cost": 24}
    ]
