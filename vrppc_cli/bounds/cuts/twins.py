"""Cuts that send the last of some identical orders to the carrier first; see `model/twins.py`."""

from itertools import pairwise
from typing import NamedTuple

from vrppc_cli.bounds.cuts.family import CutFamily, Round
from vrppc_cli.bounds.model.coefficients import PerVehicle
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.tolerances import INTEGRALITY


class TwinOrigin(NamedTuple):
    """The second is outsourced whenever the first is."""

    first: int
    second: int


class TwinCuts(CutFamily):
    def separate(self, turn: Round) -> list[Row]:
        """All rows of a group are added together, since the LP would just move on to the next."""
        z, nothing = turn.point.z, PerVehicle((0.0,) * self.problem.types)
        return [
            Row(
                nothing, ">=", 0.0, ((first, -1.0), (second, 1.0)), origin=TwinOrigin(first, second)
            )
            for group in self.problem.twins
            if any(z[first] > z[second] + INTEGRALITY for first, second in pairwise(group))
            for first, second in pairwise(group)
        ]
