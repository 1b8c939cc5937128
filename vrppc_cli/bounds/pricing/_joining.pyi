from vrppc_cli.bounds.pricing._labelling import Labels
from vrppc_cli.runtime.arrays import Flags, Floats, Ints
from vrppc_cli.runtime.work import Budget

class Join:
    def __init__(
        self,
        forward: Labels,
        backward: Labels,
        capacity: int,
        heaviest: int,
        limit: float,
        per_node: int,
        used: Flags | None,
        budget: Budget,
    ) -> None: ...
    def routes(self) -> tuple[Ints, Ints, Floats]: ...
