"""The ng-neighbourhoods: a route may not return to i while it stays among nodes that remember i."""

from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.pricing._labelling import NOT_A_NEIGHBOUR
from vrppc_cli.runtime.arrays import Bools, Ints


class NeighbourhoodMemory(NamedTuple):
    active: Bools  # (nodes, places): which of a node's nearest customers it has now
    most: int  # the places that may come into use


class Neighbourhoods:
    """They may grow to `members`, which has each node and then its nearest customers.

    Growing only where the LP has cycles (Roberti and Mingozzi, 2014) ends at the same bound as
    starting with the largest, with far fewer labels.
    """

    def __init__(self, members: Ints, memory: NeighbourhoodMemory) -> None:
        size, count = members.shape
        nodes, places = np.arange(size)[:, None], np.arange(count, dtype=np.uint8)
        self.members, self._most = members, memory.most
        # Both are (node, other node), and have the other's place among the node's members.
        self._possible = np.full((size, size), NOT_A_NEIGHBOUR, np.uint8)
        self._possible[nodes, members[:, : self._most]] = places[: self._most]
        self._possible[0] = NOT_A_NEIGHBOUR
        self.places = np.full((size, size), NOT_A_NEIGHBOUR, np.uint8)
        self.places[nodes, members] = np.where(
            memory.active, self._possible[nodes, members], np.uint8(NOT_A_NEIGHBOUR)
        )

    @staticmethod
    def of(members: Ints, first: int) -> "Neighbourhoods":
        """Neighbourhoods that begin with the `first` members of each node."""
        active = np.broadcast_to(np.arange(members.shape[1]) < first, members.shape)
        return Neighbourhoods(members, NeighbourhoodMemory(active, members.shape[1]))

    def memory(self) -> NeighbourhoodMemory:
        return NeighbourhoodMemory(self.active(), self._most)

    def active(self) -> Bools:
        """Which of `members` are in the neighbourhoods now, as a copy."""
        places = np.take_along_axis(self.places, self.members, axis=1)
        return np.asarray(places != NOT_A_NEIGHBOUR)

    def shrink(self) -> bool:
        """Halve the size that they may have. False if each is down to the node itself."""
        largest = int(self.places.max(where=self.places != NOT_A_NEIGHBOUR, initial=0))
        for places in (self.places, self._possible):
            places[places > largest // 2] = NOT_A_NEIGHBOUR
        self._most = largest // 2 + 1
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
    """Find the cycles of the routes, each from one visit to a customer to the next.

    Returns the route of each cycle. Then come three arrays with an entry for each stop inside a
    cycle: the cycle, the stop's node, and the node at which the cycle closes.
    """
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
