import numpy as np
from numpy.typing import NDArray

from vrppc_cli.checker._labels import Network, Walks
from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.runtime.arrays import Longs

def cheap_sets(
    network: Network,
    ends: Longs,
    opposite: Walks | None,
    limit: int,
    costs: Longs,
    cutoff: int,
    allowance: Allowance,
) -> tuple[NDArray[np.uint64], Longs, int]: ...
