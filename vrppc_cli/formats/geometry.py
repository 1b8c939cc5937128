"""Notes on coordinates whose distances are probably not the ones that the user has in mind."""

import numpy as np

from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.distances import euclidean, rounded
from vrppc_cli.runtime.arrays import Floats

_SAMPLE = 300  # nodes whose short distances are looked at
_NEIGHBOURS = 3  # good routes mostly go to one of so many nearest
# The share of the short distances by which rounding may change them with no note. CVRPLIB's sets
# that are meant to be rounded stay below it; Golden's grids, which are not, reach 29%.
_TOLERATED = 0.075


def degree_notes(coordinates: Floats, rule: DistanceRule) -> list[str]:
    """Degrees have several decimals, and lie close together for their distance from (0, 0)."""
    reach = np.sort(np.abs(coordinates).max(axis=0))
    spread = np.ptp(coordinates, axis=0).max()
    fine = (np.abs(coordinates * 10 - np.round(coordinates * 10)) > 1e-6).mean() >= 0.5
    if not (fine and reach[0] <= 90 and reach[1] <= 180 and reach[1] > 2 * spread + 1):
        return []
    whole = {"exact": "", "dimacs": " and cut to tenths"}.get(rule, " and rounded to whole degrees")
    return [
        f"the coordinates look like degrees, but distances are measured on a plane{whole}; "
        "for kilometres, use a table with the columns latitude and longitude, or --matrix"
    ]


def rounding_change(coordinates: Floats, rule: DistanceRule) -> float | None:
    """The share by which the rule changes the distances to nearest neighbours, if that is much."""
    if rule == "exact":
        return None
    points = np.unique(coordinates, axis=0)
    count = min(_NEIGHBOURS, len(points) - 1)
    lengths = euclidean(points[:: -(-len(points) // _SAMPLE)], points)
    short = np.sort(np.partition(lengths, count, axis=1)[:, : count + 1], axis=1)[:, 1:]
    if not short.sum():
        return None
    change = float(np.abs(rounded(short.copy(), rule, 1e-9) - short).sum() / short.sum())
    return change if change > _TOLERATED else None
