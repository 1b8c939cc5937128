"""Column generation on the stabilised master, until the proven bound meets its value."""

import math

from vrppc_cli.bounds.lagrangian import Lagrangian
from vrppc_cli.bounds.master import Master, MasterSolution
from vrppc_cli.errors import SolverError
from vrppc_cli.tolerances import (
    PRINT_SLACK,
    SP_ABSOLUTE_GAP,
    SP_ATTAINABLE_GAP,
    SP_RELATIVE_GAP,
)

NARROW_BOX = 0.01  # in scales: enough after proximal steps
_WIDENING = 4.0
_ROUTES_PER_ROW = 4  # past this the LP is purged; the limit then grows, so that it cannot cycle
_FIRST_ROUTES_PER_ROW = 3  # proximal steps spread their weight over far more tied routes
_SUSPICIOUS_WIDTH = 30.0  # in scales: a box that binds even so suggests that there is no plan
_HOPELESS_WIDTH = 1e40  # in scales: only a failing solver gets here


def generate(
    lagrangian: Lagrangian, master: Master, width: float, stage: str, gap: float = 0.0
) -> float:
    """Solve the LP over all routes, from a box of `width` scales around the model's duals.

    Returns the master's value. A `gap` above zero accepts a bound that much below it.
    """
    model, scale = lagrangian.model, lagrangian.model.problem.scale
    model.trim_weights(_FIRST_ROUTES_PER_ROW * len(model.rhs) + 50)
    room = _ROUTES_PER_ROW * len(model.rhs) + 200
    master.centre_on(model.duals, width * scale)
    while True:
        solution = master.solve(lagrangian.stop)
        model.duals = solution.duals
        if len(model.routes) > room:
            model.trim(room * 2 // 3)
            room += room // 20
        added = _closed(lagrangian.bound, solution, gap) or _add_routes(lagrangian, solution, gap)
        lagrangian.report(stage, None if solution.boxed else solution.objective)
        if _closed(lagrangian.bound, solution, gap) or not (added or solution.boxed):
            return solution.objective
        if not added:
            if width > _SUSPICIOUS_WIDTH:
                lagrangian.refute(solution.duals)
            if width > _HOPELESS_WIDTH:
                raise SolverError("column generation does not converge with this solver")
            width *= _WIDENING
            master.centre_on(solution.duals, width * scale)


def _add_routes(lagrangian: Lagrangian, solution: MasterSolution, gap: float) -> bool:
    """Price with rising effort until there are routes that can gain something worth an LP."""
    model, exact = lagrangian.model, lagrangian.pricer.exact
    negligible = max(gap, _tolerance(solution.objective))
    for effort in range(exact + 1):
        value, priced = lagrangian.evaluate(solution.duals, effort)
        if solution.objective - value > negligible or effort == exact:
            if solution.boxed and solution.objective - value <= negligible:
                return False
            if model.add(priced.routes, priced.reduced_costs, model.problem.customers // 4 + 50):
                return True
    return False


def _tolerance(value: float) -> float:
    return max(SP_ATTAINABLE_GAP * abs(value), min(SP_ABSOLUTE_GAP, SP_RELATIVE_GAP * abs(value)))


def _closed(bound: float, solution: MasterSolution, gap: float) -> bool:
    value = solution.objective
    if solution.boxed:
        return False
    if gap:
        return value - bound <= gap
    tenths = [math.floor(10 * number * (1 + PRINT_SLACK)) for number in (bound, value)]
    return value - bound <= _tolerance(value) and tenths[0] >= tenths[1]
