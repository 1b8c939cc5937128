"""The list of all routes of a tiny instance against a dynamic program over sets."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests import oracles
from tests.bounds.cuts.solutions import awkward_instance
from tests.bounds.duals import coarse_problem
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.pricing.all_routes import all_routes
from vrppc_cli.problem.instance import usable_fleet
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.work import Budget


def with_closed_roads(seed):
    instance = oracles.random_instance(seed, 7)
    closed = np.random.default_rng(seed).random((8, 8)) < 0.5
    return Problem(replace(instance, matrix=np.where(closed, math.inf, instance.distance)))


def with_awkward_loads(seed):
    return Problem(awkward_instance(seed, 7))


@pytest.mark.parametrize("make", [with_awkward_loads, with_closed_roads, coarse_problem])
@pytest.mark.parametrize("seed", range(10))
def test_each_set_that_fits_is_listed_once_in_its_shortest_order(seed, make):
    problem = make(seed)
    instance = problem.instance
    fleet = [
        VehicleType(count=1, capacity=kind.capacity, fixed_cost=kind.fixed_cost, rate=kind.rate)
        for kind in usable_fleet(instance)
    ]
    expected = {
        (kind, served): cost
        for kind, vehicle in enumerate(fleet)
        for served, cost in enumerate(
            oracles.route_costs(instance, vehicle, oracles.tour_lengths(instance))
        )
        if cost < math.inf
    }
    routes = all_routes(problem, 2**7, Budget()).listed()
    found = {
        (kind, sum(1 << node - 1 for node in nodes)): fleet[kind].fixed_cost
        + fleet[kind].rate * oracles.length(instance.distance, nodes)
        for kind, nodes in routes
    }
    assert found == pytest.approx(expected) and len(routes) == len(found)
    assert all(len(set(nodes)) == len(nodes) for _, nodes in routes)
    assert all_routes(problem, len({served for _, served in expected}) - 1, Budget()) is None
