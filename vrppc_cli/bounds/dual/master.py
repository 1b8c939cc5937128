"""The restricted model as a live LP, stabilised by a box around a centre (Marsten et al., 1975).

Two box columns on each customer's row keep β_i within a width of the centre. They, and one
artificial column under the further rows, also keep the LP feasible. Its value is the restricted
model's only when none of them is used.

Costs are shifted by the centre's β and α. That changes no solution, since those rows are
equalities here, but a solver with no basis then starts from duals that are nearly optimal.
"""

import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from vrppc_cli import lp
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model._columns import reduced_costs
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.errors import SolverError
from vrppc_cli.lp.base import Method
from vrppc_cli.lp.dense import DenseProgram
from vrppc_cli.options import Solver
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    Longs,
    Sparse,
    join_vectors,
    take_vectors,
    unit_vectors,
)
from vrppc_cli.runtime.work import Budget
from vrppc_cli.tolerances import PRIMAL_ZERO

MasterSolver = Solver | Literal["dense"]

_UNITS_PER_SCALE = 16  # the LP's costs are in units that suit the solvers' absolute tolerances
_WIDEST_BOX = 1e4  # in those units: beyond it the unit grows instead
_ARTIFICIAL_WIDTHS = 100  # the further rows' duals together may grow by this many box widths


class MasterSolution(NamedTuple):
    objective: float
    duals: Floats
    boxed: bool  # whether a box column or the artificial one is used


class Basis(NamedTuple):
    """A basis of the master, in terms that outlast edits of its rows and routes."""

    fixed: Bools  # for the base rows' logicals, and then for the columns before the routes
    tight_rows: tuple[Row, ...]  # the further rows whose logicals are not basic
    route_keys: Longs


class Master:
    """Follows the state's edits at each `solve`, and hands the primal solution back to it.

    The dense simplex kernel starts from `basis`, if there is one. The other solvers keep none.
    """

    def __init__(
        self, state: SubproblemState, solver: MasterSolver, basis: Basis | None = None
    ) -> None:
        problem = state.problem
        customers = np.arange(problem.customers)
        self._state, self._problem = state, problem
        self._lp = DenseProgram() if solver == "dense" else lp.create(solver)
        self._dense = self._lp if isinstance(self._lp, DenseProgram) else None
        self._first_basis = basis
        self._rows: tuple[Row, ...] = ()
        self._serials = self._keys = np.zeros(0, np.int64)
        self._centre = np.zeros(state.problem.base_rows)
        self._unit = problem.scale
        self._method: Method = "dual"
        # The columns before the routes: z, the fleet's slacks, the box, the artificial.
        self._box = len(state.problem.outsourceable) + problem.types
        self._first = self._box + 2 * problem.customers + 1
        self._lp.add_rows(
            state.formulation.rhs[: state.problem.base_rows],
            state.formulation.rhs[: state.problem.base_rows],
        )
        fixed = join_vectors(
            unit_vectors(state.problem.outsourceable - 1, 1.0),
            unit_vectors(np.arange(problem.customers, state.problem.base_rows), -1.0),
            unit_vectors(customers, 1.0),
            unit_vectors(customers, -1.0),
            Sparse(np.zeros(2, np.int32), np.zeros(0, np.int32), np.zeros(0)),
        )
        _add_columns(self._lp, np.zeros(self._first), fixed)

    def centre_on(self, duals: Floats, width: float) -> None:
        state, problem = self._state, self._state.problem
        self._follow()
        self._centre = duals[: state.problem.base_rows].copy()
        beta = self._centre[: problem.customers]
        np.minimum(beta, problem.prices[1:], out=beta)
        self._unit = max(problem.scale / _UNITS_PER_SCALE, width / _WIDEST_BOX)
        # Rows that force an equality between them let their duals rise together at no loss, up to
        # the artificial column's cost. If that doubled each time, they would swamp all other terms.
        further = duals[problem.base_rows :].sum()
        further += min(further, problem.customers * problem.scale) + _ARTIFICIAL_WIDTHS * width
        costs = np.concatenate(
            [
                (problem.prices[1:] - beta)[state.problem.outsourceable - 1],
                self._centre[problem.customers :],
                np.full(2 * problem.customers, width),
                [further],
                self._shifted(state.columns.matrix, state.columns.costs),
            ]
        )
        self._lp.set_costs(np.arange(len(costs), dtype=np.int32), costs / self._unit)

    def solve(self, budget: Budget) -> MasterSolution:
        state = self._state
        self._follow()
        budget.charge(work.MASTER, len(state.columns.matrix.values))
        solution = self._optimum(budget, self._method)
        state.counts["lp_solves"] += 1
        self._method = "primal"
        values = np.where(solution.values > PRIMAL_ZERO, solution.values, 0.0)
        state.set_primal(values[self._first :], values[: len(state.problem.outsourceable)])
        duals = solution.duals * self._unit
        duals[: state.problem.base_rows] += self._centre
        signed = duals[state.problem.customers :]
        np.maximum(signed, 0.0, out=signed)
        offset = float((state.formulation.rhs[: state.problem.base_rows] * self._centre).sum())
        boxed = bool(values[self._box : self._first].any())
        return MasterSolution(solution.objective * self._unit + offset, duals, boxed)

    def probe(self, rows: Sequence[Row], iterations: int, enough: float, budget: Budget) -> Floats:
        """How much each row alone would raise the LP over the routes that are there now.

        A trial may end after so many `iterations`, or once it has gained `enough`.
        """
        state = self._state
        self._follow()
        trial, free = Rows(state.problem, rows), np.full(len(rows), -np.inf)
        entries = self._entries(trial, state.routes)
        budget.charge(work.ROWS, len(rows) * len(state.routes))
        if isinstance(self._lp, DenseProgram):
            gains = self._lp.probe(trial.rhs, entries, iterations, enough / self._unit, budget)
            return gains * self._unit
        places = _indices(len(state.formulation.rhs) + np.arange(len(rows)))
        self._lp.add_rows(free, -free, entries)
        values = np.empty(len(rows) + 1)
        try:
            for k in range(len(rows) + 1):
                lower = np.where(np.arange(len(rows)) == k, trial.rhs, free)
                self._lp.set_row_bounds(places, lower, -free)
                values[k] = self._optimum(budget, "dual").objective
        finally:
            self._lp.delete_rows(places)
        return np.asarray((values[:-1] - values[-1]) * self._unit)

    def basis(self) -> Basis | None:
        """The basis of the last solve, or else the one that the master was given."""
        if self._dense is None or self._first_basis is not None or not self._dense.iterations:
            return self._first_basis
        ends = np.cumsum([self._problem.base_rows, len(self._rows), self._first])
        base, slack, columns, routes = np.split(self._dense.basis(), ends)
        tight = tuple(row for row, basic in zip(self._rows, slack, strict=True) if not basic)
        return Basis(np.r_[base, columns], tight, self._keys[routes])

    def _optimum(self, budget: Budget, method: Method) -> lp.Solution:
        started = time.thread_time_ns()
        try:
            solution = self._lp.solve(budget, method)
        finally:
            self._state.counts["lp_ns"] += time.thread_time_ns() - started
        if solution is None:
            raise SolverError("the solver calls a master LP infeasible that cannot be")
        return solution

    def _shifted(self, matrix: Sparse, costs: Floats) -> Floats:
        centre = np.concatenate([self._centre, np.zeros(len(self._state.rows))])
        return reduced_costs(*matrix, costs, centre)

    def _follow(self) -> None:
        """A state only ever drops rows and routes, and appends others."""
        state = self._state
        gone = ~np.isin(self._serials, state.columns.serials, assume_unique=True)
        if gone.any():
            self._lp.delete_columns(_indices(self._first + np.flatnonzero(gone)))
        kept = len(gone) - int(gone.sum())
        if self._rows is not state.rows.listed:
            self._follow_rows(kept)
        if kept < len(state.columns.serials):
            new = take_vectors(state.columns.matrix, np.arange(kept, len(state.columns.serials)))
            _add_columns(self._lp, self._shifted(new, state.columns.costs[kept:]) / self._unit, new)
        self._serials, self._keys = state.columns.serials, state.columns.keys
        if self._dense is not None and (basis := self._first_basis) is not None:
            base, tight = self._problem.base_rows, set(basis.tight_rows)
            slack = np.array([row not in tight for row in self._rows], bool)
            routes = np.isin(self._keys, basis.route_keys)
            self._dense.start_from(np.r_[basis.fixed[:base], slack, basis.fixed[base:], routes])
        self._first_basis = None

    def _follow_rows(self, routes: int) -> None:
        state, wanted = self._state, self._state.rows.listed
        kept, gone = 0, []
        for place, row in enumerate(self._rows):
            if kept < len(wanted) and wanted[kept] is row:
                kept += 1
            else:
                gone.append(state.problem.base_rows + place)
        if gone:
            self._lp.delete_rows(_indices(gone))
        self._rows = wanted
        if kept < len(wanted):
            new = Rows(state.problem, wanted[kept:])
            entries = self._entries(new, state.routes.take(np.arange(routes)))
            self._lp.add_rows(new.rhs, np.full(len(new), np.inf), entries)
            self._method = "dual"

    def _entries(self, rows: Rows, routes: Routes) -> Sparse:
        block = np.zeros((len(rows), self._first + len(routes)))
        block[:, : len(self._problem.outsourceable)] = rows.outsourcing[
            :, self._problem.outsourceable
        ]
        block[:, self._first - 1] = 1.0
        block[:, self._first :] = rows.coefficients(routes).T
        where = np.nonzero(block)
        starts = _indices(np.searchsorted(where[0], np.arange(len(rows) + 1)))
        return Sparse(starts, _indices(where[1]), block[where])


def _add_columns(program: lp.LinearProgram | DenseProgram, costs: Floats, entries: Sparse) -> None:
    program.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), entries)


def _indices(values: object) -> Ints:
    return np.asarray(values, np.int32)
