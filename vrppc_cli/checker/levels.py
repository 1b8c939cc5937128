"""The whole *levels* by which the search of a vehicle type orders its walks.

Every real route fits them, whatever weights the file states; see `docs/verifying.md`.
"""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.checker.data import Data, require
from vrppc_cli.runtime.arrays import Ints, Longs

# A use of exactly so many levels is not rounded to one less. The top gains more than that, and more
# than all errors of doubles.
_NUDGE, _TOP_MARGIN = 1 + 2e-9, 3e-9
_ROUNDING = 2.0**-50  # of two shares of a limit
_MOST_WEIGHT = 1e6


class Levels(NamedTuple):
    """A route takes at most `top`: `at_stops` for each visit, and `steps` for each arc."""

    at_stops: Longs  # at least 1 for a customer, and above `top` for one that does not fit
    steps: Ints  # (tail, head)
    top: int


def levels_of(data: Data, kind: int) -> Levels:
    """By the type's main resource, or by the coarse loads if the file states none."""
    if data.main_resources:
        return _weighted(data, kind)
    top, size = data.coarse.capacities[kind], data.customers + 1
    levels = [0, *(min(load or top + 1, top + 1) for load in data.coarse.loads[1:])]
    return Levels(np.array(levels, np.int64), np.zeros((size, size), np.int32), top)


def _weighted(data: Data, kind: int) -> Levels:
    weights, shares = data.main_resources[kind], data.shares(kind)
    proper = all(name in shares and 0 <= each <= _MOST_WEIGHT for name, each in weights.items())
    require(proper, "a main resource has an unknown part, or a weight out of range")
    served = np.array([demand <= data.capacities[kind] for demand in data.demands])
    use, per_length, room = np.zeros(len(served)), 0.0, 0.0
    for name, (of_length, of_stop) in shares.items():
        weight = weights.get(name, 0.0)
        served &= of_stop + of_stop[0] <= 1 + _ROUNDING
        use, per_length = use + weight * of_stop, per_length + weight * of_length
        room += weight * max(0.0, 1 - of_stop[0])
    served[0] = False
    raised = float(np.maximum(0, 1 - use[served]).sum())
    top = math.floor(room + raised + _TOP_MARGIN * (sum(weights.values()) + raised))
    use = np.where(served, np.maximum(1, use) * _NUDGE, top + 1)
    use[0] = 0
    carried = use % 1 / 2 * (per_length > 0)
    steps = np.nan_to_num(data.instance.distance, posinf=0.0) * (per_length * _NUDGE)
    steps += carried[:, None] + carried
    return Levels(use.astype(np.int64), steps.clip(max=top + 1).astype(np.int32), top)
