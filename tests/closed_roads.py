"""Instances with closed roads."""

from dataclasses import replace

import numpy as np


def with_closed_roads(instance, share, seed, free_travel=False):
    """Each arc, the depot's too, is closed by chance. `free_travel` makes the first rate 0."""
    closed = np.random.default_rng([seed, 1]).random(instance.distance.shape) < share
    np.fill_diagonal(closed, False)
    first, *others = instance.fleet
    fleet = [replace(first, rate=0) if free_travel else first, *others]
    return replace(instance, matrix=np.where(closed, np.inf, instance.distance), fleet=fleet)
