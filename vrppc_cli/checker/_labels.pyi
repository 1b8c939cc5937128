from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.levels import Levels
from vrppc_cli.checker.walks import Clock, Memories
from vrppc_cli.runtime.arrays import Longs

class Network:
    def __init__(
        self,
        arcs: Longs,
        levels: Levels,
        loads: Longs,
        heaviest: int,
        memories: Memories,
        uses: Longs,
        headroom: Longs,
        clock: Clock | None,
    ) -> None: ...

class Walks:
    def __init__(
        self,
        network: Network,
        top: int,
        limit: int,
        ends: Longs,
        opposite: Walks | None,
        allowance: Allowance,
    ) -> None: ...
    def least_costs(self) -> Longs: ...
    def cheapest_route(self) -> int: ...
