from vrppc_cli.runtime.arrays import Floats, Ints

class Partition:
    work: int
    def __init__(
        self,
        customers: int,
        starts: Ints,
        nodes: Ints,
        types: Ints,
        excesses: Floats,
        costs: Floats,
        vehicles: Floats,
        bound: float,
        cutoff: float,
    ) -> None: ...
    def search(self, most_work: int) -> tuple[bool, Ints | None]: ...
