from vrppc_cli.arrays import Flags, Floats, Ints, Longs
from vrppc_cli.bounds.model._counters import Counters
from vrppc_cli.bounds.pricing._budget import Budget
from vrppc_cli.crew import Crew
from vrppc_cli.stop import Stop

NOT_A_NEIGHBOUR: int
STATE_WORDS: int

class Resources:
    counters: Counters
    def __init__(
        self, levels: Ints, loads: Longs, levels_per_load: float, neighbours: Ints, places: Flags
    ) -> None: ...

class Labels:
    count: int
    def __init__(
        self, size: int, capacity: int, crew: Crew, least_shared: int, portable: bool = False
    ) -> None: ...
    def set_arcs(
        self, resources: Resources, budget: Budget, costs: Floats, rate: float, mask: Flags | None
    ) -> None: ...
    def run(
        self,
        prizes: Floats,
        completions: Floats,
        half: int,
        heaviest: int,
        per_state: int,
        most: int,
        stop: Stop,
        rigour: int = 2,
    ) -> bool: ...
    def cross(
        self, opposite: Labels, capacities: Longs, limits: Floats, reach: int, stop: Stop
    ) -> bool: ...
