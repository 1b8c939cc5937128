"""The limits on a route, as labelling and enumeration take them.

A walk's *usage* has an entry for each limit. It includes the walk's last stop, and not the depot.
"""

import numpy as np


cdef class RouteLimits:
    """For one direction. `home` has each node's shortest way to the end of a route.

    `distance` is (tail, head). `per_stop` and `headroom` are (nodes, limits): a walk whose usage is
    above its node's headroom is part of no route.
    """

    def __init__(self, limits, distance, home):
        if len(limits) > MOST_LIMITS:
            raise ValueError("too many limits for a label")
        self.count, self.distance = len(limits), distance
        per_stop, headroom = np.zeros((2, len(distance), self.count))
        for k, limit in enumerate(limits):
            self.per_length[k], self.room[k] = limit.per_length, limit.room
            per_stop[:, k], headroom[:, k] = limit.per_stop, limit.room - limit.per_length * home
        self.per_stop, self.headroom = per_stop, headroom
