"""Good plans without proof: annealing runs, and a small population that recombines them."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from vrppc_cli.instance import Instance
from vrppc_cli.search.heuristic._ruin_recreate import Annealer
from vrppc_cli.search.heuristic.problem import prepare
from vrppc_cli.search.heuristic.recombine import Population, cross
from vrppc_cli.search.plan import Plan, Tour, make_plan
from vrppc_cli.stop import Stop

HOT, COLD = 1.2, 0.05  # temperatures, in units of `Problem.step_cost`
MOVES_PER_POLL = 2500  # about 15 ms
# A run that lags behind the clock by less than this share of its time cools by moves alone.
CLOCK_SLACK = 0.1
# Until this share of a run is over its routes are too rough to be given up.
SETTLED = 0.35
FOUNDER_SHARE = 0.09  # of the time: the most for each first plan of a population
FOUNDER_SECONDS = 1e-5  # times n²: with less time for each founder, one long run is better
CHILD_SHARE = 0.2  # of a founder's moves and time
CHILD_HEAT = (0.1, 0.5)
PATIENCE = 40  # children in a row without a better plan, before the population starts anew


class Heuristic:
    """A seeded search. One thread runs it; others may read `best` meanwhile.

    `best` is the cheapest plan of all runs so far. `found` is called with each new one at once.
    """

    def __init__(
        self, instance: Instance, seed: int, *, found: Callable[[Plan], None] | None = None
    ) -> None:
        self.best: Plan | None = make_plan(instance, ())
        self._found = found
        self._instance = instance
        self._random = np.random.default_rng(seed)
        self._population = Population()
        self._problem = problem = prepare(instance)
        self._annealer = Annealer(problem, int(self._random.integers(2**63)))
        n = instance.customers
        self.usual_moves = n * min(max(8 * n, 400), 3000)
        fits = problem.demands[1:] <= max((kind.capacity for kind in problem.fleet), default=-1)
        # Otherwise no vehicle can serve anyone, or some customer can be served in no way.
        self._searchable = bool(fits.any() and (fits | np.isfinite(problem.prices[1:])).all())

    def run(
        self,
        stop: Stop,
        iterations: int | None = None,
        start: Sequence[Tour] | None = None,
        heat: float = 1.0,
    ) -> Plan | None:
        """One annealing run, cooled over `iterations` or the time left, whichever ends first.

        Returns the best plan of this run, which is no worse than `start` if that is a plan.
        `start` may also omit or repeat customers, and exceed capacities or the fleet.
        A `heat` of about 0.2 polishes it. With no limit of either kind, the length of the
        run follows from the instance's size.
        """
        if not self._searchable:
            return self.best
        if iterations is None and stop.remaining == math.inf:
            iterations = self.usual_moves
        annealer, hot = self._annealer, max(HOT * heat, COLD)
        self._build(start or ())
        self._publish()
        for moves, progress in self._schedule(stop, iterations):
            temperature = self._problem.step_cost * hot * (COLD / hot) ** progress
            annealer.anneal(moves, temperature, progress > SETTLED)
            self._publish()
        return self._checked()

    def improve(self, stop: Stop) -> Plan | None:
        """Search until `stop` is due, and return `best`. A later call carries on from here."""
        seconds = FOUNDER_SHARE * stop.remaining
        if seconds < FOUNDER_SECONDS * self._instance.customers**2:
            self._reheat(stop)
        while self._searchable and not stop.due():
            if self._population.failures >= PATIENCE:
                self._population = Population()
            if self._population.full:
                plan = self._child(stop.within(CHILD_SHARE * seconds))
            else:
                plan = self._founder(stop.within(seconds))
            if plan is not None:
                self._population.offer(plan)
        return self.best

    def _reheat(self, stop: Stop) -> None:
        """One run over all the time, from the best plan if it has routes."""
        start = self.best.routes if self.best else ()
        self.run(stop, start=start, heat=CHILD_HEAT[1] if start else 1.0)

    def _founder(self, stop: Stop) -> Plan | None:
        """On few customers the scale of the costs is a poor guess, so the heat varies more."""
        heat = (1 + 80 / self._instance.customers) ** self._random.random()
        return self.run(stop, self.usual_moves, heat=heat)

    def _child(self, stop: Stop) -> Plan | None:
        plans = self._population.plans
        donor, base = self._random.choice(len(plans), 2, replace=False)
        start = cross(self._instance, plans[donor], plans[base], self._random)
        moves = int(CHILD_SHARE * self.usual_moves)
        return self.run(stop, moves, start, self._random.uniform(*CHILD_HEAT))

    def _schedule(self, stop: Stop, iterations: int | None) -> Iterator[tuple[int, float]]:
        """The moves between two polls, and the share of the run that is over before them."""
        limit = math.inf if iterations is None else iterations
        slack = 0.0 if iterations is None else CLOCK_SLACK
        slowness = 1 + len(self._problem.fleet) / 100 + self._instance.customers / 3000
        batch = max(100, min(MOVES_PER_POLL / slowness, limit / 20))  # a short run cools too
        seconds, done = stop.remaining, 0
        while done < limit and not stop.due():
            late = 1 - stop.remaining / seconds if seconds < math.inf else 0.0
            moves = int(min(batch, limit - done))
            yield moves, max(done / limit, (late - slack) / (1 - slack))
            done += moves

    def _build(self, start: Sequence[Tour]) -> None:
        """Customers are placed by falling price per demand, then by falling demand, with noise."""
        problem, annealer = self._problem, self._annealer
        for kind, nodes in start:
            if not 0 <= kind < len(problem.fleet):
                raise ValueError(f"a starting route has the unknown vehicle type {kind}")
            if not all(1 <= node <= self._instance.customers for node in nodes):
                raise ValueError("a starting route has a node that is no customer")
        demands = (problem.demands[1:] + 1e-9) * self._random.uniform(
            1, 1.5, len(problem.prices) - 1
        )
        order = 1 + np.lexsort((-demands, -problem.prices[1:] / demands)).astype(np.int32)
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
