"""Counted work, by which a run makes every decision, so that it repeats on any load of the machine.

Each costly operation counts its own steps and *charges* them to a `Budget`. The table below turns
steps into nanoseconds of a typical core, and a *unit* of work is a second's worth of those.
`python -m benchmarks.work` fits the table, and compares units with seconds on the benchmarks.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from vrppc_cli.runtime.stop import Stop, Stopped

TICKS_PER_UNIT = 10**9  # work is added up in whole ticks, so that the order does not matter

Ending = Literal["time_limit", "work_limit", "interrupted"]


class Operation(NamedTuple):
    """A call takes `ticks`, and `step_ticks` more for each step that it counts."""

    name: str
    ticks: float
    step_ticks: float


SET_UP = Operation("set-up", 2_700_000, 57)  # for each pair of nodes
ARC_COSTS = Operation("arc costs", 140_000, 7.8)  # for each pair of nodes
ARC_STEPS = Operation("levels of arcs", 20_000, 9)  # for each pair of nodes
TABLE = Operation("q-route table", 32_000, 0.33)  # for each arc relaxed
TRACING = Operation("tracing q-routes", 42_000, 1.3)  # for each state of the table
LABEL_SET_UP = Operation("set-up of labelling", 20_000, 4.4)  # for each state and pair of nodes
LABELLING = Operation("labelling", 20_000, 7.0)
JOINING = Operation("joining labels", 70_000, 3.4)
PATHS = Operation("enumerating paths", 10_000, 6.5)
PAIRS = Operation("joining paths", 20_000, 8.5)
SORTING = Operation("sorting paths", 50_000, 250)  # for each path
ALL_ROUTES = Operation("listing all routes", 1e5, 3)  # for each set and pair of nodes
INSPECTION = Operation("inspecting a pool", 390_000, 2.5)
COLUMNS = Operation("adding columns", 79_000, 0.62)  # for each entry of the master
PROXIMAL_STEP = Operation("proximal step", 180_000, 1.45)
MASTER = Operation("editing the master", 290_000, 19)  # for each entry
DENSE_SIMPLEX = Operation("dense simplex", 52_000, 1.14)
HIGHS = Operation("HiGHS", 740_000, 1.6)
PULP = Operation("CBC or CPLEX", 2e7, 5000)  # for each entry
CAPACITY_SEARCH = Operation("search for capacity cuts", 1_900_000, 8.5)
CAPACITY_CUTS = Operation("rounding capacity cuts", 420_000, 4_300)  # for each set
MIN_CUTS = Operation("minimum cuts", 250_000, 4)
RANK1_SEARCH = Operation("search for rank-1 cuts", 1_700_000, 1.85)
RANK1_CUTS = Operation("memories of rank-1 cuts", 14_000, 14_000)  # for each candidate
ROWS = Operation("editing rows", 170_000, 12)  # for each row and column
EXHAUSTION = Operation("trying all plans of a pool", 900_000, 1.3)
FLOW_PRICING = Operation("pricing the flow model", 690_000, 4.3)  # for each arc
FIRST_PLAN = Operation("building a plan", 300_000, 360)  # for each customer
ANNEALING = Operation("annealing", 10_000, 2_800)  # for each move


class OverBudget(Stopped):
    """Raised by a step whose work has reached a limit."""


class Budget:
    """The work that one thread has done on a task, its `limit` in units, and the run's `stop`.

    Loops and kernels `charge` their work as they go, and `check` whether they must end.
    """

    def __init__(self, stop: Stop | None = None, limit: float | None = None) -> None:
        self.stop = stop or Stop()
        self.ticks = 0
        self._most_ticks = math.inf if limit is None else limit * TICKS_PER_UNIT

    @property
    def spent(self) -> float:
        """In units."""
        return self.ticks / TICKS_PER_UNIT

    @property
    def reason(self) -> Ending:
        """Why the work must end, once it is due."""
        over = self.ticks >= self._most_ticks and not self.stop.interrupted
        return "work_limit" if over else self.stop.reason

    def charge(self, operation: Operation, steps: float = 0) -> None:
        self.ticks += int(operation.ticks + operation.step_ticks * steps)

    def affordable_steps(self, operation: Operation) -> float:
        """How many steps would reach the limit."""
        return max(0.0, self._most_ticks - self.ticks) / operation.step_ticks

    def due(self) -> bool:
        return self.ticks >= self._most_ticks or self.stop.due()

    def check(self) -> None:
        """Raise `Stopped` if the run is to end, and `OverBudget` at the limit."""
        self.stop.check()
        if self.ticks >= self._most_ticks:
            raise OverBudget

    @contextmanager
    def at_most(self, units: float) -> Iterator[None]:
        """Lower the limit for a while, to so much further work."""
        usual = self._most_ticks
        self._most_ticks = min(usual, self.ticks + units * TICKS_PER_UNIT)
        try:
            yield
        finally:
            self._most_ticks = usual
