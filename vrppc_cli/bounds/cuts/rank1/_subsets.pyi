from vrppc_cli.runtime.arrays import Floats, Ints

class SubsetSearch:
    work: int
    def __init__(
        self, first_route: Ints, routes: Ints, values: Floats, distance: Floats
    ) -> None: ...
    def around(
        self, customer: int, patterns: Ints, seeds: int, least: float
    ) -> list[tuple[tuple[tuple[int, ...], tuple[int, ...], int], float]]: ...
