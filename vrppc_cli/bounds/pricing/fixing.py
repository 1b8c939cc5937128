"""Reduced-cost reasoning: the arcs, and if they are few the routes, of all plans below a cutoff.

A plan with a route of type t whose reduced cost is v costs at least L + v − min(0, v_t).
"""

from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.pricing.enumeration import Enumerator
from vrppc_cli.bounds.pricing.ng_routes import NgPricer, counters_for
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.runtime.arrays import Bools, Floats
from vrppc_cli.runtime.stop import Stop


class Reduction(NamedTuple):
    """If `complete`, `routes` has each set of customers that a route of such a plan serves.

    Its order there is no longer than that route's. Otherwise `routes` is a sample of the cheapest.
    """

    arcs: Bools
    routes: Routes
    complete: bool
    size: float  # of a complete enumeration, as `Enumerator` estimates it


def walk_limits(costs: RouteCosts, minima: Floats, gap: float) -> Floats:
    """By type: what a walk must cost less than. `gap` is the cutoff less the L of these duals."""
    return np.asarray(gap + np.minimum(0, minima) - costs.constants)


def reduce(
    ng: NgPricer, costs: RouteCosts, minima: Floats, gap: float, worth: float, stop: Stop
) -> Reduction:
    """Enumeration goes ahead if its size seems to be at most `worth`. May raise `TooManyLabels`."""
    problem, parameters = costs.formulation.problem, ng.parameters
    limits, room = walk_limits(costs, minima, gap), parameters.most_routes
    used = np.zeros(problem.distance.shape, np.uint8)
    complete, size = room > 0, 0.0
    samples: list[Routes] = []
    listed: list[Routes] = []
    ng.resources.counters = counters_for(costs, share=not complete)
    # The largest vehicles first: if there are too many routes, they show it.
    for group in sorted(costs.groups(), key=lambda group: -problem.capacities[group.types].max()):
        ng.label(costs, group, limits, stop, ng.exact, parameters.fixing_labels, whole=True)
        for kind in group.types.tolist():
            ng.join(kind, float(limits[kind]), stop, used)
        if not parameters.most_routes:
            continue
        enumerator = Enumerator(ng, costs, group, stop)
        sample, expected = enumerator.survey(limits, gap)
        samples.append(sample)
        size += expected
        # Once some work is spent, it is worth more to go on.
        complete &= size <= min(parameters.most_routes, worth * (2 if listed else 1))
        if complete and (found := enumerator.routes(limits, room)) is not None:
            listed.append(found)
            room -= len(found)
        elif complete:
            complete, size = False, max(size, 2.0 * parameters.most_routes)
    arcs = (used | used.T if problem.symmetric else used) > 0
    return Reduction(arcs, Routes.joined(listed if complete else samples), complete, size)
