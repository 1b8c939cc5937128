"""What a table of vehicles says about depots, shifts and names, until the instance is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from vrppc_cli.formats.notation import Cell
from vrppc_cli.formats.tables.sheet import Sheet


@dataclass(frozen=True, kw_only=True)
class Roster:
    """Each sequence has an entry for each row of the `sheet`.

    Attributes:
        notes: Those that reading it gave.
        timing: The `Context.timing` under which it was read.
        labels: The row's name and type.
        depots: The id of its depot, which may be empty.
        shifts: Its earliest and latest time, in the table's own unit.
    """

    sheet: Sheet
    notes: Sequence[str]
    timing: tuple[bool, bool]
    labels: Sequence[Sequence[str]]
    depots: Sequence[Cell]
    shifts: Sequence[tuple[float, float]]

    @property
    def named_depots(self) -> dict[str, Cell]:
        """The first cell with each id."""
        return {cell.text: cell for cell in reversed(self.depots) if cell.text}


NO_SHIFT = (0.0, math.inf)
