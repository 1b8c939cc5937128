"""The ng-neighbourhoods: a route may not return to i while it stays among nodes that remember i."""

import numpy as np

from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.pricing._labelling import NOT_A_NEIGHBOUR
from vrppc_cli.runtime.arrays import Bools, Floats, Ints


def nearest_customers(distance: Floats, count: int) -> Ints:
    """For each node, itself and then its nearest customers, `count` in all. Ties go by number."""
    size = len(distance)
    nearest = np.empty((size, min(count, size - 1)), np.int32)
    for node in range(size):
        apart = distance[node] + distance[:, node]
        apart[0], apart[node] = np.inf, -1.0
        close = np.flatnonzero(
            apart <= np.partition(apart, nearest.shape[1] - 1)[nearest.shape[1] - 1]
        )
        nearest[node] = close[np.argsort(apart[close], kind="stable")[: nearest.shape[1]]]
    return nearest


class Neighbourhoods:
    """They start with the `first` nearest customers, and may grow to the `largest` nearest.

    Growing only where the LP has cycles (Roberti and Mingozzi, 2014) ends at the same bound as
    starting with the largest, with far fewer labels.
    """

    def __init__(self, distance: Floats, first: int, largest: int) -> None:
        self.members = nearest_customers(distance, largest)
        size, count = self.members.shape
        nodes, places = np.arange(size)[:, None], np.arange(count, dtype=np.uint8)
        self._possible = np.full((size, size), NOT_A_NEIGHBOUR, np.uint8)
        self._possible[nodes, self.members] = places
        self._possible[0] = NOT_A_NEIGHBOUR
        self.places = np.where(self._possible < first, self._possible, np.uint8(NOT_A_NEIGHBOUR))

    def active(self) -> Bools:
        """Which of `members` are in the neighbourhoods now, as a copy."""
        places = np.take_along_axis(self.places, self.members, axis=1)
        return np.asarray(places != NOT_A_NEIGHBOUR)

    def include(self, active: Bools) -> None:
        """Grow by what another's `active` has, as far as these may grow."""
        nodes, places = np.nonzero(active)
        members = self.members[nodes, places]
        self.places[nodes, members] = self._possible[nodes, members]

    def shrink(self) -> bool:
        """Halve the size that they may have. False if each is down to the node itself."""
        largest = int(self.places.max(where=self.places != NOT_A_NEIGHBOUR, initial=0))
        for places in (self.places, self._possible):
            places[places > largest // 2] = NOT_A_NEIGHBOUR
        return largest > 0

    def allow(self, routes: Routes) -> Bools:
        """Whether each route is an ng-route."""
        allowed = np.ones(len(routes), bool)
        owners, cycles, between, returning = _cycles(routes)
        forgets = self.places[between, returning] == NOT_A_NEIGHBOUR
        allowed[owners[np.bincount(cycles[forgets], minlength=len(owners)) == 0]] = False
        return allowed

    def grow(self, routes: Routes) -> bool:
        """Forbid those cycles of `routes` that the largest neighbourhoods forbid."""
        owners, cycles, between, returning = _cycles(routes)
        places = self._possible[between, returning]
        stays = np.bincount(cycles[places == NOT_A_NEIGHBOUR], minlength=len(owners)) > 0
        new = ~stays[cycles] & (self.places[between, returning] != places)
        self.places[between[new], returning[new]] = places[new]
        return bool(new.any())


def _cycles(routes: Routes) -> tuple[Ints, Ints, Ints, Ints]:
    """Each cycle's route; and for each node inside a cycle: the cycle, it, and the cycle's end."""
    owners = np.repeat(np.arange(len(routes), dtype=np.int32), np.diff(routes.starts))
    order = np.lexsort((routes.nodes, owners))
    first, second = order[:-1], order[1:]
    again = (routes.nodes[first] == routes.nodes[second]) & (owners[first] == owners[second])
    first, inner = first[again], (second - first - 1)[again]
    cycles = np.repeat(np.arange(len(first), dtype=np.int32), inner)
    steps = np.arange(len(cycles)) - (np.cumsum(inner) - inner)[cycles]
    return (
        owners[first],
        cycles,
        routes.nodes[first[cycles] + 1 + steps],
        routes.nodes[first][cycles],
    )
