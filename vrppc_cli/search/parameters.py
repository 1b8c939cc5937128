"""The tuning values of `solve`, and the cut families and branching rules that it uses."""

from dataclasses import dataclass, field, replace

from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cuts.family import CutFamily
from vrppc_cli.bounds.parameters import BoundParameters, CuttingGoal
from vrppc_cli.search.branching.arcs import ArcRule
from vrppc_cli.search.branching.assignment import AssignmentRule
from vrppc_cli.search.branching.clusters import ClusterRule
from vrppc_cli.search.branching.fleet import FleetRule
from vrppc_cli.search.branching.interface import BranchingRule
from vrppc_cli.search.branching.outsourcing import OutsourcingRule
from vrppc_cli.search.branching.together import TogetherRule
from vrppc_cli.search.heuristic.parameters import HeuristicParameters

RULES: tuple[type[BranchingRule], ...] = (
    FleetRule,
    ClusterRule,
    OutsourcingRule,
    ArcRule,
    TogetherRule,
    AssignmentRule,
)

# When cutting ends: on the root's table; with labelling, below the node where it began and at that
# node; on the table further down; and on a pool, where a series is one round. With more labels,
# branching is cheaper than cuts. Beyond 100 customers that limit grows with their square, as the
# work of a branching does.
_FIRST_CUTS = CuttingGoal(of_gap=True, least_gain=0.25, extra_pricings=4, step=3.0, most_series=6)
_NODE_CUTS = CuttingGoal(
    of_gap=True, least_gain=0.08, most_labels=300_000, most_strain=0.35, extra_pricings=4
)
_ROOT_CUTS = replace(_NODE_CUTS, costlier=(0.02, 0.08), ripe_gap=0.3, pause_labels=130_000)
_TABLE_CUTS = CuttingGoal(of_gap=True, least_gain=0.25)
_POOL_CUTS = CuttingGoal(of_gap=True, least_gain=0.04)


@dataclass(frozen=True, kw_only=True)
class TreeParameters:
    """The *gap* is what a node's bound lacks to the cutoff."""

    ng_size: int = 8
    provable_customers: int = 200  # with more, further cuts raise the bound faster than branching
    first_cuts: CuttingGoal = _FIRST_CUTS
    root_cuts: CuttingGoal = _ROOT_CUTS
    node_cuts: CuttingGoal = _NODE_CUTS
    table_cuts: CuttingGoal = _TABLE_CUTS
    pool_cuts: CuttingGoal = _POOL_CUTS
    levels: int = 1000  # of the load grid, if it would have over twice as many
    dense_customers: int = 600  # up to here the master is solved by the dense simplex kernel
    box: float = 0.1  # in scales: a branch moves the duals further than a cut
    pool_box: float = 0.3
    rough: float = 0.02  # of the gap: a fractional LP need not converge further
    rounds_per_proof: int = 3  # of cuts with heuristic pricing, before exact pricing follows
    # With a gap above `early_gap` scales, the tree grows on the table while its branchings close
    # the share `early_gain` of the gap, down to `early_depth`. Then labelling begins.
    early_gap: float = 2.2
    early_gain: float = 0.15
    early_depth: int = 4
    early_fraction: float = 0.1  # of a vehicle, for which the same is tried between series of cuts
    slow_gap: float = 1.3  # in scales: beyond it, arc fixing may take only the work
    wide_runs: float = 2.0  # of so many exact runs
    wide_gap: float = 0.7  # in scales: beyond it, better plans are sought before arcs are fixed
    worth_fixing: float = 0.85  # arcs are fixed anew when the gap is down to this share
    tiny_sets: int = 400_000  # if no more sets of customers fit a vehicle, all routes are listed
    # An enumeration is worth its work up to this size, plus so much for each label of an exact run.
    small_pool: int = 100_000
    pool_per_label: float = 4  # if it saves another series of cuts
    last_pool_per_label: float = 12  # if it saves a subtree
    first_sample: float = 0.12  # the size of the first sample, relative to the first of those
    sample_growth: float = 4.0  # of each further one
    sample_worth: float = 1.0  # up to this size
    sample_guess: float = 1.8  # of the gap for which it is complete: plans are sought there first
    sample_dives: float = 0.3  # the share of its work that may then go into dearer plans
    simplex_labels: int = 50_000  # from here, proximal steps take the place of converged LPs
    exhaustible_routes: int = 5_000  # from here down, trying all of a pool's plans is attempted
    exhaustion: int = 20_000_000  # the steps of one such attempt, each of a nanosecond or two
    last_exhaustion: int = 400_000_000  # likewise, at a node that cannot be split
    table_rounding: float = 0.25  # the share of the table's LP solutions that are made into plans
    kept_routes: int = 2  # for each row, in a node that waits
    most_stops: int = 2  # whole runs on one step on the table or a pool, before it is cut short


@dataclass(frozen=True, kw_only=True)
class LabellingParameters:
    """When a node gives up labelling for the table. A run's *strain* is its share of its limit."""

    run_work: float = 2.5  # the limit for one run at 100 customers; it grows with their square
    least_run_work: float = 0.3
    slow_start: float = 0.2  # a first exact run with more strain ends labelling at once
    # So does this strain before a branching, unless labelling has gained `gain` times the gap left.
    slow: float = 0.25
    gain: float = 1.0
    again: float = 0.15  # of the gap at that time: from here labelling is tried again
    # Labels are few at the duals of the table. So below this gap, in scales, a node on the table
    # tries an enumeration of up to this size and work.
    pool_gap: float = 0.6
    pool_size: int = 400_000
    pool_work: float = 1.0


@dataclass(frozen=True, kw_only=True)
class BranchingParameters:
    """The phases of strong branching; see `branching/strong.py`."""

    first_iterations: int = 8
    second_branches: int = 6
    second_iterations: int = 60
    priced_branches: int = 3
    box: float = 0.1  # for those, in scales
    rough: float = 0.05  # and the share of the gap to which they converge
    least_gain: float = 1e-3  # of the gap: the least that one child counts for


@dataclass(frozen=True, kw_only=True)
class ScheduleParameters:
    """How the work is shared between the proof and the searches for plans. Work is in units."""

    heuristic: bool = True  # without it, plans come from whole LP solutions alone
    # The heuristic's share of the work goes from the first to the second of `shares` while the
    # customers go through this range: the more there are, the less hope of a proof.
    shares: tuple[float, float] = (0.15, 0.75)
    share_customers: tuple[int, int] = (90, 270)
    patience: float = 3.0  # times what the last better plan took; then it gets only
    idle_share: float = 0.06  # this share
    # On many customers, better plans come after long pauses. So the share dwindles only once the
    # heuristic has had so much work for each customer beyond the first `quick_customers`.
    work_per_customer: float = 0.7
    quick_customers: int = 120
    first_run: float = 0.5  # the most work of the first annealing run
    run_share: float = 0.7  # of the work so far: the most for a later run
    sample_share: float = 0.7  # of the work time so far, for one search among a sample of routes
    sample_total: float = 0.25  # of the work so far, for all of them
    # Towards that, a search counts so many times if it finds a better plan, and if it does not. The
    # latter suggests that the plan is optimal.
    sample_success: float = 0.5
    sample_failure: float = 1.5
    guided_moves: int = 40  # for each customer, from an LP solution
    guided_heat: float = 0.2
    # A node is put back, and learns of better plans, once it has had this much work, and this share
    # of the work time so far. A longer turn lets the heuristic in after each twice that much.
    least_turn: float = 0.3
    turn_share: float = 0.05
    remote_work: float = 2.0  # after which a worker of a cluster begins no further turn
    remote_failures: int = 20  # of its tasks in a row, after which the cluster is left alone
    report_seconds: float = 1.0  # between two lines of the tree's log, which steers nothing
    save_seconds: float = 30.0  # between two checkpoints, likewise


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    bounds: BoundParameters = field(default_factory=BoundParameters)
    tree: TreeParameters = TreeParameters()
    labelling: LabellingParameters = LabellingParameters()
    branching: BranchingParameters = BranchingParameters()
    heuristic: HeuristicParameters = field(default_factory=HeuristicParameters)
    schedule: ScheduleParameters = ScheduleParameters()
    cut_families: tuple[type[CutFamily], ...] = FAMILIES
    branching_rules: tuple[type[BranchingRule], ...] = RULES
