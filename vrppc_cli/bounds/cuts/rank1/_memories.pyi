from typing import Any

from vrppc_cli.runtime.arrays import Ints

class Memories:
    def __init__(self, starts: Ints, nodes: Ints, first_route: Ints, routes: Ints) -> None: ...
    def smallest(
        self,
        members: tuple[int, ...],
        numerators: tuple[int, ...],
        denominator: int,
        by_edges: bool,
    ) -> tuple[Any, ...]: ...
