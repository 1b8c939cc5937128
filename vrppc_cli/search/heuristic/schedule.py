"""The heuristic's part in `solve`: when it runs, and for how long."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from functools import cached_property

from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.heuristic.search import Heuristic
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import ScheduleParameters
from vrppc_cli.search.plan import Plan, Tour


class Planner:
    """Every plan that it finds goes to the incumbent at once.

    Any thread may call `guide`. The other methods run the main search, one thread at a time.
    """

    def __init__(
        self, instance: Instance, incumbent: Incumbent, seed: int, parameters: ScheduleParameters
    ) -> None:
        self._instance, self._incumbent, self._seed = instance, incumbent, seed
        self._parameters = parameters
        self._guided: dict[int, Heuristic] = {}  # by thread
        self._spent = self._useful = 0.0  # seconds: in all, and up to the last better plan
        self._began = 0.0  # the clock's reading less `_spent`, while the main search runs
        # The more customers, the less hope of a proof.
        least, most = parameters.shares
        share = min(most, max(least, instance.customers / 300 - 0.15))
        self.share = share if parameters.heuristic else 0.0

    @cached_property
    def _main(self) -> Heuristic:
        return Heuristic(self._instance, self._seed, found=self._found)

    def start(self, stop: Stop) -> None:
        """Find a first plan."""
        parameters = self._parameters
        if parameters.heuristic:
            seconds = min(parameters.first_seconds, parameters.first_share * stop.remaining)
            with self._timing():
                self._main.adopt(self._main.run(stop.within(seconds), self._main.usual_moves))

    def catch_up(self, stop: Stop, threads: int) -> None:
        """Take the share of the time so far, in slices that grow with it.

        The share dwindles once the search has long stopped finding better plans.
        """
        parameters, worked = self._parameters, threads * stop.elapsed
        idle = parameters.patience * self._useful + parameters.idle_share * worked
        many = self._instance.customers - parameters.quick_customers
        most = max(idle, many * parameters.seconds_per_customer)
        owed = (min(self.share * worked, most) - self._spent) / (1 - self.share)
        if owed > 0.05 * stop.elapsed:
            self.improve(stop, stop.within(owed))

    def improve(self, stop: Stop, enough: Stop | None = None) -> None:
        """One slice of the main search. The run that is going on when it is `enough` may end."""
        if self._parameters.heuristic:
            with self._timing():
                if self._incumbent.plan is not self._main.best:
                    self._main.adopt(self._incumbent.plan)
                self._main.improve(stop.within(self._parameters.longest_slice), enough)

    def finish(self, stop: Stop) -> None:
        """Use the time that is left, if that is limited, since the proof can go no further."""
        while self._parameters.heuristic and stop.remaining < math.inf and not stop.due():
            self.improve(stop)

    def guide(self, routes: list[Tour], stop: Stop) -> None:
        """Round an LP solution: keep its heaviest routes as far as they fit, repair and polish."""
        parameters, thread = self._parameters, threading.get_ident()
        if parameters.heuristic:
            if thread not in self._guided:
                seed = self._seed + 1 + len(self._guided)
                self._guided[thread] = Heuristic(self._instance, seed, found=self._incumbent.offer)
            moves = parameters.guided_moves * self._instance.customers
            self._guided[thread].run(stop, moves, routes, parameters.guided_heat)

    @contextlib.contextmanager
    def _timing(self) -> Iterator[None]:
        self._began = time.monotonic() - self._spent
        yield
        self._spent = time.monotonic() - self._began

    def _found(self, plan: Plan) -> None:
        self._incumbent.offer(plan)
        if self._incumbent.plan is plan:
            self._useful = time.monotonic() - self._began
