"""Column generation on the stabilised master, until the proven bound meets its value."""

import itertools
import math

from vrppc_cli.bounds.dual.lagrangian import Lagrangian
from vrppc_cli.bounds.dual.master import Master, MasterSolution
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.parameters import MasterParameters
from vrppc_cli.errors import SolverError
from vrppc_cli.tolerances import (
    PAPER_SLACK,
    SP_ABSOLUTE_GAP,
    SP_ATTAINABLE_GAP,
    SP_RELATIVE_GAP,
)


def generate(
    lagrangian: Lagrangian,
    master: Master,
    width: float,
    stage: str,
    gap: float,
    parameters: MasterParameters,
    prove: bool,
) -> float:
    """Solve the LP over all routes, from a box of `width` scales around the state's duals.

    Returns the master's value. A `gap` above zero accepts a proof that much below it. Unless
    it is to `prove` a bound, heuristic pricing has the last word, and the number of LPs is limited.
    """
    state, scale = lagrangian.state, lagrangian.state.problem.scale
    state.trim_weights(
        parameters.first_routes_per_row * len(state.formulation.rhs) + parameters.spare_first_routes
    )
    room = parameters.routes_per_row * len(state.formulation.rhs) + parameters.spare_routes
    master.centre_on(state.duals, width * scale)
    for turn in itertools.count(1):
        solution = master.solve(lagrangian.budget)
        state.set_duals(solution.duals)
        if not prove and turn >= parameters.most_rough_lps:
            break
        if len(state.routes) > room:
            state.trim(room * 2 // 3)
            room += room // 20
        added = _closed(state, solution, gap) or _add_routes(lagrangian, solution, gap, prove)
        lagrangian.report(stage, None if solution.boxed else solution.objective)
        if _closed(state, solution, gap) or not (added or solution.boxed):
            break
        if not added:
            if width > parameters.suspicious_width:
                lagrangian.refute(solution.duals)
            if width > parameters.hopeless_width:
                raise SolverError("column generation does not converge with this solver")
            width *= parameters.widening
            master.centre_on(solution.duals, width * scale)
    return solution.objective


def _add_routes(lagrangian: Lagrangian, solution: MasterSolution, gap: float, prove: bool) -> bool:
    """Price with rising effort until there are routes that can gain something worth an LP."""
    state, exact = lagrangian.state, lagrangian.pricer.exact
    negligible = max(gap, _tolerance(solution.objective))
    for effort in range(exact + 1 if prove else exact):
        value, priced = lagrangian.evaluate(solution.duals, effort)
        if solution.objective - value > negligible or effort == exact:
            if solution.boxed and solution.objective - value <= negligible:
                return False
            if state.add(priced.routes, priced.reduced_costs, state.problem.customers // 4 + 50):
                return True
    return False


def _tolerance(value: float) -> float:
    return max(SP_ATTAINABLE_GAP * abs(value), min(SP_ABSOLUTE_GAP, SP_RELATIVE_GAP * abs(value)))


def _closed(state: SubproblemState, solution: MasterSolution, gap: float) -> bool:
    value, bound = solution.objective, state.bound
    if solution.boxed:
        return False
    if gap:
        return value - state.best_value <= gap
    tenths = [math.floor(10 * number * (1 + PAPER_SLACK)) for number in (bound, value)]
    return value - bound <= _tolerance(value) and tenths[0] >= tenths[1]
