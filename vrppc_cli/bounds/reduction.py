"""Shrinks a subproblem by reduced costs: fixes arcs, lists its routes in a pool, or thins a pool.

From here on the subproblem has only its plans below the cutoff, and then only one order for each
set of customers. The cheapest of its plans is never lost, unless that reaches the cutoff.
"""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.state import DualBound, Proven, Subproblem
from vrppc_cli.bounds.model._columns import reduced_costs
from vrppc_cli.bounds.model.formulation import Formulation
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.bounds.pricing.inspection import walk_costs
from vrppc_cli.bounds.pricing.pricer import Reduction, RouteCosts, TooManyLabels
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.work import OverBudget


class Excesses(NamedTuple):
    """A plan costs at least `bound`, plus the excesses of its routes and outsourced customers."""

    bound: float
    routes: Floats  # by route of the pool
    outsourcing: Floats  # by customer of `problem.outsourceable`


class Sample(NamedTuple):
    """A subproblem on its cheapest routes, which has all its plans that cost less than `reach`."""

    subproblem: Subproblem
    reach: float
    listed_by: DualBound


class Shrunk(NamedTuple):
    """What an attempt at enumeration has shown."""

    size: float  # of the enumeration, as made or as estimated; see `pricing/enumeration.py`
    sample: Sample | None = None  # if the enumeration was too large


def fix_and_enumerate(
    solver: SubproblemSolver, worth: float, most_work: float = math.inf, sample_size: float = 0.0
) -> Shrunk:
    """Turn to a pool if the size of its enumeration is at most about `worth`. Else remove arcs."""
    state = solver.state
    if (attempt := _attempt(solver, None, worth, most_work, sample_size)) is None:
        return Shrunk(math.inf)
    found, sample = attempt
    if found.complete:
        assert sample is not None
        adopt(solver, sample)
        return Shrunk(found.size)
    if found.arcs is not None:
        state.counts["fixings"] += 1
        state.set_allowed(found.arcs)
    return Shrunk(found.size, sample)


def adopt(solver: SubproblemSolver, sample: Sample) -> None:
    """Turn to the pool of a sample of this subproblem. The cutoff must be within its reach."""
    solver.state.counts["enumerations"] += 1
    solver.state.record("enumerate", sample.listed_by)
    solver.use_pool(sample.subproblem)


def sample_routes(
    solver: SubproblemSolver, gap: float, most_work: float, sample_size: float
) -> Sample | None:
    """The subproblem with some of the routes that a plan within `gap` of the bound can have."""
    attempt = _attempt(solver, gap, 0.0, most_work, sample_size)
    return None if attempt is None else attempt[1]


def thin_pool(solver: SubproblemSolver) -> Excesses:
    """Drop the routes that no plan below the cutoff has."""
    state, problem, best = solver.state, solver.state.problem, solver.best_bound()
    costs, gap = RouteCosts(state.formulation, best.duals), state.cutoff() - best.value
    found = solver.pricer.reduce(costs, best.minima, gap, math.inf, solver.budget)
    assert found.excesses is not None
    if found.pool is not state.formulation.pool:
        state.record("fix", best)
        state.set_pool(found.pool)
        floors = costs.break_even - costs.walk_limits(best.minima, 0.0)
        state.keep(state.columns.reduced_costs(best.duals) + floors[state.routes.types] < gap)
    prices = problem.prices[problem.outsourceable]
    outsourcing = reduced_costs(*state.formulation.z_matrix, prices, best.duals)
    return Excesses(best.value, np.maximum(0, found.excesses), np.maximum(0, outsourcing))


def _attempt(
    solver: SubproblemSolver, gap: float | None, worth: float, most_work: float, sample_size: float
) -> tuple[Reduction, Sample | None] | None:
    """The reduction to `gap`, by default the whole, and the subproblem on its pool.

    No proof needs it, so if memory or `most_work` runs out, the result is None and the state is as
    it was.
    """
    state = solver.state
    try:
        best = solver.best_bound()
        costs = RouteCosts(state.formulation, best.duals)
        # A checker would have to repeat the labelling, which takes longer than the fixing saves.
        fix_arcs = gap is None and state.proven.steps is None
        gap = state.cutoff() - best.value if gap is None else gap
        with solver.budget.at_most(most_work):
            found = solver.pricer.reduce(
                costs, best.minima, gap, worth, solver.budget, sample_size, fix_arcs
            )
        usable = found.complete or len(found.pool) > 0
        if not usable:
            return found, None
        reach = best.value + found.reach
        return found, Sample(_on_pool(solver, found.pool, best.duals), reach, best)
    except (TooManyLabels, MemoryError, OverBudget):
        solver.budget.check()
        return None


def _on_pool(solver: SubproblemSolver, pool: Pool, duals: Floats) -> Subproblem:
    """The subproblem with `pool` in place of all routes, and the cheapest of those as columns.

    Rows are lifted, or else dropped where they depend on an order that the pool has lost.
    """
    state, problem, cuts = solver.state, solver.state.problem, solver.cuts
    lifted: dict[object, tuple[Row, float]] = {}
    for row, dual in zip(state.rows.listed, duals[problem.base_rows :], strict=True):
        new = row.rule.decision_for_pool(row, problem) if row.decision else cuts.for_pool(row)
        if new is not None:
            key = new.content, new.decision
            lifted[key] = new, dual + lifted.get(key, (new, 0.0))[1]
    rows = tuple(row for row, _ in lifted.values())
    duals = np.r_[duals[: problem.base_rows], [dual for _, dual in lifted.values()]]
    costs = RouteCosts(Formulation(problem, Rows(problem, rows), None, pool), duals)
    reduced = walk_costs(costs, pool, pool.chosen, solver.budget) - costs.break_even[pool.types]
    count = solver.parameters.master.first_routes_per_row * len(duals)
    cheapest = np.argpartition(reduced, count)[:count] if len(pool) > count else pool.chosen
    return Subproblem(
        proven=Proven(state.bound, state.cutoff()),
        rows=rows,
        allowed=None,
        pool=pool,
        routes=pool.store.take(cheapest.astype(np.int64)),
        duals=duals,
    )
