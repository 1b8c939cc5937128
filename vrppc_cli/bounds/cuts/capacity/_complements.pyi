from collections.abc import Sequence

from vrppc_cli.bounds.model.point import Flows
from vrppc_cli.runtime.arrays import Flags, Floats

class Complements:
    def __init__(
        self,
        flows: Flows,
        capacities: Floats,
        numbers: Sequence[int],
        demands: Floats,
        z: Floats,
        rows: tuple[Floats, Floats, Flags],
    ) -> None: ...
    def violations(self, sets: Flags) -> Floats: ...
    def choose(self, inside: Flags, row: int) -> tuple[Floats, Flags, Flags]: ...
