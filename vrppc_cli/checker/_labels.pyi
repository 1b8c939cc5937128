from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.walks import Memories
from vrppc_cli.runtime.arrays import Ints, Longs

class Network:
    def __init__(
        self,
        arcs: Longs,
        levels: Longs,
        steps: Ints,
        loads: Longs,
        top: int,
        heaviest: int,
        memories: Memories,
        uses: Longs,
        headroom: Longs,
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
