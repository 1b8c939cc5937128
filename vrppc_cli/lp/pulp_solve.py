"""One solve through PuLP 3.3 or 4. It cannot be interrupted: see `pulp_process`."""

import errno
import importlib
import itertools
import math
import platform
import sys
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from vrppc_cli.errors import SolverError
from vrppc_cli.lp.base import Solution
from vrppc_cli.options import Solver
from vrppc_cli.runtime.arrays import Floats, Sparse

_OPTIMAL, _INFEASIBLE = 1, -1  # PuLP's status codes
_CPLEX_SIZE_ERROR = "1016"  # CPXERR_RESTRICTED_VERSION
_OTHER_PROCESSOR = (errno.ENOEXEC, 86)  # the latter is EBADARCH, which only macOS has


class Model(NamedTuple):
    costs: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    rows: Sparse


def missing(solver: Solver) -> str:
    package = "vrppc[cplex]" if solver == "cplex" else "pulp[cbc]"
    return f"{solver.upper()} is not installed: pip install '{package}', or use --solver highs"


def solve_model(model: Model, solver: Solver) -> Solution | None:
    """The optimum, or None if the LP is infeasible. Raises `SolverError` for any other outcome."""
    try:
        return _solve(importlib.import_module("pulp"), model, solver)
    except SolverError:
        raise
    except Exception as error:  # PuLP passes on whatever its solvers raise
        cause = " ".join(str(error).split()) or type(error).__name__
        if solver == "cplex" and _CPLEX_SIZE_ERROR in cause:
            raise SolverError(
                "the model exceeds the size limit of CPLEX's Community Edition "
                "(1000 rows and 1000 columns): use a full licence, or --solver highs"
            ) from None
        if isinstance(error, OSError) and error.errno in _OTHER_PROCESSOR:
            raise SolverError(
                "this CBC was built for another processor: put one for this machine on the PATH, "
                "as 'brew install cbc' does on a Mac, or use --solver highs"
            ) from None
        raise SolverError(f"{solver.upper()} failed: {cause}") from None


def _solve(pulp: Any, model: Model, solver: Solver) -> Solution | None:
    engine = _engine(pulp, solver)
    problem = pulp.LpProblem("model", pulp.LpMinimize)
    variables = [
        problem.add_variable(f"c{column}", _finite(lower), _finite(upper))
        for column, (lower, upper) in enumerate(zip(model.lower, model.upper, strict=True))
    ]
    problem.setObjective(_expression(pulp, variables, model.costs))
    rows = _add_constraints(pulp, problem, variables, model)
    outcome = problem.solve(engine)
    if hasattr(outcome, "status"):
        status, proven = outcome.status, outcome.has_solution
    else:  # PuLP 3 also calls a run that was cut short optimal
        status, proven = outcome, problem.sol_status == pulp.LpSolutionOptimal
    if status == _INFEASIBLE:
        return None
    if status != _OPTIMAL or not proven:
        raise SolverError(f"{solver.upper()} failed on an LP: PuLP's status is {int(status)}")
    # A variable that costs nothing and is in no row may get no value.
    values = np.clip([variable.varValue or 0.0 for variable in variables], model.lower, model.upper)
    duals = np.zeros(len(model.row_lower))
    for row, constraint in zip(rows, problem.constraints(), strict=True):
        duals[row] += constraint.pi
    return Solution(float(model.costs @ values), values, duals)


def _engine(pulp: Any, solver: Solver) -> Any:
    if solver == "cplex":
        # Presolve can end in "infeasible or unbounded", which PuLP reports as infeasible.
        engine = pulp.CPLEX_PY(mip=False, msg=False, threads=1, **{"preprocessing.presolve": 0})
    else:
        engine = _cbc(pulp)
        # The working folder, since PuLP splits CBC's command line at spaces, in paths too.
        engine.tmpDir = "."
    if not engine.available():
        raise SolverError(missing(solver))
    return engine


def _cbc(pulp: Any) -> Any:
    """The first that is there of PuLP 3's own CBC, that of `pulp[cbc]`, and one on the PATH.

    On a Mac PuLP's own is for x86-64. So on Apple silicon, where it needs Rosetta, it comes last.
    """
    settings = {"mip": False, "msg": False}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        bundled = [pulp.PULP_CBC_CMD(**settings)] if hasattr(pulp, "PULP_CBC_CMD") else []
        installed = [pulp.COIN_CMD(**settings)]
        if bundled:  # PuLP 4 looks for this package itself
            with suppress(ImportError, OSError):
                path = importlib.import_module("cbcbox").cbc_bin_path()
                installed.insert(0, pulp.COIN_CMD(path=path, **settings))
    foreign = sys.platform == "darwin" and platform.machine() == "arm64"
    engines = installed + bundled if foreign else bundled + installed
    return next((engine for engine in engines if engine.available()), engines[0])


def _add_constraints(pulp: Any, problem: Any, variables: list[Any], model: Model) -> list[int]:
    """Return each constraint's row. PuLP has no ranges, so a row makes up to two."""
    rows: list[int] = []
    for row, (start, end) in enumerate(itertools.pairwise(model.rows.starts.tolist())):
        if start == end:
            continue
        terms = [variables[column] for column in model.rows.indices[start:end].tolist()]
        total = _expression(pulp, terms, model.rows.values[start:end])
        lower, upper = float(model.row_lower[row]), float(model.row_upper[row])
        sides = [total == lower] if lower == upper else []
        if lower != upper and lower > -math.inf:
            sides.append(total >= lower)
        if lower != upper and upper < math.inf:
            sides.append(total <= upper)
        for side in sides:
            problem.addConstraint(side, f"r{len(rows)}")
            rows.append(row)
    return rows


def _expression(pulp: Any, variables: list[Any], coefficients: Floats) -> Any:
    build = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    return build(list(zip(variables, coefficients.tolist(), strict=True)))


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
