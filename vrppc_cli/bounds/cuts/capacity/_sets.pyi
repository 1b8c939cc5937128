import numpy as np
from numpy.typing import NDArray

from vrppc_cli.runtime.arrays import Floats, Ints

def diverse(sets: NDArray[np.uint8], count: int, similar: float) -> NDArray[np.uint8]: ...

class SetSearch:
    @property
    def work(self) -> int: ...
    def __init__(
        self,
        graph: tuple[Ints, Ints, Floats, Floats],
        demands: Floats,
        z: Floats,
        level: Ints,
        rows: tuple[Floats, Floats, Floats, NDArray[np.uint8]],
        keys: NDArray[np.uint64],
        room: int,
    ) -> None: ...
    def sets(self) -> NDArray[np.uint8]: ...
    def components(self) -> None: ...
    def grow(
        self, start: NDArray[np.uint8], seeds: Ints, gates: Ints, pull: float, effort: int
    ) -> None: ...
    def improve(self, starts: NDArray[np.uint8], patience: int, effort: int) -> None: ...
