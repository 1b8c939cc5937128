"""The time of day as a main resource, for vehicle types whose routes the windows shape.

A walk's level then tells roughly when its last service ends, and waiting makes it jump.
"""

import math

import numpy as np

from vrppc_cli.bounds.model.grid import MAX_STATES
from vrppc_cli.bounds.model.main_resource import NUDGE, TOP_MARGIN, MainResource, Visits
from vrppc_cli.bounds.model.ways import Lengths, Timetable
from vrppc_cli.bounds.parameters import ResourceParameters
from vrppc_cli.problem.clock import Clock
from vrppc_cli.runtime.arrays import Bools

_SHORTEST_DAY = 1e-100  # levels of less could overflow


class Day:
    """The times between which a type's vehicles can be on the road: from `begin` to `end`."""

    def __init__(self, clock: Clock, timetable: Timetable, routed: Bools) -> None:
        self._clock, self._timetable, self._routed = clock, timetable, routed
        self._roads = Lengths(clock.roads, symmetric=False)
        returns = (timetable.closes + timetable.legs.arcs[:, 0])[routed]
        self.begin = float(timetable.opens[0] + clock.service[0])
        self.end = float(min(timetable.closes[0], returns.max()))

    def typical_stops(self, parameters: ResourceParameters) -> float:
        """The stops that fill the day, and fewer the narrower the windows are."""
        if (span := self.end - self.begin) < _SHORTEST_DAY:
            return math.inf
        opens, closes = self._timetable.opens, self._timetable.closes
        widths = (closes.clip(max=self.end) - opens.clip(min=self.begin)).clip(min=0) / span
        return max(1.0, self._stops(parameters) * math.sqrt(widths[self._routed].mean()))

    def as_resource(self, parameters: ResourceParameters) -> tuple[MainResource, int]:
        """The main resource, and its top level."""
        clock, routed, span = self._clock, self._routed, self.end - self.begin
        total = parameters.time_levels_per_stop * min(self._stops(parameters), routed.sum())
        per_time = min(total, parameters.most_levels, MAX_STATES / len(routed) / 2) / span
        use = per_time * clock.service.clip(max=2 * span)
        visits = Visits.of(use, per_time * clock.pace * self._roads.nearest, routed)
        day, carried = per_time * span, visits.carried
        top = math.floor(day + visits.raised + TOP_MARGIN * (day + visits.raised))
        before, after = (
            np.floor(per_time * time.clip(0, 2 * span) + (NUDGE - 1) * day + carried).clip(min=0)
            for time in (
                self._timetable.opens - self.begin,
                self.end - self._timetable.closes - clock.service,
            )
        )
        main = MainResource(
            {"time": float(per_time)},
            (visits.use * routed).astype(np.int32),
            per_time * clock.pace * NUDGE,
            carried,
            self._roads,
            ((before * routed).astype(np.int32), (after * routed).astype(np.int32)),
            visits.loans,
        )
        return main, top

    def _stops(self, parameters: ResourceParameters) -> float:
        """Of a route that fills the day without waiting."""
        clock, roads, routed = self._clock, self._roads, self._routed
        trip = clock.pace * (roads.arcs[0] + roads.arcs[:, 0])[routed].mean()
        each = (clock.service + clock.pace * parameters.leg * roads.shortest_in)[routed].mean()
        span = self.end - self.begin
        return max(1.0, float((span - trip) / max(each, 1e-9 * span)))
