"""A solver on the pool of all routes of a small instance, and all the plans that a pool holds."""

import itertools
import math

from tests import oracles
from tests.bounds.cuts.solutions import plans
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.dual.state import SubproblemState, whole_problem
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.solver import Setup, SubproblemSolver
from vrppc_cli.problem.instance import usable_fleet
from vrppc_cli.runtime.work import Budget


def priced_plans(instance):
    """Each plan as (cost, routes, outsourced), with its routes in their shortest orders."""
    fleet, shortest, result = usable_fleet(instance), {}, []

    def length(route):
        return oracles.length(instance.distance, route)

    for outsourced, tours in plans(instance):
        for _, members in tours:
            if members not in shortest:
                shortest[members] = min(itertools.permutations(members), key=length)
        routes = [(kind, shortest[members]) for kind, members in tours]
        costs = [fleet[kind].fixed_cost + fleet[kind].rate * length(r) for kind, r in routes]
        result.append((math.fsum([*costs, *instance.prices[list(outsourced)]]), routes, outsourced))
    return sorted(result)


def pool_of(listed):
    """The routes of these plans."""
    return Pool.of(Routes.of(sorted({route for _, routes, _ in listed for route in routes})))


def pooled_solver(problem, pool, cutoff, rounds):
    """Its LP is solved, after so many rounds of cuts."""
    pooled = whole_problem(problem)._replace(allowed=None, pool=pool, solved=None)
    state = SubproblemState(problem, pooled, cutoff=lambda: cutoff)
    solver = SubproblemSolver(state, Budget(), Setup(lp="dense", families=FAMILIES))
    solver.solve("test", 0.3)
    for _ in range(rounds):
        solver.separate(True)
        solver.solve("test", 0.3)
    return solver
