"""What a checkpoint holds, and the name under which each class in it is stored.

These names and the classes' fields are the file format, so any change raises its version. A new
field needs a default that suits the older files. For any other change, they must be converted.
"""

import math
from typing import NamedTuple

from vrppc_cli.bounds.cuts.active import CutMemory
from vrppc_cli.bounds.cuts.balance.family import BalanceOrigin
from vrppc_cli.bounds.cuts.balance.rule import Balance
from vrppc_cli.bounds.cuts.capacity.cargo import Cargo
from vrppc_cli.bounds.cuts.capacity.family import CapacityEntries
from vrppc_cli.bounds.cuts.capacity.separation import Derivation, SearchMemory
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.cuts.twins import TwinOrigin
from vrppc_cli.bounds.cutting import Cutting
from vrppc_cli.bounds.dual.master import Basis
from vrppc_cli.bounds.dual.state import DualBound, Proven, Solved, Subproblem
from vrppc_cli.bounds.dual.steps import Step
from vrppc_cli.bounds.model.coefficients import ArcFlow, Entries, PerVehicle, Serves
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.pricing.neighbourhoods import NeighbourhoodMemory
from vrppc_cli.bounds.pricing.ng_routes import NgMemory
from vrppc_cli.bounds.pricing.q_routes import TableMemory
from vrppc_cli.bounds.solver import Learnt
from vrppc_cli.search.heuristic.schedule import HeuristicMemory
from vrppc_cli.search.plan import Tour
from vrppc_cli.search.saving.packing import Packing
from vrppc_cli.search.scheduler import Effort
from vrppc_cli.search.tree.node import Fixing, Labelling, Node, Stage
from vrppc_cli.search.tree.queue import SavedNode, SavedTree


class SavedRun(NamedTuple):
    """All that a later run needs of an earlier one, beside the instance."""

    tree: SavedTree
    bound: float
    plan: tuple[Tour, ...] | None = None
    cutoff: float = math.inf  # the tree says nothing of plans from here up
    relaxation: str = ""  # see `Problem.relaxation`
    recorded: bool = False  # whether the tree has the steps that a certificate needs
    vrppc: str = ""  # the version that saved it
    effort: Effort = Effort()
    seconds: float = 0.0  # of all runs
    heuristic: HeuristicMemory = HeuristicMemory()
    # On time and work, of the longest among the last runs that were lost on one step.
    limits: tuple[float, float] = (0.0, 0.0)


PACKING = Packing(
    {
        "run": SavedRun,
        "effort": Effort,
        "heuristic": HeuristicMemory,
        "tree": SavedTree,
        "tree node": SavedNode,
        "step": Step,
        # An open node.
        "node": Node,
        "stage": Stage,
        "subproblem": Subproblem,
        "proven": Proven,
        "solved": Solved,
        "dual bound": DualBound,
        "routes": Routes,
        "pool": Pool,
        # Rows, with their rules and origins.
        "row": Row,
        "per vehicle": PerVehicle,
        "entries": Entries,
        "capacity entries": CapacityEntries,
        "serves": Serves,
        "arc flow": ArcFlow,
        "balance": Balance,
        "rank 1": Rank1,
        "derivation": Derivation,
        "cargo": Cargo,
        "balance origin": BalanceOrigin,
        "twin origin": TwinOrigin,
        # What a node has learnt, which proves nothing.
        "cutting": Cutting,
        "fixing": Fixing,
        "labelling": Labelling,
        "learnt": Learnt,
        "tables": TableMemory,
        "labels": NgMemory,
        "neighbourhoods": NeighbourhoodMemory,
        "cuts": CutMemory,
        "sets": SearchMemory,
        "basis": Basis,
    }
)
