"""Good plans without proof: annealing runs, and a small population that recombines them."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.heuristic._ruin_recreate import Annealer
from vrppc_cli.search.heuristic.data import prepare
from vrppc_cli.search.heuristic.parameters import HeuristicParameters
from vrppc_cli.search.heuristic.recombine import Population, crossover
from vrppc_cli.search.plan import Plan, Tour, make_plan


class Heuristic:
    """A seeded search. One thread runs it; others may read `best` meanwhile.

    `best` is the cheapest plan of all runs so far. `found` is called with each new one at once.
    Every plan that leaves this class has passed `make_plan`. `usual_moves` is the length of a run
    that suits the instance's size.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int,
        parameters: HeuristicParameters | None = None,
        *,
        found: Callable[[Plan], None] | None = None,
    ) -> None:
        self.best: Plan | None = make_plan(instance, ())
        self._found = found
        self._instance = instance
        self._parameters = parameters = parameters or HeuristicParameters()
        self._random = np.random.default_rng(seed)
        self._population = Population(parameters.population)
        self._data = data = prepare(instance, parameters)
        self._annealer = Annealer(data, parameters, int(self._random.integers(2**63)))
        n = instance.customers
        fewest, most = parameters.moves_per_customer
        self.usual_moves = n * min(max(parameters.moves_per_pair * n, fewest), most)
        fits = data.demands[1:] <= max((kind.capacity for kind in data.fleet), default=-1)
        # Otherwise no vehicle can serve anyone, or some customer can be served in no way.
        self._searchable = bool(fits.any() and (fits | np.isfinite(data.prices[1:])).all())

    def run(
        self,
        stop: Stop,
        moves: int | None = None,
        start: Sequence[Tour] | None = None,
        heat: float = 1.0,
    ) -> Plan | None:
        """One annealing run, cooled over `moves` or the time left, whichever ends first.

        Returns the best plan of this run, which is no worse than `start` if that is a plan.
        `start` may also omit or repeat customers, exceed capacities or the fleet, and use closed
        roads. `heat` multiplies the start temperature: about 0.2 polishes `start`. With no limit
        of either kind, the run makes `usual_moves`.
        """
        if not self._searchable:
            return self.best
        if moves is None and stop.remaining == math.inf:
            moves = self.usual_moves
        parameters = self._parameters
        cold = parameters.end_temperature
        hot = max(parameters.start_temperature * heat, cold)
        self._build(start or ())
        self._publish()
        for batch, progress in self._schedule(stop, moves):
            temperature = self._data.temperature_unit * hot * (cold / hot) ** progress
            self._annealer.anneal(batch, temperature, progress > parameters.settled_share)
            self._publish()
        return self._checked()

    def adopt(self, plan: Plan | None) -> None:
        """Let a plan from `run`, or from elsewhere, join the population."""
        if plan is not None and plan.routes and plan not in self._population.plans:
            self._population.offer(plan)
            if self.best is None or plan.cost < self.best.cost:
                self.best = plan

    def improve(self, stop: Stop, enough: Stop | None = None) -> Plan | None:
        """Search until `stop` is due, and return `best`. A later call carries on from here.

        Once `enough` is due, no further run begins.
        """
        parameters, enough = self._parameters.population, enough or stop
        seconds = parameters.initial_time_share * stop.remaining
        if seconds < parameters.least_seconds * self._instance.customers**2:
            self._reheat(enough)
        while self._searchable and not stop.due() and not enough.due():
            if self._population.failures >= parameters.patience:
                self._population = Population(parameters)
            if self._population.full:
                plan = self._offspring(stop.within(parameters.offspring_share * seconds))
            else:
                plan = self._initial_plan(stop.within(seconds))
            if plan is not None:
                self._population.offer(plan)
        return self.best

    def _reheat(self, stop: Stop) -> None:
        """One run over all the time, from the best plan if it has routes."""
        start = self.best.routes if self.best else ()
        heat = self._parameters.population.offspring_heat[1] if start else 1.0
        self.run(stop, start=start, heat=heat)

    def _initial_plan(self, stop: Stop) -> Plan | None:
        spread = self._parameters.population.heat_spread
        heat = (1 + spread / self._instance.customers) ** self._random.random()
        return self.run(stop, self.usual_moves, heat=heat)

    def _offspring(self, stop: Stop) -> Plan | None:
        parameters, plans = self._parameters.population, self._population.plans
        donor, base = self._random.choice(len(plans), 2, replace=False)
        start = crossover(self._instance, plans[donor], plans[base], self._random)
        moves = int(parameters.offspring_share * self.usual_moves)
        return self.run(stop, moves, start, self._random.uniform(*parameters.offspring_heat))

    def _schedule(self, stop: Stop, moves: int | None) -> Iterator[tuple[int, float]]:
        """The moves between two polls, and the share of the run that is over before them."""
        parameters = self._parameters
        limit = math.inf if moves is None else moves
        slack = 0.0 if moves is None else parameters.clock_slack
        slowness = 1 + len(self._data.fleet) / parameters.slowing_types
        slowness += self._instance.customers / parameters.slowing_customers
        longest = min(parameters.moves_per_poll / slowness, limit / parameters.min_polls)
        longest = max(parameters.min_moves_per_poll, longest)
        seconds, done = stop.remaining, 0
        while done < limit and not stop.due():
            late = 1 - stop.remaining / seconds if seconds < math.inf else 0.0
            batch = int(min(longest, limit - done))
            yield batch, max(done / limit, (late - slack) / (1 - slack))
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
        annealer.reset()
        annealer.build(start, order, True)
        if start:  # it keeps its own fleet unless further vehicles pay at once
            eager_cost = annealer.cost
            annealer.build(start, order, False)
            if eager_cost < annealer.cost:
                annealer.build(start, order, True)

    def _checked(self) -> Plan | None:
        if self._annealer.best_cost == math.inf:
            return None
        return make_plan(self._instance, self._annealer.best_routes())

    def _publish(self) -> None:
        """Take over the run's best plan if it beats `best` by more than a rounding error."""
        record = math.inf if self.best is None else self.best.cost
        if self._annealer.best_cost < record * (1 - 1e-13):
            self.best = self._checked() or self.best
            if self._found is not None and self.best is not None:
                self._found(self.best)
