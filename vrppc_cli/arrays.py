"""Array types, and the compressed sparse layout that models and kernels exchange."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bools = NDArray[np.bool_]
Flags = NDArray[np.uint8]


class Sparse(NamedTuple):
    """Rows or columns: vector k has `values[starts[k]:starts[k + 1]]` at those `indices`."""

    starts: Ints
    indices: Ints
    values: Floats
