"""A vehicle type's times, stated apart from the solver's so that one mistake cannot be in both.

A *leg* runs from the start of one service to the arrival at the next node. A route's duration is
its legs and its waiting, with the departure that makes the waiting least.
"""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.checker.numbers import LIMIT_TOLERANCE, RELATIVE_MARGIN, SHORTEST_DAY
from vrppc_cli.problem.instance import Instance, coordinate_slack, seen_from
from vrppc_cli.problem.vehicles import Vehicles
from vrppc_cli.runtime.arrays import Floats, Longs

_BITS = 59  # of the latest time in ticks, so that sums of a few times fit 63 bits
_LONGEST_LEG = 2**8  # times the last moment that matters; a longer leg would only coarsen the ticks
_SUMMING_ERROR = 2.0**-52  # of a sum of doubles, for each of its terms


class Timetable(NamedTuple):
    """Times in ticks of 2^−`exponent`. Every real route keeps them, and waits no longer in them."""

    legs: Longs  # (tail, head)
    opens: Longs
    closes: Longs
    longest: int | None  # of a route's duration
    exponent: int

    @property
    def reversed(self) -> "Timetable":
        """For a walk from the end of a route, whose time runs backwards."""
        return self._replace(legs=self.legs.T.copy(), opens=-self.closes, closes=-self.opens)


class Times(NamedTuple):
    """The times of one type in doubles, with its depot and its own window at node 0.

    `latest` and `longest` include the tolerance, and may be infinite.
    """

    travel: Floats  # (tail, head), and 0 for a closed road
    service: Floats
    earliest: Floats
    latest: Floats
    longest: float  # of a route's duration

    def closes(self, longest_leg: float = math.inf) -> Floats:
        """`latest`, cut off at a time by which some shortest timetable of any route has ended.

        No route needs to leave after the last window has opened, and it never waits from then on.
        """
        legs = np.minimum(self.service + self.travel.max(axis=1), longest_leg)
        horizon = self.earliest.max() + min(legs.sum(), self.longest)
        horizon *= 1 + _SUMMING_ERROR * (len(legs) + 8)
        return np.minimum(self.latest, float(horizon))

    def in_ticks(self) -> Timetable:
        """Legs are rounded down, and windows outwards.

        Shorter legs mean more waiting. So a window opens earlier by all that the legs before it can
        have lost, unless one of them was cut down, after which nobody waits.
        """
        closes = self.closes()
        binding = self.latest[self.latest <= closes]
        longest = self.longest if self.longest < closes.max() else None
        last = max(self.earliest.max(), binding.max(initial=0), longest or 0, SHORTEST_DAY)
        closes = self.closes(_LONGEST_LEG * last)
        end = max(closes.max(), SHORTEST_DAY)
        exponent = _BITS - math.frexp(end)[1]

        def ticks(times: Floats) -> Longs:
            return np.ldexp(times, exponent).astype(np.int64)

        legs = np.minimum(self.service[:, None] + self.travel, min(2 * end, _LONGEST_LEG * last))
        opens = ticks(self.earliest * (1 - 2 * RELATIVE_MARGIN)) - 2 * (len(closes) + 1)
        return Timetable(
            np.maximum(0, ticks(legs * (1 - RELATIVE_MARGIN)) - 1),  # one covers any underflow
            np.maximum(0, opens),
            ticks(closes) + 1,
            None if longest is None else math.ceil(math.ldexp(min(longest, end), exponent)) + 1,
            exponent,
        )


def pace_of(instance: Instance, kind: Vehicles) -> float:
    """The time that a unit of length takes, or 0 where travel times have their own matrix."""
    if instance.times is not None:
        return 0.0
    return 1 / (kind.duty.speed if kind.limits.max_duration == math.inf else kind.limits.speed)


def ways_of(instance: Instance, depot: int, timed: bool) -> Floats:
    """The distances from this depot, or if `timed` the given times. A closed road is infinite."""
    view = seen_from(instance, depot)
    if not timed or view._travel_times is None:
        return view.distance
    return np.where(np.isinf(view.distance), math.inf, view._travel_times)


def times_of(instance: Instance, kind: Vehicles) -> Times:
    duty, pace = kind.duty, pace_of(instance, kind)
    view = seen_from(instance, duty.depot)
    travel = np.nan_to_num(ways_of(instance, duty.depot, timed=True), posinf=0.0)
    earliest, latest = np.r_[duty.earliest, view.earliest[1:]], np.r_[duty.latest, view.latest[1:]]
    slack = 0.0 if instance.geographic else len(latest) * coordinate_slack(instance) * pace
    most = kind.limits.max_duration
    return Times(
        travel * pace if pace else travel,
        view.service_times,
        earliest,
        latest * (1 + LIMIT_TOLERANCE) + slack,
        most + LIMIT_TOLERANCE * (most + float(earliest.max())) + slack,
    )
