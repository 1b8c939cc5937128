"""Subset-row cuts (Jepsen et al., 2008) with limited node memory (Pecin et al., 2017).

Half the sum of an odd number of customers' rows, rounded down: Σ_r ⌊visits_r / 2⌋ λ_r ≤ ⌊|S| / 2⌋.
The z_i round to nothing. Forgetting an unpaired visit only lowers a route's coefficient.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from vrppc_cli.arrays import Floats, Ints
from vrppc_cli.bounds.cuts._subsets import SubsetSearch
from vrppc_cli.stop import Stop

MIN_VIOLATION = 0.02  # each cut slows the pricing, which a smaller violation does not repay
MAX_PER_CUSTOMER = 4  # new cuts in a round: those that overlap more are largely redundant
_HALVING_MEMORY = 30  # a memory of this size halves a cut's merit


@dataclass(frozen=True)
class SubsetRowCut:
    """Along a route a bit is cleared outside `memory` and flips at each of the `members`.

    The route's coefficient is the number of flips from 1 to 0. `memory` includes the members.
    """

    members: tuple[int, ...]
    memory: tuple[int, ...]

    @property
    def rhs(self) -> int:
        return len(self.members) // 2


def separate_subset_rows(
    starts: Ints, nodes: Ints, values: Floats, distance: Floats, limit: int, stop: Stop
) -> list[SubsetRowCut]:
    """At most `limit` violated cuts, by violation with a preference for small memories."""
    used, lengths = values > 0, np.diff(starts)
    nodes = nodes[starts[0] : starts[-1]][np.repeat(used, lengths)]
    if not len(nodes):
        return []
    starts = np.r_[0, np.cumsum(lengths[used])].astype(np.int32)
    search = SubsetSearch(starts, nodes, values[used], np.ascontiguousarray(distance))
    merits: dict[tuple[int, ...], float] = {}
    for customer in range(1, len(distance)):
        if stop.due():
            break
        for members, violation, memory in search.around(customer, MIN_VIOLATION):
            merits[members] = violation / (_HALVING_MEMORY + memory)
    cuts: list[SubsetRowCut] = []
    touched: Counter[int] = Counter()
    for members in sorted(merits, key=merits.__getitem__, reverse=True):
        if len(cuts) >= limit:
            break
        if all(touched[member] < MAX_PER_CUSTOMER for member in members):
            touched.update(members)
            cuts.append(SubsetRowCut(members, search.memory(members)))
    return cuts
