from typing import Any

from vrppc_cli.runtime.arrays import Floats, Ints

class SubsetSearch:
    work: int
    def __init__(self, starts: Ints, nodes: Ints, values: Floats, distance: Floats) -> None: ...
    def around(
        self, customer: int, patterns: Ints, seeds: int, least: float
    ) -> list[tuple[tuple[int, ...], tuple[int, ...], int, float]]: ...
    def memory(
        self,
        members: tuple[int, ...],
        numerators: tuple[int, ...],
        denominator: int,
        by_edges: bool,
    ) -> tuple[Any, ...]: ...
