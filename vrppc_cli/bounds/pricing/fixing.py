"""Reduced-cost reasoning: the arcs, and if they are few the routes, of all plans below a cutoff.

A plan with a route of type t whose reduced cost is v costs at least L + v − min(0, v_t).
"""

from typing import NamedTuple

import numpy as np

from vrppc_cli.arrays import Bools, Floats
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.pricing._enumeration import MAX_CUSTOMERS, Enumeration
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.stop import Stop


class Reduction(NamedTuple):
    arcs: Bools
    routes: Routes | None  # None if there are too many


def reduce(
    ng: NgPricer, costs: RouteCosts, minima: Floats, gap: float, most_routes: int, stop: Stop
) -> Reduction:
    """`gap` is the cutoff less the L of these `costs` and `minima`. May raise `TooManyLabels`."""
    problem, parameters = costs.formulation.problem, ng.parameters
    limits = gap + np.minimum(0, minima) - costs.constants
    used = np.zeros(problem.distance.shape, np.uint8)
    listed: list[Routes] | None = [] if problem.customers <= MAX_CUSTOMERS else None
    ng.set_penalties(costs)
    for group in costs.groups():
        ng.label(costs, group, limits, stop, ng.exact, parameters.fixing_labels, whole=True)
        for kind in group.types.tolist():
            ng.join(kind, float(limits[kind]), stop, used)
        if listed is not None:
            types = group.types
            room = problem.capacities[types], ng.heaviest[types], limits[types]
            found = Enumeration(ng.forward, ng.backward, problem.distance, *room).run(
                parameters.paths_per_route * most_routes, most_routes - sum(map(len, listed)), stop
            )
            if found is None:
                listed = None
            else:
                listed.append(Routes(found[0], found[1], types[found[2]].astype(np.int32)))
    arcs = (used | used.T if problem.symmetric else used) > 0
    return Reduction(arcs, None if listed is None else Routes.joined(listed))
