"""The heuristic's tuning. It decides how good the plans are, and never whether they are valid.

A name that ends in `chance` or `share` is from 0 to 1. The kernel copies `RuinParameters`,
`RecreateParameters` and `PenaltyParameters` into C structs of the same names, so a new field is
declared there too. It does not check their ranges.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class RuinParameters:
    """Which customers a move removes. A string is a run of consecutive customers of a route."""

    # The mean number of customers removed, and the longest string: the values of SISR.
    mean_removed: float = 10
    max_string: float = 10
    # A split string leaves customers in its middle on the route. This chance adds one more.
    keep_more_chance: float = 0.7
    # Outsourced customers get onto a route only by joining a move. Up to `max_outsourced` join from
    # among at least `outsourced_reach` neighbours of the seed customer. Remote ones are nobody's
    # neighbours, so `random_draws` customers from anywhere join too, if they are outsourced.
    max_outsourced: int = 6
    outsourced_reach: int = 15
    random_draws: int = 2
    # Short strings cannot reverse a path or swap the tails of two routes, so some moves start with
    # 2-opt or 2-opt*. They try this many pairs of a customer and one of its nearest neighbours,
    # and take the first that adds less than `two_opt_slack` temperatures.
    two_opt_chance: float = 0.25
    two_opt_tries: int = 30
    two_opt_reach: int = 10
    two_opt_slack: float = 3
    # Nor can strings change the fleet in use. These moves give a route another vehicle type, or
    # change the number of routes. They are rare, since most of them are rejected.
    change_type_chance: float = 0.03
    change_routes_chance: float = 0.03
    # Of the latter, these shares open a route and split one. The rest close one.
    open_route_share: float = 0.4
    split_route_share: float = 0.25


@dataclass(frozen=True, kw_only=True)
class RecreateParameters:
    """How a move puts the removed customers back. To blink is to pass over a best position."""

    # A customer is tried beside this many of its routed neighbours, so that a move takes about
    # the same time on an instance of any size. It is divided by the share of roads that are open,
    # since closed ones rule out most positions.
    insertion_neighbours: int = 10
    blink_chance: float = 0.02
    # A few moves blink often: with non-metric costs, no greedy order may lead to the best route.
    noisy_move_chance: float = 0.04
    noisy_blink_chance: float = 0.4
    # The chance of passing over the best customer to eject from an infeasible route.
    ejection_blink_chance: float = 0.3
    # Some moves insert at a discounted penalty and eject afterwards, which swaps customers with
    # the carrier. Others first charge for load, which keeps room for those who pay most for it.
    discount_chance: float = 0.35
    load_price_chance: float = 0.2
    # Customers may be worth a detour together that none of them pays for alone, so some moves
    # insert their first customer at any cost.
    forced_insertion_chance: float = 0.05
    # The orders of insertion, as cumulative chances: random, largest demand first, highest price
    # per demand first, farthest first. The rest goes to nearest first.
    order_random: float = 0.35
    order_demand: float = 0.6
    order_price: float = 0.8
    order_far: float = 0.95
    # Under windows, this is the chance of an order by those instead.
    window_order_chance: float = 0.3
    # Where times matter, a customer that fits beside no neighbour may well fit elsewhere. The
    # chance that a move tries every place for it is this over the customers.
    thorough_places: float = 40
    # Prices per demand are raised by up to this share, so that their order varies.
    price_noise: float = 0.3
    # The chance that customers who were outsourced go last, so that the others keep their room.
    routed_first_chance: float = 0.3
    # In a first plan a customer's share of a new vehicle's cost varies by up to this much either
    # way, so that runs start with different fleets.
    vehicle_noise: float = 0.2
    # With more customers than this a first plan has to be local already, for there is no time to
    # untangle it. A detour of `long_detour` times a share of a new vehicle then opens that vehicle.
    many_customers: int = 500
    long_detour: float = 4


@dataclass(frozen=True, kw_only=True)
class PenaltyParameters:
    """The price of a unit of violation, which adapts so that some of the plans are feasible.

    A route's violation is its load above the capacity, a fixed amount for each closed road and
    barred customer, its excess over each other limit, and its lateness.
    """

    # The first penalty for a mean demand, in typical costs of serving a customer.
    initial: float = 2
    # Any overload counts for this many mean demands more, so that a tiny one is not all but free.
    overload_offset: float = 0.005
    # A closed road counts like an overload of this many mean demands. The search has to pass
    # through such plans, since a route without one of its customers often has a closed road.
    closed_road: float = 1
    # Exceeding another limit by what a typical stop uses of it counts for this many mean demands.
    overrun: float = 1
    # Likewise for being late by the time that a typical stop takes.
    lateness: float = 1
    # That is only a guess. In each period it moves by this share, within this factor either way,
    # towards as many late plans as plans that break other rules.
    lateness_step: float = 0.03
    lateness_range: float = 30
    # The penalty changes after this many moves (at least 1), towards this share of feasible plans.
    # The share is low, because the best plans border on overload.
    period: int = 100
    feasible_share: float = 0.2
    # It changes by the share `step`, or by `acceleration` for each period in a row with all plans
    # on one side if that is more.
    step: float = 0.06
    acceleration: float = 0.002
    # The first penalty is only a guess, so it grows by this factor until it has been high enough.
    first_factor: float = 2
    # Its range, in first penalties. The highest is above any price.
    lowest: float = 1e-3
    highest: float = 1e24


@dataclass(frozen=True, kw_only=True)
class PopulationParameters:
    """How `Heuristic.improve` recombines plans. Each plan is the result of an annealing run.

    A run's heat is a factor on `HeuristicParameters.start_temperature`.
    """

    # At least 2. It is small, since each initial plan takes a whole run.
    size: int = 6
    # Plans that differ in a smaller share of their edges compete for one place, which keeps the
    # population diverse.
    similar_share: float = 0.08
    # An initial plan's run takes at most `initial_work` units, or this share of the work so far if
    # that is more, so that work is left for offspring. While that is less than `least_work` times
    # n², ever longer runs from the best plan do better than a population.
    initial_work: float = 2.0
    initial_share: float = 0.07
    least_work: float = 7e-6
    # On few customers the scale of the costs is a poor guess, so the heat of an initial plan's run
    # is drawn from 1 to 1 + `heat_spread` / n.
    heat_spread: float = 80
    # An offspring needs only repair and polish. It gets this share of an initial plan's moves,
    # and a heat in this range.
    offspring_share: float = 0.2
    offspring_heat: tuple[float, float] = (0.1, 0.5)
    # After this many offspring in a row without a better plan, the population starts anew.
    patience: int = 40


@dataclass(frozen=True, kw_only=True)
class RegionParameters:
    """How a plan is refined by runs on a few of its routes; see `regions.py`."""

    # A region has whole routes, as many as it takes to reach a number of customers from this range.
    customers: tuple[int, int] = (30, 100)
    least_routes: int = 2
    # Routes are near a customer by their mean distance, or with this chance by where they pass it.
    # The latter is blurred by so many short arcs.
    passing_chance: float = 0.5
    noise: float = 3
    # Outsourced customers join if they are among so many neighbours of a routed one, and so many
    # from anywhere.
    reach: int = 6
    far: int = 6
    moves_per_customer: int = 150
    heat: tuple[float, float] = (0.3, 1.0)
    # Refining ends after (n / `patient_customers`) ** `patience_power` regions in a row without a
    # gain. The more customers there are, the less can runs on all of them do in its place.
    patient_customers: float = 120
    patience_power: float = 3
    turn: float = 1.0  # the work after which it pauses, so that others learn of its plan


@dataclass(frozen=True, kw_only=True)
class WindowParameters:
    """What differs where customers have windows."""

    # A customer is inserted beside those that are near in time as well. The least waiting and the
    # least lateness between two count for so much of the way between them.
    waiting_weight: float = 0.2
    lateness_weight: float = 1.0
    # Windows force arcs that are longer than the short ones, so a run from nothing starts hotter.
    first_heat: float = 2.5
    # Making room for an outsourced customer takes long detours. Where all have a carrier, the start
    # temperature's unit is therefore at least this share of what a customer costs.
    start_unit_share: float = 0.7
    # The rest replace the parameters of the same names. Swapping tails matters more, since it keeps
    # the times, and the loads no longer say how many routes are best.
    two_opt_chance: float = 0.5
    change_routes_chance: float = 0.1
    # Runs differ more, so there are more and shorter ones to recombine.
    moves_per_pair: int = 5
    offspring_share: float = 0.15


@dataclass(frozen=True, kw_only=True)
class HeuristicParameters:
    """An annealing run's length and cooling, and the parameters of the heuristic's parts."""

    # A run cools geometrically between these, in units of `AnnealingData.temperature_unit`: at
    # first it often accepts a short arc's worth of extra cost, and in the end next to nothing.
    start_temperature: float = 1.2
    end_temperature: float = 0.05
    # A usual run makes `moves_per_pair` · n moves for each of the n customers, but within this
    # range: small instances are cheap to search well, and large ones must end.
    moves_per_pair: int = 8
    moves_per_customer: tuple[int, int] = (400, 3000)
    # The moves between two looks at the budget, which take about 15 ms.
    moves_per_poll: int = 2500
    # A move takes as long again for this many vehicle types, and for this many customers, whose
    # distances outgrow the cache. Its counted work grows in proportion.
    slowing_types: int = 100
    slowing_customers: int = 3000
    # Times and access add steps that the kernel counts; see `take_steps`. So many take as long
    # as a move without them, and checking a plan's times as long as building so many plans.
    slowing_steps: int = 560
    plans_per_check: int = 75
    # While a run keeps finding better plans, such checks get about this share of its work.
    checking_share: float = 0.1
    # The temperature falls only at a look, so a short run still gets this many looks, unless that
    # leaves fewer than `min_moves_per_poll` moves between them.
    min_polls: int = 20
    min_moves_per_poll: int = 100
    # Until this share of a run is over, its routes are too rough to judge, and none is closed.
    settled_share: float = 0.35
    # A first plan places customers by price per demand. Demands are raised by up to this share
    # for that order, so that runs start from different plans.
    demand_noise: float = 0.5
    # The nearest customers that are listed for each; at least 1. Moves look no further.
    neighbours: int = 64
    # The temperature's unit is the cost of a typical arc to one of this many nearest customers.
    # Where such arcs are all but free, it is this share of what a customer costs.
    short_arcs: int = 4
    min_unit_share: float = 0.05

    ruin: RuinParameters = RuinParameters()
    recreate: RecreateParameters = RecreateParameters()
    penalty: PenaltyParameters = PenaltyParameters()
    population: PopulationParameters = PopulationParameters()
    regions: RegionParameters = RegionParameters()
    windows: WindowParameters = WindowParameters()

    def under_windows(self, carrier_share: float, customer_cost: float) -> "HeuristicParameters":
        """The tuning for an instance with windows.

        Args:
            carrier_share: Of the customers, those that have a carrier. Only they can be ejected, so
                without them it does not pay to insert too eagerly.
            customer_cost: In units of the temperature.
        """
        windows, recreate = self.windows, self.recreate
        hotter = max(1.0, carrier_share * windows.start_unit_share * customer_cost)
        return replace(
            self,
            start_temperature=hotter * self.start_temperature,
            moves_per_pair=windows.moves_per_pair,
            ruin=replace(
                self.ruin,
                two_opt_chance=windows.two_opt_chance,
                change_routes_chance=windows.change_routes_chance,
            ),
            recreate=replace(
                recreate,
                discount_chance=carrier_share * recreate.discount_chance,
                load_price_chance=carrier_share * recreate.load_price_chance,
            ),
            population=replace(self.population, offspring_share=windows.offspring_share),
        )
