"""What the solvers return, and what they report on the way."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any, Literal

from vrppc_cli.options import DistanceRule, RouteSet

Status = Literal[
    "optimal", "gap_limit", "time_limit", "work_limit", "memory_limit", "interrupted", "infeasible"
]


def gap_percent(upper: float | None, lower: float | None) -> float | None:
    """100 (upper − lower) / upper, or None where that is unknown."""
    if upper is None or lower is None:
        return None
    if upper == 0:
        return 0.0 if lower == 0 else None
    return 100 * (upper - lower) / upper


@dataclass(frozen=True, kw_only=True)
class Progress:
    """One line of a log. `lower_bound` is proven; `master` is the restricted LP's value."""

    stage: str
    iteration: int
    seconds: float
    lower_bound: float
    master: float | None = None
    columns: int | None = None
    cuts: int | None = None
    incumbent: float | None = None
    nodes: int | None = None


Listener = Callable[[Progress], None]


@dataclass(frozen=True, kw_only=True)
class QRouteDuals:
    """The duals behind a q or q2 bound, and the integer loads that its routes were priced on.

    `loads[i]` is max(1, ⌊d_i / unit⌋), or 0 for the depot and for customers that fit no vehicle.
    """

    routes: Literal["q", "q2"]
    duals: tuple[float, ...]  # by node; 0 for the depot
    unit: Fraction
    loads: tuple[int, ...]  # by node
    capacities: tuple[int, ...]  # by entry of `usable_fleet`


@dataclass(frozen=True, kw_only=True)
class FlowBound:
    """The LP bound of Bolduc's model. `lower_bound` is None if the instance is infeasible."""

    lower_bound: float | None
    status: Status
    seconds: float
    gap: float | None = None
    work: float | None = None  # in units of about a second


@dataclass(frozen=True, kw_only=True)
class SetPartitioningBound:
    """The column generation bound. `lower_bound` is None if the instance is infeasible.

    `duals` has the dual β of each customer's row behind that bound, by the customer's id.
    """

    lower_bound: float | None
    status: Status
    seconds: float
    routes: RouteSet
    iterations: int
    columns: int
    cuts: int = 0
    gap: float | None = None
    notes: tuple[str, ...] = ()
    work: float | None = None  # in units of about a second
    duals: dict[str, float] | None = field(default=None, repr=False, compare=False)
    # The duals of a certificate of version 1, or the fields of one of a later version.
    _proof: QRouteDuals | dict[str, object] | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """The result of `bound`. A formulation that was not asked for is None."""

    instance: str
    source: str
    customers: int
    distances: DistanceRule
    upper_bound: float | None
    sp: SetPartitioningBound | None
    flow: FlowBound | None


@dataclass(frozen=True, kw_only=True)
class Route:
    """One vehicle's stops in driving order. `cost` includes its fixed cost.

    `distance`, `duration`, `stops` and `volume` are its use of each limit that the vehicle has, and
    otherwise None. `depot` is given where there are several. With windows, wages or travel times,
    it has its `duration`, its `departure`, and in `starts` the start of each service.
    """

    vehicle: int
    customers: tuple[str, ...]
    load: float
    cost: float
    distance: float | None = None
    duration: float | None = None
    stops: int | None = None
    volume: float | None = None
    depot: str | None = None
    departure: float | None = None
    starts: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class SolveResult:
    """The result of `solve`. `cost` is None, and the plan empty, if no plan was found.

    `work`, `seed`, `threads` and `version` are what it takes to repeat the run. Only a saved row of
    an earlier release lacks them. `notes` say why parts of the proof were given up.
    """

    instance: str
    status: Status
    cost: float | None
    lower_bound: float | None
    gap: float | None
    seconds: float
    nodes: int
    routes: tuple[Route, ...]
    outsourced: tuple[str, ...]
    work: float | None = None
    seed: int | None = None
    threads: int | None = None
    version: str | None = None
    notes: tuple[str, ...] = ()
    _fingerprint: str | None = field(default=None, repr=False, compare=False)  # of the instance


def solve_record(result: SolveResult) -> dict[str, Any]:
    """As JSON has it: a route has no keys for the limits that are not set."""
    record = asdict(result)
    del record["_fingerprint"]
    routes = ({k: v for k, v in route.items() if v is not None} for route in record["routes"])
    return record | {"routes": tuple(routes)}
