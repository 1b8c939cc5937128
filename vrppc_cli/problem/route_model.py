"""What a route of each vehicle type costs, and what it may do.

The heuristic, the pricers and the reports take these rules from here. The checker states them
again in `checker/limits.py`, so that one mistake cannot be in both.

A route uses *resources*: the load, and the distance, duration, stops or volume where its vehicle
limits them. Each use is a sum over the route's arcs and stops. Windows add the *time* of day, and
with it waiting, which is no such sum; see `clock.py`.

Without windows and travel times, the shortest order of a set of customers is the cheapest and also
uses least of every resource. With them the *order matters*: the cheapest order that fits can be
any. Either way, a pool keeps only that one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import Any, Protocol, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from vrppc_cli.problem.clock import Clock
from vrppc_cli.problem.distances import is_symmetric, shortest_from_depot, zero_where_closed
from vrppc_cli.problem.instance import (
    Instance,
    coordinate_slack,
    exact_loads,
    has_windows,
    is_plain,
    seen_from,
    traits,
    usable_fleet,
    uses_times,
)
from vrppc_cli.problem.noise import without_noise
from vrppc_cli.problem.vehicles import Traits, VehicleType
from vrppc_cli.runtime.arrays import Bools, Floats
from vrppc_cli.tolerances import LIMIT_TOLERANCE, STOP_ROUNDING

LIMIT_NAMES = ("distance", "duration", "stops", "volume")

Length = TypeVar("Length", float, Floats)


class Resource(Protocol):
    """Something of which a route may use only so much. `length` is that of the whole route."""

    @property
    def name(self) -> str:
        """For the load and the limits, it is also the field of `Route` that reports the use."""

    def fits(self, length: float, stops: Sequence[int]) -> bool: ...

    def fits_alone(self, lengths: Floats) -> Bools:
        """Whether each node could be served on a route of its entry in `lengths` or more."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Load:
    """The weight on board. It is counted in whole multiples of `unit`, so it is exact."""

    unit: Fraction
    demands: tuple[int, ...]  # by node
    capacity: int
    most: float  # the capacity as it was given
    name: str = "load"

    def fits(self, length: float, stops: Sequence[int]) -> bool:
        return sum(self.demands[stop] for stop in stops) <= self.capacity

    def reported(self, length: float, stops: Sequence[int]) -> float:
        return float(self.unit * sum(self.demands[stop] for stop in stops))

    def fits_alone(self, lengths: Floats) -> Bools:
        return np.array([demand <= self.capacity for demand in self.demands])


@dataclass(frozen=True, kw_only=True, eq=False)
class Limit:
    """A resource in doubles: `per_length` times a route's length, plus its nodes' `per_stop`.

    A duration under travel `times` has those of the route's arcs, and a `per_length` of 0.
    """

    name: str
    per_length: float
    times: Floats | None
    per_stop: Floats  # by node; the depot's counts once
    most: float  # as it was given
    allowed: float  # a little more, for rounding errors
    room: float  # `allowed` less the depot's use, with a margin for sums in any order

    def fits(self, length: float, stops: Sequence[int]) -> bool:
        return self._use(length, stops) <= self.allowed

    def reported(self, length: float, stops: Sequence[int]) -> float:
        """The use of a route that fits, in the user's units and without rounding errors."""
        if self.name == "stops":
            return len(stops)
        return min(self.most, without_noise(self._use(length, stops)))

    def fits_alone(self, lengths: Floats) -> Bools:
        driving = 0.0 if self.times is None else round_trips(self.times)
        return self.may_fit(lengths, self.per_stop + driving)

    def may_fit(self, lengths: Floats, rest: Floats) -> Bools:
        """Whether each of many routes may fit, from their lengths and all else that they use.

        It is true for all that fit, in whatever order their terms were added.
        """
        return self.per_length * lengths + rest <= self.room

    def _use(self, length: float, stops: Sequence[int]) -> float:
        driving = [] if self.times is None else self.times[[0, *stops], [*stops, 0]].tolist()
        return math.fsum([self.per_length * length, *driving, *self.per_stop[[0, *stops]].tolist()])


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteModel:
    """The rules for the `number` vehicles of one type. A route is given by its `stops`.

    In all its arrays, node 0 is the type's own depot.
    """

    traits: Traits
    number: int
    depot: str | None  # its id, where the instance has several
    distance: Floats  # (tail, head); infinite for an arc that may not be driven
    times: Floats | None  # likewise but finite, if travel times are given and matter to the type
    reversible: bool  # whether a route costs and uses the same when it is driven backwards
    load: Load
    limits: tuple[Limit, ...]  # those that are set, in the order of `LIMIT_NAMES`
    clock: Clock | None  # if routes have a timetable
    waits: bool  # whether customers have windows; else the limit on the duration says it all

    @property
    def fixed_cost(self) -> float:
        return self.traits.fixed_cost

    @property
    def rate(self) -> float:
        return self.traits.rate

    @property
    def time_rate(self) -> float:
        return self.traits.duty.time_rate

    @property
    def barred(self) -> tuple[int, ...]:
        """The customers that the type may not serve."""
        return self.traits.duty.barred

    @property
    def order_matters(self) -> bool:
        return self.waits or self.times is not None

    @property
    def resources(self) -> tuple[Resource, ...]:
        return self.load, *self.limits, *([self.clock] if self.clock and self.waits else [])

    def length(self, stops: Sequence[int]) -> float:
        """The distance from the depot, through the stops and back; infinite with a closed road."""
        return math.fsum(self.distance[[0, *stops], [*stops, 0]].tolist())

    def cost(self, stops: Sequence[int]) -> float:
        """The fixed cost, travel and wages. It is infinite with a closed road, at any rate."""
        if (length := self.length(stops)) == math.inf:
            return length
        wages = self.time_rate * self.clock.duration(stops) if self.clock and self.time_rate else 0
        return cost_of_length(self.fixed_cost, self.rate, length) + wages

    def allows(self, stops: Sequence[int]) -> bool:
        """Whether the route has only open roads and its own customers, and keeps every limit."""
        length = self.length(stops)
        is_open = length < math.inf and set(stops).isdisjoint(self.barred)
        return is_open and all(each.fits(length, stops) for each in self.resources)

    def uses(self, stops: Sequence[int]) -> dict[str, Any]:
        """What an allowed route uses of each resource, and its timetable, by field of `Route`."""
        length = self.length(stops)
        resources: tuple[Load | Limit, ...] = self.load, *self.limits
        uses = {each.name: each.reported(length, stops) for each in resources}
        timetable = {} if self.clock is None else self.clock.schedule(stops)._asdict()
        return {**uses, **timetable, "depot": self.depot}

    def can_serve(self, trips: Floats) -> Bools:
        """Whether each node may be on some route. `trips` are the `round_trips` of `distance`."""
        able = np.isfinite(trips)
        lengths, able[list(self.barred)] = np.where(able, trips, 0.0), False
        return np.asarray(np.all([able, *(r.fits_alone(lengths) for r in self.resources)], axis=0))


def round_trips(ways: Floats, symmetric: bool = False) -> Floats:
    """By node: the shortest way there from node 0, and back."""
    there = shortest_from_depot(ways)
    return there + (there if symmetric else shortest_from_depot(ways.T))


def cost_of_length(fixed_cost: float | Floats, rate: float | Floats, length: Length) -> Length:
    """The cost of a route of this finite length, or of many."""
    cost: Any = fixed_cost + rate * length
    return cost  # type: ignore[no-any-return]


_KNOWN: WeakKeyDictionary[Instance, tuple[RouteModel, ...]] = WeakKeyDictionary()


def route_models(instance: Instance) -> tuple[RouteModel, ...]:
    """One for each entry of `usable_fleet`. The bounds and the search call its index a *type*."""
    if instance not in _KNOWN:
        fleet, loads = usable_fleet(instance), exact_loads(instance)
        models: dict[object, RouteModel] = {}  # the first with each set of rules
        listed = []
        for kind, capacity in zip(fleet, loads.capacities, strict=True):
            load = Load(
                unit=loads.unit, demands=loads.demands, capacity=capacity, most=kind.capacity
            )
            if (rules := (kind.limits, kind.duty)) not in models:
                models[rules] = _model(instance, kind.traits, load)
            listed.append(replace(models[rules], traits=kind.traits, number=kind.number, load=load))
        _KNOWN[instance] = tuple(listed)
    return _KNOWN[instance]


def route_model_of(instance: Instance, vehicle: VehicleType) -> RouteModel:
    """The route model of an entry of `instance.fleet` whose count is not 0."""
    wanted = traits(instance, vehicle)
    return next(model for model in route_models(instance) if model.traits == wanted)


def servable(instance: Instance) -> Bools:
    """By node, whether some vehicle may be able to serve it, if only by the shortest ways."""
    able = np.zeros(instance.customers + 1, bool)
    trips: dict[int, Floats] = {}
    for model in route_models(instance):
        if (depot := model.traits.duty.depot) not in trips:
            trips[depot] = round_trips(model.distance, seen_from(instance, depot)._symmetric)
        able |= model.can_serve(trips[depot])
    return able


def unreachable(instance: Instance) -> list[int]:
    """The customers with no carrier that no vehicle can serve."""
    required = np.isinf(instance.prices)
    return np.flatnonzero(required & ~servable(instance)).tolist() if required.any() else []


def least_ways(instance: Instance, times: bool = False) -> Floats:
    """The distances or the given travel times, with the least over the depots that have vehicles.

    They are infinite where the road is closed.
    """
    depots = sorted({model.traits.duty.depot for model in route_models(instance)} or {0})
    views = (seen_from(instance, depot) for depot in depots)
    matrices = (
        np.where(np.isinf(view.distance), math.inf, view._travel_times)
        if times and view._travel_times is not None
        else view.distance
        for view in views
    )
    return reduce(np.minimum, matrices)


def _model(instance: Instance, kind: Traits, load: Load) -> RouteModel:
    view, duty, waits = seen_from(instance, kind.duty.depot), kind.duty, has_windows(instance)
    times = view._travel_times if uses_times(instance, kind) else None
    size = instance.customers + 1
    slack = 0.0 if instance.geographic else size * coordinate_slack(instance)
    speed = duty.speed if kind.limits.max_duration == math.inf else kind.limits.speed
    clock = None
    if (uses_times(instance, kind) or duty.earliest) and not is_plain(instance):
        given = view._travel_times
        clock = Clock(
            roads=zero_where_closed(view.distance) if given is None else given,
            pace=1 / speed,
            service=view.service_times,
            earliest=np.r_[duty.earliest, view.earliest[1:]],
            latest=np.r_[duty.latest, view.latest[1:]],
            max_duration=kind.limits.max_duration,
            slack=slack / speed if times is None else 0.0,
        )
    return RouteModel(
        traits=kind,
        number=0,
        depot=view.ids[0] if instance.other_depots else None,
        distance=view.distance,
        times=times,
        reversible=view._symmetric and not waits and (times is None or is_symmetric(times)),
        load=load,
        limits=_limits(view, kind, times, speed, slack),
        clock=clock,
        waits=waits,
    )


def _limits(
    view: Instance, kind: Traits, times: Floats | None, speed: float, slack: float
) -> tuple[Limit, ...]:
    """The vehicle's window limits its duration too."""
    size, limits, duty = view.customers + 1, kind.limits, kind.duty

    def limit(name: str, per_length: float, per_stop: Floats, most: float) -> Limit:
        allowed = most * (1 + LIMIT_TOLERANCE)
        if name == "duration":
            most = min(most, duty.latest - duty.earliest)
            allowed = min(allowed, duty.latest * (1 + LIMIT_TOLERANCE) - duty.earliest)
        allowed += per_length * slack
        return Limit(
            name=name,
            per_length=per_length,
            times=times if name == "duration" else None,
            per_stop=per_stop,
            most=most,
            allowed=allowed,
            room=allowed * (1 + STOP_ROUNDING * (size + 8)) - float(per_stop[0]),
        )

    pace = 1 / speed if times is None else 0.0
    possible = (
        limit("distance", 1.0, np.zeros(size), limits.max_distance),
        limit("duration", pace, view.service_times, limits.max_duration),
        limit("stops", 0.0, np.minimum(1.0, np.arange(size)), limits.max_stops),
        limit("volume", 0.0, view.volumes, limits.max_volume),
    )
    return tuple(each for each in possible if each.most < math.inf)
