"""Sets of customers that lie close together, and apart from the others."""

from typing import NamedTuple

import numpy as np

from vrppc_cli.runtime.arrays import Flags, Floats

_MOST_CLUSTERS = 60


class Clusters(NamedTuple):
    inside: Flags  # (sets, nodes)
    apart: Floats  # by set: the way to its nearest outsider and back, less that of its longest link


def find_clusters(distance: Floats) -> Clusters:
    """Those sets of single-linkage clustering that lie furthest apart."""
    size = len(distance)
    members = {node: [node] for node in range(1, size)}
    owner, longest, found = np.arange(size), np.zeros(size), []
    for length, one, other in sorted(_spanning_tree(distance)):
        first, second = owner[one], owner[other]
        for part in (first, second):
            if len(members[part]) > 1:
                found.append((longest[part] - length, members[part]))
        members[first] = members[first] + members.pop(second)
        owner[members[first]], longest[first] = first, length
    found.sort(key=lambda item: item[0])
    flags = np.zeros((min(len(found), _MOST_CLUSTERS), size), np.uint8)
    for row, (_, nodes) in zip(flags, found, strict=False):
        row[nodes] = 1
    return Clusters(flags, -np.array([key for key, _ in found[: len(flags)]]))


def _spanning_tree(distance: Floats) -> list[tuple[float, int, int]]:
    """The edges of a shortest tree over the customers, by Prim's algorithm."""
    size, edges, node = len(distance), [], 1
    apart, nearest, waiting = np.full(size, np.inf), np.zeros(size, int), np.arange(size) > 1
    for _ in range(size - 2):
        lengths = distance[node] + distance[:, node]
        nearest[lengths < apart], apart = node, np.minimum(apart, lengths)
        node = int(np.where(waiting, apart, np.inf).argmin())
        waiting[node] = False
        edges.append((float(apart[node]), int(nearest[node]), node))
    return edges
