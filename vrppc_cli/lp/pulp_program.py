"""The CBC and CPLEX back end. It keeps the model as arrays; PuLP builds it anew for each solve."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from vrppc_cli.errors import SolverError
from vrppc_cli.lp.base import Method, Names, Solution, solve_without_columns
from vrppc_cli.lp.highs import HighsProgram
from vrppc_cli.lp.pulp_process import PulpProcess
from vrppc_cli.lp.pulp_solve import Model, missing
from vrppc_cli.options import Solver
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats, Ints, Sparse, empty_vectors
from vrppc_cli.runtime.work import Budget

_ROW = np.dtype([("lower", float), ("upper", float)])
_COLUMN = np.dtype([("cost", float), ("lower", float), ("upper", float)])
_ENTRY = np.dtype([("row", np.int32), ("column", np.int32), ("value", float)])


class PulpProgram:
    def __init__(self, solver: Solver) -> None:
        if find_spec("pulp") is None or (solver == "cplex" and find_spec("cplex") is None):
            raise SolverError(missing(solver))
        self._process = PulpProcess(solver)
        self._rows = np.zeros(0, _ROW)
        self._columns = np.zeros(0, _COLUMN)
        self._entries = np.zeros(0, _ENTRY)

    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> None:
        if entries is not None:
            self._add_entries(_owners(entries, len(self._rows)), entries.indices, entries.values)
        self._rows = np.append(self._rows, np.rec.fromarrays([lower, upper], dtype=_ROW))

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, entries: Sparse) -> None:
        self._add_entries(entries.indices, _owners(entries, len(self._columns)), entries.values)
        added = np.rec.fromarrays([costs, lower, upper], dtype=_COLUMN)
        self._columns = np.append(self._columns, added)

    def delete_rows(self, rows: Ints) -> None:
        self._rows = np.delete(self._rows, rows)
        self._delete_entries("row", rows)

    def delete_columns(self, columns: Ints) -> None:
        self._columns = np.delete(self._columns, columns)
        self._delete_entries("column", columns)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._columns["cost"][columns] = costs

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._rows["lower"][rows] = lower
        self._rows["upper"][rows] = upper

    def solve(self, budget: Budget, method: Method = "primal") -> Solution | None:
        budget.check()
        model = self._model()
        empty = np.diff(model.rows.starts) == 0
        trivial = solve_without_columns(model.row_lower[empty], model.row_upper[empty])
        if trivial is None or (model.lower > model.upper).any():
            return None
        budget.charge(work.PULP, len(self._entries))
        return self._process.solve(model, budget.stop) if len(model.costs) else trivial

    def write(self, path: Path, names: Names | None = None) -> None:
        """Through HiGHS, so that a model's file is the same whichever solver was chosen."""
        model, copy = self._model(), HighsProgram()
        copy.add_columns(model.costs, model.lower, model.upper, empty_vectors(len(model.costs)))
        copy.add_rows(model.row_lower, model.row_upper, model.rows)
        copy.write(path, names)

    def _add_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        added = np.rec.fromarrays([rows, columns, values], dtype=_ENTRY)
        self._entries = np.append(self._entries, added[added["value"] != 0])

    def _delete_entries(self, axis: str, deleted: Ints) -> None:
        self._entries = self._entries[~np.isin(self._entries[axis], deleted)]
        self._entries[axis] -= np.searchsorted(deleted, self._entries[axis])

    def _model(self) -> Model:
        entries = self._entries[np.argsort(self._entries["row"], kind="stable")]
        starts = np.searchsorted(entries["row"], np.arange(len(self._rows) + 1)).astype(np.int32)
        return Model(
            costs=self._columns["cost"].copy(),
            lower=self._columns["lower"].copy(),
            upper=self._columns["upper"].copy(),
            row_lower=self._rows["lower"].copy(),
            row_upper=self._rows["upper"].copy(),
            rows=Sparse(starts, entries["column"].copy(), entries["value"].copy()),
        )


def _owners(entries: Sparse, first: int) -> Ints:
    """For each entry, the number of its vector."""
    lengths = np.diff(entries.starts)
    return np.repeat(np.arange(first, first + len(lengths), dtype=np.int32), lengths)
