from vrppc_cli.bounds.model._counters import Counters
from vrppc_cli.bounds.model.main_resource import MainResource
from vrppc_cli.bounds.pricing._limits import RouteLimits
from vrppc_cli.runtime.arrays import Flags, Floats, Ints, Longs
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import Budget

NOT_A_NEIGHBOUR: int
STATE_WORDS: int

class Resources:
    counters: Counters
    def __init__(
        self,
        main: MainResource,
        loads: Longs,
        levels_per_load: float,
        neighbours: Ints,
        places: Flags,
    ) -> None: ...

class Labels:
    count: int
    def __init__(
        self, size: int, capacity: int, team: ThreadTeam, least_shared: int, portable: bool = False
    ) -> None: ...
    def set_arcs(
        self,
        resources: Resources,
        route_limits: RouteLimits,
        costs: Floats,
        rate: float,
        mask: Flags | None,
    ) -> None: ...
    def run(
        self,
        prizes: Floats,
        completions: Floats,
        top: int,
        half: int,
        heaviest: int,
        per_state: int,
        most: int,
        budget: Budget,
        dominance: int = 2,
    ) -> bool: ...
    def cross(
        self, opposite: Labels, capacities: Longs, limits: Floats, reach: int, budget: Budget
    ) -> bool: ...
