"""The master LP of `solve`, on the dense simplex kernel. HiGHS steps in where that fails.

It takes what the master needs of `LinearProgram`: columns from 0 to infinity, and rows that are
equalities or have a lower bound only. No bound rests on its answers.
"""

import numpy as np

from vrppc_cli.lp._simplex import Simplex, extended
from vrppc_cli.lp.base import Method, Solution
from vrppc_cli.runtime import work
from vrppc_cli.runtime._sparse import edit_indices
from vrppc_cli.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    Sparse,
    join_vectors,
    take_vectors,
    unit_vectors,
)
from vrppc_cli.runtime.work import Budget

_ITERATIONS_PER_ROW = 100  # in one solve: with more the method is stalling


class DenseProgram:
    """The kernel's columns are a logical for each row, and then the program's own."""

    def __init__(self) -> None:
        self.failures = 0  # solves that were left to HiGHS
        self._simplex = Simplex()
        self._charged = 0, 0  # the kernel's iterations, and the columns that they looked at
        self._matrix = unit_vectors(np.arange(0), -1.0)
        self._costs: Floats = np.zeros(0)
        self._rhs: Floats = np.zeros(0)
        self._equalities: Bools = np.zeros(0, bool)

    @property
    def iterations(self) -> int:
        return self._simplex.iterations

    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> None:
        if not ((upper == lower) | (upper == np.inf)).all() or not np.isfinite(lower).all():
            raise ValueError("a row must be an equality, or have a lower bound only")
        rows, new, simplex = len(self._rhs), len(lower), self._simplex
        block = self._dense(new, entries)
        basic = np.zeros((new, simplex.inverse_array.shape[1]))
        basic[:, :rows] = block[:, simplex.basis_array]
        simplex.inverse_array = extended(simplex.inverse_array, basic, rows)
        shifted = simplex.basis_array + new * (simplex.basis_array >= rows)
        simplex.basis_array = np.r_[shifted, rows + np.arange(new)].astype(np.int32)
        matrix = Sparse(
            *edit_indices(*self._matrix, np.arange(rows, dtype=np.int32), block.T, rows)
        )
        own = take_vectors(matrix, np.arange(rows, len(self._costs)))
        self._matrix = join_vectors(unit_vectors(np.arange(rows + new), -1.0), own)
        self._costs = np.r_[np.zeros(new), self._costs]
        self._rhs = np.r_[self._rhs, lower]
        self._equalities = np.r_[self._equalities, upper == lower]

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, entries: Sparse) -> None:
        if lower.any() or (upper < np.inf).any():
            raise ValueError("a column must go from 0 to infinity")
        self._matrix = join_vectors(self._matrix, entries)
        self._costs = np.concatenate([self._costs, costs])

    def delete_rows(self, rows: Ints) -> None:
        self._delete(rows)

    def delete_columns(self, columns: Ints) -> None:
        self._delete(len(self._rhs) + columns)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._costs[len(self._rhs) + columns] = costs

    def solve(self, budget: Budget, method: Method = "primal") -> Solution | None:
        """The kernel chooses the method itself."""
        budget.check()
        result = self._run_kernel(budget)
        self._charge(budget)
        if result is None:
            self._start_afresh()
            return self._solve_with_highs(budget)
        values, duals = result
        return Solution(float((values * self._costs).sum()), values[len(self._rhs) :], duals)

    def probe(
        self, lower: Floats, entries: Sparse, iterations: int, most_gain: float, budget: Budget
    ) -> Floats:
        """What each row alone adds to the optimum within the iterations, up to `most_gain`."""
        if self._run_kernel(budget) is None:
            self._start_afresh()
            return np.zeros(len(lower))
        block = np.c_[self._dense(len(lower), entries), np.full(len(lower), -1.0)]
        gains = self._simplex.probe(block, lower, iterations, most_gain, budget)
        self._charge(budget)
        return gains

    def basis(self) -> Bools:
        """Whether each row's logical, and then each column, is basic."""
        basic = np.zeros(len(self._costs), bool)
        basic[self._simplex.basis_array] = True
        return basic

    def start_from(self, basis: Bools) -> None:
        """Make as many of these basic as is safe. They may be too many or too few for a basis."""
        self._load()
        self._simplex.start_from(basis.view(np.uint8))

    def _run_kernel(self, budget: Budget) -> tuple[Floats, Floats] | None:
        """The values and the duals, or None if the kernel has failed. No work is charged."""
        self._load()
        return self._simplex.solve(_ITERATIONS_PER_ROW * len(self._rhs) + 1000, budget)

    def _charge(self, budget: Budget) -> None:
        """An iteration goes over the inverse, and over some of the columns."""
        before, self._charged = self._charged, (self.iterations, self._simplex.looked_at)
        iterations, columns = np.subtract(self._charged, before).tolist()
        entries = len(self._matrix.values) * (6 + columns / len(self._costs))
        budget.charge(work.DENSE_SIMPLEX, (iterations + 6) * len(self._rhs) ** 2 / 6 + entries)

    def _dense(self, count: int, entries: Sparse | None) -> Floats:
        """Rows by the kernel's columns."""
        block = np.zeros((count, len(self._costs)))
        if entries is not None:
            owners = np.repeat(np.arange(count), np.diff(entries.starts))
            block[owners, len(self._rhs) + entries.indices] = entries.values
        return block

    def _load(self) -> None:
        self._simplex.load(self._matrix, self._costs, self._rhs, self._equalities.view(np.uint8))

    def _delete(self, columns: Ints) -> None:
        """Delete columns of the kernel. A logical takes its row along."""
        simplex, rows = self._simplex, len(self._rhs)
        doomed, basic = np.zeros((2, len(self._costs)), bool)
        doomed[columns] = basic[simplex.basis_array] = True
        if (doomed & ~basic)[:rows].any() or (doomed & basic)[rows:].any():
            self._load()
            if not simplex.remove(doomed.view(np.uint8)):
                self._start_afresh()
        staying, renumbered = ~doomed[simplex.basis_array], np.cumsum(~doomed, dtype=np.int32) - 1
        simplex.basis_array = renumbered[simplex.basis_array[staying]]
        self._matrix = take_vectors(self._matrix, np.flatnonzero(~doomed))
        self._costs = self._costs[~doomed]
        if not (kept := ~doomed[:rows]).all():
            inverse = simplex.inverse_array[:rows, :rows][kept][:, staying]
            simplex.inverse_array = _padded(inverse)
            indices = np.where(kept, renumbered[:rows], np.int32(-1))
            nothing = np.zeros((len(self._costs), 0))
            self._matrix = Sparse(*edit_indices(*self._matrix, indices, nothing, 0))
            self._rhs, self._equalities = self._rhs[kept], self._equalities[kept]

    def _start_afresh(self) -> None:
        """Make the logicals the basis."""
        self._simplex.inverse_array = _padded(-np.eye(len(self._rhs)))
        self._simplex.basis_array = np.arange(len(self._rhs), dtype=np.int32)

    def _solve_with_highs(self, budget: Budget) -> Solution | None:
        from vrppc_cli.lp.highs import HighsProgram

        self.failures += 1
        program, rows = HighsProgram(), len(self._rhs)
        costs = self._costs[rows:]
        own = take_vectors(self._matrix, np.arange(rows, len(self._costs)))
        program.add_rows(self._rhs, np.where(self._equalities, self._rhs, np.inf))
        program.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), own)
        return program.solve(budget, "dual")


def _padded(inverse: Floats) -> Floats:
    """With room for one more row, and a width that is a multiple of 8."""
    rows = len(inverse)
    result = np.zeros((rows + 1, (rows + 8) // 8 * 8))
    result[:rows, :rows] = inverse
    return result
