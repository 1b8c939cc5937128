"""One small LP interface, and the solvers behind it. A back end is imported when it is used."""

from vrppc_cli.lp.base import LinearProgram, Solution
from vrppc_cli.options import Solver

__all__ = ["LinearProgram", "Solution", "create", "require"]


def create(solver: Solver) -> LinearProgram:
    """An empty model. Raises `SolverError` if the solver is not installed."""
    if solver == "highs":
        from vrppc_cli.lp.highs import HighsProgram

        return HighsProgram()
    from vrppc_cli.lp.pulp_program import PulpProgram

    return PulpProgram(solver)


def require(solver: Solver) -> None:
    """Raise `SolverError` now if the solver is not installed."""
    create(solver)
