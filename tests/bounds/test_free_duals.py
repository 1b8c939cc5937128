"""Some rows let their dual rise at no loss. That must harm neither the bound nor other rows."""

import numpy as np

from benchmarks.days import day
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cutting import start_labelling
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.coefficients import PerVehicle
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.solver import Setup, SubproblemSolver
from vrppc_cli.runtime.work import Budget


def _solved(instance):
    setup = Setup(lp="dense", families=FAMILIES)
    solver = SubproblemSolver(SubproblemState(Problem(instance, levels=100)), Budget(), setup)
    solver.solve_q_routes()
    return solver


def test_a_decision_that_all_vehicles_drive_leaves_the_bound_at_the_value_of_the_lp():
    solver = _solved(day("weight", "towns", 12, 3))
    state, problem = solver.state, solver.state.problem
    everyone = PerVehicle((1.0,) * problem.types)
    state.set_rows([Row(everyone, ">=", problem.counts.sum(), decision=True)])
    first = solver.solve("tree", 0.1)
    for _ in range(70):
        value = solver.solve("tree", 0.1)
    proven = solver.lagrangian().evaluate(state.duals, solver.pricer.exact).value
    assert np.allclose([value, proven], first, rtol=1e-7)


def test_one_huge_dual_does_not_make_the_other_cuts_look_idle():
    solver = _solved(day("weight", "rural", 25, 5))
    state = solver.state
    start_labelling(solver, 8)
    solver.solve("tree", 0.1)
    solver.separate(by_type=True)
    rank1 = np.flatnonzero(~state.rows.robust)
    duals = np.r_[state.duals[: state.problem.base_rows], ~state.rows.robust * state.problem.scale]
    duals[state.problem.base_rows + rank1[0]] *= 1e4
    state.set_duals(duals)
    solver.cuts.drop_slack()
    assert np.count_nonzero(~state.rows.robust) == len(rank1) > 3
