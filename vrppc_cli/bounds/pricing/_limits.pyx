"""The limits on a route, as labelling and enumeration take them.

A walk's *usage* begins with a sum for each limit, which includes the walk's last stop and not the
depot. Under windows, its *clock* follows: the earliest start of its last service, its least
duration up to then, and its lead, which is minus its latest departure. The last two are kept only
if the duration is limited or paid for. A walk from the end of a route has time running backwards.

Of a usage's `count` entries, the first `compared` can keep a walk from going on, so less of each is
better. The rest only tell what it will pay for waiting.
"""

import numpy as np


cdef class RouteLimits:
    """For the direction of these `Ways`, and a `wage` for each unit of waiting.

    `per_stop` and `headroom` are (nodes, limits): a walk whose usage is above its node's headroom
    is part of no route. `last_start` and `most_duration` say the same of its clock.
    """

    def __init__(self, limits, ways, double wage):
        self.sums = self.compared = self.count = len(limits)
        self.distance = ways.distance.arcs
        if ways.timetable is not None:
            self._set_clock(ways.timetable, wage)
        if self.count >= MOST_LIMITS:
            raise ValueError("too many limits for a label")
        per_stop, headroom = np.zeros((2, len(self.distance), self.sums))
        for k, limit in enumerate(limits):
            self.per_length[k], self.room[k] = limit.per_length, limit.room
            home = limit.per_length * ways.distance.home
            if limit.times is not None:
                self.per_time[k], self.times, home = 1, ways.times.arcs, ways.times.home
            per_stop[:, k], headroom[:, k] = limit.per_stop, limit.room - home
        self.per_stop, self.headroom = per_stop, headroom

    def _set_clock(self, timetable, double wage):
        legs, opens, closes, longest = timetable
        self.legs, self.opens, self.closes = legs.arcs, opens, closes
        self.longest, self.wage = longest, wage
        self.last_start = np.minimum(closes, closes[0] - legs.home)
        self.most_duration = longest - legs.home
        self.compared += 3 if longest < np.inf else 1
        self.count += 3 if longest < np.inf or wage else 1
