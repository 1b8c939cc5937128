"""The set-partitioning LP of one instance, and the steps that solve it."""

import os

import numpy as np

from vrppc_cli.bounds.column_generation import generate
from vrppc_cli.bounds.lagrangian import Lagrangian
from vrppc_cli.bounds.master import Master
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.proximal import FIRST_STEP, ascend
from vrppc_cli.bounds.q_routes import QRoutePricer, Tables
from vrppc_cli.options import Solver
from vrppc_cli.results import Listener
from vrppc_cli.stop import Stop

E = lambda k, v: type(v)(os.environ.get(k, v))


class Relaxation:
    """Starts with q or q2 pricing. Some customer must fit some vehicle."""

    def __init__(
        self, model: Model, solver: Solver, two_cycles: bool, stop: Stop, listener: Listener | None
    ) -> None:
        self.model = model
        self.tables = Tables(model.problem)
        self.lagrangian = Lagrangian(model, QRoutePricer(self.tables, two_cycles), stop, listener)
        self.master = Master(model, solver)
        self.step = FIRST_STEP

    def warm_start(self, stage: str = "warm start", tolerance: float = E("TOL", 2e-6), rounds: int = E("RND", 150)) -> None:
        self.step = ascend(self.lagrangian, tolerance, rounds, self.step, stage)

    def solve(self, stage: str, width: float = E("BOX", 1e-3), gap: float = 0.0) -> float:
        """Column generation from the model's duals. Returns the master's value."""
        model = self.model
        # The warm start spreads weight over many tied routes. The LP needs only the heaviest.
        room = int(E("KEEP", 3.0) * len(model.rhs)) + 50
        if np.count_nonzero(model.weights) > room:
            model.weights[model.weights <= np.sort(model.weights)[-room - 1]] = 0
        model.trim(room)
        return generate(self.lagrangian, self.master, width, stage, gap)
