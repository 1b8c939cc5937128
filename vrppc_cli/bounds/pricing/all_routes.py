"""Every route of a tiny instance, each in its shortest order (Held and Karp, 1962).

This takes no duals, so it does not depend on the gap. It also has no trouble with sets that many
orders serve at nearly the same cost, which `enumeration.py` finds again and again.
"""

import numpy as np

from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats, Ints, Longs
from vrppc_cli.runtime.work import Budget

_MOST_CUSTOMERS = 30  # the tables have a column for each, and sets are bits of one word


def all_routes(problem: Problem, most_sets: float, budget: Budget) -> Routes | None:
    """List every route, or return None if more than `most_sets` sets of customers fit a vehicle."""
    layers = _feasible_sets(problem, most_sets) if problem.customers <= _MOST_CUSTOMERS else None
    if layers is None:
        return None
    distance = problem.distance
    if problem.open_arcs is not None:
        distance = np.where(problem.open_arcs, distance, np.inf)
    # By set of the layer and by node: the shortest path through the set that ends there.
    lengths = np.full((1, len(distance)), np.inf)
    lengths[0, 0] = 0.0
    smaller, parts = np.zeros(1, np.int64), []
    previous: list[tuple[Longs, Ints]] = []
    for sets, loads in layers:
        budget.check()
        lengths, before = _extended(smaller, lengths, sets, distance)
        budget.charge(work.ALL_ROUTES, len(sets) * len(distance) * (len(previous) + 3))
        smaller = sets
        previous.append((sets, before))
        tours = lengths + distance[:, 0]
        orders = _traced(previous, tours.argmin(axis=1))
        for kind, capacity in enumerate(problem.true_grid.capacities):
            chosen = orders[(loads <= capacity) & (tours.min(axis=1) < np.inf)]
            starts = np.arange(len(chosen) + 1, dtype=np.int32) * len(previous)
            parts.append(Routes(starts, chosen.ravel(), np.full(len(chosen), kind, np.int32)))
    routes = Routes.joined(parts)
    return routes.take(np.flatnonzero(problem.fit(routes))) if problem.has_limits else routes


def _feasible_sets(problem: Problem, most: float) -> list[tuple[Longs, Longs]] | None:
    """For each number of stops: the sets as bits, in ascending order, and their loads."""
    demands, capacities = problem.true_grid.loads, problem.true_grid.capacities
    sets = loads = np.zeros(1, np.int64)
    layers: list[tuple[Longs, Longs]] = []
    while True:
        grown = [
            (node, np.flatnonzero((sets < 1 << node) & (loads + demands[node] <= max(capacities))))
            for node in problem.routed.tolist()
        ]
        if not (count := sum(len(places) for _, places in grown)):
            return layers
        if (most := most - count) < 0:
            return None
        sets = np.concatenate([sets[places] | 1 << node for node, places in grown])
        loads = np.concatenate([loads[places] + demands[node] for node, places in grown])
        layers.append((sets, loads))


def _extended(
    smaller: Longs, lengths: Floats, sets: Longs, distance: Floats
) -> tuple[Floats, Ints]:
    """The lengths of the next layer, and the node before each path's last."""
    result = np.full((len(sets), len(distance)), np.inf)
    before = np.zeros(result.shape, np.int32)
    for node in range(1, len(distance)):
        ending = np.flatnonzero(sets >> node & 1)
        ways = lengths[np.searchsorted(smaller, sets[ending] ^ 1 << node)] + distance[:, node]
        before[ending, node] = best = ways.argmin(axis=1)
        result[ending, node] = ways[np.arange(len(ending)), best]
    return result, before


def _traced(previous: list[tuple[Longs, Ints]], last: Longs) -> Ints:
    """The stops of the last layer's paths to `last`, as (sets, stops). Junk where there is none."""
    left = previous[-1][0].copy()
    orders = np.empty((len(left), len(previous)), np.int32)
    for place, (sets, before) in reversed(list(enumerate(previous))):
        orders[:, place] = last
        rows = np.searchsorted(sets, left).clip(max=len(sets) - 1)
        left, last = left ^ 1 << last, before[rows, last].astype(np.int64)
    return orders
