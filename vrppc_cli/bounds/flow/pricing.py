"""Prices every arc of the flow model, which gives a proven bound and the arcs to add.

With the balance, capacity and order rows of `model` moved into the objective, arc i→j costs

    w_ij = rate c_ij + [i = 0] f − π_i + π_j − λ s_i − μ_ij

and the rest falls apart. Each customer takes its price or its cheapest arc out in any block,
each depot up to m arcs with w < 0, and each u_i the better of its bounds. The total, plus
λ m + Σ μ_ij m (1 − s_j) for each block, is a lower bound for any π and any λ, μ ≤ 0.
On a closed road w_ij is infinite.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vrppc_cli.bounds.flow.model import BlockDuals, FlowModel, FlowSolution
from vrppc_cli.bounds.flow.network import FlowBlock, FlowNetwork, chunks
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats, Longs
from vrppc_cli.runtime.work import Budget
from vrppc_cli.tolerances import FLOW_REDUCED_COST, FLOW_ROUNDING


class PricedArcs(NamedTuple):
    """The result of pricing all arcs of the flow model.

    `lower_bound` holds for the full LP, whether or not the duals were optimal.
    """

    lower_bound: float
    arcs: list[Longs]  # by block: arcs with a negative reduced cost that the model lacks


def starting_arcs(model: FlowModel, block: FlowBlock, budget: Budget) -> Longs:
    """Both ways between each member and the depot, and each member and its nearest others.

    Some of them may be closed roads, which the model leaves out.
    """
    network, parameters = model.network, model.parameters
    nodes = network.nodes
    barred = np.full(nodes, math.inf)
    barred[block.members] = 0.0
    found = [block.members * nodes]
    for tails in chunks(block.members, nodes, parameters.chunk_entries):
        budget.check()
        budget.charge(work.FLOW_PRICING, len(tails) * nodes)
        distances = network.distance[tails] + barred
        distances[np.arange(len(tails)), tails] = math.inf
        sample = network.distance[tails[0]]
        noise = FLOW_REDUCED_COST * sample[np.isfinite(sample)].mean() or 1.0
        found.append(_cheapest(tails, distances, parameters.starting_neighbours, math.inf, noise))
    arcs = np.concatenate(found)
    return np.concatenate([arcs, arcs % nodes * nodes + arcs // nodes])


def price_arcs(model: FlowModel, solution: FlowSolution, budget: Budget) -> PricedArcs:
    """Price all arcs at the duals of `solution`, a few rows of the distance matrix at a time."""
    network, parameters = model.network, model.parameters
    tolerance = FLOW_REDUCED_COST * model.unit
    least = network.prices.copy()
    constants, arcs = [], []
    for index, (block, duals) in enumerate(zip(network.blocks, solution.blocks, strict=True)):
        present = model.arcs(index)
        head_costs = np.full(network.nodes, math.inf)
        head_costs[np.r_[0, block.members]] = duals.balance[np.r_[0, block.members]]
        tail_costs = -duals.balance - duals.capacity * block.shares

        leaving = block.travel_costs(network.distance[0].copy()) + block.fixed_cost + head_costs
        leaving[0] = math.inf
        constants.append(np.minimum(0.0, np.sort(leaving)[: block.number]).sum())
        constants.append(_row_terms(block, duals, network.nodes))
        found = [np.setdiff1d(np.flatnonzero(leaving < duals.fleet - tolerance), present)]

        for tails in chunks(block.members, network.nodes, parameters.chunk_entries):
            budget.check()
            budget.charge(work.FLOW_PRICING, len(tails) * network.nodes)
            costs = _arc_costs(network, block, duals, tails, head_costs)
            cheapest = costs.min(axis=1) + tail_costs[tails]
            least[tails] = np.minimum(least[tails], cheapest)
            gaining = cheapest < solution.cover[tails] - tolerance
            if gaining.any():
                chosen = tails[gaining]
                reduced = costs[gaining] + (tail_costs - solution.cover)[chosen, None]
                reduced[_locate(present, chosen, network.nodes)[1]] = math.inf
                count = parameters.arcs_per_round
                found.append(_cheapest(chosen, reduced, count, -tolerance, tolerance))
        arcs.append(np.concatenate(found))
    bound = math.fsum([*least.tolist(), *constants])
    return PricedArcs(bound - _rounding_error(network, solution), arcs)


def _arc_costs(
    network: FlowNetwork, block: FlowBlock, duals: BlockDuals, tails: Longs, head_costs: Floats
) -> Floats:
    """w_ij as a (tails, nodes) array, without the terms that depend on the tail alone."""
    costs = block.travel_costs(network.distance[tails])
    costs += head_costs
    costs[np.arange(len(tails)), tails] = math.inf
    ordered, cells = _locate(duals.ordered_arcs, tails, network.nodes)
    costs[cells] -= duals.order[ordered]
    return costs


def _locate(arcs: Longs, tails: Longs, nodes: int) -> tuple[Longs, tuple[Longs, Longs]]:
    """Which of `arcs` leave one of `tails` (ascending), and their cells in a table of those."""
    near = np.flatnonzero((arcs >= tails[0] * nodes) & (arcs < (tails[-1] + 1) * nodes))
    origins, heads = np.divmod(arcs[near], nodes)
    lines = np.searchsorted(tails, origins)
    inside = tails[lines] == origins
    return near[inside], (lines[inside], heads[inside])


def _cheapest(tails: Longs, costs: Floats, count: int, limit: float, noise: float) -> Longs:
    """Up to `count` arcs from each tail that cost below `limit`. Overwrites `costs` (tails, nodes).

    Ties, to within `noise`, go to the heads that follow the tail in number. If they all went to
    the same head, which takes one unit of flow, each round would settle just one customer.
    """
    nodes, lines = costs.shape[1], np.arange(len(tails))
    ramp = np.arange(2 * nodes) % nodes * (noise / nodes)
    costs[costs >= limit] = math.inf
    costs += sliding_window_view(ramp, nodes)[nodes - tails]
    found = []
    for _ in range(count):
        heads = costs.argmin(axis=1)
        found.append((tails * nodes + heads)[costs[lines, heads] < math.inf])
        costs[lines, heads] = math.inf
    return np.concatenate(found)


def _row_terms(block: FlowBlock, duals: BlockDuals, nodes: int) -> float:
    """The right-hand sides of the relaxed rows times their duals, and the loads' least cost."""
    tails, heads = np.divmod(duals.ordered_arcs, nodes)
    load_costs = np.bincount(heads, duals.order, nodes) - np.bincount(tails, duals.order, nodes)
    loads = block.number * np.where(load_costs > 0, block.shares, 1.0)
    terms = np.r_[
        duals.capacity * block.number, duals.order * block.order_limits[heads], load_costs * loads
    ]
    return math.fsum(terms.tolist())


def _rounding_error(network: FlowNetwork, solution: FlowSolution) -> float:
    """Large duals cancel in the bound, but their rounding errors do not."""
    size = 0.0
    for block, duals in zip(network.blocks, solution.blocks, strict=True):
        size += np.abs(duals.balance).sum() - block.number * duals.order.sum()
        size -= duals.capacity * (block.number + block.shares.sum())
    return FLOW_ROUNDING * size
