from vrppc_cli.arrays import Flags, Floats, Ints, Longs
from vrppc_cli.stop import Stop

NOT_A_NEIGHBOUR: int

class Resources:
    def __init__(self, levels: Ints, loads: Longs, neighbours: Ints, places: Flags) -> None: ...
    def clear_cuts(self) -> None: ...
    def set_cuts(
        self, members: Flags, starts: Ints, memories: Ints, penalties: Floats, order: Longs
    ) -> int: ...

class Labels:
    count: int
    def __init__(self, size: int, capacity: int) -> None: ...
    def set_arcs(self, costs: Floats, rate: float, mask: Flags | None) -> None: ...
    def run(
        self,
        resources: Resources,
        prizes: Floats,
        completions: Floats,
        half: int,
        heaviest: int,
        per_state: int,
        most: int,
        stop: Stop,
    ) -> bool: ...
    def cross(
        self, opposite: Labels, capacities: Longs, limits: Floats, reach: int, stop: Stop
    ) -> bool: ...
