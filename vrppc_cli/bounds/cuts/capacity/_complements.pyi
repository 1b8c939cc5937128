import numpy as np
from numpy.typing import NDArray

from vrppc_cli.runtime.arrays import Floats

def choose(
    weights: Floats, values: Floats, bounds: Floats, demand: float, divisor: float
) -> tuple[float, NDArray[np.uint8]]: ...
