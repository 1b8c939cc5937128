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


def empty_vectors(count: int) -> Sparse:
    return Sparse(np.zeros(count + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))


def unit_vectors(indices: Longs, value: float) -> Sparse:
    starts = np.arange(len(indices) + 1, dtype=np.int32)
    return Sparse(starts, indices.astype(np.int32), np.full(len(indices), value))


def take_vectors(matrix: Sparse, chosen: Longs) -> Sparse:
    from vrppc_cli.runtime._sparse import take  # which `verify` must not load

    return Sparse(*take(matrix.starts, chosen, matrix.indices, matrix.values))


def join_vectors(*parts: Sparse) -> Sparse:
    return Sparse(
        joined_starts([part.starts for part in parts]),
        np.concatenate([part.indices for part in parts]),
        np.concatenate([part.values for part in parts]),
    )


def joined_starts(parts: list[Ints]) -> Ints:
    sizes = np.concatenate([np.zeros(1, np.int32), *(part[1:] - part[:-1] for part in parts)])
    return np.cumsum(sizes, dtype=np.int32)
