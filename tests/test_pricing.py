"""The q-route kernel against the enumeration of all walks."""

import numpy as np
import pytest

from tests import oracles
from vrppc_cli import _pricing
from vrppc_cli.bounds.model.main_resource import MainResource
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.work import Budget


def problem(seed, customers):
    rng = np.random.default_rng(seed)
    costs = rng.uniform(1, 30, (customers + 1, customers + 1))
    if seed % 3 == 0:
        costs = np.floor(costs / 6)  # many ties
    costs[rng.random(costs.shape) < 0.1] = np.inf
    if seed % 2:
        costs = np.minimum(costs, costs.T)
    loads = np.r_[0, rng.integers(2, 7, customers)]
    return costs, loads, np.r_[0, rng.uniform(0, 25, customers)]


def by_load(loads):
    return MainResource(None, np.array(loads, np.int32), 0.0, np.zeros(len(loads)))


def price(costs, loads, prizes, capacity, routes, *, exact=True, instruction_set=None):
    """The cheapest route with each customer in its middle: costs, and the walks."""
    nodes = np.arange(1, len(loads), dtype=np.int32)[::-1].copy()
    tables = []
    for matrix in [costs] if np.array_equal(costs, costs.T) else [costs, costs.T]:
        table = _pricing.Table(nodes, capacity + 1, instruction_set)
        table.set_resource(by_load(loads), 0, Budget())
        tiles = -(-len(nodes) // _pricing.TILE_SIZE)
        everyone = np.tile(np.arange(len(nodes), dtype=np.int32), tiles)
        table.set_neighbours(np.arange(tiles + 1, dtype=np.int32) * len(nodes), everyone)
        table.set_costs(matrix, 1.0, Budget())
        table.fill(prizes, capacity // 2, routes == "q", exact, Budget())
        tables.append(table)
    pair = tables[0], tables[-1], capacity
    values, splits = np.empty(len(nodes)), np.zeros(len(nodes), np.int32)
    _pricing.join(*pair, values, splits)
    found = np.flatnonzero(np.isfinite(values)).astype(np.int32)
    starts, visits = np.empty(len(nodes) + 1, np.int32), np.empty(len(nodes) * capacity, np.int32)
    assert _pricing.trace(*pair, found, splits, starts, visits) == len(found)
    return values[found], [tuple(visits[starts[k] : starts[k + 1]]) for k in range(len(found))]


@pytest.mark.parametrize("routes", ["q", "q2"])
@pytest.mark.parametrize("seed", range(24))
def test_finds_the_cheapest_walk(seed, routes):
    costs, loads, prizes = problem(seed, 3 + seed % 8)
    capacity = 10 + seed % 4
    every = {
        walk: oracles.length(costs, walk) - prizes[list(walk)].sum()
        for walk in oracles.walks(loads, capacity, routes)
    }
    values, walks = price(costs, loads, prizes, capacity, routes)
    assert values.min() == pytest.approx(min(every.values()))
    assert [every[walk] for walk in walks] == pytest.approx(values)


@pytest.mark.parametrize("routes", ["q", "q2"])
@pytest.mark.parametrize("seed", range(4))
def test_skipping_tiles_changes_nothing(seed, routes):
    rng = np.random.default_rng(seed)
    line = np.sort(rng.uniform(0, 500, 71))
    costs = np.abs(line[:, None] - line) + rng.uniform(0, 5, (71, 71))
    _, loads, prizes = problem(seed, 70)
    pruned = price(costs, loads, prizes, 60, routes)[0]
    assert (pruned == price(costs, loads, prizes, 60, routes, exact=False)[0]).all()


@pytest.mark.parametrize("name", _pricing.instruction_sets())
@pytest.mark.parametrize("seed", range(4))
def test_every_instruction_set_gives_the_same_bits(seed, name):
    data = problem(seed, 45)
    values, walks = price(*data, 50, "q2", instruction_set=name)
    portable_values, portable_walks = price(*data, 50, "q2", instruction_set="portable")
    assert values.tolist() == portable_values.tolist()
    assert walks == portable_walks


def test_a_due_stop_ends_the_run():
    table = _pricing.Table(np.array([1], np.int32), 5)
    table.set_resource(by_load([0, 1]), 0, Budget())
    with pytest.raises(Stopped):
        table.fill(np.zeros(2), 4, False, True, Budget(Stop(0)))
