from vrppc_cli.bounds.model._counters import Counters
from vrppc_cli.bounds.pricing._labelling import Labels
from vrppc_cli.runtime.arrays import Floats, Ints, Longs
from vrppc_cli.runtime.work import Budget

class Paths:
    def __init__(
        self,
        labels: Labels,
        opposite: Labels,
        counters: Counters,
        distance: Floats,
        capacities: Longs,
        limits: Floats,
        ordered: bool,
    ) -> None: ...
    @property
    def count(self) -> int: ...
    def grow(self, most_bytes: int, budget: Budget) -> bool: ...
    def sort(self) -> None: ...

class Concatenation:
    spent: int
    def __init__(
        self, forward: Paths, backward: Paths, capacity: int, heaviest: int, limit: float
    ) -> None: ...
    def run(self, most_routes: int, most_work: int, budget: Budget) -> tuple[Ints, Ints] | None: ...
