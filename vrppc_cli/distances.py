"""Distance matrices and the rules that round them."""

import numpy as np

from vrppc_cli.arrays import Bools, Floats
from vrppc_cli.options import DistanceRule

EARTH_RADIUS_KM = 6371.0088  # the IUGG mean radius
# Decimal coordinates are not exact in binary: (0.1, 0) to (4.1, 0) computes to just under 4.
# A distance this close to a step of the rounding rule, relative to the coordinates, is on it.
_ROUNDING_SLACK = 4 * np.finfo(np.float64).eps
_BLOCK = 256  # rows at a time, so that temporaries stay small
# Programs without infinity mark a closed road with the largest 64-bit integer, signed or not, or
# the largest double. A spreadsheet may keep only three digits of it.
_LARGEST = ((9.22e18, 9.224e18), (1.84e19, 1.845e19), (1.79e308, np.inf))


def marks_closed_road(values: Floats) -> Bools:
    """Which of the values stand for a closed road. Infinity is one of them."""
    closed = np.zeros(values.shape, np.bool_)
    for low, high in _LARGEST:
        closed |= (values >= low) & (values <= high)
    return closed


def distance_matrix(
    coordinates: Floats | None, matrix: Floats | None, geographic: bool, rule: DistanceRule
) -> Floats:
    """A read-only matrix with a zero diagonal. `round` rounds half up; closed roads stay `inf`."""
    slack = 0.0
    if matrix is not None:
        result = matrix.copy()
    else:
        assert coordinates is not None
        measure = _great_circle if geographic else _euclidean
        result = np.empty((len(coordinates), len(coordinates)))
        for row in range(0, len(coordinates), _BLOCK):
            result[row : row + _BLOCK] = measure(coordinates[row : row + _BLOCK], coordinates)
        if not geographic and (coordinates != np.floor(coordinates)).any():
            slack = min(1e-9, float(_ROUNDING_SLACK * np.abs(coordinates).max()))
    if rule == "ceil":
        result -= slack
        np.ceil(result, out=result)
        result += 0.0  # -0.0 becomes 0.0
    elif rule != "exact":
        result += slack + (0.5 if rule == "round" else 0.0)
        np.floor(result, out=result)
    np.fill_diagonal(result, 0.0)
    result.flags.writeable = False
    return result


def _euclidean(origins: Floats, targets: Floats) -> Floats:
    dx = origins[:, None, 0] - targets[:, 0]
    dy = origins[:, None, 1] - targets[:, 1]
    return np.asarray(np.sqrt(dx * dx + dy * dy))


def _great_circle(origins: Floats, targets: Floats) -> Floats:
    """The haversine formula, in kilometres."""
    a, b = np.radians(origins)[:, None, :], np.radians(targets)[None, :, :]
    half = np.sin(np.abs(a - b) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0))))
