"""The speed of the q-route kernel, and the paper's column generation on that same kernel."""

import time

import numpy as np

from benchmarks.measure import Figures, thread_clock
from vrppc_cli import _pricing, lp
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.bounds.pricing.q_routes import QRoutePricer, Tables
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.arrays import Floats, Sparse
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.work import Budget


def kernel_speeds(instance: Instance) -> list[Figures]:
    """Nanoseconds for each arc relaxation of a dense q2 table: the best of three runs."""
    state = SubproblemState(Problem(instance))
    group = next(RouteCosts(state.formulation, state.duals).groups())
    figures = []
    for name in _pricing.instruction_sets():
        tables, speeds = _dense_tables(state.problem, name), []
        for _ in range(3):
            start, before = time.thread_time(), tables.forward.relaxations
            tables.fill(group, True, False, False, Budget())
            speeds.append((time.thread_time() - start) / (tables.forward.relaxations - before))
        figures.append({"path": name, "ns_per_relaxation": 1e9 * min(speeds)})
    return figures


def textbook(instance: Instance, cap: float) -> Figures:
    """Dense pricing, the best column of each type a round, and no stabilisation.

    Every customer must have a carrier, so that the first master is feasible.
    """
    start, budget, rounds, converged = thread_clock(), Budget(Stop(cap)), 0, False
    state = SubproblemState(Problem(instance))
    problem, program = state.problem, lp.create("highs")
    pricer = QRoutePricer(_dense_tables(problem), two_cycles=False)
    program.add_rows(
        state.formulation.rhs, np.r_[np.ones(problem.customers), np.full(problem.types, np.inf)]
    )

    def add(costs: Floats, columns: Sparse) -> None:
        program.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), columns)

    add(problem.prices[problem.outsourceable], state.formulation.z_matrix)
    value = None
    try:
        while not converged:
            solution = program.solve(budget)
            assert solution is not None
            value = solution.objective
            routes = pricer.price(RouteCosts(state.formulation, solution.duals), 0, budget).routes
            state.keep(np.zeros(len(state.routes), bool))
            converged = not state.add(routes.take(np.unique(routes.types, return_index=True)[1]))
            add(state.columns.costs, state.columns.matrix)
            rounds += 1
    except Stopped:
        pass
    return {
        "textbook_lp": value,
        "textbook_s": time.thread_time() - start,
        "textbook_rounds": rounds,
        "textbook_converged": converged,
    }


def _dense_tables(problem: Problem, instruction_set: str | None = None) -> Tables:
    """Tables whose heuristic runs relax every arc."""
    tables = Tables(problem, Budget(), PricingParameters(), instruction_set)
    count = len(tables.nodes)
    tiles = -(-count // _pricing.TILE_SIZE)
    starts = np.arange(tiles + 1, dtype=np.int32) * count
    for table in (tables.forward, tables.backward):
        table.set_neighbours(starts, np.tile(np.arange(count, dtype=np.int32), tiles))
    return tables
