"""One integer program, solved by HiGHS: min c·x with Ax = b and x ≥ 0."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus

from vrppc_cli.arrays import Floats, Ints
from vrppc_cli.errors import SolverError
from vrppc_cli.lp.highs import HighsProgram, check
from vrppc_cli.stop import Stop
from vrppc_cli.tolerances import MIP_RESOLUTION

_NOTHING_BELOW = (HighsModelStatus.kInfeasible, HighsModelStatus.kObjectiveBound)
_CUT_SHORT = (HighsModelStatus.kTimeLimit, HighsModelStatus.kInterrupt)


class IntegerSolution(NamedTuple):
    values: Floats | None
    bound: float  # no solution is cheaper; infinite if none is below the cutoff


class IntegerProgram(HighsProgram):
    def solve_integer(self, binary: Ints, cutoff: float, stop: Stop) -> IntegerSolution:
        """The best solution below `cutoff`, with the `binary` columns 0 or 1."""
        highs: Any = self._highs
        self.set_column_bounds(binary, np.zeros(len(binary)), np.ones(len(binary)))
        kinds = np.full(len(binary), int(highspy.HighsVarType.kInteger), np.uint8)
        check(highs.changeColsIntegrality(len(binary), binary, kinds), "make columns integer")
        interrupt = highspy.cb.HighsCallbackType.kCallbackMipInterrupt
        check(highs.startCallback(interrupt), "start a callback")
        self._watch.stop = stop
        for option, value in (
            ("solver", "choose"),
            ("objective_bound", cutoff + _resolution(cutoff)),
            ("mip_rel_gap", 0.0),
            ("mip_abs_gap", MIP_RESOLUTION / 10),
            ("mip_heuristic_effort", 0.0),
            ("mip_heuristic_run_rins", False),
            ("mip_heuristic_run_rens", False),
            ("mip_heuristic_run_root_reduced_cost", False),
            ("mip_heuristic_run_feasibility_jump", False),
            ("mip_detect_symmetry", False),
            ("mip_pscost_minreliable", 2),
            ("time_limit", stop.remaining),
        ):
            self._set(option, value)
        check(self._run_highs(), "solve an integer program")
        status, solution = highs.getModelStatus(), highs.getSolution()
        values = np.array(solution.col_value, float) if solution.value_valid else None
        if status in _CUT_SHORT:
            return IntegerSolution(values, -math.inf)
        if status in _NOTHING_BELOW:
            return IntegerSolution(None, math.inf)
        if status != HighsModelStatus.kOptimal:
            reason = highs.modelStatusToString(status)
            raise SolverError(f"HiGHS failed on an integer program: {reason}")
        value = highs.getObjectiveValue()
        # HiGHS may return a solution past the cutoff. It is then not known to be the best.
        if value >= cutoff + _resolution(cutoff):
            return IntegerSolution(values, math.inf)
        return IntegerSolution(values, value - _resolution(value))


def _resolution(value: float) -> float:
    return MIP_RESOLUTION * max(1.0, abs(value) / 100)
