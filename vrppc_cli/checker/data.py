"""The instance as the argument sees it: whole numbers, and only what costs less than the cutoff."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.clock import Timetable, times_of, ways_of
from vrppc_cli.checker.costs import arc_wages
from vrppc_cli.checker.limits import StatedLimit, type_limits
from vrppc_cli.checker.numbers import lowest, scaled_costs
from vrppc_cli.checker.reach import someone_is_out_of_reach
from vrppc_cli.formats.argument import StatedArgument
from vrppc_cli.problem.instance import (
    Instance,
    exact_loads,
    has_limits,
    has_windows,
    is_plain,
    seen_from,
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


class Share(NamedTuple):
    """What a unit of length, and what each of some nodes, takes of the whole of a resource."""

    per_length: float
    at_nodes: Floats
    timed: bool = False  # whether lengths are those in the matrix of travel times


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
        self.loans = argument.loans
        shaped = len(self.loans) in (0, len(fleet)) and all(
            len(each) == self.customers for each in self.loans
        )
        require(shaped, "there are too many loans, or too few")
        require(all(0 <= x <= 1 for each in self.loans for x in each), "a loan is out of range")
        counted = len(self.main_resources) in (0, len(fleet))
        require(counted, "there are too many main resources, or too few")
        # What knapsack cuts count, by resource and unit: the demands and the capacities.
        self.cargoes: dict[tuple[str, Fraction], tuple[Sequence[int], Sequence[int]]] = {}
        self._travel = cache(self._travel_costs)

    def _travel_costs(self, depot: int, rate: float) -> Longs:
        nodes = list(range(self.customers + 1))
        self.allowance.hold(self, 8 * len(nodes) ** 2)
        return scaled_costs(seen_from(self.instance, depot), nodes, rate, self.exponent).T

    def scaled(self, cost: Fraction) -> int:
        return math.floor(cost * Fraction(2) ** self.exponent)

    def arc_costs(self, kind: int) -> Longs:
        """A type's arc costs by tail and head, with the wages for all but waiting.

        Arcs from its depot include the fixed cost. None exceeds `limit`, which is the cost of those
        from and to a customer whom the type may not serve.
        """
        vehicles = self.fleet[kind]
        costs = np.array(self._travel(vehicles.duty.depot, vehicles.rate), order="C")
        costs[0] += min(self.scaled(lowest(vehicles.fixed_cost)), self.limit)
        if vehicles.duty.time_rate:
            self.allowance.spend(100_000 + 60 * costs.size)
            costs += arc_wages(self.instance, vehicles, self.exponent)
        barred = list(vehicles.duty.barred)
        costs[barred] = costs[:, barred] = self.limit
        return np.minimum(costs, self.limit)

    def lengths(self, kind: int, timed: bool) -> Floats:
        """A type's distances, or if `timed` its given travel times, with 0 for a closed road."""
        return np.nan_to_num(ways_of(self.instance, self.fleet[kind].duty.depot, timed), posinf=0.0)

    def timetable(self, kind: int) -> Timetable | None:
        """None unless customers have windows. Then nobody waits, and the limits say it all."""
        if not has_windows(self.instance):
            return None
        self.allowance.spend(200_000 + 60 * (self.customers + 1) ** 2)
        return times_of(self.instance, self.fleet[kind]).in_ticks()

    def summed_limits(self, kind: int) -> list[StatedLimit]:
        """The limits that a search adds up. A timetable takes the place of that on the duration."""
        limits = type_limits(self.instance, self.fleet[kind])
        return [
            each for each in limits if each.name != "duration" or not has_windows(self.instance)
        ]

    def limit_uses(self, kind: int) -> Longs:
        """What each arc and its head use of each summed limit, as (tail, head, limit).

        A route has `WHOLE`.
        """
        limits, size = self.summed_limits(kind), self.customers + 1
        uses = np.empty((size, size, len(limits)), np.int64)
        for k, limit in enumerate(limits):
            use = limit.least_uses(self.lengths(kind, limit.timed))
            share = np.minimum(use, limit.allowed) / (limit.allowed or 1)
            uses[:, :, k] = (share + (use > limit.allowed) * 2) * WHOLE
        return uses

    def shares(self, kind: int) -> dict[str, Share]:
        """By resource: the shares of it that driving takes, and that all nodes do.

        A share above 2 is cut down to that. A resource of which the type has next to none is left
        out.
        """
        shares, capacity = {}, self.capacities[kind]
        if capacity:
            loads = [min(demand, 2 * capacity) / capacity for demand in self.demands]
            shares["load"] = Share(0.0, np.array(loads))
        for limit in type_limits(self.instance, self.fleet[kind]):
            if limit.allowed >= _LEAST_LIMIT * max(1.0, limit.per_length):
                at_nodes = np.minimum(limit.per_stop, 2 * limit.allowed) / limit.allowed
                shares[limit.name] = Share(limit.per_length / limit.allowed, at_nodes, limit.timed)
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
        """Whether the customers with no carrier are too heavy, or no vehicle can reach one."""
        restricted = has_limits(self.instance) or not is_plain(self.instance)
        if restricted and someone_is_out_of_reach(self.instance, self.allowance):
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
