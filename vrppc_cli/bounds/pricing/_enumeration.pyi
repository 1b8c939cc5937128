from vrppc_cli.arrays import Floats, Ints, Longs
from vrppc_cli.bounds.pricing._labelling import Labels
from vrppc_cli.stop import Stop

MAX_CUSTOMERS: int

class Enumeration:
    def __init__(
        self,
        forward: Labels,
        backward: Labels,
        distance: Floats,
        capacities: Longs,
        heaviest: Longs,
        limits: Floats,
    ) -> None: ...
    def run(
        self, most_paths: int, most_routes: int, stop: Stop
    ) -> tuple[Ints, Ints, Ints] | None: ...
