"""The LP interface that every model is written against.

Models minimise. Rows and columns are numbered from 0 in the order added, and close ranks after
a deletion. A missing bound is ±infinity. Duals follow reduced cost = cost − Σ dual · entry, so a
binding ≥ row has a dual ≥ 0 and a binding ≤ row a dual ≤ 0.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.runtime.arrays import Floats, Ints, Sparse
from vrppc_cli.runtime.work import Budget

Method = Literal["primal", "dual"]


class Solution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


class Names(NamedTuple):
    """For a model's file: one distinct name for each row, and for each column. See `names.py`."""

    rows: Sequence[str]
    columns: Sequence[str]


class LinearProgram(Protocol):
    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> None:
        """Add rows, with their entries in the columns that exist."""

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, entries: Sparse) -> None:
        """Add columns, with their entries in the rows that exist (each row at most once)."""

    def delete_rows(self, rows: Ints) -> None:
        """Delete rows, given in ascending order."""

    def delete_columns(self, columns: Ints) -> None:
        """Delete columns, given in ascending order."""

    def set_costs(self, columns: Ints, costs: Floats) -> None: ...

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None: ...

    def solve(self, budget: Budget, method: Method = "primal") -> Solution | None:
        """The optimum, or None if the LP is infeasible. `method` is a hint for a warm re-solve.

        Raises `Stopped` within about a second once `budget` is due, `MemoryError` if the solver
        says so, and `SolverError` for any other outcome. The model stays usable after `Stopped`.
        """

    def write(self, path: Path, names: Names | None = None) -> None:
        """Write the model atomically, as LP or MPS by the file's extension."""


def model_format(path: Path) -> Literal["lp", "mps"]:
    """The format that `write` gives a file. Raises `InputError` for any other extension."""
    suffix = path.suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError("a model file must end in .lp or .mps", str(path))
    return "lp" if suffix == ".lp" else "mps"


def solve_without_columns(row_lower: Floats, row_upper: Floats) -> Solution | None:
    """Solvers skip such a model. Every row is 0 in it, which its bounds may rule out."""
    if (row_lower > 0).any() or (row_upper < 0).any():
        return None
    return Solution(0.0, np.zeros(0), np.zeros(len(row_lower)))
