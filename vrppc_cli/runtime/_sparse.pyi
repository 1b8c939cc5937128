from typing import Any

from numpy.typing import NDArray

from vrppc_cli.runtime.arrays import Floats, Ints, Longs

def take(starts: Ints, chosen: Longs, *arrays: NDArray[Any]) -> list[NDArray[Any]]: ...
def edit_indices(
    starts: Ints, indices: Ints, values: Floats, renumbered: Ints, block: Floats, first: int
) -> tuple[Ints, Ints, Floats]: ...
