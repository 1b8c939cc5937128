"""A node of the tree: plain data that hold all that it takes to solve it, on any thread."""

import math
from enum import Enum
from typing import NamedTuple

from vrppc_cli.bounds.cutting import Cutting
from vrppc_cli.bounds.dual.state import Subproblem
from vrppc_cli.bounds.reduction import Sample
from vrppc_cli.bounds.solver import Learnt


class Stage(Enum):
    """The next thing to do at a node. The root starts at the first, and a child at `EVALUATE`."""

    Q_ROUTES = "solve the LP over q-routes"
    FIRST_CUTS = "add a series of cuts on q-routes"
    START_LABELLING = "turn from the table to labelling"
    DEEP_CUTS = "add a series of cuts as `bound` would, since a proof is out of reach"
    EVALUATE = "solve the LP under the new decision"
    CUT = "add a series of cuts"
    ROUND = "make a plan of the LP's solution"
    SPLIT_FLEET = "branch on the number of vehicles, if that closes much of a wide gap"
    SAMPLE = "list a sample of the routes, if the gap is wide"
    REDUCE = "fix arcs, and perhaps enumerate"
    BRANCH = "cut on the pool if there is one, and then close or split the node"


class Fixing(NamedTuple):
    """The last time that arcs were fixed, in a node or above it."""

    gap: float = math.inf
    size: float = math.inf  # that an enumeration would have had
    refused: float = 0.0  # the size that was affordable then


class Labelling(NamedTuple):
    """The last turn from the table to labelling or back, in a node or above it."""

    fresh: bool = False  # whether labelling began just now, so that the node cuts as a root does
    table_bound: float = -math.inf  # what was proven when it began
    next_gap: float = math.inf  # on the table: the gap below which labelling is tried
    next_depth: int = 0  # and the depth from which

    def is_due(self, gap: float, depth: int) -> bool:
        return gap < self.next_gap and depth >= self.next_depth


class Node(NamedTuple):
    """A subproblem, the next stage of its solution, and what was learnt on the way to it."""

    subproblem: Subproblem
    stage: Stage
    seed: int = 0
    depth: int = 0
    learnt: Learnt = Learnt()
    cutting: Cutting = Cutting(-math.inf)
    fixing: Fixing = Fixing()
    labelling: Labelling = Labelling()
    sample: Sample | None = None  # the latest of this node, which no checkpoint keeps
    samples: int = 0  # that were listed, in this node and above it
    promise: float = 0.0  # what strong branching expects a new child to gain
    # In a checkpoint: the stage's steps that are done, and the whole runs spent on the next one.
    steps: int = 0
    stops: int = 0

    @property
    def bound(self) -> float:
        return self.subproblem.proven.bound

    @property
    def expected_bound(self) -> float:
        return self.bound + self.promise
