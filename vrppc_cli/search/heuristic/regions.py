"""A few neighbouring routes of a plan, which can be planned again while the others stay.

A run on a whole plan gains in some places what it loses in others, and can only be taken or left as
a whole. Runs on regions keep each gain.
"""

from typing import NamedTuple

import numpy as np

from vrppc_cli.runtime.arrays import Ints
from vrppc_cli.search.heuristic.data import AnnealingData
from vrppc_cli.search.heuristic.parameters import RegionParameters
from vrppc_cli.search.plan import Plan, Tour


class Region(NamedTuple):
    """What a run may change. The other customers stay on their routes or with the carrier."""

    customers: Ints  # those of `inside`, and some that are outsourced
    vehicles: list[int]  # by type: all but those of `outside`
    inside: list[Tour]
    outside: list[Tour]


def everything(data: AnnealingData) -> Region:
    """The whole instance, with no route to start from."""
    customers = np.arange(1, len(data.prices), dtype=np.int32)
    return Region(customers, [kind.number for kind in data.fleet], [], [])


def draw_region(
    plan: Plan, data: AnnealingData, parameters: RegionParameters, random: np.random.Generator
) -> Region:
    """The routes around a random customer, and the outsourced customers near them.

    The plan must have a route.
    """
    size = len(data.prices)
    lengths = np.array([len(nodes) for _, nodes in plan.routes])
    routed = np.array([node for _, nodes in plan.routes for node in nodes])
    away = data.distance[random.integers(1, size), routed]
    away = away.argsort(kind="stable").argsort() if data.open_road_share < 1 else away
    starts = lengths.cumsum() - lengths
    if random.random() < parameters.passing_chance:
        nearness = np.minimum.reduceat(away, starts)
        nearness = nearness + parameters.noise * data.temperature_unit * random.random(len(starts))
    else:
        nearness = np.add.reduceat(away, starts) / lengths
    order = nearness.argsort(kind="stable")
    wanted = random.uniform(*parameters.customers)
    count = max(parameters.least_routes, 1 + int(lengths[order].cumsum().searchsorted(wanted)))
    inside, outside = ([plan.routes[k] for k in part] for part in (order[:count], order[count:]))

    outsourced = np.ones(size, bool)
    outsourced[0] = outsourced[routed] = False
    served = [node for _, nodes in inside for node in nodes]
    present = np.zeros(size, bool)
    present[data.neighbours[served, : parameters.reach]] = True
    present[random.permutation(np.flatnonzero(outsourced))[: parameters.far]] = True
    present &= outsourced
    present[served] = True
    vehicles = [kind.number for kind in data.fleet]
    for kind, _ in outside:
        vehicles[kind] -= 1
    return Region(np.flatnonzero(present).astype(np.int32), vehicles, inside, outside)
