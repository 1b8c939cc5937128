"""What a table of vehicles says about depots, shifts and names, until the instance is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import Fleet
from vrppc_cli.formats.notation import Cell
from vrppc_cli.formats.tables.sheet import Sheet
from vrppc_cli.problem.instance import Instance

NO_SHIFT = (0.0, math.inf)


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

    def check_shifts(self, fleet: Fleet, instance: Instance) -> None:
        """Refuse a vehicle that works only while its depot is closed. All times are in one unit."""
        hours = [(instance.earliest[0], instance.latest[0])]
        hours += [(depot.earliest, depot.latest) for depot in instance.other_depots]
        for kind, (_, line) in zip(fleet, self.depots, strict=True):
            opens, closes = hours[kind.depot]
            ends_early = kind.latest is not None and kind.latest < opens
            if kind.count != 0 and (ends_early or kind.earliest > closes):
                cause = "the windows of this vehicle and of its depot have no time in common"
                raise InputError(cause, self.sheet.file, line)
