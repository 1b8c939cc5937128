"""The whole *levels* by which the search of a vehicle type orders its walks.

Every real route fits them, whatever weights the file states; see `docs/verifying.md`.
"""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.checker.clock import times_of, ways_of
from vrppc_cli.checker.data import Data, require
from vrppc_cli.problem.instance import has_windows
from vrppc_cli.runtime.arrays import Floats, Ints, Longs

# A use of exactly so many levels is not rounded to one less. The top gains more than that, and more
# than all errors of doubles.
_NUDGE, _TOP_MARGIN = 1 + 2e-9, 3e-9
_DAY_MARGIN = 7e-9  # for the time of day, where the waits before and after a visit are nudged too
_ROUNDING = 2.0**-50  # of two shares of a limit, or of a sum of two times
_MOST_WEIGHT, _MOST_PER_TIME = 1e6, 1e200
_IMPROPER = "a main resource has an unknown part, or a weight out of range"


class Levels(NamedTuple):
    """A route takes at most `top`: `at_stops` for each visit, and `steps` for each arc.

    It waits for the level `before` a visit if it comes sooner, and must then have `after` left.
    """

    at_stops: Longs  # at least 1 for a customer, and above `top` for one that does not fit
    steps: Ints  # (tail, head)
    top: int
    before: Longs  # by node
    after: Longs

    @staticmethod
    def without_waits(at_stops: Longs, steps: Ints, top: int) -> "Levels":
        return Levels(at_stops, steps, top, 0 * at_stops, 0 * at_stops)

    @property
    def reversed(self) -> "Levels":
        """For a walk from the end of a route."""
        return self._replace(steps=self.steps.T.copy(), before=self.after, after=self.before)


def levels_of(data: Data, kind: int) -> Levels:
    """By the type's main resource, or by the coarse loads if the file states none."""
    if data.main_resources:
        by_time = data.main_resources[kind].keys() == {"time"} and has_windows(data.instance)
        return _time_of_day(data, kind) if by_time else _weighted(data, kind)
    top, size = data.coarse.capacities[kind], data.customers + 1
    levels = [0, *(min(load or top + 1, top + 1) for load in data.coarse.loads[1:])]
    return Levels.without_waits(np.array(levels, np.int64), np.zeros((size, size), np.int32), top)


def _weighted(data: Data, kind: int) -> Levels:
    weights, shares = data.main_resources[kind], data.shares(kind)
    proper = all(name in shares and 0 <= each <= _MOST_WEIGHT for name, each in weights.items())
    require(proper, _IMPROPER)
    served = np.array([demand <= data.capacities[kind] for demand in data.demands])
    use, per_length, room = np.zeros(len(served)), {False: 0.0, True: 0.0}, 0.0
    for name, (of_length, of_stop, timed) in shares.items():
        weight = weights.get(name, 0.0)
        served &= of_stop + of_stop[0] <= 1 + _ROUNDING
        use = use + weight * of_stop
        per_length[timed] += weight * of_length
        room += weight * max(0.0, 1 - of_stop[0])
    served[0] = False
    steps = np.zeros((len(served), len(served)))
    for timed, rate in per_length.items():
        if rate:
            steps += data.lengths(kind, timed) * (rate * _NUDGE)
    loans = _loans(data, kind, use, steps) * served
    raised = float((np.maximum(0, 1 - use) - loans)[served].sum())
    top = math.floor(room + raised + _TOP_MARGIN * (sum(weights.values()) + raised))
    use = np.where(served, np.maximum(1, use) * _NUDGE, top + 1)
    use[0] = 0
    carried = (use % 1 - loans) / 2 * any(per_length.values())
    steps += carried[:, None] + carried
    return Levels.without_waits(use.astype(np.int64), steps.clip(0, top + 1).astype(np.int32), top)


def _loans(data: Data, kind: int, use: Floats, steps: Floats) -> Floats:
    """What each visit takes off the arcs into and out of it, half from each, to reach one level.

    No loan exceeds the `steps` of an open arc at its customer, so no arc is left with less than 0.
    """
    if not data.loans:
        return np.zeros(len(use))
    data.allowance.spend(200_000 + 20 * steps.size)
    is_open = np.isfinite(ways_of(data.instance, data.fleet[kind].duty.depot, timed=False))
    np.fill_diagonal(is_open, False)
    least = [steps.min(axis, where=is_open, initial=1.0) for axis in (0, 1)]
    most = np.min([1 - use, *least], axis=0)
    return np.asarray(np.minimum([0.0, *data.loans[kind]], most).clip(min=0))


def _time_of_day(data: Data, kind: int) -> Levels:
    """So many levels for each unit of time between the first departure and the last return.

    Each time is moved outwards before it is subtracted from another, which covers its errors.
    """
    data.allowance.spend(200_000 + 40 * (data.customers + 1) ** 2)
    per_time, times = data.main_resources[kind]["time"], times_of(data.instance, data.fleet[kind])
    served, closes = np.array(data.coarse.loads) > 0, times.closes()
    opens, leaves = times.earliest * (1 - _ROUNDING), (closes + times.service) * (1 + _ROUNDING)
    begin = (times.earliest[0] + times.service[0]) * (1 - _ROUNDING)
    returns = (leaves + times.travel[:, 0])[served].max(initial=0)
    end = min(closes[0], returns) * (1 + _ROUNDING)
    span = max(0.0, float(end - begin))
    require(0 <= per_time <= _MOST_PER_TIME and per_time * span <= _MOST_WEIGHT, _IMPROPER)
    use, day = per_time * times.service.clip(max=2 * span), per_time * span
    steps = times.travel * (per_time * _NUDGE)
    loans = _loans(data, kind, use, steps) * served
    raised = float((np.maximum(0, 1 - use) - loans)[served].sum())
    top = math.floor(day + raised + _DAY_MARGIN * (day + raised))
    use = np.where(served, np.maximum(1, use) * _NUDGE, top + 1)
    use[0] = 0
    carried = (use % 1 - loans) / 2

    def waits(time: Floats) -> Longs:
        levels = per_time * time.clip(0, 2 * span) + (_NUDGE - 1) * day + carried
        return np.asarray(levels.clip(min=0).astype(np.int64) * served)

    steps += carried[:, None] + carried
    whole = use.astype(np.int64), steps.clip(0, top + 1).astype(np.int32)
    return Levels(*whole, top, waits(opens - begin), waits(end - leaves))
