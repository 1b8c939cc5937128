"""Good plans without proof: annealing runs, whose plans are refined and then recombined."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vrppc_cli.problem.instance import Instance, has_windows
from vrppc_cli.runtime import work
from vrppc_cli.runtime.work import TICKS_PER_UNIT, Budget
from vrppc_cli.search.heuristic._ruin_recreate import Annealer
from vrppc_cli.search.heuristic.data import AnnealingData, prepare
from vrppc_cli.search.heuristic.parameters import HeuristicParameters
from vrppc_cli.search.heuristic.recombine import Population, crossover
from vrppc_cli.search.heuristic.regions import Region, draw_region, everything
from vrppc_cli.search.plan import Plan, Tour, make_plan


class _Check(NamedTuple):
    """The last plan of a run that was checked, and the work at which the next one may be."""

    cost: float  # by the kernel
    plan: Plan | None
    next_due: float


_NO_CHECK = _Check(math.inf, None, 0.0)
_ROUNDING = 1e-13  # the share of a cost that is too small to be a gain


class Heuristic:
    """A seeded search, for one thread at a time.

    `best` is the cheapest plan of all runs so far, and `found` is called with each new one soon.
    Every plan that leaves this class has passed `make_plan`. `usual_moves` is the length of a run
    that suits the instance's size.

    Args:
        data: What `prepare` gives for this instance and these parameters, if that is at hand.
        hurry: Seconds before the deadline. From then on a run cools fast enough to end in time,
            which is the only way in which the clock changes the course of a search.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int,
        parameters: HeuristicParameters | None = None,
        *,
        data: AnnealingData | None = None,
        hurry: float = 0.0,
    ) -> None:
        self.best: Plan | None = make_plan(instance, ())
        self.found: Callable[[Plan], None] | None = None
        self._hurry = hurry
        self._instance = instance
        parameters, self._first_heat = parameters or HeuristicParameters(), 1.0
        self._data = data = data or prepare(instance, parameters)
        if has_windows(instance):
            carrier_share = float(np.isfinite(instance.prices[1:]).mean())
            customer_cost = data.customer_cost / data.temperature_unit
            parameters = parameters.under_windows(carrier_share, customer_cost)
            self._first_heat = parameters.windows.first_heat
        self._parameters = parameters
        self._random = np.random.default_rng(seed)
        self._population = Population(parameters.population)
        self._annealer = Annealer(data, parameters, int(self._random.integers(2**63)))
        n = instance.customers
        fewest, most = parameters.moves_per_customer
        self.usual_moves = n * min(max(parameters.moves_per_pair * n, fewest), most)
        self._plain_slowness = 1 + len(data.fleet) / parameters.slowing_types
        self._plain_slowness += n / parameters.slowing_customers
        # The work of a move, in plain moves on a small instance. With times it starts as a guess.
        self._slowness = self._plain_slowness * (1 if data.timing is None else 2)
        self._last_check = _NO_CHECK
        self._whole = self._region = everything(data)
        self._rough: Plan | None = None  # the plan that is being refined
        self._in_vain = 0  # its regions in a row without a gain
        fits = data.demands[1:] <= max((kind.capacity for kind in data.fleet), default=-1)
        # Otherwise no vehicle can serve anyone, or some customer can be served in no way.
        self._searchable = bool(fits.any() and (fits | np.isfinite(data.prices[1:])).all())

    def run(
        self,
        budget: Budget,
        moves: int | None = None,
        start: Sequence[Tour] | None = None,
        heat: float = 1.0,
    ) -> Plan | None:
        """One annealing run, cooled over `moves`, which by default are `usual_moves`.

        Returns the best plan of this run, which is no worse than `start` if that is a plan.
        `start` may also omit or repeat customers, exceed the fleet, and break any rule of a
        route. `heat` multiplies the start temperature: about 0.2 polishes `start`.
        """
        if not self._searchable:
            budget.charge(work.FIRST_PLAN, self._instance.customers)
            return self.best
        self._restrict(self._whole)
        self._build(start or ())
        budget.charge(work.FIRST_PLAN, self._instance.customers * (3 if start else 1))
        if steps := self._annealer.take_steps() / self._parameters.slowing_steps:
            budget.charge(work.ANNEALING, steps)
        self._publish(budget)
        heat *= 1 if start else self._first_heat
        for batch, progress in self._schedule(budget, self.usual_moves if moves is None else moves):
            self._anneal(budget, batch, progress, heat)
            if budget.spent >= self._last_check.next_due:
                self._publish(budget)
        self._publish(budget)
        return self._checked(budget)

    def refine(self, budget: Budget, plan: Plan, region: Region) -> Plan:
        """One annealing run on a region of a plan. Returns a cheaper plan, or else this one."""
        parameters, annealer = self._parameters.regions, self._annealer
        self._restrict(region)
        annealer.build(region.inside, region.customers[:0], False)
        budget.charge(work.FIRST_PLAN, self._instance.customers)
        before, moves = annealer.cost, parameters.moves_per_customer * len(region.customers)
        heat = self._random.uniform(*parameters.heat)
        for batch, progress in self._schedule(budget, moves):
            self._anneal(budget, batch, progress, heat)
        better = self._checked(budget) if annealer.best_cost < before * (1 - _ROUNDING) else None
        if better is None or better.cost >= plan.cost:
            return plan
        self._keep(better)
        return better

    @property
    def population(self) -> tuple[Plan, ...]:
        return tuple(self._population.plans)

    def adopt(self, plan: Plan | None) -> None:
        """Let a plan from `run`, or from elsewhere, join the population."""
        if plan is not None and plan.routes and plan not in self._population.plans:
            self._population.offer(plan)
            if self.best is None or plan.cost < self.best.cost:
                self.best = plan

    def improve(self, budget: Budget, most_work: float = math.inf, worked: float = 0.0) -> None:
        """Make the search's next run, of at most so much work, or go on refining its plan.

        `worked` is the work of the whole search so far. The longer that has gone on, the longer it
        is expected to go on, and the longer are the runs that it can afford.
        """
        parameters, customers = self._parameters.population, self._instance.customers
        if self._rough is not None:
            self._go_on_refining(budget, self._rough, most_work)
            return
        affordable = max(parameters.initial_work, parameters.initial_share * worked)
        moves = min(self.usual_moves, self._moves(affordable))
        if affordable < parameters.least_work * customers**2 or self._moves(most_work) < moves:
            start = self.best.routes if self.best else ()
            heat = parameters.offspring_heat[1] if start else 1.0
            moves = self._moves(min(most_work, worked + affordable))
            plan = self.run(budget, int(moves), start, heat)
            if worked <= affordable:  # a longer run is soon to come
                return
        elif self._population.full and self._population.failures < parameters.patience:
            plan = self._offspring(budget, int(parameters.offspring_share * moves))
        else:
            if self._population.full:
                self._population = Population(parameters)
            heat = (1 + parameters.heat_spread / customers) ** self._random.random()
            plan = self.run(budget, int(moves), heat=heat)
        if plan is not None and self._searchable:
            self._rough, self._in_vain = plan, 0
            self._go_on_refining(budget, plan, 0.0)

    def _go_on_refining(self, budget: Budget, plan: Plan, most_work: float) -> None:
        """Once its regions stop gaining, the plan joins the population."""
        parameters, customers = self._parameters.regions, self._instance.customers
        until = budget.spent + min(most_work, parameters.turn)
        patience = int((customers / parameters.patient_customers) ** parameters.patience_power)
        while plan.routes and self._in_vain < patience:
            if budget.spent >= until or budget.due():
                return
            region = draw_region(plan, self._data, parameters, self._random)
            self._rough = better = self.refine(budget, plan, region)
            plan, self._in_vain = better, self._in_vain + 1 if better is plan else 0
        self._rough = None
        self._population.offer(plan)

    def _restrict(self, region: Region) -> None:
        self._region, self._last_check = region, _NO_CHECK
        self._annealer.restrict(region.customers, region.vehicles)
        self._annealer.reset()

    def _anneal(self, budget: Budget, moves: int, progress: float, heat: float) -> None:
        """So many moves of a run, of which the share `progress` is over."""
        parameters = self._parameters
        cold = parameters.end_temperature
        hot = max(parameters.start_temperature * heat, cold)
        temperature = self._data.temperature_unit * hot * (cold / hot) ** progress
        self._annealer.anneal(moves, temperature, progress > parameters.settled_share)
        steps = self._annealer.take_steps() / parameters.slowing_steps
        self._slowness = self._plain_slowness * (1 + steps / moves)
        budget.charge(work.ANNEALING, moves * self._slowness)

    def _moves(self, units: float) -> float:
        return units * TICKS_PER_UNIT / (work.ANNEALING.step_ticks * self._slowness)

    def _offspring(self, budget: Budget, moves: int) -> Plan | None:
        parameters, plans = self._parameters.population, self._population.plans
        donor, base = self._random.choice(len(plans), 2, replace=False)
        start = crossover(self._instance, plans[donor], plans[base], self._random)
        return self.run(budget, moves, start, self._random.uniform(*parameters.offspring_heat))

    def _schedule(self, budget: Budget, moves: int) -> Iterator[tuple[int, float]]:
        """The moves between two polls, and the share of the run that is over before them."""
        parameters = self._parameters
        longest = min(parameters.moves_per_poll / self._slowness, moves / parameters.min_polls)
        longest = max(parameters.min_moves_per_poll, longest)
        done = 0
        while done < moves and not budget.due():
            batch, seconds = int(min(longest, moves - done)), budget.stop.remaining
            yield batch, done / moves
            if seconds < self._hurry:
                passed = 1 - budget.stop.remaining / seconds if seconds else 1.0
                batch = max(batch, int(passed * (moves - done)))
            done += batch

    def _build(self, start: Sequence[Tour]) -> None:
        """Customers are placed by falling price per demand, then by falling demand, with noise."""
        data, annealer = self._data, self._annealer
        for kind, nodes in start:
            if not 0 <= kind < len(data.fleet):
                raise ValueError(f"a starting route has the unknown vehicle type {kind}")
            if not all(1 <= node <= self._instance.customers for node in nodes):
                raise ValueError("a starting route has a node that is no customer")
        noise = self._random.uniform(1, 1 + self._parameters.demand_noise, self._instance.customers)
        demands = (data.demands[1:] + 1e-9) * noise
        order = 1 + np.lexsort((-demands, -data.prices[1:] / demands)).astype(np.int32)
        annealer.build(start, order, True)
        if start:  # it keeps its own fleet unless further vehicles pay at once
            eager_cost = annealer.cost
            annealer.build(start, order, False)
            if eager_cost < annealer.cost:
                annealer.build(start, order, True)

    def _checked(self, budget: Budget) -> Plan | None:
        """The run's best plan. Times are checked exactly, which takes long enough to count."""
        if (cost := self._annealer.best_cost) != self._last_check.cost:
            before, parameters = budget.spent, self._parameters
            if self._data.timing is not None:
                budget.charge(
                    work.FIRST_PLAN, parameters.plans_per_check * self._instance.customers
                )
            next_due = before + (budget.spent - before) / parameters.checking_share
            plan = make_plan(self._instance, self._region.outside + self._annealer.best_routes())
            self._last_check = _Check(cost, plan, next_due)
        return self._last_check.plan

    def _publish(self, budget: Budget) -> None:
        """Take over the run's best plan if it beats `best` by more than a rounding error."""
        record = math.inf if self.best is None else self.best.cost
        if self._annealer.best_cost >= record * (1 - _ROUNDING):
            return
        # The kernel's windows are a little wide, so its wages for waiting are a little low.
        if (plan := self._checked(budget)) is not None:
            self._keep(plan)

    def _keep(self, plan: Plan) -> None:
        if self.best is None or plan.cost < self.best.cost:
            self.best = plan
            if self.found is not None:
                self.found(plan)
