"""The heuristic's part in `solve`: how much of the work it gets, and in what runs."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime import work
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.heuristic.data import AnnealingData, prepare
from vrppc_cli.search.heuristic.search import Heuristic
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Plan, Tour, make_plan


class HeuristicMemory(NamedTuple):
    """What the main search hands on to a later run."""

    spent: float = 0.0  # its work in all
    useful: float = 0.0  # and up to the last better plan
    population: tuple[tuple[Tour, ...], ...] = ()


class HeuristicSchedule:
    """Owns the main search, of which one run goes on at a time, and keeps count of its work.

    Nothing here depends on a limit of the run, except for `hurry`; see `Heuristic`.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int,
        parameters: SearchParameters,
        hurry: float = 0.0,
        memory: HeuristicMemory | None = None,
    ) -> None:
        self._instance, self._seed, self._hurry = instance, seed, hurry
        self._tuning, self._parameters = parameters.heuristic, parameters.schedule
        self._spent, self._useful, self._population = memory or HeuristicMemory()
        self._seed += round(self._spent * work.TICKS_PER_UNIT)  # so that no run is made again
        schedule = parameters.schedule
        self._share = float(
            np.interp(instance.customers, schedule.share_customers, schedule.shares)
        )

    def is_due(self, worked: float) -> bool:
        """Whether the main search has had less than its share of the work so far.

        The share dwindles once the search has long stopped finding better plans.
        """
        parameters = self._parameters
        patient = parameters.patience * self._useful + parameters.idle_share * worked
        many = self._instance.customers - parameters.quick_customers
        most = max(patient, many * parameters.work_per_customer)
        return self._spent <= min(self._share * worked, most)

    def note_better_plan(self, spent: float) -> None:
        """The present run has found one, after so much work."""
        self._useful = self._spent + spent

    def note_end(self, spent: float) -> None:
        """The present run has ended, after so much work."""
        self._spent += spent
        if "_main" in vars(self):
            self._population = tuple(plan.routes for plan in self._main.population)

    def memory(self, running: float) -> HeuristicMemory:
        """`running` is the work of a run that has not ended."""
        return HeuristicMemory(self._spent + running, self._useful, self._population)

    def run(
        self, budget: Budget, best: Plan | None, worked: float, found: Callable[[Plan], None]
    ) -> None:
        """Make the next run, with the `best` plan from anywhere in the population."""
        parameters, search = self._parameters, self._main
        if not self._spent:
            budget.charge(work.SET_UP, self._instance.distance.size)
        search.found = found
        if best is not search.best:
            search.adopt(best)
        search.improve(budget, max(parameters.first_run, parameters.run_share * worked), worked)

    def round_solution(
        self, routes: list[Tour], seed: int, budget: Budget, incumbent: Incumbent
    ) -> None:
        """Keep an LP solution's heaviest routes as far as they fit, then repair and polish.

        Any thread may call this. It has a search of its own, so it depends on its arguments alone.
        """
        parameters = self._parameters
        search = Heuristic(self._instance, seed, self._tuning, data=self._data)
        search.found = incumbent.offer
        moves = parameters.guided_moves * self._instance.customers
        search.run(budget, moves, routes, parameters.guided_heat)

    @cached_property
    def _data(self) -> AnnealingData:
        return prepare(self._instance, self._tuning)

    @cached_property
    def _main(self) -> Heuristic:
        instance = self._instance
        search = Heuristic(instance, self._seed, self._tuning, data=self._data, hurry=self._hurry)
        for routes in self._population:
            search.adopt(make_plan(instance, routes))
        return search
