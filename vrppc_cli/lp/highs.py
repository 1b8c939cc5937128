"""The HiGHS back end: one live model on one thread, re-solved from its last basis.

The first model that HiGHS runs on a thread fixes the option `threads` for all later ones on that
thread. So in a program that imported vrppc, each of our models runs on a side thread, and the
program's own models stay free to choose. `resetGlobalScheduler` is no way out: called from the
callback of such a model, it crashes the process.
"""

from pathlib import Path
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus

from vrppc_cli.errors import SolverError
from vrppc_cli.lp.base import Method, Names, Solution, solve_without_columns
from vrppc_cli.lp.highs_file import write_model
from vrppc_cli.lp.side_thread import SideThread
from vrppc_cli.runtime import processes, work
from vrppc_cli.runtime.arrays import Floats, Ints, Sparse, empty_vectors
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.work import Budget

_STRATEGY = {"dual": 1, "primal": 4}  # values of the option simplex_strategy
_SETTLED = (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)
_CUT_SHORT = (HighsModelStatus.kIterationLimit, HighsModelStatus.kInterrupt)
_MOST_ITERATIONS = 2**31 - 1


class _Watch:
    """HiGHS's interrupt callback. Running it also lets Python handle a pending Ctrl-C."""

    def __init__(self) -> None:
        self.stop = Stop()

    def __call__(self, _kind: Any, _message: Any, _report: Any, reply: Any, _data: Any) -> None:
        reply.user_interrupt = self.stop.due()


class HighsProgram:
    def __init__(self) -> None:
        # The compiled class: `highspy.Highs` adds a modelling layer and its own callbacks.
        self._highs: Any = highspy._core._Highs()
        self._watch = _Watch()
        self._thread: SideThread | None = None
        self._set("output_flag", False)
        self._set("threads", 1)
        self._set("solver", "simplex")
        self._set("presolve", "off")
        interrupt = highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt
        check(self._highs.setCallback(self._watch, None), "set a callback")
        check(self._highs.startCallback(interrupt), "start a callback")

    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> None:
        if entries is None:
            entries = empty_vectors(len(lower))
        status = self._highs.addRows(len(lower), lower, upper, entries.starts[-1], *entries)
        check(status, "add rows")

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, entries: Sparse) -> None:
        status = self._highs.addCols(len(costs), costs, lower, upper, entries.starts[-1], *entries)
        check(status, "add columns")

    def delete_rows(self, rows: Ints) -> None:
        check(self._highs.deleteRows(len(rows), rows), "delete rows")

    def delete_columns(self, columns: Ints) -> None:
        check(self._highs.deleteCols(len(columns), columns), "delete columns")

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        check(self._highs.changeColsCost(len(columns), columns, costs), "change costs")

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        check(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "change bounds")

    def solve(self, budget: Budget, method: Method = "primal") -> Solution | None:
        budget.check()
        if self._highs.getNumCol() == 0:
            model = self._highs.getLp()
            return solve_without_columns(np.array(model.row_lower_), np.array(model.row_upper_))
        status = self._run(budget, method)
        for retry in ("dual", "primal"):
            if status not in _SETTLED:
                check(self._highs.clearSolver(), "clear the basis")
                status = self._run(budget, retry)
        if status == HighsModelStatus.kInfeasible:
            return None
        if status != HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS failed on an LP: {self._highs.modelStatusToString(status)}")
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value, float), np.array(solution.row_dual, float)
        return Solution(self._highs.getObjectiveValue(), values, duals)

    def write(self, path: Path, names: Names | None = None) -> None:
        # A copy, because writing names the rows and columns, and later ones would clash.
        copy, model = HighsProgram()._highs, self._highs.getLp()
        if names is not None:
            model.row_names_, model.col_names_ = names
        check(copy.passModel(model), "copy the model")
        write_model(copy, path)

    def _run(self, budget: Budget, method: Method) -> Any:
        self._watch.stop = budget.stop
        self._set("simplex_strategy", _STRATEGY[method])
        # An iteration goes over the matrix, and over a basis that fills in as columns get longer.
        entries, rows = self._highs.getNumNz(), self._highs.getNumRow()
        steps = 1 + entries + 5 * rows * entries / self._highs.getNumCol()
        affordable = budget.affordable_steps(work.HIGHS) / steps + 1
        self._set("simplex_iteration_limit", int(min(affordable, _MOST_ITERATIONS)))
        failed = self._run_highs() == HighsStatus.kError
        status = self._highs.getModelStatus()
        budget.charge(work.HIGHS, steps * max(0, self._highs.getInfo().simplex_iteration_count))
        if status in _CUT_SHORT:
            budget.check()
        if status == HighsModelStatus.kMemoryLimit:
            raise MemoryError
        return HighsModelStatus.kSolveError if failed else status

    def _run_highs(self) -> Any:
        if processes.claimed():
            return self._highs.run()
        self._thread = self._thread or SideThread()
        return self._thread.call(self._highs.run, cancel=self._cancel)

    def _cancel(self) -> None:
        self._watch.stop = Stop(0)

    def _set(self, option: str, value: object) -> None:
        check(self._highs.setOptionValue(option, value), f"set {option}")


def check(status: HighsStatus, action: str) -> None:
    if status == HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}")
