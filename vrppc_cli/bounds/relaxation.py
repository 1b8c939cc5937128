"""The set-partitioning LP of one instance: its model, its pricing and its master together."""

from vrppc_cli.bounds.column_generation import NARROW_BOX, generate
from vrppc_cli.bounds.lagrangian import Lagrangian
from vrppc_cli.bounds.master import Master
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.proximal import ascend
from vrppc_cli.bounds.q_routes import QRoutePricer, Tables
from vrppc_cli.options import Solver
from vrppc_cli.results import Listener
from vrppc_cli.stop import Stop


class Relaxation:
    """Starts with q or q2 pricing. Some customer must fit some vehicle."""

    def __init__(
        self, model: Model, solver: Solver, two_cycles: bool, stop: Stop, listener: Listener | None
    ) -> None:
        self.model = model
        self.tables = Tables(model.problem, stop)
        self.lagrangian = Lagrangian(model, QRoutePricer(self.tables, two_cycles), stop, listener)
        self.master = Master(model, solver)
        self._stage = "q" if two_cycles else "q2"

    def solve_q_routes(self) -> None:
        """The paper's bound, from nothing."""
        ascend(self.lagrangian)
        self.solve(self._stage, NARROW_BOX)

    def solve(self, stage: str, width: float, gap: float = 0.0) -> float:
        """Column generation from the model's duals. Returns the master's value."""
        return generate(self.lagrangian, self.master, width, stage, gap)
