"""Room for the ids on a map: the towns that need a closer view, and a free spot for each id."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vrppc_cli.runtime.arrays import Floats, Longs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# As shares of the map's extent: how near a place of a town is to another, and how wide the town is.
_NEIGHBOURS, _PER_LETTER = 0.025, 0.0025
_WIDEST_TOWN = 0.25
_SMALLEST_TOWN = 4  # places
_DIRECTIONS = (1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)
# A label's distance from its place, in points. A line leads to one that is far.
_NEAR, _FAR = 3.5, (12.0, 22.0, 34.0)
_MARKER = 2.5  # in points around a place, which no label may cover


class Label(NamedTuple):
    place: int
    text: str
    style: dict[str, Any]


class Town(NamedTuple):
    """Some places, and the corners of a square around them."""

    places: Longs
    low: Floats
    high: Floats


def find_towns(points: Floats, stretch: float, letters: float) -> list[Town]:
    """The groups of places that are too crowded for ids of so many letters, the largest first.

    A unit of y looks `stretch` times as long as one of x.
    """
    seen = points * (1, stretch)
    extent = float(np.ptp(seen, axis=0).max())
    near = (
        np.linalg.norm(seen[:, None] - seen, axis=2)
        <= (_NEIGHBOURS + _PER_LETTER * letters) * extent
    )
    group = np.arange(len(points))
    while ((joined := np.where(near, group, len(points)).min(axis=1)) < group).any():
        group = joined
    towns = []
    for places in (np.flatnonzero(group == first) for first in np.unique(group)):
        low, high = seen[places].min(axis=0), seen[places].max(axis=0)
        width = float((high - low).max())
        if len(places) >= _SMALLEST_TOWN and 0 < width <= _WIDEST_TOWN * extent:
            centre = (low + high) / 2
            inside = np.flatnonzero((np.abs(seen - centre) <= 0.6 * width).all(axis=1))
            low, high = ((centre + side * 0.65 * width) / (1, stretch) for side in (-1, 1))
            towns.append(Town(inside, low, high))
    return sorted(towns, key=lambda town: -len(town.places))


def place_labels(axes: "Axes", points: Floats, labels: Sequence[Label]) -> int:
    """Write each label, in turn, where it covers no other and no place, and stays in the frame.

    The figure must have its final layout. Returns how many found no such spot, and were left out.
    """
    from matplotlib.transforms import Bbox

    pixels, dot = axes.transData.transform(points), axes.figure.dpi / 72
    taken = [Bbox([at - _MARKER * dot, at + _MARKER * dot]) for at in pixels]
    taken += [text.get_window_extent() for text in axes.texts]
    frame, left_out = axes.get_window_extent(), 0
    for place, text, style in labels:
        probe = axes.text(0, 0, text, **style)
        size = np.array(probe.get_window_extent().size)
        probe.remove()
        for distance, direction in _spots():
            low = pixels[place] + distance * dot * direction + size * (direction - 1) / 2
            box = Bbox([low, low + size])
            if (
                frame.contains(*box.min)
                and frame.contains(*box.max)
                and not box.count_overlaps(taken)
            ):
                taken.append(box.padded(dot / 2))
                line = {"arrowstyle": "-", "color": "0.6", "linewidth": 0.4, "shrinkA": 0}
                axes.annotate(
                    text,
                    tuple(points[place]),
                    tuple((low + size / 2 - pixels[place]) / dot),
                    textcoords="offset points",
                    arrowprops=None if distance == _NEAR else line,
                    ha="center",
                    va="center",
                    zorder=6,
                    bbox={"facecolor": "white", "linewidth": 0, "alpha": 0.7, "pad": 0},
                    **style,
                )
                break
        else:
            left_out += 1
    return left_out


def _spots() -> Iterator[tuple[float, Floats]]:
    for distance in (_NEAR, *_FAR):
        for direction in _DIRECTIONS:
            yield distance, np.array(direction, float)
