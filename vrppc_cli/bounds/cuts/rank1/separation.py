"""The search for violated subset-row cuts."""

from collections import Counter

import numpy as np

from vrppc_cli.arrays import Floats, Ints
from vrppc_cli.bounds.cuts.rank1._subsets import SubsetSearch
from vrppc_cli.bounds.cuts.rank1.rule import SubsetRow
from vrppc_cli.bounds.parameters import Rank1Parameters
from vrppc_cli.stop import Stop


def separate_subset_rows(
    starts: Ints,
    nodes: Ints,
    values: Floats,
    distance: Floats,
    limit: int,
    stop: Stop,
    parameters: Rank1Parameters,
) -> list[SubsetRow]:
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
        for members, violation, memory in search.around(customer, parameters.least_violation):
            merits[members] = violation / (parameters.halving_memory + memory)
    cuts: list[SubsetRow] = []
    touched: Counter[int] = Counter()
    for members in sorted(merits, key=merits.__getitem__, reverse=True):
        if len(cuts) >= limit:
            break
        if all(touched[member] < parameters.most_overlap for member in members):
            touched.update(members)
            cuts.append(SubsetRow(members, search.memory(members)))
    return cuts
