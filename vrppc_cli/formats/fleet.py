"""What the readers of fleets share."""

from collections.abc import Iterable
from itertools import groupby

from vrppc_cli.instance import VehicleType

Fleet = tuple[VehicleType, ...]

MAX_VEHICLE_ROWS = 100_000
UNLIMITED = "the number of vehicles is not given, so it is unlimited"


def single_vehicles(rows: Iterable[tuple[float, float, float]]) -> Fleet:
    """A fleet from each vehicle's capacity, fixed cost and rate.

    Only neighbours are merged, since vehicles are numbered in input order.
    """
    return tuple(
        VehicleType(count=len(list(run)), capacity=capacity, fixed_cost=fixed_cost, rate=rate)
        for (capacity, fixed_cost, rate), run in groupby(rows)
    )
