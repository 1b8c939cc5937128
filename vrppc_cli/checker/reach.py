"""Shortest ways, and the customers whom no vehicle can serve even by those.

Neither distances nor times need be metric, so a direct arc says nothing about them.
"""

import numpy as np

from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.clock import times_of, ways_of
from vrppc_cli.checker.limits import type_limits
from vrppc_cli.problem.distances import shortest_from_depot
from vrppc_cli.problem.instance import Instance, has_windows, usable_fleet
from vrppc_cli.problem.vehicles import Vehicles
from vrppc_cli.runtime.arrays import Bools, Floats, Longs

_SUMMING_ERROR = 2.0**-51  # of a sum of doubles, for each of its terms


def ways_home(uses: Longs, allowance: Allowance) -> Longs:
    """By node: the least sum of `uses` on a way to the depot. They begin with (tail, head)."""
    home = uses[:, 0].copy()
    home[0] = 0
    while ((shorter := np.minimum(home, (uses + home).min(axis=1))) < home).any():
        allowance.spend(10_000 + 3 * uses.size)
        home = shorter
    return home


def someone_is_out_of_reach(instance: Instance, allowance: Allowance) -> bool:
    """Whether a customer has no carrier, and no vehicle can make the shortest trip to it."""
    served = np.isfinite(instance.prices)
    trips: dict[tuple[int, bool], Floats] = {}

    def round_trips(depot: int, timed: bool) -> Floats:
        if (depot, timed) not in trips:
            allowance.spend(len(served) * (20_000 + 20 * len(served)))
            ways = ways_of(instance, depot, timed)
            trips[depot, timed] = shortest_from_depot(ways) + shortest_from_depot(ways.T)
        return trips[depot, timed]

    margin = 1 + _SUMMING_ERROR * (len(served) + 8)
    for kind in usable_fleet(instance):
        if served.all():
            break
        allowance.spend(200_000 + 100 * len(served))
        able = np.isfinite(round_trips(kind.duty.depot, False))
        able &= instance.demands <= kind.capacity
        able[list(kind.duty.barred)] = False
        for limit in type_limits(instance, kind):
            lengths = np.nan_to_num(round_trips(kind.duty.depot, limit.timed), posinf=0.0)
            uses = limit.least_uses(lengths) - 2 * len(served) * limit.underflow
            able &= uses <= limit.allowed * margin - limit.per_stop[0]
        served |= able & _in_time(instance, kind, allowance) if has_windows(instance) else able
    return not served.all()


def _in_time(instance: Instance, kind: Vehicles, allowance: Allowance) -> Bools:
    """By node: whether the quickest ways there and back keep its window and the vehicle's."""
    size = instance.customers + 1
    with allowance.holding(48 * size * size):
        allowance.spend(200_000 + 60 * size * size)
        legs, opens, closes, _, _ = times_of(instance, kind).in_ticks()
        start = np.maximum(opens, opens[0] + ways_home(legs.T, allowance))
        return np.asarray(start <= np.minimum(closes, closes[0] - ways_home(legs, allowance)))
