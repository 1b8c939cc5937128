"""Which of a vehicle type's resources its labels keep count of.

Each resource makes dominance rarer, and so multiplies the labels. One that seldom ends a route is
therefore left out, until the LP uses a walk that exceeds it. That only adds walks, so bounds hold.
"""

import numpy as np

from vrppc_cli.bounds.model.problem import BY_ORDER, Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.runtime.arrays import Bools

Tracked = tuple[frozenset[str], ...]  # by type, the names of resources


def all_resources(problem: Problem) -> Tracked:
    return tuple(frozenset(each.name for each in model.resources) for model in problem.models)


def tight_resources(problem: Problem, ratio: float) -> Tracked:
    """All but those that last over `ratio` times as long as the one that ends a route first.

    Where the order of the stops matters, enumeration must know all that depends on it.
    """
    tracked = []
    for model, names, lasting in zip(
        problem.models, all_resources(problem), problem.lasting, strict=True
    ):
        slack = {name for name, stops in lasting.items() if stops > ratio * min(lasting.values())}
        tracked.append(names - (slack - BY_ORDER if model.order_matters else slack))
    return tuple(tracked)


def with_exceeded(problem: Problem, tracked: Tracked, routes: Routes) -> Tracked:
    """With each resource that one of these routes uses too much of."""
    excesses = problem.excesses(routes).items()
    return tuple(
        names | {name for name, over in excesses if over[routes.types == kind].any()}
        for kind, names in enumerate(tracked)
    )


def keep_to(problem: Problem, tracked: Tracked, routes: Routes) -> Bools:
    """Whether each route has enough of the tracked resources."""
    fit = np.ones(len(routes), bool)
    for name, over in problem.excesses(routes).items():
        fit &= ~(over & np.array([name in names for names in tracked])[routes.types])
    return fit
