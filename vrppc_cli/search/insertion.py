"""The cheapest way to add one customer to given routes, by the exact rules of a route."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrppc_cli.problem.clock import Clock
from vrppc_cli.problem.route_model import RouteModel
from vrppc_cli.runtime.arrays import Bools, Floats

_ROUNDING = 1e-11  # relative: what the estimates below may be off by
_ALIKE = 1e-9  # of a route's cost: a place that could save no more is not tried


class Insertion(NamedTuple):
    """The customer comes after `place` stops of the route with this index."""

    extra_cost: float
    route: int
    place: int


class Gaps:
    """The arcs of one route, each a place for a further stop. An idle vehicle has no stops.

    The exact rules are slow, so sums in doubles first rule out most places.
    """

    def __init__(self, model: RouteModel, stops: Sequence[int]) -> None:
        self.model, self.stops = model, list(stops)
        self.cost = model.cost(stops) if stops else 0.0
        self._tails, self._heads = np.array([0, *stops]), np.array([*stops, 0])
        self._room = model.load.capacity - sum(model.load.demands[stop] for stop in stops)
        if model.clock is not None:
            self._leaving, self._due = self._timetable(model.clock)

    def has_room(self, node: int) -> bool:
        """Whether the vehicle is allowed there, and can carry the load."""
        return self.model.load.demands[node] <= self._room and node not in self.model.barred

    def least_extra_costs(self, node: int) -> Floats:
        """By place, at most what a stop there adds to the cost; infinite if it cannot fit."""
        model = self.model
        lengths = self._totals(model.distance, node)
        fits = np.isfinite(lengths)
        lengths[~fits] = 0.0
        for limit in model.limits:
            driving = 0.0 if limit.times is None else self._totals(limit.times, node)
            rest = driving + limit.per_stop[[*self.stops, node]].sum()
            fits &= limit.may_fit(lengths * (1 - _ROUNDING), rest * (1 - _ROUNDING))
        costs = model.fixed_cost + model.rate * lengths
        if (clock := model.clock) is not None:
            fits &= self._in_time(clock, node)
            durations = self._least_durations(clock, node)
            fits &= durations <= clock.windows.longest
            costs += model.time_rate * durations
        return np.where(fits, costs * (1 - _ROUNDING) - self.cost, math.inf)

    def extra_cost(self, node: int, place: int) -> float:
        """What a stop there adds to the cost; infinite if it does not fit."""
        stops = [*self.stops[:place], node, *self.stops[place:]]
        return self.model.cost(stops) - self.cost if self.model.allows(stops) else math.inf

    def _totals(self, ways: Floats, node: int) -> Floats:
        """By place, the sum over the route's arcs once the node is there. Nothing is subtracted."""
        arcs = ways[self._tails, self._heads]
        before = np.concatenate([[0.0], np.cumsum(arcs[:-1])])
        after = np.concatenate([np.cumsum(arcs[:0:-1])[::-1], [0.0]])
        return np.asarray(before + ways[self._tails, node] + ways[node, self._heads] + after)

    def _timetable(self, clock: Clock) -> tuple[Floats, Floats]:
        """By arc: the earliest time to leave its tail, and the latest to reach its head."""
        opens, closes, _ = clock.windows
        driving = clock.pace * clock.roads[self._tails, self._heads]
        leaving, due = [opens[0] + clock.service[0]], [closes[0]]
        for stop, drive in zip(self.stops, driving, strict=False):
            leaving.append(max(leaving[-1] + drive, opens[stop]) + clock.service[stop])
        for stop, drive in zip(reversed(self.stops), driving[::-1], strict=False):
            due.append(min(due[-1] - drive - clock.service[stop], closes[stop]))
        return np.array(leaving), np.array(due[::-1])

    def _least_durations(self, clock: Clock, node: int) -> Floats:
        """By place, at most `Clock.duration`. The stops after the node are delayed alike."""
        (opens, closes, _), tails, heads = clock.windows, self._tails, self._heads
        ends = np.cumsum(clock.service[tails] + clock.pace * clock.roads[tails, heads])
        begins = np.concatenate([[0.0], ends[:-1]])  # the busy time before each head, and each tail
        there = begins + clock.service[tails] + clock.pace * clock.roads[tails, node]
        delay = there + clock.service[node] + clock.pace * clock.roads[node, heads] - ends

        def departure(extreme: np.ufunc, times: Floats) -> Floats:
            before = extreme.accumulate(times[tails] - begins)
            after = extreme.accumulate((times[heads] - ends)[::-1])[::-1] - delay
            return np.asarray(extreme(extreme(before, after), times[node] - there))

        waiting = np.maximum(0.0, departure(np.maximum, opens) - departure(np.minimum, closes))
        return np.asarray(ends[-1] + delay + waiting - _ROUNDING * (closes[0] + ends[-1]))

    def _in_time(self, clock: Clock, node: int) -> Bools:
        opens, closes, _ = clock.windows
        start = np.maximum(self._leaving + clock.pace * clock.roads[self._tails, node], opens[node])
        onward = start + clock.service[node] + clock.pace * clock.roads[node, self._heads]
        return np.asarray((start <= closes[node]) & (onward <= self._due + _ROUNDING * closes[0]))


def cheapest_insertion(routes: Sequence[Gaps], node: int) -> Insertion | None:
    """None if the node fits nowhere."""
    hopeful = []
    for index, route in enumerate(routes):
        if route.has_room(node):
            least = route.least_extra_costs(node)
            places = np.flatnonzero(least < math.inf).tolist()
            hopeful += [Insertion(least[place], index, place) for place in places]
    best = Insertion(math.inf, -1, -1)
    for estimate, index, place in sorted(hopeful):
        if estimate >= best.extra_cost - _ALIKE * routes[index].cost:
            break
        best = min(best, Insertion(routes[index].extra_cost(node, place), index, place))
    return best if best.extra_cost < math.inf else None
