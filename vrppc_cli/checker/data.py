"""The instance as the argument sees it: whole numbers, and only what costs less than the cutoff."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.limits import limits_of, someone_is_out_of_reach
from vrppc_cli.checker.numbers import LEAST_COST, RELATIVE_MARGIN, lowest, scaled_costs
from vrppc_cli.formats.argument import StatedArgument
from vrppc_cli.problem.instance import (
    Instance,
    coordinate_slack,
    exact_loads,
    has_limits,
    usable_fleet,
)
from vrppc_cli.runtime.arrays import Floats, Longs

BITS = 55  # of all the scaled terms of one real route together
WHOLE = 2**58  # a limit on a route, in the units of `Data.limit_uses`


_LEAST_LIMIT = 1e-100  # shares of less could overflow


class Unproven(Exception):
    """A step does not hold. The message says why."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise Unproven(problem)


class LoadGrid(NamedTuple):
    """Positive loads on which every real route fits. A customer that fits nowhere has 0."""

    loads: list[int]  # by node
    capacities: list[int]  # by type


class Data:
    """The instance in whole numbers. Types are sorted by traits, and costs are in 2^−`exponent`."""

    def __init__(self, instance: Instance, argument: StatedArgument, allowance: Allowance) -> None:
        real, fleet = exact_loads(instance), usable_fleet(instance)
        order = sorted(range(len(fleet)), key=lambda kind: fleet[kind].traits)
        self.instance, self.customers, self.allowance = instance, instance.customers, allowance
        self.fleet = [fleet[kind] for kind in order]
        self.demands, self.capacities = real.demands, [real.capacities[kind] for kind in order]
        prices = enumerate(instance.prices.tolist())
        self.prices = {i: lowest(price) for i, price in prices if i and price < math.inf}
        self.cutoff = Fraction(argument.cutoff)
        self.exponent = BITS - math.frexp(argument.cutoff)[1]
        self.limit = math.ceil(self.cutoff * Fraction(2) ** self.exponent)  # the cutoff, scaled
        self.coarse = self._grid(argument.coarse_unit / real.unit)
        self.fine = self._grid(argument.fine_unit / real.unit)
        for name, grid, bits in (("coarse", self.coarse, 30), ("fine", self.fine, 62)):
            if max(grid.capacities, default=0) >> bits:
                raise OverflowError(f"the {name} load grid has too many states")
        self.main_resources, self.twins = argument.main_resources, argument.twins
        counted = len(self.main_resources) in (0, len(fleet))
        require(counted, "there are too many main resources, or too few")
        # What knapsack cuts count, by resource and unit: the demands and the capacities.
        self.cargoes: dict[tuple[str, Fraction], tuple[Sequence[int], Sequence[int]]] = {}
        self._travel = cache(self._travel_costs)

    def _travel_costs(self, rate: float) -> Longs:
        nodes = list(range(self.customers + 1))
        self.allowance.hold(self, 8 * len(nodes) ** 2)
        return scaled_costs(self.instance, nodes, rate, self.exponent).T

    def scaled(self, cost: Fraction) -> int:
        return math.floor(cost * Fraction(2) ** self.exponent)

    def arc_costs(self, kind: int) -> Longs:
        """A type's arc costs by tail and head. Arcs from the depot include the fixed cost.

        None exceeds `limit`.
        """
        vehicles = self.fleet[kind]
        costs = np.array(self._travel(vehicles.rate), order="C")
        costs[0] += min(self.scaled(lowest(vehicles.fixed_cost)), self.limit)
        return np.minimum(costs, self.limit)

    def limit_uses(self, kind: int) -> Longs:
        """What each arc and its head use of each limit, as (tail, head, limit). A route has
        `WHOLE`.
        """
        limits = limits_of(self.instance, self.fleet[kind].limits)
        uses = np.empty((*self.instance.distance.shape, len(limits)), np.int64)
        for k, limit in enumerate(limits):
            lengths = np.nan_to_num(self.instance.distance, posinf=0.0)
            use = limit.least_uses(lengths)
            share = np.minimum(use, limit.allowed) / (limit.allowed or 1)
            uses[:, :, k] = (share + (use > limit.allowed) * 2) * WHOLE
        return uses

    def shares(self, kind: int) -> dict[str, tuple[float, Floats]]:
        """By resource: the share of it that a unit of length takes, and that each node does.

        A share above 2 is cut down to that. A resource of which the type has next to none is left
        out.
        """
        shares, capacity = {}, self.capacities[kind]
        if capacity:
            shares["load"] = 0.0, np.array([min(d, 2 * capacity) / capacity for d in self.demands])
        for limit in limits_of(self.instance, self.fleet[kind].limits):
            if limit.allowed >= _LEAST_LIMIT * max(1.0, limit.per_length):
                at_stops = np.minimum(limit.per_stop, 2 * limit.allowed)
                shares[limit.name] = limit.per_length / limit.allowed, at_stops / limit.allowed
        return shares

    def check_customers(self, customers: Sequence[int]) -> None:
        known = all(1 <= i <= self.customers for i in customers)
        require(
            known and len(set(customers)) == len(customers), "a customer is unknown or repeated"
        )

    def check_types(self, types: Sequence[int]) -> None:
        known = all(0 <= kind < len(self.fleet) for kind in types)
        require(known and len(set(types)) == len(types), "a vehicle type is unknown or repeated")

    def plainly_infeasible(self) -> bool:
        """Whether the customers with no carrier are too heavy, or one is beyond all limits."""
        if has_limits(self.instance) and someone_is_out_of_reach(self.instance):
            return True
        required = [i for i in range(1, self.customers + 1) if i not in self.prices]
        room = sum(v.number * q for v, q in zip(self.fleet, self.capacities, strict=True))
        too_much = sum(self.demands[i] for i in required) > room
        return too_much or not all(self.coarse.loads[i] for i in required)

    def _grid(self, step: Fraction) -> LoadGrid:
        """Rounding down loses nothing that fits, and each demand raised to 1 adds 1 at most."""
        require(step > 0, "a load unit is not positive")
        largest = max(self.capacities, default=-1)
        loads = [0] + [max(1, d // step) if d <= largest else 0 for d in self.demands[1:]]
        raised = sum(d <= largest and d < step for d in self.demands[1:])
        return LoadGrid(loads, [min(sum(loads), q // step + raised) for q in self.capacities])


def ceiling(instance: Instance) -> float:
    """More than any plan costs: each customer at its dearest, on a vehicle of its own."""
    distance, fleet = np.nan_to_num(instance.distance, posinf=0.0), usable_fleet(instance)
    driven = distance.max(axis=0) + distance[:, 0]
    served = (
        max((v.fixed_cost for v in fleet), default=0)
        + max((v.rate for v in fleet), default=0) * driven
    )
    dearest = np.maximum(served, np.nan_to_num(instance.prices, posinf=0.0)) + LEAST_COST
    return 1.5 * float(dearest[1:].sum())


def rounded_up(instance: Instance, bound: Fraction) -> Fraction:
    """The next cost that a plan can have, if all distances are whole."""
    if any((row != np.floor(row)).any() for row in instance.distance):
        return bound
    fleet, slack = usable_fleet(instance), coordinate_slack(instance)
    costs = [cost for v in fleet for cost in (v.fixed_cost, v.rate)]
    costs += [price for price in instance.prices[1:].tolist() if price < math.inf]
    decimals = [Fraction(repr(cost)) for cost in costs]
    common = math.lcm(*(decimal.denominator for decimal in decimals))
    grain = Fraction(math.gcd(*(int(decimal * common) for decimal in decimals)), common)
    raised = math.ceil(bound / grain) * grain if grain else bound
    # A square root may only look whole, unless it is that of a whole number below 2⁵⁰.
    roots = instance.matrix is None and instance.distances == "exact"
    if roots and (slack or instance.distance.max() >= 2**25):
        legs = 2 * instance.customers * slack * max((v.rate for v in fleet), default=0)
        raised -= raised * Fraction(RELATIVE_MARGIN) + Fraction(legs)
    return max(bound, raised)
