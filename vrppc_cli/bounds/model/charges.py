"""What the duals of the further rows add to a route's reduced cost, in a pricer's terms."""

from typing import NamedTuple

import numpy as np

from vrppc_cli.runtime.arrays import Flags, Floats, Ints


class Sets(NamedTuple):
    """Set k has the customers `members[starts[k]:starts[k + 1]]`."""

    starts: Ints
    members: Ints

    @staticmethod
    def of(flags: Flags) -> "Sets":
        """The sets that flags of shape (sets, nodes) mark."""
        starts = np.r_[0, np.cumsum(np.count_nonzero(flags, axis=1))]
        return Sets(starts.astype(np.int32), np.nonzero(flags)[1].astype(np.int32))


class SetCharges(NamedTuple):
    sets: Sets
    amounts: Floats  # (sets, types)


class ArcCharges(NamedTuple):
    tails: Ints
    heads: Ints
    amounts: Floats


class ServiceCharges(NamedTuple):
    """A route pays once if it serves at least `least[k]` members of set k."""

    sets: Sets
    least: Ints
    amounts: Floats  # (sets, types)


class Rank1Arrays(NamedTuple):
    """Rank-1 cuts as `_counters.pyx` takes them. `reach` has the nodes in each memory."""

    starts: Ints
    members: Ints
    numerators: Ints
    denominators: Ints
    edge_starts: Ints
    edges: Ints
    reach: Sets
    full: bool


_NONE, _ZERO = np.zeros(0, np.int32), np.zeros(1, np.int32)
NO_CUTS = Rank1Arrays(
    _ZERO, _NONE, _NONE, _NONE, _ZERO, _NONE.reshape(0, 2), Sets(_ZERO, _NONE), False
)


class Penalties(NamedTuple):
    """A route pays `amounts[k]` times its coefficient in rank-1 cut k. No amount is negative."""

    cuts: Rank1Arrays
    amounts: Floats


class Charges:
    """Collects what the rows' duals cost a route: once, and for each thing that it does.

    Each block of rows adds its share. A pricer must honour all of it, or charge less.
    """

    def __init__(self, types: int) -> None:
        self.per_route: Floats = np.zeros(types)
        self.per_length: Floats = np.zeros(types)
        self.per_time: Floats = np.zeros(types)  # of travel, where that is given
        self.per_visit: dict[int, Floats] = {}  # for some types, by node
        self.per_entry: list[SetCharges] = []
        self.per_arc: list[ArcCharges] = []
        self.per_set: list[ServiceCharges] = []
        self.penalties: Penalties | None = None
