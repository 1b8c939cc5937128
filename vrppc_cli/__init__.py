"""Bounds for the vehicle routing problem with a private fleet and a common carrier.

The names in `__all__` are the whole public API. Submodules are private and may change.
"""

from importlib import import_module

TYPE_CHECKING = False  # importing `typing` here would delay the handling of Ctrl-C
if TYPE_CHECKING:
    from vrppc_cli.api import bound, solve
    from vrppc_cli.errors import InputError, SolverError
    from vrppc_cli.problem.depots import Depot
    from vrppc_cli.problem.instance import Instance
    from vrppc_cli.problem.vehicles import VehicleType
    from vrppc_cli.reading import benchmarks, read
    from vrppc_cli.results import (
        BoundResult,
        FlowBound,
        Progress,
        Route,
        SetPartitioningBound,
        SolveResult,
    )
    from vrppc_cli.verification import Verdict, verify
    from vrppc_cli.writing import plot, write

__all__ = [
    "BoundResult",
    "Depot",
    "FlowBound",
    "InputError",
    "Instance",
    "Progress",
    "Route",
    "SetPartitioningBound",
    "SolveResult",
    "SolverError",
    "VehicleType",
    "Verdict",
    "benchmarks",
    "bound",
    "plot",
    "read",
    "solve",
    "verify",
    "write",
]

# Names are imported when first used, so that `vrppc --help` does not wait for NumPy.
_HOMES = ("errors", "results", "problem.instance", "reading", "verification", "api", "writing")


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
