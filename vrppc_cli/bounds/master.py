"""The model as a live LP, stabilised by a box around a centre (Marsten et al., 1975).

Two box columns on each customer's row keep β_i within a width of the centre. They, and one
artificial column under the further rows, also keep the LP feasible. Its value is the restricted
model's only when none of them is used.

Costs are shifted by the centre's β and α. That changes no solution, since those rows are
equalities here, but a solver with no basis then starts from duals that are nearly optimal.
"""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrppc_cli import lp
from vrppc_cli.arrays import Floats, Ints, Sparse
from vrppc_cli.bounds._columns import reduced_costs
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.routes import Routes, join_vectors, take_vectors, unit_vectors
from vrppc_cli.bounds.rows import Row, Rows
from vrppc_cli.errors import SolverError
from vrppc_cli.lp.base import Method
from vrppc_cli.options import Solver
from vrppc_cli.stop import Stop
from vrppc_cli.tolerances import PRIMAL_ZERO

_UNITS_PER_SCALE = 16  # the LP's costs are in units that suit the solvers' absolute tolerances
_WIDEST_BOX = 1e4  # in those units: beyond it the unit grows instead
_ARTIFICIAL_WIDTHS = 100  # the further rows' duals together may grow by this many box widths


class MasterSolution(NamedTuple):
    objective: float
    duals: Floats
    boxed: bool  # whether a box column or the artificial one is used


class Master:
    """Follows the model's edits at each `solve`, and hands the primal solution back to it."""

    def __init__(self, model: Model, solver: Solver) -> None:
        problem = model.problem
        customers = np.arange(problem.customers)
        self.solves, self.seconds = 0, 0.0
        self._model = model
        self._lp = lp.create(solver)
        self._rows: tuple[Row, ...] = ()
        self._serials = np.zeros(0, np.int64)
        self._centre = np.zeros(model.base)
        self._unit = problem.scale
        self._method: Method = "dual"
        # The columns before the routes: z, the fleet's slacks, the box, the artificial.
        self._box = len(model.priced) + problem.types
        self._first = self._box + 2 * problem.customers + 1
        self._lp.add_rows(model.rhs[: model.base], model.rhs[: model.base])
        fixed = join_vectors(
            unit_vectors(model.priced - 1, 1.0),
            unit_vectors(np.arange(problem.customers, model.base), -1.0),
            unit_vectors(customers, 1.0),
            unit_vectors(customers, -1.0),
            Sparse(np.zeros(2, np.int32), np.zeros(0, np.int32), np.zeros(0)),
        )
        _add_columns(self._lp, np.zeros(self._first), fixed)

    def centre_on(self, duals: Floats, width: float) -> None:
        model, problem = self._model, self._model.problem
        self._follow()
        self._centre = duals[: model.base].copy()
        beta = self._centre[: problem.customers]
        np.minimum(beta, problem.prices[1:], out=beta)
        self._unit = max(problem.scale / _UNITS_PER_SCALE, width / _WIDEST_BOX)
        costs = np.concatenate(
            [
                (problem.prices[1:] - beta)[model.priced - 1],
                self._centre[problem.customers :],
                np.full(2 * problem.customers, width),
                [2 * duals[model.base :].sum() + _ARTIFICIAL_WIDTHS * width],
                self._shifted(model.matrix, model.costs),
            ]
        )
        self._lp.set_costs(np.arange(len(costs), dtype=np.int32), costs / self._unit)

    def solve(self, stop: Stop) -> MasterSolution:
        model = self._model
        self._follow()
        solution = self._optimum(stop, self._method)
        self.solves += 1
        self._method = "primal"
        values = np.where(solution.values > PRIMAL_ZERO, solution.values, 0.0)
        model.weights = values[self._first :]
        model.z = np.zeros(len(model.z))
        model.z[model.priced] = values[: len(model.priced)]
        duals = solution.duals * self._unit
        duals[: model.base] += self._centre
        signed = duals[model.problem.customers :]
        np.maximum(signed, 0.0, out=signed)
        offset = float((model.rhs[: model.base] * self._centre).sum())
        boxed = bool(values[self._box : self._first].any())
        return MasterSolution(solution.objective * self._unit + offset, duals, boxed)

    def probe(self, rows: Sequence[Row], stop: Stop) -> Floats:
        """How much each row alone would raise the LP over the routes that are there now."""
        model = self._model
        self._follow()
        trial, free = Rows(model.problem, rows), np.full(len(rows), -np.inf)
        places = _indices(len(model.rhs) + np.arange(len(rows)))
        self._add_rows(trial, free, model.routes)
        values = np.empty(len(rows) + 1)
        try:
            for k in range(len(rows) + 1):
                lower = np.where(np.arange(len(rows)) == k, trial.rhs, free)
                self._lp.set_row_bounds(places, lower, -free)
                values[k] = self._optimum(stop, "dual").objective
        finally:
            self._lp.delete_rows(places)
        return np.asarray((values[:-1] - values[-1]) * self._unit)

    def _optimum(self, stop: Stop, method: Method) -> lp.Solution:
        started = time.thread_time()
        try:
            solution = self._lp.solve(stop, method)
        finally:
            self.seconds += time.thread_time() - started
        if solution is None:
            raise SolverError("the solver calls a master LP infeasible that cannot be")
        return solution

    def _shifted(self, matrix: Sparse, costs: Floats) -> Floats:
        centre = np.concatenate([self._centre, np.zeros(len(self._model.rows))])
        return reduced_costs(*matrix, costs, centre)

    def _follow(self) -> None:
        """The model only ever drops rows and routes, and appends others."""
        model = self._model
        gone = ~np.isin(self._serials, model.serials, assume_unique=True)
        if gone.any():
            self._lp.delete_columns(_indices(self._first + np.flatnonzero(gone)))
        kept = len(gone) - int(gone.sum())
        if self._rows is not model.rows.listed:
            self._follow_rows(kept)
        if kept < len(model.serials):
            new = take_vectors(model.matrix, np.arange(kept, len(model.serials)))
            _add_columns(self._lp, self._shifted(new, model.costs[kept:]) / self._unit, new)
        self._serials = model.serials

    def _follow_rows(self, routes: int) -> None:
        model, wanted = self._model, self._model.rows.listed
        kept, gone = 0, []
        for place, row in enumerate(self._rows):
            if kept < len(wanted) and wanted[kept] is row:
                kept += 1
            else:
                gone.append(model.base + place)
        if gone:
            self._lp.delete_rows(_indices(gone))
        self._rows = wanted
        if kept < len(wanted):
            new = Rows(model.problem, wanted[kept:])
            self._add_rows(new, new.rhs, model.routes.take(np.arange(routes)))
            self._method = "dual"

    def _add_rows(self, rows: Rows, lower: Floats, routes: Routes) -> None:
        block = np.zeros((len(rows), self._first + len(routes)))
        block[:, : len(self._model.priced)] = rows.outsourcing[:, self._model.priced]
        block[:, self._first - 1] = 1.0
        block[:, self._first :] = rows.coefficients(routes).T
        where = np.nonzero(block)
        starts = _indices(np.searchsorted(where[0], np.arange(len(rows) + 1)))
        entries = Sparse(starts, _indices(where[1]), block[where])
        self._lp.add_rows(lower, np.full(len(rows), np.inf), entries)


def write_master(model: Model, solver: Solver, path: Path) -> None:
    """Write the restricted model as it is stated: no box, and the instance's own costs."""
    program = lp.create(solver)
    upper = np.full(len(model.rhs), np.inf)
    upper[: model.problem.customers] = 1.0
    program.add_rows(model.rhs, upper)
    _add_columns(program, model.problem.prices[model.priced], model.z_matrix)
    _add_columns(program, model.costs, model.matrix)
    program.write(path)


def _add_columns(program: lp.LinearProgram, costs: Floats, entries: Sparse) -> None:
    program.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), entries)


def _indices(values: object) -> Ints:
    return np.asarray(values, np.int32)
