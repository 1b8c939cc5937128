"""Closes a node with a small pool by trying every plan that its gap leaves room for."""

import numpy as np

from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.reduction import Excesses
from vrppc_cli.runtime import work
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.plan import make_plan
from vrppc_cli.search.tree._partition import Partition


def exhaust(
    problem: Problem,
    pool: Pool,
    excesses: Excesses,
    incumbent: Incumbent,
    most_steps: int,
    budget: Budget,
) -> bool:
    """Offer the best plan found. True if the pool holds no other below the cutoff."""
    routes, outsourceable = pool.routes(), problem.outsourceable
    carrier = Routes.of((-1, (node,)) for node in outsourceable.tolist())
    costs = np.r_[problem.route_costs(routes), problem.prices[outsourceable]]
    excess = np.r_[excesses.routes, excesses.outsourcing]
    order = np.argsort(excess, kind="stable")
    items = Routes.joined([routes, carrier]).take(order)
    search = Partition(
        problem.customers,
        items.starts,
        items.nodes,
        items.types,
        excess[order],
        costs[order],
        problem.counts,
        excesses.bound,
        incumbent.cutoff,
    )
    complete, best = search.search(most_steps)
    budget.charge(work.EXHAUSTION, search.work + 200 * len(items))
    if best is None:
        return complete
    driven = best[items.types[best] >= 0].astype(np.int64)
    incumbent.offer(make_plan(problem.instance, items.take(driven).listed()))
    # The search has only shown that no plan is cheaper than this one seemed. It may really cost
    # more, since waiting is rounded down, or be overloaded by less than 64 bits can tell.
    return complete and bool(costs[order][best].sum() >= incumbent.cutoff)
