"""Identical orders at one address, which the argument may take in a fixed order."""

from itertools import pairwise

import numpy as np

from vrppc_cli.checker.data import Data, require
from vrppc_cli.runtime.arrays import Bools


def check_twins(data: Data) -> None:
    """Exchanging two customers of a group must change nothing that a plan's cost or fit reads."""
    instance = data.instance
    data.check_customers([i for group in data.twins for i in group])
    columns = data.demands, instance.prices, instance.volumes, instance.service_times
    for group in data.twins:
        for i, j in pairwise(group):
            alike = all(column[i] == column[j] for column in columns)
            for distance in (instance.distance, instance.distance.T):
                alike &= np.array_equal(distance[i], distance[j])
            require(alike, "two customers that are called twins differ")


def close_skipping_arcs(data: Data, closed: Bools) -> None:
    """Within a group, only neighbours in its list follow each other."""
    for group in filter(None, data.twins):
        places = np.arange(len(group))
        closed[np.ix_(group, group)] |= np.abs(places[:, None] - places) > 1
