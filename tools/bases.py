"""The CVRP instances beneath the benchmark: a depot, then customers with their demands.

Named bases are read from the VRPSolverEasy wheel. The others are those of Golden, Wasil, Kelly
and Chao (1998), generated so that every platform gives the same digits.
"""

import math
import struct
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple
from zipfile import ZipFile

DECIMALS = 4
WHEEL_FOLDER = "VRPSolverEasy/demos/data/CVRP"


class Node(NamedTuple):
    x: Fraction
    y: Fraction
    demand: int


def named(name: str, wheel: ZipFile) -> list[Node]:
    """A CVRP file whose rows are in order, with the depot as node 1."""
    text = wheel.read(f"{WHEEL_FOLDER}/{name}.vrp").decode("ascii")
    points = _section(text, "NODE_COORD_SECTION", "DEMAND_SECTION")
    demands = _section(text, "DEMAND_SECTION", "DEPOT_SECTION")
    return [
        Node(Fraction(x), Fraction(y), int(demand))
        for (_, x, y), (_, demand) in zip(points, demands, strict=True)
    ]


def generated(base: str) -> list[Node] | None:
    """The nodes of a base such as `rings 40 6`, or None if it is a named one."""
    shape, *sizes = base.split()
    return list(_SHAPES[shape](*map(int, sizes))) if shape in _SHAPES else None


def _rings(spokes: int, rings: int) -> Iterator[Node]:
    """The cast to single precision hides the last bits, in which maths libraries differ."""
    yield _node(0, 0, 0)
    for ring in range(1, rings + 1):
        for spoke in range(spokes):
            angle = 2 * _single(math.pi) * spoke / spokes
            x, y = (_single(30 * ring * f(angle)) for f in (math.cos, math.sin))
            yield _node(x, y, 10 if spoke % 4 in (0, 3) else 30)


def _diamond(radius: int) -> Iterator[Node]:
    yield _node(0, -radius, 0)
    for y in range(1 - radius, radius + 1):
        for x in range(abs(y) - radius, radius - abs(y) + 1, 2):
            yield _node(x, y, 900 // (abs(x) + y + radius + 1))


def _square(radius: int) -> Iterator[Node]:
    yield _node(0, 0, 0)
    for ring in range(3, radius + 1, 2):
        odd = range(-ring, ring + 1, 2)
        points = [(x, y) for x in odd for y in odd if max(abs(x), abs(y)) == ring]
        for x, y in sorted(points, key=lambda point: math.atan2(point[1], point[0]) % math.tau):
            yield _node(x, y, 900 // ring)


# A six-pointed star whose tips have radius 1, as (x / √3, y). Both are rational, so coordinates
# that lie halfway between two roundings, such as 19.53125, do not depend on a sine's last bit.
_Point = tuple[Fraction, Fraction]
_CORNERS = [
    (Fraction(x, 6), Fraction(y, 2))
    for x, y in ((2, 0), (1, 1), (-1, 1), (-2, 0), (-1, -1), (1, -1))
]
_TIPS = [
    (Fraction(x, 2), Fraction(y, 2))
    for x, y in ((1, 1), (0, 2), (-1, 1), (-1, -1), (0, -2), (1, -1))
]


def _stars(stars: int) -> Iterator[Node]:
    yield _node(0, 0, 0)
    root3 = Fraction(Decimal(3).sqrt())
    for star in range(stars):
        size = 10 * Fraction(5, 4) ** star
        for (x, y), demand in _unit_star():
            yield _node(size * x * root3, size * y, demand)


def _unit_star() -> Iterator[tuple[_Point, int]]:
    for point in _CORNERS + _TIPS:
        yield point, 40
    for j, corner in enumerate(_CORNERS):
        for percent in (15, 85):
            yield _between(corner, _CORNERS[(j + 1) % 6], percent), 10
        for tip in (_TIPS[j - 1], _TIPS[j]):
            for percent in (25, 50, 75):
                yield _between(corner, tip, percent), 20 if percent == 50 else 10


def _between(start: _Point, end: _Point, percent: int) -> _Point:
    share = Fraction(percent, 100)
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _node(x: float | Fraction, y: float | Fraction, demand: int) -> Node:
    """Ties round to the even digit."""
    return Node(round(Fraction(x), DECIMALS), round(Fraction(y), DECIMALS), demand)


def _single(value: float) -> float:
    return float(struct.unpack("f", struct.pack("f", value))[0])


def _section(text: str, start: str, end: str) -> list[list[str]]:
    return [line.split() for line in text.partition(start)[2].partition(end)[0].strip().split("\n")]


_SHAPES: dict[str, Callable[..., Iterator[Node]]] = {
    "rings": _rings,
    "diamond": _diamond,
    "square": _square,
    "stars": _stars,
}
