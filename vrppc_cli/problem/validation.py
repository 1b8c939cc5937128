"""Turns what a caller passes to `Instance` into checked, read-only values."""

import math
from collections import Counter
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from vrppc_cli.errors import InputError
from vrppc_cli.problem.distances import marks_closed_road
from vrppc_cli.runtime.arrays import Floats

# Beyond this a double cannot hold every integer, so sums of costs or loads lose whole units.
MAX_VALUE = 1e15


def checked_array(
    name: str,
    values: ArrayLike,
    shape: tuple[int, ...] | None,
    *,
    signed: bool = False,
    infinite: bool = False,
) -> Floats:
    """A checked, read-only copy. A `shape` of None asks for a vector of any length."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numeric") from None
    if array.shape != (shape if shape is not None else (array.size,)):
        wanted = "be a list of numbers" if shape is None else f"have the shape {shape}"
        raise InputError(f"{name} must {wanted}, not the shape {array.shape}")
    lowest = -MAX_VALUE if signed else 0.0
    good = (array >= lowest) & (array <= MAX_VALUE)
    if infinite:
        good |= array == math.inf
    if not good.all():
        raise InputError(f"{name} must be from {lowest:g} to {MAX_VALUE:g}, not {array[~good][0]}")
    array += 0.0  # -0.0 becomes 0.0
    array.flags.writeable = False
    return array


def check_window(owner: str, earliest: float, latest: float) -> None:
    if latest < earliest:
        raise InputError(
            f"the window of {owner} ends at {latest:.10g}, before it begins at {earliest:.10g}"
        )


def checked_matrix(values: ArrayLike, size: int, name: str = "distances") -> Floats:
    """A checked, read-only copy with `inf` for each closed road."""
    try:
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        matrix = None
    if matrix is None or (not _is_float_array(values) and np.isnan(matrix).any()):
        matrix = _matrix_of_objects(values, name)
    if matrix.shape != (size, size):
        raise InputError(f"{name} must have the shape {(size, size)}, not the shape {matrix.shape}")
    for node, row in enumerate(matrix):
        if not 0 <= row[node] <= MAX_VALUE:  # other values stay, since fingerprints hold them
            row[node] = 0.0
        odd = np.flatnonzero(~((row >= 0) & (row <= MAX_VALUE)))
        if len(odd) and len(bad := odd[~marks_closed_road(row[odd])]):
            raise InputError(
                f"{name} must be from 0 to {MAX_VALUE:g}, or inf for a closed road, "
                f"not {row[bad[0]]}"
            )
        row[odd] = math.inf
    matrix += 0.0  # -0.0 becomes 0.0
    matrix.flags.writeable = False
    return matrix


def checked_ways(name: str, values: ArrayLike) -> Floats:
    """Two rows of a matrix, checked and read-only, with `inf` for each closed road."""
    try:
        cells = np.array(values, dtype=object)
        ways = np.where(np.equal(cells, np.array(None)), math.inf, cells).astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numeric") from None
    ways[marks_closed_road(ways)] = math.inf
    return checked_array(name, ways, (2, ways.size // 2), infinite=True)


def _is_float_array(values: ArrayLike) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind == "f"


def _matrix_of_objects(values: ArrayLike, name: str) -> Floats:
    """NumPy would read None as NaN, and refuse a word on the diagonal."""
    try:
        cells = np.array(values, dtype=object)
        cells[np.frompyfunc(lambda cell: cell is None, 1, 1)(cells).astype(bool)] = math.inf
        for node in range(min(cells.shape) if cells.ndim == 2 else 0):
            if not isinstance(cells[node, node], Real) or cells[node, node] > MAX_VALUE:
                cells[node, node] = 0.0
        return cells.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError, AttributeError):
        raise InputError(f"{name} must be numeric") from None


def checked_ids(ids: "tuple[str, ...] | list[str] | None", size: int) -> tuple[str, ...]:
    names = tuple(map(str, range(size) if ids is None else ids))
    if len(names) != size:
        raise InputError(f"there are {len(names)} ids for {size} nodes")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the id {name!r} is used twice")
    return names
