"""The support graph of a fractional solution."""

from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model.point import Flows
from vrppc_cli.runtime.arrays import Floats, Ints


class Graph(NamedTuple):
    """Each customer's neighbours among the customers, with the flows of both directions added.

    `links` and `inflows` have a column for each type, and then one for their sum.
    """

    starts: Ints
    neighbours: Ints
    links: Floats
    inflows: Floats


def undirected(flows: Flows, size: int) -> Graph:
    values = np.vstack([flows.values, flows.values.sum(axis=0)])
    tails, heads = flows.tails.astype(np.int64), flows.heads.astype(np.int64)
    inflows = np.column_stack([np.bincount(heads, row, size) for row in values]).astype(float)
    inflows[0] = 0.0
    inner = (tails > 0) & (heads > 0)
    tails, heads, values = tails[inner], heads[inner], values[:, inner]
    pairs, index = np.unique(np.r_[tails * size + heads, heads * size + tails], return_inverse=True)
    links = np.column_stack([np.bincount(index, np.tile(row, 2), len(pairs)) for row in values])
    starts = np.searchsorted(pairs, np.arange(size + 1) * size)
    neighbours = pairs % size
    return Graph(starts.astype(np.int32), neighbours.astype(np.int32), links.astype(float), inflows)
