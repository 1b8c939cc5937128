"""The tuning values of `solve`, and the cut families and branching rules that it uses."""

from dataclasses import dataclass, field

from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cuts.family import CutFamily
from vrppc_cli.bounds.parameters import BoundParameters
from vrppc_cli.search.branching.arcs import ArcRule
from vrppc_cli.search.branching.assignment import AssignmentRule
from vrppc_cli.search.branching.fleet import FleetRule
from vrppc_cli.search.branching.outsourcing import OutsourcingRule
from vrppc_cli.search.branching.rule import BranchingRule

RULES: tuple[type[BranchingRule], ...] = (FleetRule, OutsourcingRule, ArcRule, AssignmentRule)


@dataclass(frozen=True, kw_only=True)
class TreeParameters:
    """The *gap* is what a node's bound lacks to the cutoff."""

    ng_size: int = 16
    provable_customers: int = 130  # with more, further cuts raise the bound faster than branching
    box: float = 0.1  # in scales: a branch moves the duals further than a cut
    rough: float = 0.02  # of the gap: a fractional LP need not converge further
    worth_a_round: float = 0.06  # of the gap: what a round of cuts must gain for another to follow
    worth_fixing: float = 0.85  # arcs are fixed anew when the gap is down to this share
    most_routes: int = 400  # for the final MIP; with more, further branching is quicker
    kept_routes: int = 3  # for each customer, in a node that waits
    least_gain: float = 1e-3  # of the gap: the least that one child of a branch counts for


@dataclass(frozen=True, kw_only=True)
class ScheduleParameters:
    """How the heuristic takes part."""

    heuristic: bool = True  # without it, plans come from whole LP solutions alone
    first_share: float = 0.05  # of the time, for the first plan
    first_seconds: float = 3.0  # and at most
    guided_moves: int = 40  # for each customer, from an LP solution
    guided_heat: float = 0.2
    longest_slice: float = 300.0  # seconds
    report_seconds: float = 1.0  # between two lines of the log within a node


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    bounds: BoundParameters = field(default_factory=BoundParameters)
    tree: TreeParameters = TreeParameters()
    schedule: ScheduleParameters = ScheduleParameters()
    cut_families: tuple[type[CutFamily], ...] = FAMILIES
    branching_rules: tuple[type[BranchingRule], ...] = RULES
