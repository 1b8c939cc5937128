"""What a run is asked to do. This module imports nothing heavy: `--help` reads it."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from vrppc_cli.errors import InputError

DistanceRule = Literal["exact", "floor", "round", "ceil", "dimacs"]
BoundChoice = Literal["sp", "flow", "both"]
RouteSet = Literal["q", "q2", "ng"]
Solver = Literal["highs", "cbc", "cplex"]

# A label keeps its ng-memory in one 64-bit word.
MAX_NG_SIZE = 64
MAX_THREADS = 1024


class _Usual(float):
    """A default that can be told from the same number given on purpose."""


USUAL_TIME_LIMIT: float = _Usual(60.0)  # of `solve`, unless it has a work limit


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The flags that say how to read an instance, named as the keywords of `read`."""

    distances: DistanceRule | None = None
    fleet: str | None = None
    vehicles: int | None = None
    matrix: str | None = None
    times: str | None = None
    ignore: tuple[str, ...] = ()
    column: tuple[str, ...] = ()
    open_routes: bool = False

    @property
    def files(self) -> tuple[str | None, ...]:
        return self.fleet, self.matrix, self.times


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of `bound`. The defaults are the paper's."""

    formulation: BoundChoice = "both"
    routes: RouteSet = "q2"
    ng_size: int = 8
    cuts: bool = False
    solver: Solver = "highs"
    time_limit: float | None = None
    work_limit: float | None = None

    def __post_init__(self) -> None:
        check_choice("formulation", self.formulation, get_args(BoundChoice))
        check_choice("routes", self.routes, get_args(RouteSet))
        check_choice("solver", self.solver, get_args(Solver))
        if not isinstance(self.ng_size, Integral) or not 1 <= self.ng_size <= MAX_NG_SIZE:
            raise InputError(f"the ng size must be from 1 to {MAX_NG_SIZE}, not {self.ng_size}")
        _check_limit("time", "seconds", self.time_limit)
        _check_limit("work", "units", self.work_limit)


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """The settings of `solve`. `gap` is a percentage, and `memory_limit` in gigabytes.

    Without `threads` or `memory_limit`, the machine decides them.
    """

    time_limit: float | None = USUAL_TIME_LIMIT
    work_limit: float | None = None
    memory_limit: float | None = None
    gap: float = 0.0
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.time_limit, _Usual):
            usual = float(self.time_limit) if self.work_limit is None else None
            object.__setattr__(self, "time_limit", usual)
        _check_limit("time", "seconds", self.time_limit)
        _check_limit("work", "units", self.work_limit)
        _check_limit("memory", "gigabytes", self.memory_limit)
        if not isinstance(self.gap, Real) or not 0 <= self.gap <= 100:
            raise InputError(f"the gap must be a percentage from 0 to 100, not {self.gap}")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"the seed must be a whole number ≥ 0, not {self.seed}")
        threads = 1 if self.threads is None else self.threads
        if not isinstance(threads, Integral) or not 1 <= threads <= MAX_THREADS:
            raise InputError(f"the threads must number from 1 to {MAX_THREADS}, not {threads}")


@dataclass(frozen=True, kw_only=True)
class VerifyOptions:
    """The limits of `verify`, in units of work and gigabytes. The instance decides the defaults."""

    work_limit: float | None = None
    memory_limit: float | None = None

    def __post_init__(self) -> None:
        _check_limit("work", "units", self.work_limit)
        _check_limit("memory", "gigabytes", self.memory_limit)


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def _check_limit(kind: str, units: str, limit: object) -> None:
    if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) <= math.inf):
        raise InputError(f"the {kind} limit must be a positive number of {units}, not {limit}")
