"""Closes a node whose useful routes have all been listed, by an integer program over them."""

import math

import numpy as np

from vrppc_cli.arrays import Floats, Sparse
from vrppc_cli.bounds.dual.state import NodeState
from vrppc_cli.bounds.model._columns import reduced_costs
from vrppc_cli.bounds.model.routes import Routes, join_vectors, unit_vectors
from vrppc_cli.bounds.model.rules import ArcFlow
from vrppc_cli.lp.integer import IntegerProgram
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.stop import Stop
from vrppc_cli.tolerances import SP_ROUNDING

_UNITS = 100  # to the gap, or to a customer's cost if that is less
# In units. HiGHS's optimum is not reliable over a wider range of costs. Cutting a cost down to
# twice this only relaxes the program.
_WIDEST = 2e3


def close(
    node: NodeState, duals: Floats, routes: Routes, incumbent: Incumbent, stop: Stop
) -> float:
    """Offer the best plan on `routes`, and return a bound for all of the node's plans.

    Rows on single arcs are left out, because a listed route stands for every order of its stops.
    The objective is in reduced costs, which are of the size of the gap whatever the costs are.
    """
    problem, cutoff = node.problem, incumbent.cutoff
    kept = [
        place
        for place, row in enumerate(node.rows.listed)
        if not isinstance(row.rule, ArcFlow)
        and (row.decision or duals[problem.base_rows + place] > 0)
    ]
    model = NodeState(problem)
    model.set_rows([node.rows.listed[place] for place in kept])
    model.add(routes)
    duals = np.r_[duals[: problem.base_rows], duals[problem.base_rows :][kept]]
    offset = float((model.formulation.rhs * duals).sum())
    slacks = unit_vectors(np.arange(problem.customers, len(duals)), -1.0)
    matrix: Sparse = join_vectors(model.columns.matrix, model.formulation.z_matrix, slacks)
    costs = np.r_[
        model.columns.costs, problem.prices[problem.priced], np.zeros(len(slacks.indices))
    ]
    binary = len(model.routes) + len(problem.priced)
    if binary == 0:
        return cutoff
    unit = max(min(cutoff - offset, problem.scale), incumbent.tolerance) / _UNITS
    costs = np.minimum(reduced_costs(*matrix, costs, duals) / unit, 2 * _WIDEST)
    # The offset and the reduced costs are differences of numbers as large as the duals.
    size = float(np.abs(model.formulation.rhs * duals).sum() + np.abs(duals).sum())
    offset -= SP_ROUNDING * (problem.most_stops + len(kept) + 8) * size
    limit = (cutoff - offset) / unit
    trusted = max(limit, -costs.min()) <= _WIDEST
    if not trusted:  # ask only whether there is a plan at all
        costs, limit = np.zeros(len(costs)), 1.0
    program = IntegerProgram()
    program.add_rows(model.formulation.rhs, model.formulation.rhs)
    program.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), matrix)
    values, bound = program.solve_integer(np.arange(binary, dtype=np.int32), limit, stop)
    if values is not None:
        driven = np.flatnonzero(values[: len(model.routes)] > 0.5)
        incumbent.offer_routes(model.routes.take(driven).listed())
    if bound == math.inf:
        return cutoff
    return min(cutoff, offset + bound * unit) if trusted else -math.inf
