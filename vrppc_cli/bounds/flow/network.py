"""The data of the flow model: one block for each vehicle type, and what needs no LP."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.problem.route_model import least_ways, route_models
from vrppc_cli.runtime.arrays import Floats, Longs


@dataclass(frozen=True)
class FlowBlock:
    """All `number` vehicles of one type, whose flows add up to one. It has at least one member."""

    kind: int  # the type's place in `usable_fleet`
    number: int
    fixed_cost: float
    rate: float
    members: Longs  # the customers that such a vehicle may serve and that fit it, ascending
    shares: Floats  # (nodes,): demand / capacity for members, else 0

    @property
    def order_limits(self) -> Floats:
        """By node j, the right-hand side m (1 − d_j / Q) of the load-order rows."""
        return self.number * (1 - self.shares)

    def travel_costs(self, distances: Floats) -> Floats:
        """Overwrites `distances` with their costs. A closed road stays infinite at a rate of 0."""
        if self.rate:
            distances *= self.rate
        else:
            distances[np.isfinite(distances)] = 0.0
        return distances


@dataclass(frozen=True)
class FlowNetwork:
    """Node 0 is the nearest depot. In this package, arc i→j is the number i · nodes + j."""

    distance: Floats  # (nodes, nodes), from row to column; infinite for a closed road
    prices: Floats  # (nodes,): the carrier's; 0 for the depot, infinite where there is no carrier
    blocks: tuple[FlowBlock, ...]

    @property
    def nodes(self) -> int:
        return len(self.prices)


def build_network(instance: Instance) -> FlowNetwork:
    blocks = []
    for place, kind in enumerate(route_models(instance)):
        load = kind.load
        members = 1 + np.flatnonzero([demand <= load.capacity for demand in load.demands[1:]])
        members = np.setdiff1d(members, kind.barred).astype(np.int64)
        shares = np.zeros(len(load.demands))
        shares[members] = instance.demands[members] / (load.most or 1.0)
        if len(members):
            blocks.append(
                FlowBlock(place, kind.number, kind.fixed_cost, kind.rate, members, shares)
            )
    return FlowNetwork(least_ways(instance), instance.prices, tuple(blocks))


def feasibility_network(network: FlowNetwork) -> FlowNetwork:
    """Every open road is free, but leaving out a customer that has no carrier costs 1."""
    blocks = tuple(replace(block, fixed_cost=0.0, rate=0.0) for block in network.blocks)
    return FlowNetwork(network.distance, np.isinf(network.prices).astype(float), blocks)


def overloaded(instance: Instance) -> bool:
    """Whether the customers with no carrier outweigh the whole fleet, in exact arithmetic."""
    required = instance.demands[np.isinf(instance.prices)].tolist()
    capacity = sum(kind.number * Fraction(repr(kind.capacity)) for kind in usable_fleet(instance))
    return sum(Fraction(repr(demand)) for demand in required) > capacity


def cheapest_arc_bound(network: FlowNetwork, chunk_entries: int) -> float:
    """A bound that needs no LP: each customer costs its price or its cheapest arc in.

    It is infinite if some customer has neither.
    """
    nearest = np.full(network.nodes, math.inf)
    for tails in chunks(np.arange(network.nodes), network.nodes, chunk_entries):
        distances = network.distance[tails]
        distances[np.arange(len(tails)), tails] = math.inf
        np.minimum(nearest, distances.min(axis=0), out=nearest)
    least = network.prices.copy()
    for block in network.blocks:
        least[block.members] = np.minimum(least, block.travel_costs(nearest.copy()))[block.members]
    return math.fsum(least)


def chunks(tails: Longs, nodes: int, entries: int) -> Iterator[Longs]:
    """`tails` in pieces whose rows of the distance matrix have about `entries` entries in all."""
    size = max(1, entries // nodes)
    for start in range(0, len(tails), size):
        yield tails[start : start + size]
