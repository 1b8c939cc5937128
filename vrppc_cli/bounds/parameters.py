"""The tuning values of the set-partitioning bound. None of them decides whether a bound holds.

A *scale* is the typical cost of one customer, `Problem.scale`. *Work* is in the units of
`runtime/work.py`. To try other values, pass a copy made with `dataclasses.replace`.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ResourceParameters:
    """The choice of each type's main resource; see `model/main_resource.py`."""

    sharpness: float = 4.0  # a resource that lasts k times as long gets the weight k to minus this
    least_weight: float = 0.15  # beside the heaviest, which has 1
    leg: float = 1.5  # a typical arc into a customer, relative to the shortest
    levels_per_stop: float = 16.0  # each arc loses half a level to rounding
    few_customers: int = 100  # with a quarter of these, twice as many levels are affordable
    raised_share: float = 0.04  # of the top, that visits which are raised to one level may add
    most_levels: float = 1000.0  # to that end
    time_levels_per_stop: float = 8.0  # of the time of day, where waiting undoes the rounding
    time_preferred: float = 1.5  # it is the main resource if it lasts at most so many times as long
    tracked: float = 1.3  # labels begin with the resources that last at most so many times as long


@dataclass(frozen=True, kw_only=True)
class ProximalParameters:
    """The steps that improve the duals without an LP; see `dual/proximal.py`."""

    first_step: float = 0.1  # in scales, for each unit by which a row is violated
    growth: float = 1.3  # of the step after a good trial
    decay: float = 0.95  # of the step after a bad one
    longest_step: float = 1e12
    good_share: float = 0.3  # of the predicted gain, which makes a trial good
    setback: float = 0.01  # the centre may lose what was predicted, up to this share of L
    spare_vehicles: float = 1.5  # a factor on the vehicles needed, where that is only an estimate
    fleet_step: float = 10.0  # relative to a customer's
    cut_step: float = 2.0  # likewise
    step_by_load: tuple[float, float] = (0.2, 5.0)  # the range of a factor on a customer's step
    first_sweeps: int = 24  # of coordinate descent, in one step of the warm start
    # Later they go from the first to the second of `sweeps` while an exact run's labels go through
    # this range: the dearer the pricing, the more it pays to price good duals.
    sweeps: tuple[int, int] = (80, 320)
    sweep_labels: tuple[int, int] = (0, 300_000)
    idle_rounds: int = 10  # a route that has had no weight for this long is dropped
    window: int = 10  # rounds between exact pricings, and over which progress is judged
    # The LP takes over when a window changes L by less than the share `settled`. The fewer the
    # customers, the cheaper the LP: after a window for each 35 of them, `nearly_settled` will do.
    settled: float = 3e-6
    nearly_settled: float = 3e-3
    customers_per_window: int = 35
    usual_windows: int = 15
    most_windows: int = 40
    routes_per_customer: int = 6  # that it leaves behind
    spare_routes: int = 200  # beside those
    spare_new_routes: int = 50  # from one pricing run, beside one for each customer
    retreat_margin: float = 1.2  # a factor on the scaling that the known routes call for
    retreat_gain: float = 3.0  # it must promise to bring L so many times closer to the estimate


@dataclass(frozen=True, kw_only=True)
class MasterParameters:
    """Column generation. Widths are those of the box around the duals, in scales."""

    narrow_box: float = 0.01  # enough after proximal steps
    widening: float = 4.0  # of a box that binds
    suspicious_width: float = 30.0  # a box that binds even so suggests that there is no plan
    hopeless_width: float = 1e40  # only a failing solver gets here
    routes_per_row: int = 4  # past this the LP is purged; the limit then grows, against cycling
    spare_routes: int = 200  # beside those
    most_rough_lps: int = 12  # in a solve that is to prove nothing
    first_routes_per_row: int = 3  # proximal steps spread their weight over far more tied routes
    spare_first_routes: int = 50  # beside those


@dataclass(frozen=True, kw_only=True)
class PricingParameters:
    """The effort and the memory of pricing, arc fixing and enumeration."""

    predecessors: int = 6  # of each customer in heuristic q-route runs, at first
    successors: int = 12  # of each customer in heuristic labelling, at first
    labels_per_state: tuple[int, ...] = (3, 12, 32)  # in each of the heuristic efforts
    sparse_efforts: int = 1  # so many of those keep to near arcs; the others find the far ones
    routes_per_node: int = 4  # that one labelling run returns
    meeting_step: float = 0.012  # of the main resource, for each doubling of one side's labels
    first_ng_size: int = 4  # neighbourhoods grow from here, where the LP has cycles
    most_labels: int = 4_000_000  # in one direction, at about 100 bytes each
    shared_labels: int = 3000  # candidates of one level, from which idle threads are worth waking
    most_work: float = 10.0  # of one run: beyond it, cuts are rolled back
    most_rollbacks: int = 2  # in one turn on a node, before the table takes over
    fixing_labels: int = 3_000_000  # arc fixing is optional, so it gives up sooner
    # It also does beyond so many times an exact run's labels, plus the spare ones: it is weak then.
    fixing_growth: int = 4
    spare_fixing_labels: int = 600_000
    most_routes: int = 4_000_000  # in a pool, at about 100 bytes each; 0 for no enumeration
    usual_excess: float = 1.5  # of an enumeration over its estimate: with less room, none is begun
    sample_size: int = 20_000  # of the enumerations that tell how large the whole one would be
    path_bytes_per_route: int = 300  # what enumeration may spend, for each route that it may list
    joins_per_route: int = 1000  # the pairs of paths that take as long as listing one route
    shortlist: int = 10_000  # routes of a pool that heuristic pricing looks at
    pool_routes: int = 150  # that one inspection returns


@dataclass(frozen=True, kw_only=True)
class CapacityParameters:
    """The separation of capacity cuts."""

    binding: float = 1.2  # a resource gets cuts if it lasts at most so many times the tightest
    cuts_per_round: int = 50
    least_violation: float = 0.01  # a cut that is violated by less hardly moves the bound
    most_divisors: int = 6  # in the search, whose time is proportional to their number
    effort: int = 6000  # the search's steps for each customer, each of a few nanoseconds
    similar: float = 0.25  # sets that differ in a smaller share give much the same cut


@dataclass(frozen=True, kw_only=True)
class BalanceParameters:
    """The separation of subtour and resource cuts by vehicle type."""

    cuts_per_round: int = 24
    least_violation: float = 0.02  # of a subtour cut
    agility: float = 30.0  # of the duals of resource cuts
    least_excess: float = 0.002  # of a resource cut, in whole resources


@dataclass(frozen=True, kw_only=True)
class Rank1Parameters:
    """The separation of rank-1 cuts, and the size of their memories."""

    least_cuts: int = 55  # that a round may add
    cuts_per_customer: float = 0.4  # beyond those
    least_violation: float = 0.02  # each cut slows the pricing, which less does not repay
    most_overlap: int = 6  # new cuts on one customer in a round: more are largely redundant
    halving_memory: int = 30  # a memory of this size halves a cut's merit
    first_memory: int = 16  # nodes; labelling slows sharply with the memories
    memory_growth: float = 1.5  # of that limit, each time that costlier cuts are admitted
    kept_memories: float = 0.7  # the quantile of their sizes from which a rollback drops cuts
    # The denominator and the numerators of the cuts on four and five rows (Pecin et al., 2017).
    patterns: tuple[tuple[int, ...], ...] = (
        (3, 2, 1, 1, 1),
        (2, 1, 1, 1, 1, 1),
        (3, 1, 1, 1, 1, 1),
        (3, 2, 2, 2, 1, 1),
        (4, 2, 2, 1, 1, 1),
        (4, 3, 1, 1, 1, 1),
        (4, 3, 3, 2, 2, 1),
        (5, 3, 2, 2, 1, 1),
    )
    seeds: int = 2  # triples of each customer from which those are sought
    state_burden: float = 0.2  # what each further state of a counter adds to its memory's weight
    long_route: float = 20.0  # stops on average: from here the memory is of edges, not of nodes
    least_weight: float = 1e-4  # of a route that separation looks at


@dataclass(frozen=True, kw_only=True)
class CutParameters:
    """The families of cuts, and when a cut is dropped."""

    capacity: CapacityParameters = CapacityParameters()
    balance: BalanceParameters = BalanceParameters()
    rank1: Rank1Parameters = Rank1Parameters()
    patience: int = 1  # rounds that a robust cut may stay slack
    least_dual: float = 0.15  # of their mean: a non-robust cut with less is not worth its labels
    typed_customers: int = 80  # up to here, labelling can afford a run for each vehicle type


@dataclass(frozen=True, kw_only=True)
class CuttingGoal:
    """When the cutting loop ends. A series' *gain* is a share of the gap, or else of the bound."""

    of_gap: bool
    least_gain: float  # with less, progress has tailed off
    costlier: tuple[float, float] = (0.0, 0.0)  # a gain in this range admits costlier cuts first
    most_labels: float = math.inf  # in an exact run: with more, further cuts are too costly
    most_strain: float = math.inf  # likewise, of the work that a run may take
    step: float = 1.0  # a factor on that of the method of multipliers
    most_series: float = math.inf
    # A series ends early, for a look at enumeration, once the gap seems to be below `ripe_gap`
    # scales, or once the labels have passed `pause_labels` and doubled.
    ripe_gap: float = -math.inf
    pause_labels: float = math.inf
    extra_pricings: int = 0  # exact runs that a polish may add while L is unsettled


@dataclass(frozen=True, kw_only=True)
class CuttingParameters:
    """The series of the cutting loop; see `cutting.py`."""

    step: float = 0.3  # of the method of multipliers, in scales
    pricings_per_round: int = 4
    rounds_per_series: int = 6
    short_polish: int = 1  # exact pricing runs
    long_polish: int = 4
    unsettled: float = 0.08  # of the gap: L is unsettled while it lacks more to the estimate
    first_step: float = 0.03  # after the turn to ng-routes, relative to the usual
    last_step: float = 0.05  # of a polish, relative to its first
    # That of `bound --cuts`. An exact run with 400,000 labels takes about a unit of work.
    goal: CuttingGoal = CuttingGoal(
        of_gap=False,
        least_gain=3e-5,
        costlier=(-math.inf, 5e-4),
        most_labels=800_000,
        step=0.33,  # with hundreds of customers on long routes, longer steps never settle
        most_series=40,
        extra_pricings=3,  # on long routes, heuristic pricing misses much
    )


@dataclass(frozen=True, kw_only=True)
class BoundParameters:
    resources: ResourceParameters = ResourceParameters()
    proximal: ProximalParameters = ProximalParameters()
    master: MasterParameters = MasterParameters()
    pricing: PricingParameters = PricingParameters()
    cuts: CutParameters = CutParameters()
    cutting: CuttingParameters = CuttingParameters()
