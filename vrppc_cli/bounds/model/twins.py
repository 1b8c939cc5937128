"""Identical orders at one address, and the order in which `solve` has them served.

Exchanging two such *twins* turns a plan into one of the same cost, so the LP could dodge any cut
or branching that way. Renumber the twins of a plan in the order in which its routes visit them,
with the outsourced ones last. Then a twin is followed at its address only by the next one, and it
goes to the carrier only if the next one does. So it is enough to look at plans of that form.
"""

from collections import defaultdict

import numpy as np

from vrppc_cli.problem.instance import Instance, exact_loads, seen_from
from vrppc_cli.problem.route_model import route_models
from vrppc_cli.runtime.arrays import Bools, Floats

Twins = tuple[tuple[int, ...], ...]  # groups of two or more customers, each in ascending order


def find_twins(instance: Instance, shortest_arcs: Floats) -> Twins:
    """`shortest_arcs` has the length of the shortest arc into each node."""
    demands, models = exact_loads(instance).demands, route_models(instance)
    views = [seen_from(instance, depot) for depot in range(1 + len(instance.other_depots))]
    matrices = [m for view in views for m in (view.distance, view._travel_times) if m is not None]
    distance, barred = instance.distance, [set(model.barred) for model in models]
    groups: defaultdict[object, list[int]] = defaultdict(list)
    for node in (np.flatnonzero(shortest_arcs[1:] == 0) + 1).tolist():
        order = demands[node], instance.prices[node], instance.volumes[node]
        address = hash(distance[node].tobytes()), hash(distance[:, node].tobytes())
        times = instance.service_times[node], instance.earliest[node], instance.latest[node]
        group = groups[order, times, address, *(node in nodes for nodes in barred)]
        if not group or all(_same_address(matrix, group[0], node) for matrix in matrices):
            group.append(node)
    return tuple(tuple(group) for group in groups.values() if len(group) > 1)


def without_skipping(arcs: Bools | None, twins: Twins, size: int) -> Bools | None:
    """`arcs`, or all between so many nodes, without those between twins that are not neighbours."""
    if not twins:
        return arcs
    arcs = np.ones((size, size), bool) if arcs is None else arcs.copy()
    for group in twins:
        places = np.arange(len(group))
        arcs[np.ix_(group, group)] &= np.abs(places[:, None] - places) <= 1
    return arcs


def _same_address(distance: Floats, one: int, other: int) -> bool:
    leaving, arriving = distance[one] == distance[other], distance[:, one] == distance[:, other]
    return bool(leaving.all() and arriving.all())
