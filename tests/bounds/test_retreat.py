from dataclasses import replace

import pytest

import vrppc_cli
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.solver import Setup, SubproblemSolver
from vrppc_cli.runtime.work import Budget


def unsettled(vehicles):
    """The LP's value, and a solver that has its routes and has priced only duals 2% too high."""
    instance = vrppc_cli.read("CE-01")
    problem = Problem(replace(instance, fleet=(replace(instance.fleet[0], count=vehicles),)))
    solved = SubproblemSolver(SubproblemState(problem), Budget(), Setup())
    solved.solve_q_routes()
    start = SubproblemState(problem).subproblem()._replace(routes=solved.state.routes, solved=None)
    solver = SubproblemSolver(SubproblemState(problem, start), Budget(), Setup())
    solver.state.set_duals(1.02 * solved.state.best.duals)
    solver.best_bound()
    return solved.state.bound, solver


def test_a_retreat_saves_the_bound_of_a_fleet_that_is_far_too_large():
    value, solver = unsettled(50)
    duals = solver.state.duals.copy()
    assert solver.state.bound < 0.9 * value
    solver.retreat()
    assert 0.99 * value < solver.state.bound <= value
    assert (solver.state.duals == duals).all()


@pytest.mark.parametrize("vehicles", [2, 4])
def test_a_fleet_that_is_in_full_use_needs_no_pricing_for_it(vehicles):
    _, solver = unsettled(vehicles)
    spent = solver.budget.spent
    solver.retreat()
    assert solver.budget.spent == spent
