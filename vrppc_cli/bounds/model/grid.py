"""Positive integer loads for pricing, on which every real route still fits."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.problem.instance import Loads
from vrppc_cli.runtime.arrays import Longs

# (customer, load) states in the pricing table. One takes 18 bytes, or up to 84 with ng-routes
# on asymmetric costs.
MAX_STATES = 16_000_000
# Each vehicle type is priced on its own, and is a block of its own in the flow model.
MAX_VEHICLE_TYPES = 1_000
# Exact loads are kept up to here, where a pricing run takes some 50 ms.
_EXACT_STATES, _EXACT_LEVELS = 8_000_000, 100_000
# Loads that must be rounded anyway get a table that is quick to fill.
_CHEAP_STATES, _CHEAP_LEVELS = 1_000_000, 10_000
# Rounding a demand down loses up to one level. A thousand levels keep that to 0.1% of a vehicle.
_ENOUGH_LEVELS = 1_000
# Walks are traced and stored visit by visit, so their length needs a limit of its own.
_LONG_WALK = 1_000
# On long routes, keep some tens of levels for the average customer.
_LEVELS_PER_STOP = 20


class TableTooLarge(InputError):
    """No bound can be had from pricing."""


class Grid(NamedTuple):
    """Demands and capacities as whole multiples of a `unit`, by which pricing tables are indexed.

    `loads[i]` is max(1, ⌊d_i / unit⌋); 0 for the depot and customers that fit no vehicle.
    """

    unit: Fraction
    loads: Longs
    capacities: tuple[int, ...]
    exact: bool  # whether the sets of customers that fit are the real ones and no more


def table_grid(loads: Loads) -> Grid:
    """The grid of the pricing tables: exact where that is affordable, else coarser.

    All customers count towards `MAX_STATES`, since labelling has states even for those that fit no
    vehicle. If very many customers fit a vehicle, even the coarsest grid fails `check_states`.
    """
    check_vehicle_types(len(loads.capacities))
    routed = [demand for demand in _routed(loads) if demand is not None]
    count = max(1, len(routed))
    most_levels = MAX_STATES // max(1, len(loads.demands) - 1)
    grid = load_grid(loads, min(_EXACT_STATES // count, _EXACT_LEVELS, most_levels))
    if not grid.exact:
        stops = min(count, max(loads.capacities) * count // max(1, sum(routed)))
        wanted = max(
            min(_CHEAP_STATES // count, _CHEAP_LEVELS), _ENOUGH_LEVELS, _LEVELS_PER_STOP * stops
        )
        grid = load_grid(loads, min(wanted, most_levels))
    return grid


def table_fits(customers: int, top: int) -> bool:
    """Whether a table of so many customers and levels is small enough to be made."""
    return top <= MAX_STATES // max(1, customers)


def check_states(customers: int, top: int) -> None:
    """Refuse a table of so many customers and levels, if it would be too large."""
    if not table_fits(customers, top):
        raise TableTooLarge(
            f"pricing needs more than its limit of {MAX_STATES:,} states: "
            "too many customers fit on one route"
        )


def check_vehicle_types(types: int) -> None:
    if types > MAX_VEHICLE_TYPES:
        raise InputError(
            f"the fleet has {types:,} different vehicle types, and the limit is "
            f"{MAX_VEHICLE_TYPES:,}: give similar vehicles the same capacity and costs"
        )


def search_grid(loads: Loads, levels: int) -> Grid:
    """A grid for labelling, which carries the true loads and needs the table only for bounds."""
    grid = table_grid(loads)
    routed = grid.loads[grid.loads > 0]
    largest = max(grid.capacities, default=0)
    stops = min(len(routed), largest * len(routed) // max(1, int(routed.sum())))
    levels = max(levels, _LEVELS_PER_STOP * stops)
    if largest <= 2 * levels:
        return grid
    coarse = load_grid(loads, levels)
    return coarse if max(coarse.capacities) < largest else grid


def load_grid(loads: Loads, levels: int) -> Grid:
    """The finest grid with at most about `levels` units to a vehicle."""
    demands = _routed(loads)
    zeros = sum(demand == 0 for demand in demands)
    # With h zero demands, a unit h + 1 times finer leaves room for them and for nothing else.
    step = Fraction(1, zeros + 1)
    grid = _on_step(loads, demands, step, trim=False)
    lightest = int(grid.loads[grid.loads > 0].min(initial=levels))
    if max(grid.capacities, default=0) <= min(levels, _LONG_WALK * lightest):
        return grid
    grid = _on_step(loads, demands, step, trim=True)
    if max(grid.capacities, default=0) <= levels:
        return grid
    largest = min(max(loads.capacities), sum(filter(None, demands)))
    step = max(step, Fraction(largest, levels))
    while True:
        # A whole number of units, or a whole fraction of one, rounds the fewest demands.
        whole = Fraction(-(-step // 1)) if step > 1 else Fraction(1, 1 // step)
        grid = _on_step(loads, demands, whole, trim=True)._replace(exact=False)
        if max(grid.capacities) <= levels or step > largest or _raised(demands, whole) > levels / 2:
            return grid
        step *= Fraction(9, 8)


def _routed(loads: Loads) -> list[int | None]:
    """The demand of each customer, or None if it fits no vehicle."""
    largest = max(loads.capacities, default=-1)
    return [demand if demand <= largest else None for demand in loads.demands[1:]]


def _raised(demands: list[int | None], step: Fraction) -> int:
    return sum(demand is not None and demand < step for demand in demands)


def _on_step(loads: Loads, demands: list[int | None], step: Fraction, *, trim: bool) -> Grid:
    """The grid whose unit is `step` times that of the exact loads.

    With `trim`, no capacity exceeds the load of all customers together.
    """
    rounded = [0, *(0 if demand is None else max(1, demand // step) for demand in demands)]
    raised = _raised(demands, step)
    capacities = [capacity // step + raised for capacity in loads.capacities]
    if trim:
        capacities = [min(capacity, sum(rounded)) for capacity in capacities]
    # A grid with loads this large is never used, only measured by its capacities.
    clipped = np.array([min(load, 2**62) for load in rounded], np.int64)
    return Grid(loads.unit * step, clipped, tuple(capacities), exact=True)
