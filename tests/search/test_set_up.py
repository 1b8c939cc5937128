"""What `solve` prepares before it searches, which takes seconds on the largest instances."""

import numpy as np
import pytest

from tests.stops import StopWhen
from vrppc_cli import Instance, VehicleType, _pricing
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing.q_routes import Tables
from vrppc_cli.problem import distances
from vrppc_cli.runtime.stop import Stopped
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.heuristic.data import prepare
from vrppc_cli.search.heuristic.parameters import HeuristicParameters


def with_ties(size, symmetric):
    random = np.random.default_rng(size)
    matrix = random.integers(0, 30, (size, size)).astype(float)
    matrix[random.random(matrix.shape) < 0.3] = matrix[-1] = matrix[:, -1] = np.inf
    return Instance(
        matrix=np.maximum(matrix, matrix.T) if symmetric else matrix,
        demands=[0] + [1] * (size - 1),
        prices=[50] * size,
        fleet=[VehicleType(count=2, capacity=5)],
    )


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("size", [2, 3, 11, 150])
def test_neighbours_are_the_nearest_and_ties_go_to_the_next_numbers(size, symmetric, monkeypatch):
    monkeypatch.setattr(distances, "_LEAST_SAMPLE", 1)
    instance = with_ties(size, symmetric)
    apart = np.minimum(instance.distance, instance.distance.T)
    data = prepare(instance, HeuristicParameters(neighbours=9))
    for node, found in enumerate(data.neighbours.tolist()):
        others = [*range(node + 1, size), *range(1, node)]
        assert found == sorted(others, key=apart[node].__getitem__)[: min(9, size - 2)]
    assert data.open_road_share == np.isfinite(instance.distance).mean()


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("polls", range(5))
def test_no_pricing_table_is_allocated_after_the_stop(polls, symmetric, monkeypatch):
    monkeypatch.setattr(_pricing, "Table", lambda *_: pytest.fail("a table was allocated"))
    answers = iter([False] * polls + [True])
    stop = Budget(StopWhen(answers.__next__))
    with pytest.raises(Stopped):
        Tables(Problem(with_ties(600, symmetric)), stop, PricingParameters())
