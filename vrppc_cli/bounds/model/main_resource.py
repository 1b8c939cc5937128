"""The resource by which pricing orders the walks of a vehicle type.

Tables are indexed by it, labels are settled in its order, and the two halves of a route meet in
its middle. All of that works well only if it is what ends the type's routes.

If a route uses at most the whole of each of its resources, then the sum of its shares of them,
each times a weight, is at most the sum of the weights. So any such sum can serve. It is counted
in whole *levels*, and each term is rounded down, so that every real route still fits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vrppc_cli.bounds.model.grid import MAX_STATES, Grid
from vrppc_cli.bounds.model.ways import Lengths, Ways
from vrppc_cli.bounds.parameters import ResourceParameters
from vrppc_cli.problem.route_model import RouteModel
from vrppc_cli.runtime.arrays import Bools, Floats, Ints

# A use of exactly so many levels must not be rounded to one less. The top gains more than that.
NUDGE, TOP_MARGIN = 1 + 1e-9, 1e-8
_TINY = 1e-100  # with less room than this, shares could overflow
_MOST_LEVELS = 10_000  # before demands are raised; an arc's levels are kept in 16 bits


@dataclass(frozen=True, eq=False)
class MainResource:
    """A visit to node i takes `levels[i]`, which is at least 1 for a customer that fits a vehicle.

    An arc of length d from i to j takes ⌊`per_length` · d + `carried[i]` + `carried[j]`⌋ more, with
    d from `lengths`. With `waits`, a visit has at least so many levels before it, and after it.
    """

    weights: dict[str, float] | None  # by the name of a resource; None for the load on its `Grid`
    levels: Ints
    per_length: float
    carried: Floats  # half of what each node's use has lost to rounding, less half of its loan
    lengths: Lengths | None = None  # if arcs take levels
    waits: tuple[Ints, Ints] | None = None
    loans: Floats | None = None  # see `Visits`

    @staticmethod
    def of(grid: Grid) -> "MainResource":
        levels = grid.loads.clip(max=2**30).astype(np.int32)
        return MainResource(None, levels, 0.0, np.zeros(len(levels)))

    @cached_property
    def reversed(self) -> "MainResource":
        """As a walk from the end of a route uses it."""
        lengths, waits = self.lengths and self.lengths.reversed, self.waits and self.waits[::-1]
        return replace(self, lengths=lengths, waits=waits)


class Visits(NamedTuple):
    """A visit takes at least one level. What it lacks is a *loan* from the arcs into and out of it.

    If the shortest of those has too little, the rest is `raised`, which the top level must gain.
    """

    use: Floats  # in levels, by node
    loans: Floats
    raised: float

    @staticmethod
    def of(use: Floats, shortest_arcs: Floats | float, served: Bools) -> "Visits":
        lacking = np.maximum(0, 1 - use) * served
        loans = np.minimum(lacking, shortest_arcs)
        return Visits(np.maximum(1, use) * NUDGE, loans, float((lacking - loans)[served].sum()))

    @property
    def carried(self) -> Floats:
        carried = (self.use % 1 - self.loans) / 2
        carried[0] = 0.0
        return carried


class Use(NamedTuple):
    """One resource in shares of its limit: of each visit, what is free, and of driving.

    That is a share for each unit of length, or of travel time where that is given.
    """

    per_stop: Floats
    room: float
    unit: float  # of which each use is a whole multiple, or 0
    per_length: float = 0.0
    per_time: float = 0.0

    def driving(self, ways: Ways, measure: Callable[[Lengths], Floats]) -> Floats | float:
        """The share that it takes to drive what `measure` picks from the distances or times."""
        if self.per_time and ways.times is not None:
            return self.per_time * measure(ways.times)
        return self.per_length * measure(ways.distance) if self.per_length else 0.0


def uses_of(model: RouteModel) -> dict[str, Use]:
    """By name, the resources of a vehicle type. A limit that leaves no room is left out."""
    uses, load = {}, model.load
    if load.capacity:
        most = 2 * load.capacity  # a heavier demand may be too large for a double
        shares = np.array([min(demand, most) / load.capacity for demand in load.demands])
        uses[load.name] = Use(shares, 1.0, 1 / load.capacity)
    for limit in model.limits:
        if limit.room > _TINY * max(1.0, limit.per_length):
            per_stop = np.r_[0, limit.per_stop[1:].clip(max=2 * limit.allowed)]
            per_time = float(limit.times is not None)
            drives = limit.per_length or per_time
            whole = not drives and (per_stop % 1 == 0).all() and limit.allowed < 2**50
            unit = float(np.gcd.reduce(per_stop.astype(np.int64))) if whole else 0.0
            terms = per_stop, limit.room, unit, limit.per_length, per_time
            uses[limit.name] = Use(*(term / limit.allowed for term in terms))  # type: ignore[arg-type]
    return uses


def typical_stops(model: RouteModel, routed: Bools, ways: Ways, leg: float) -> dict[str, float]:
    """By resource: after how many stops it would end a typical route, were it the only one.

    A typical arc into a customer is `leg` times the shortest.
    """
    uses = uses_of(model)
    served = routed & _fits(uses, ways)
    stops = {}
    for name, use in uses.items() if served.any() else ():
        left = use.room - float(np.mean(use.driving(ways, lambda way: way.trips[served])))
        each = (use.per_stop + leg * use.driving(ways, lambda way: way.shortest_in))[served].mean()
        stops[name] = max(1.0, left / max(each, 1e-9))
    return stops


def weighted_sum(
    model: RouteModel,
    routed: Bools,
    ways: Ways,
    shares: dict[str, float],
    stops: float,
    parameters: ResourceParameters,
) -> tuple[MainResource, int]:
    """The main resource with these `shares`, for routes of so many `stops`, and its top level.

    A customer whom not even the shortest trip reaches within all limits gets more than the top.
    """
    uses = uses_of(model)
    served = routed & _fits(uses, None)
    nearest = {name: uses[name].driving(ways, lambda way: way.nearest) for name in shares}

    def at_nodes(weights: dict[str, float]) -> Floats:
        terms = (weight * uses[name].per_stop for name, weight in weights.items())
        return sum(terms, np.zeros(len(routed)))

    def on_shortest_arcs(weights: dict[str, float]) -> Floats | float:
        return sum((weight * nearest[name] for name, weight in weights.items()), 0.0)

    finer = np.clip(math.sqrt(parameters.few_customers / len(routed)), 1, 2)
    total = finer * parameters.levels_per_stop * min(stops, max(1, served.sum()))
    light = np.count_nonzero(total * (at_nodes(shares) + on_shortest_arcs(shares))[served] < 1)
    total = max(total, min(light / parameters.raised_share, parameters.most_levels))
    total = min(total, _MOST_LEVELS, MAX_STATES / len(routed) / 2)
    weights = {name: _aligned(share * total, uses[name].unit) for name, share in shares.items()}
    if len(weights) == 1 and not light:
        ((name, weight),) = weights.items()
        weights[name] = min(weight, 1 / uses[name].unit) if uses[name].unit else weight
    visits = Visits.of(at_nodes(weights), on_shortest_arcs(weights), served)
    room = sum(weight * uses[name].room for name, weight in weights.items())
    top = math.floor(room + visits.raised + TOP_MARGIN * (sum(weights.values()) + visits.raised))
    levels = np.where(served & _fits(uses, ways), visits.use, routed * (top + 1)).astype(np.int32)
    per_length = sum(weight * uses[name].per_length for name, weight in weights.items())
    per_time = sum(weight * uses[name].per_time for name, weight in weights.items())
    lengths = ways.distance if per_length else None
    if per_time and ways.times is not None:
        both = ways.times.arcs + per_length / per_time * ways.distance.arcs
        lengths, per_length = Lengths(both, ways.times.symmetric), per_time
    carried = visits.carried * (per_length > 0)
    weights = {name: float(weight) for name, weight in weights.items()}
    return MainResource(
        weights, levels, per_length * NUDGE, carried, lengths, None, visits.loans
    ), top


def _fits(uses: dict[str, Use], ways: Ways | None) -> Bools:
    """Whether each node fits on the shortest trip, or else with no driving, by a wide margin."""
    fits: Any = np.True_
    for use in uses.values():
        driving = 0.0 if ways is None else use.driving(ways, lambda way: way.trips)
        fits = fits & (use.per_stop + driving <= use.room * NUDGE)
    return fits  # type: ignore[no-any-return]


def _aligned(weight: float, unit: float) -> float:
    """A weight near this one, under which the `unit` takes whole levels if it takes any."""
    return round(weight * unit) / unit if weight * unit > 0.7 else weight
