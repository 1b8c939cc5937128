"""When a route's services start, and how long the route takes.

A service starts within its customer's window, and a vehicle that is early waits. The route begins
with the depot's service time and lies within the vehicle's window. Its *duration* runs from then to
the return, with the departure that makes it least.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from vrppc_cli.problem.distances import shortest_from_depot
from vrppc_cli.problem.noise import without_noise
from vrppc_cli.runtime.arrays import Bools, Floats
from vrppc_cli.tolerances import LIMIT_TOLERANCE, STOP_ROUNDING

# Times are added exactly, as whole numbers of the least double. That is far quicker than fractions.
_BITS = 1074
_ONE = 1 << _BITS


def _exact(time: float) -> int:
    numerator, denominator = float(time).as_integer_ratio()
    return numerator << (_BITS + 1 - denominator.bit_length())


def _within(time: int, limit: float) -> bool:
    return limit == math.inf or time <= _exact(limit)


class Schedule(NamedTuple):
    """The earliest of a route's shortest timetables. `starts` has an entry for each customer."""

    departure: float
    starts: tuple[float, ...]
    duration: float


class Windows(NamedTuple):
    """For kernels that add in doubles: wider than the true ones, finite, and by node."""

    opens: Floats
    closes: Floats
    longest: float  # of a route's duration, and infinite for no limit


@dataclass(frozen=True, kw_only=True, eq=False)
class Clock:
    """The times of one vehicle type. Driving an arc takes `pace` times its entry in `roads`.

    `service`, `earliest` and `latest` go by node, with the vehicle's window at node 0. Times may be
    late by `slack`, and by a rounding error. A closed road has some finite entry.
    """

    roads: Floats
    pace: float
    service: Floats
    earliest: Floats
    latest: Floats
    max_duration: float
    slack: float
    name: str = "time"

    def fits(self, length: float, stops: Sequence[int]) -> bool:
        """Whether the route keeps all windows, and its duration the limit."""
        nodes, legs = [*stops, 0], self._legs(stops)
        starts = self._starts(_exact(self.earliest[0]), stops, legs)
        on_time = all(map(_within, starts, self._allowed[nodes].tolist()))
        return on_time and _within(self._duration(stops, legs), self._longest)

    def fits_alone(self, lengths: Floats) -> Bools:
        """Whether each node can be reached in time, and left again, by the quickest ways."""
        opens, closes, _ = self.windows
        there, back = (self.pace * shortest_from_depot(way) for way in (self.roads, self.roads.T))
        start = np.maximum(opens, opens[0] + self.service[0] + there)
        return np.asarray((start <= closes) & (start + self.service + back <= closes[0]))

    def duration(self, stops: Sequence[int]) -> float:
        return self._duration(stops, self._legs(stops)) / _ONE

    def schedule(self, stops: Sequence[int]) -> Schedule:
        """The times of a route that fits, without rounding errors."""
        legs, first = self._legs(stops), _exact(self.earliest[0])
        duration = self._duration(stops, legs)
        departure = max(first, self._starts(first, stops, legs)[-1] - duration)
        times = zip([departure, *self._starts(departure, stops, legs)], [0, *stops], strict=False)
        shown = [
            min(max(without_noise(time / _ONE), self.earliest[node]), self.latest[node])
            for time, node in times
        ]
        length = min(without_noise(duration / _ONE), self.max_duration)
        return Schedule(float(shown[0]), tuple(map(float, shown[1:])), length)

    @cached_property
    def windows(self) -> Windows:
        """A route that fits also fits these, with no more waiting, however its times are added.

        No shortest timetable needs to leave after the last window has opened. That gives an end to
        the windows that have none.
        """
        margin = STOP_ROUNDING * (len(self.service) + 8)
        legs = self.service + self.pace * self.roads.max(axis=1)
        horizon = float(self.earliest.max() + min(legs.sum(), self._longest))
        closes = np.minimum(self._allowed, horizon) * (1 + margin)
        longest = self._longest + margin * horizon
        return Windows(self.earliest * (1 - margin), closes, longest)

    @cached_property
    def _allowed(self) -> Floats:
        return np.asarray(self.latest * (1 + LIMIT_TOLERANCE) + self.slack)

    @cached_property
    def _longest(self) -> float:
        """Waiting is a difference of two times of day, and has their rounding errors."""
        limit = self.max_duration
        return limit + LIMIT_TOLERANCE * (limit + float(self.earliest.max())) + self.slack

    def _legs(self, stops: Sequence[int]) -> list[int]:
        """From the start of each service, the depot's first, to the arrival at the next node."""
        tails = [0, *stops]
        driving = (self.pace * self.roads[tails, [*stops, 0]]).tolist()
        pairs = zip(self.service[tails].tolist(), driving, strict=True)
        return [_exact(service) + _exact(drive) for service, drive in pairs]

    def _starts(self, time: int, stops: Sequence[int], legs: list[int]) -> list[int]:
        """The start of each service after a departure at this `time`, and then the return."""
        starts = []
        for leg, opens in zip(legs, self.earliest[[*stops, 0]].tolist(), strict=True):
            starts.append(time := max(time + leg, _exact(opens)))
        return starts

    def _duration(self, stops: Sequence[int], legs: list[int]) -> int:
        """A vehicle waits as long as the latest departure is before the first that avoids that."""
        nodes, busy = [0, *stops, 0], list(accumulate(legs, initial=0))
        opens = zip(self.earliest[nodes].tolist(), busy, strict=True)
        closes = zip(self.latest[nodes].tolist(), busy, strict=True)
        unhurried = max(_exact(time) - before for time, before in opens)
        last = (_exact(time) - before for time, before in closes if time < math.inf)
        return busy[-1] + max(0, unhurried - min(last, default=unhurried))
