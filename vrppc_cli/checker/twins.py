"""Identical orders at one address, which the argument may take in a fixed order."""

from itertools import pairwise

import numpy as np

from vrppc_cli.checker.clock import ways_of
from vrppc_cli.checker.data import Data, require
from vrppc_cli.problem.instance import uses_times
from vrppc_cli.runtime.arrays import Bools

_DIFFERENT = "two customers that are called twins differ"


def check_twins(data: Data) -> None:
    """Exchanging two customers of a group must change nothing that a plan's cost or fit reads."""
    instance = data.instance
    data.check_customers([i for group in data.twins for i in group])
    pairs = [pair for group in data.twins for pair in pairwise(group)]
    columns = data.demands, instance.prices, instance.volumes, instance.service_times
    for column in (*columns, instance.earliest, instance.latest):
        require(all(column[i] == column[j] for i, j in pairs), _DIFFERENT)
    for barred in {frozenset(kind.duty.barred) for kind in data.fleet}:
        data.allowance.spend(200 * len(pairs))
        require(all((i in barred) == (j in barred) for i, j in pairs), _DIFFERENT)
    used = {(kind.duty.depot, False) for kind in data.fleet}
    used |= {(kind.duty.depot, True) for kind in data.fleet if uses_times(instance, kind)}
    for depot, timed in used if pairs else ():
        data.allowance.spend(len(instance.ids) * (10_000 + 20 * len(instance.ids)))
        ways = ways_of(instance, depot, timed)
        for matrix in (ways, ways.T):
            require(all(np.array_equal(matrix[i], matrix[j]) for i, j in pairs), _DIFFERENT)


def close_skipping_arcs(data: Data, closed: Bools) -> None:
    """Within a group, only neighbours in its list follow each other."""
    for group in filter(None, data.twins):
        places = np.arange(len(group))
        closed[np.ix_(group, group)] |= np.abs(places[:, None] - places) > 1
