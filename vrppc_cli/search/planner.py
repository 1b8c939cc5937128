"""The heuristic's part in `solve`: when it runs, and for how long."""

import contextlib
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from vrppc_cli.instance import Instance
from vrppc_cli.search.heuristic.search import Heuristic
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import ScheduleParameters
from vrppc_cli.search.plan import Tour
from vrppc_cli.stop import Stop


class Planner:
    """Every plan that it finds goes to the incumbent at once.

    It has a core to itself if `beside`. Otherwise it gets `share` of the proof's core.
    """

    def __init__(
        self,
        instance: Instance,
        incumbent: Incumbent,
        seed: int,
        beside: bool,
        parameters: ScheduleParameters,
    ) -> None:
        self._instance, self._incumbent, self._seed = instance, incumbent, seed
        self._parameters = parameters
        self._beside = beside and parameters.heuristic
        self._spent = 0.0
        # The more customers, the less hope of a proof.
        share = min(0.75, max(0.15, instance.customers / 200 - 0.2))
        self.share = share if parameters.heuristic and not beside else 0.0

    @cached_property
    def _main(self) -> Heuristic:
        return Heuristic(self._instance, self._seed, found=self._incumbent.offer)

    @cached_property
    def _guided(self) -> Heuristic:
        """A second search, for the proof's thread."""
        return Heuristic(self._instance, self._seed + 1, found=self._incumbent.offer)

    def start(self, stop: Stop) -> None:
        """Find a first plan."""
        parameters = self._parameters
        if parameters.heuristic:
            seconds = min(parameters.first_seconds, parameters.first_share * stop.remaining)
            self._main.run(stop.within(seconds), self._main.usual_moves)

    def catch_up(self, stop: Stop) -> None:
        """Take the share of the time so far, in slices that grow with it."""
        owed = (self.share * stop.elapsed - self._spent) / (1 - self.share)
        if owed > 0.1 * stop.elapsed:
            started = stop.elapsed
            self._main.improve(stop.within(owed))
            self._spent += stop.elapsed - started

    def finish(self, stop: Stop) -> None:
        """Use the time that is left, if that is limited, since the proof can go no further."""
        while self._parameters.heuristic and stop.remaining < math.inf and not stop.due():
            heuristic = self._guided if self._beside else self._main
            heuristic.improve(stop.within(self._parameters.longest_slice))

    def guide(self, routes: list[Tour], stop: Stop) -> None:
        """Round an LP solution: keep its heaviest routes as far as they fit, repair and polish."""
        if self._parameters.heuristic:
            moves = self._parameters.guided_moves * self._instance.customers
            self._guided.run(stop, moves, routes, self._parameters.guided_heat)

    @contextlib.contextmanager
    def running_beside(self, stop: Stop) -> Iterator[None]:
        """With a second core, the heuristic runs all the time in a thread of its own."""
        if not self._beside:
            yield
            return
        own, heuristic = stop.within(None), self._main

        def search() -> None:
            while not own.due():
                heuristic.improve(own.within(self._parameters.longest_slice))

        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(search)
            try:
                yield
            finally:
                own.interrupt()
            running.result()
