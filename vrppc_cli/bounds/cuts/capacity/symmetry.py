"""The turns and mirrorings about the depot that map the customers onto each other.

Where there are some, the LP dodges a cut by moving to a mirror image of its solution. So a cut is
added together with its images. They are valid however rough the symmetry is, since a capacity cut
depends only on the demands, which must match exactly.
"""

import numpy as np

from vrppc_cli.instance import Instance

_TOLERANCE = 1e-3  # of the largest distance from the depot: coordinates are often rounded
_MOST_CUSTOMERS = 1_000  # each candidate takes a table of all pairs
_MOST_CANDIDATES = 64


def symmetries(instance: Instance) -> list[list[int]]:
    """Permutations of the nodes, apart from the identity."""
    points = instance.coordinates
    if points is None or instance.matrix is not None or instance.customers > _MOST_CUSTOMERS:
        return []
    places = (points - points[0]) @ np.array([1, 1j])
    radii = np.abs(places)
    farthest, slack = int(radii.argmax()), _TOLERANCE * radii.max()
    found = set()
    for image in np.flatnonzero(radii > radii.max() - slack)[:_MOST_CANDIDATES]:
        for source in (places, places.conj()):
            apart = np.abs((source * (places[image] / source[farthest]))[:, None] - places)
            mapping = apart.argmin(axis=1)
            close = apart.min(axis=1).max() < slack and len(set(mapping)) == len(mapping)
            if close and mapping[0] == 0 and (instance.demands[mapping] == instance.demands).all():
                found.add(tuple(mapping.tolist()))
    return [list(mapping) for mapping in sorted(found - {tuple(range(len(places)))})]
