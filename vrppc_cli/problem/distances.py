"""Distance matrices and the rules that round them."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from vrppc_cli.options import DistanceRule
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs

EARTH_RADIUS_KM = 6371.0088  # the IUGG mean radius
# Decimal coordinates are not exact in binary: (0.1, 0) to (4.1, 0) computes to just under 4.
# A distance this close to a step of the rounding rule, relative to the coordinates, is on it.
# So is a computed entry of a matrix, such as 3.0000000000000004, relative to itself.
_ROUNDING_SLACK = 4 * np.finfo(np.float64).eps
_MOST_SLACK = 1e-9  # with more, a distance that is truly off a step would be taken for it
_TILE = 128  # rows and columns at a time, so that temporaries stay in the processor's cache
_SAMPLE_STEP, _LEAST_SAMPLE = 8, 256  # shorter rows gain nothing from a sample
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
    coordinates: Floats | None,
    matrix: Floats | None,
    geographic: bool,
    rule: DistanceRule,
    open_routes: bool = False,
) -> Floats:
    """A read-only matrix with a zero diagonal. Closed roads stay `inf`.

    `round` rounds half up, and `dimacs` rounds down to one decimal.
    """
    if matrix is not None:
        result = matrix.copy()
        for row in result if rule != "exact" else ():
            rounded(row, rule, np.minimum(_MOST_SLACK, _ROUNDING_SLACK * row))
    else:
        assert coordinates is not None
        result = _from_coordinates(coordinates, geographic, rule)
    np.fill_diagonal(result, 0.0)
    if open_routes:
        result[:, 0] = 0.0
    result.flags.writeable = False
    return result


def zero_where_closed(distance: Floats) -> Floats:
    """The matrix with 0 for each closed road. It is copied only if it has one."""
    return distance if distance.max() < np.inf else np.nan_to_num(distance, posinf=0.0)


def is_symmetric(distance: Floats) -> bool:
    """Compares tile by tile: reading a large matrix down its columns takes seconds."""
    return all(
        np.array_equal(distance[rows, columns], distance[columns, rows].T)
        for rows, columns in _upper_tiles(len(distance))
    )


def both_ways(distance: Floats, symmetric: bool, combine: np.ufunc) -> Iterator[Floats]:
    """Node by node, its row combined with its column, or just its row if `symmetric`.

    Columns are read tile by tile, and a row stays in the processor's cache while it is used.
    """
    if symmetric:
        yield from distance
        return
    for first in range(0, len(distance), _TILE):
        rows = slice(first, first + _TILE)
        block = np.empty_like(distance[rows])
        for start in range(0, len(distance), _TILE):
            columns = slice(start, start + _TILE)
            combine(distance[rows, columns], distance[columns, rows].T, out=block[:, columns])
        yield from block


def shortlist(lengths: Floats, count: int) -> Longs:
    """Ascending positions, among them those of the `count` least lengths and of all their ties.

    The `count` least of a sample are no less than those of the whole, and quicker to find.
    """
    sample = lengths[::_SAMPLE_STEP]
    if len(sample) < max(count, _LEAST_SAMPLE):
        return np.arange(len(lengths))
    return np.flatnonzero(lengths <= np.partition(sample, count - 1)[count - 1])


def nearest_customers(distance: Floats, count: int) -> Ints:
    """For each node, itself and then its nearest customers, `count` in all. Ties go by number."""
    size = len(distance)
    nearest = np.empty((size, min(count, size - 1)), np.int32)
    for node in range(size):
        apart = distance[node] + distance[:, node]
        apart[0], apart[node] = np.inf, -1.0
        close = np.flatnonzero(
            apart <= np.partition(apart, nearest.shape[1] - 1)[nearest.shape[1] - 1]
        )
        nearest[node] = close[np.argsort(apart[close], kind="stable")[: nearest.shape[1]]]
    return nearest


def shortest_arcs_in(distance: Floats) -> Floats:
    """By node, the length of the shortest arc from another node."""
    shortest = np.full(len(distance), np.inf)
    for node, row in enumerate(distance):
        own = shortest[node]
        np.minimum(shortest, row, out=shortest)
        shortest[node] = own
    return shortest


def shortest_from_depot(distance: Floats) -> Floats:
    """Dijkstra's algorithm."""
    shortest, waiting = distance[0].copy(), np.ones(len(distance), bool)
    for _ in range(len(distance)):
        node = np.where(waiting, shortest, np.inf).argmin()
        waiting[node] = False
        np.minimum(shortest, shortest[node] + distance[node], out=shortest)
    return np.asarray(shortest)


def _upper_tiles(size: int) -> Iterator[tuple[slice, slice]]:
    """The rows and columns of the tiles on and above a square matrix's diagonal."""
    for row in range(0, size, _TILE):
        for column in range(row, size, _TILE):
            yield slice(row, row + _TILE), slice(column, column + _TILE)


def _from_coordinates(coordinates: Floats, geographic: bool, rule: DistanceRule) -> Floats:
    slack = 0.0
    if not geographic and (coordinates != np.floor(coordinates)).any():
        slack = min(_MOST_SLACK, float(_ROUNDING_SLACK * np.abs(coordinates).max()))
        if slack == _MOST_SLACK and rule != "exact":
            coordinates = _centred(coordinates)
    measure = _great_circle if geographic else euclidean
    points = np.asfortranarray(coordinates)
    result = np.empty((len(points), len(points)))
    for rows, columns in _upper_tiles(len(points)):
        tile = rounded(measure(points[rows], points[columns]), rule, slack)
        result[rows, columns] = tile
        result[columns, rows] = tile.T
    return result


def _centred(coordinates: Floats) -> Floats:
    """The points moved to the origin as decimals, where doubles hold more of their last digits."""
    middle = [round(x) for x in (coordinates.min(axis=0) + coordinates.max(axis=0)) / 2]
    points = coordinates.tolist()
    return np.array([[float(Fraction(repr(p[k])) - middle[k]) for k in (0, 1)] for p in points])


def rounded(lengths: Floats, rule: DistanceRule, slack: float | Floats) -> Floats:
    """Rounds in place. A length within `slack` of a step of the rule is on that step."""
    if rule == "ceil":
        lengths -= slack
        np.ceil(lengths, out=lengths)
        lengths += 0.0  # -0.0 becomes 0.0
    elif rule == "dimacs":
        lengths += slack
        lengths *= 10
        np.floor(lengths, out=lengths)
        lengths /= 10
    elif rule != "exact":
        lengths += slack + (0.5 if rule == "round" else 0.0)
        np.floor(lengths, out=lengths)
    return lengths


def euclidean(origins: Floats, targets: Floats) -> Floats:
    dx = origins[:, None, 0] - targets[:, 0]
    dy = origins[:, None, 1] - targets[:, 1]
    dx *= dx
    dy *= dy
    dx += dy
    return np.asarray(np.sqrt(dx, out=dx))


def _great_circle(origins: Floats, targets: Floats) -> Floats:
    """The haversine formula, in kilometres."""
    a, b = np.radians(origins.T)[:, :, None], np.radians(targets.T)[:, None, :]
    half = np.sin(np.abs(a - b) / 2) ** 2
    haversine = half[0] + np.cos(a[0]) * np.cos(b[0]) * half[1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0))))
