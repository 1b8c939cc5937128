"""The interface of a cut family. `docs/extending.md` shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.parameters import CutParameters
from vrppc_cli.runtime.work import Budget


class Round(NamedTuple):
    """What one round of separation is given."""

    point: Point
    rows: Sequence[Row]  # those in the model now
    by_type: bool  # whether pricing can afford rows that tell the vehicle types apart
    pooled: bool  # whether a pool prices the rows, so that none is costly
    budget: Budget


class CutFamily(ABC):
    """Finds rows that every plan keeps, and that a solution of the LP breaks.

    An instance serves one stretch of work on one subproblem. What it is to remember beyond that,
    also in the subproblem's children, it must hand over through `learnt` and `recall`.
    """

    # False if its rules are not robust. It then takes part only when the pricer can use them.
    robust: ClassVar[bool] = True

    def __init__(self, problem: Problem, parameters: CutParameters) -> None:
        self.problem = problem
        self.parameters = parameters

    @abstractmethod
    def separate(self, turn: Round) -> list[Row]:
        """Violated cuts, as many as are worth adding at once."""

    def learnt(self) -> Any:
        """Plain data that will not be changed later, for `recall` of a new instance."""
        return None

    def recall(self, learnt: Any) -> None:
        """Go on from what another instance has `learnt`."""
        return None

    def repair(self, point: Point) -> list[Row]:
        """Cuts against a whole solution that is no plan, however costly they are to price."""
        return []

    def for_pool(self, row: Row) -> Row | None:
        """A stronger form of one of its cuts, which only a pool can price. Others stay as is.

        None drops a cut that real routes keep anyway.
        """
        return row

    def admit_costlier(self) -> bool:
        """Progress has slowed: allow cuts that slow the pricing more. False if there are none."""
        return False

    def roll_back(self, rows: Sequence[Row]) -> list[Row]:
        """Pricing has become too slow: which of `rows` to drop. Admit no such cuts again."""
        return []
