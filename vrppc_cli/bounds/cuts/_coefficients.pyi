import numpy as np
from numpy.typing import NDArray

from vrppc_cli.arrays import Floats, Ints

def count_entries(
    inside: NDArray[np.uint8],
    entering: Floats,
    starts: Ints,
    nodes: Ints,
    types: Ints,
    result: Floats,
) -> None: ...
def count_pairs(
    member: NDArray[np.uint8], memory: NDArray[np.uint8], starts: Ints, nodes: Ints, result: Floats
) -> None: ...
