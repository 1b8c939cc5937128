"""The interface of a cut family. `docs/extending.md` shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.parameters import CutParameters
from vrppc_cli.runtime.stop import Stop


class Round(NamedTuple):
    """What one round of separation is given."""

    point: Point
    rows: Sequence[Row]  # those in the model now
    by_type: bool  # whether pricing can afford rows that tell the vehicle types apart
    pooled: bool  # whether a pool prices the rows, so that none is costly
    stop: Stop


class CutFamily(ABC):
    """Finds rows that every plan keeps, and that a solution of the LP breaks.

    Each solver has instances of its own, which may remember things from round to round.
    """

    # False if its rules are not robust. It then takes part only when the pricer can use them.
    robust: ClassVar[bool] = True

    def __init__(self, problem: Problem, parameters: CutParameters) -> None:
        self.problem = problem
        self.parameters = parameters

    @abstractmethod
    def separate(self, turn: Round) -> list[Row]:
        """Violated cuts, as many as are worth adding at once."""

    def repair(self, point: Point) -> list[Row]:
        """Cuts against a whole solution that is no plan, however costly they are to price."""
        return []

    def for_pool(self, row: Row) -> Row:
        """A stronger form of one of its cuts, which only a pool can price. Others stay as is."""
        return row

    def admit_costlier(self) -> bool:
        """Progress has slowed: allow cuts that slow the pricing more. False if there are none."""
        return False

    def roll_back(self, rows: Sequence[Row]) -> list[Row]:
        """Pricing has become too slow: which of `rows` to drop. Admit no such cuts again."""
        return []
