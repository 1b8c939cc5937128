"""Shrinks a subproblem by reduced costs: fixes arcs, lists its routes in a pool, or thins a pool.

From here on the subproblem has only its plans below the cutoff, and then only one order for each
set of customers. The cheapest of its plans is never lost, unless that reaches the cutoff.
"""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.state import DualBound, Subproblem, SubproblemState
from vrppc_cli.bounds.model._columns import reduced_costs
from vrppc_cli.bounds.model.formulation import Formulation
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.bounds.pricing.all_routes import all_routes
from vrppc_cli.bounds.pricing.fixing import reduce, walk_limits
from vrppc_cli.bounds.pricing.inspection import walk_costs
from vrppc_cli.bounds.pricing.pricer import RouteCosts, TooManyLabels
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.stop import Stop


class Excesses(NamedTuple):
    """A plan costs at least `bound`, plus the excesses of its routes and outsourced customers."""

    bound: float
    routes: Floats  # by route of the pool
    outsourcing: Floats  # by customer of `problem.outsourceable`


def fix_arcs(node: SubproblemSolver, worth: float, stop: Stop) -> tuple[float, Subproblem | None]:
    """Remove arcs, and turn to a pool if the size of its enumeration is at most about `worth`.

    Returns that size. If it is too large, also the subproblem with a mere sample of its routes.
    """
    state, ng = node.state, node.ng
    assert ng is not None
    try:
        proof = node.proof(stop)
        costs = RouteCosts(state.formulation, proof.duals)
        found = reduce(ng, costs, proof.minima, state.cutoff() - proof.value, worth, stop)
    except TooManyLabels:
        return math.inf, None
    pooled = _with_pool(node, found.routes, costs, stop)
    if found.complete:
        _turn_to_pool(state, pooled, proof)
        return found.size, None
    # A checker would have to repeat the labelling, which takes longer than the fixing saves.
    if state.argument is None:
        state.counts["fixings"] += 1
        state.set_allowed(found.arcs)
    return found.size, pooled if len(found.routes) else None


def list_all_routes(node: SubproblemSolver, most_sets: int, stop: Stop) -> None:
    """Turn the root to a pool of all routes, if at most so many sets of customers fit a vehicle."""
    state = node.state
    most_sets = min(most_sets, node.parameters.pricing.most_routes // state.problem.types)
    if (routes := all_routes(state.problem, most_sets, stop)) is not None:
        proof = node.proof(stop)
        costs = RouteCosts(state.formulation, proof.duals)
        _turn_to_pool(state, _with_pool(node, routes, costs, stop), proof)


def sample_routes(node: SubproblemSolver, gap: float, stop: Stop) -> Subproblem | None:
    """The subproblem with some of the routes that a plan within `gap` of the bound can have."""
    assert node.ng is not None
    try:
        proof = node.proof(stop)
        costs = RouteCosts(node.state.formulation, proof.duals)
        routes = reduce(node.ng, costs, proof.minima, gap, 0.0, stop).routes
    except TooManyLabels:
        return None
    return _with_pool(node, routes, costs, stop) if len(routes) else None


def thin_pool(node: SubproblemSolver, stop: Stop) -> Excesses:
    """Drop the routes that no plan below the cutoff has."""
    state, problem = node.state, node.state.problem
    pool, proof = state.formulation.pool, node.proof(stop)
    assert pool is not None
    costs = RouteCosts(state.formulation, proof.duals)
    gap, floors = state.cutoff() - proof.value, walk_limits(costs, proof.minima, 0.0)
    excesses = node.inspection.inspect(costs, stop) - floors[pool.types]
    kept = excesses < gap
    if not kept.all():
        state.record("fix", proof)
        state.set_pool(pool.keeping(kept))
        own = (
            state.columns.reduced_costs(proof.duals)
            + (costs.break_even - floors)[state.routes.types]
        )
        state.keep(own < gap)
    prices = problem.prices[problem.outsourceable]
    outsourcing = reduced_costs(*state.formulation.z_matrix, prices, proof.duals)
    return Excesses(proof.value, np.maximum(0, excesses[kept]), np.maximum(0, outsourcing))


def _turn_to_pool(state: SubproblemState, pooled: Subproblem, proof: DualBound) -> None:
    state.counts["enumerations"] += 1
    state.record("enumerate", proof)
    state.turn_to(pooled._replace(argument=state.argument))


def _with_pool(node: SubproblemSolver, routes: Routes, costs: RouteCosts, stop: Stop) -> Subproblem:
    """Rows are lifted, or else dropped where they depend on an order that the pool has lost."""
    state, problem = node.state, node.state.problem
    lifted: dict[object, tuple[Row, float]] = {}
    for row, dual in zip(state.rows.listed, costs.duals[problem.base_rows :], strict=True):
        new = row.rule.decision_for_pool(row, problem) if row.decision else node.cuts.for_pool(row)
        if new is not None:
            key = new.content, new.decision
            lifted[key] = new, dual + lifted.get(key, (new, 0.0))[1]
    rows, pool = tuple(row for row, _ in lifted.values()), Pool.of(routes)
    duals = np.r_[costs.duals[: problem.base_rows], [dual for _, dual in lifted.values()]]
    # The columns to begin with are the cheapest routes.
    costs = RouteCosts(Formulation(problem, Rows(problem, rows), None, pool), duals)
    reduced = walk_costs(costs, pool, pool.chosen, stop) - costs.break_even[routes.types]
    count = node.parameters.master.first_routes_per_row * len(duals)
    cheapest = np.argpartition(reduced, count)[:count] if len(pool) > count else pool.chosen
    return Subproblem(state.bound, rows, None, pool, routes.take(cheapest.astype(np.int64)), duals)
