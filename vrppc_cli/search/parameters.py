"""The tuning values of `solve`, and the cut families and branching rules that it uses."""

from dataclasses import dataclass, field

from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cuts.family import CutFamily
from vrppc_cli.bounds.parameters import BoundParameters
from vrppc_cli.search.branching.arcs import ArcRule
from vrppc_cli.search.branching.assignment import AssignmentRule
from vrppc_cli.search.branching.fleet import FleetRule
from vrppc_cli.search.branching.interface import BranchingRule
from vrppc_cli.search.branching.outsourcing import OutsourcingRule
from vrppc_cli.search.branching.together import TogetherRule

RULES: tuple[type[BranchingRule], ...] = (
    FleetRule,
    OutsourcingRule,
    ArcRule,
    TogetherRule,
    AssignmentRule,
)


@dataclass(frozen=True, kw_only=True)
class TreeParameters:
    """The *gap* is what a node's bound lacks to the cutoff."""

    ng_size: int = 8
    provable_customers: int = 200  # with more, further cuts raise the bound faster than branching
    levels: int = 1000  # of the load grid, if it would have over twice as many
    dense_customers: int = 600  # up to here the master is solved by the dense simplex kernel
    box: float = 0.1  # in scales: a branch moves the duals further than a cut
    pool_box: float = 0.3
    rough: float = 0.02  # of the gap: a fractional LP need not converge further
    rounds_per_proof: int = 3  # of cuts with heuristic pricing, before exact pricing follows
    worth_a_series: float = 0.08  # of the gap: what those rounds must gain for more to follow
    worth_costlier: float = 0.02  # with less than that but more than this, the root goes on
    most_labels: int = 300_000  # in an exact run: beyond this, branching is cheaper than cuts
    wide_gap: float = 0.7  # in scales: beyond it, better plans are sought before arcs are fixed
    worth_fixing: float = 0.85  # arcs are fixed anew when the gap is down to this share
    tiny_sets: int = 400_000  # if no more sets of customers fit a vehicle, all routes are listed
    # An enumeration is worth its time up to this size, plus so much for each label of an exact run:
    # the first number if it saves another series of cuts, and the second if it saves a subtree.
    small_pool: int = 100_000
    pool_per_label: tuple[float, float] = (4, 12)
    simplex_labels: int = 50_000  # from here, proximal steps take the place of converged LPs
    worth_a_round: float = 0.04  # of the gap: what a round of cuts on a pool must gain
    exhaustible_routes: int = 5_000  # from here down, trying all of a pool's plans is attempted
    exhaustion: int = 20_000_000  # the steps of one such attempt, each of a nanosecond or two
    kept_routes: int = 2  # for each row, in a node that waits


@dataclass(frozen=True, kw_only=True)
class BranchingParameters:
    """For `branching/strong.py`."""

    first_iterations: int = 12
    second_branches: int = 6
    second_iterations: int = 100
    priced_branches: int = 3
    box: float = 0.1  # for those, in scales
    rough: float = 0.05  # and the share of the gap to which they converge
    least_gain: float = 1e-3  # of the gap: the least that one child counts for


@dataclass(frozen=True, kw_only=True)
class ScheduleParameters:
    """How the heuristic takes part."""

    heuristic: bool = True  # without it, plans come from whole LP solutions alone
    first_share: float = 0.05  # of the time, for the first plan
    first_seconds: float = 3.0  # and at most
    shares: tuple[float, float] = (0.15, 0.75)  # of the time after that, by number of customers
    patience: float = 3.0  # times what the last better plan took; then it gets only
    idle_share: float = 0.08  # this share
    # On many customers, better plans come after long pauses. So the share dwindles only once the
    # heuristic has had so many seconds for each customer beyond the first `quick_customers`.
    seconds_per_customer: float = 0.7
    quick_customers: int = 120
    quiet_seconds: float = 1.0  # with no call for help, after which an idle thread takes it up
    scout_share: float = 0.4  # of the time so far, for one search among a sample of the routes
    guided_moves: int = 40  # for each customer, from an LP solution
    guided_heat: float = 0.2
    longest_slice: float = 300.0  # seconds
    report_seconds: float = 1.0  # between two lines of the log within a node


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    bounds: BoundParameters = field(default_factory=BoundParameters)
    tree: TreeParameters = TreeParameters()
    branching: BranchingParameters = BranchingParameters()
    schedule: ScheduleParameters = ScheduleParameters()
    cut_families: tuple[type[CutFamily], ...] = FAMILIES
    branching_rules: tuple[type[BranchingRule], ...] = RULES
