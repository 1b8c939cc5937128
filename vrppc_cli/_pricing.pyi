from vrppc_cli.bounds.model.main_resource import MainResource
from vrppc_cli.runtime.arrays import Floats, Ints, Longs
from vrppc_cli.runtime.work import Budget

TILE_SIZE: int

def instruction_sets() -> list[str]: ...

class Table:
    relaxations: int
    longest_step: int
    def __init__(self, nodes: Ints, levels: int, instruction_set: str | None = None) -> None: ...
    def set_resource(self, resource: MainResource, top: int, budget: Budget) -> None: ...
    def set_neighbours(self, starts: Ints, positions: Ints) -> None: ...
    def set_costs(self, costs: Floats, rate: float, budget: Budget) -> None: ...
    def fill(
        self, prizes: Floats, top: int, two_cycles: bool, exact: bool, budget: Budget
    ) -> None: ...
    def completions(self, capacities: Longs, limits: Floats, out: Floats) -> None: ...

def join(forward: Table, backward: Table, capacity: int, costs: Floats, splits: Ints) -> None: ...
def trace(
    forward: Table,
    backward: Table,
    capacity: int,
    positions: Ints,
    splits: Ints,
    starts: Ints,
    nodes: Ints,
) -> int: ...
