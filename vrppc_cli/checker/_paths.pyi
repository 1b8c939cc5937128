import numpy as np
from numpy.typing import NDArray

from vrppc_cli.checker._labels import Network, Walks
from vrppc_cli.runtime.arrays import Longs
from vrppc_cli.runtime.stop import Stop

def cheap_sets(
    network: Network, opposite: Walks, limit: int, costs: Longs, cutoff: int, stop: Stop
) -> tuple[NDArray[np.uint64], Longs, int]: ...
