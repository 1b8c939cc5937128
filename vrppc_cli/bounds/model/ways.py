"""The arcs that a vehicle type may drive, and how long they are from its own depot."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from vrppc_cli.problem.distances import shortest_arcs_in, shortest_from_depot
from vrppc_cli.problem.instance import Instance, is_plain
from vrppc_cli.problem.route_model import RouteModel, route_models
from vrppc_cli.runtime.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Lengths:
    """A finite matrix by tail and head, of distances or of times, with node 0 as the depot.

    It is `straight` if it has the lines between points, and `exact` if those are not rounded.
    """

    arcs: Floats
    symmetric: bool
    straight: bool = False
    exact: bool = False

    @cached_property
    def home(self) -> Floats:
        """By node: the shortest way to the depot."""
        return shortest_from_depot(self.arcs.T)

    @cached_property
    def reversed(self) -> "Lengths":
        return self if self.symmetric else replace(self, arcs=self.arcs.T)

    @cached_property
    def trips(self) -> Floats:
        """By node: the shortest way there and back."""
        return self.usual_trips if self.exact else self.home + self.reversed.home

    @cached_property
    def usual_trips(self) -> Floats:
        """Likewise, unless rounding favours a detour."""
        return np.asarray(self.arcs[0] + self.arcs[:, 0]) if self.straight else self.trips

    @cached_property
    def shortest_in(self) -> Floats:
        """By node: the shortest arc into it."""
        return shortest_arcs_in(self.arcs)

    @cached_property
    def nearest(self) -> Floats:
        """By node: the shortest arc into it or out of it."""
        return np.minimum(self.shortest_in, self.reversed.shortest_in)

    @cached_property
    def longest_in(self) -> Floats:
        return np.asarray(self.arcs.max(axis=0))


class Timetable(NamedTuple):
    """`legs` go from the start of one service to the arrival at the next.

    The other fields are those of `Windows` in `problem/clock.py`.
    """

    legs: Lengths
    opens: Floats
    closes: Floats
    longest: float

    @property
    def reversed(self) -> "Timetable":
        """For a walk from the end of a route, whose time runs backwards."""
        return Timetable(self.legs.reversed, -self.closes, -self.opens, self.longest)


class Ways(NamedTuple):
    """A closed road has a `distance` beyond all others, which only guides or lowers a bound."""

    distance: Lengths
    times: Lengths | None  # where travel times are given
    timetable: Timetable | None  # where customers have windows
    open_arcs: Bools | None  # None if all are

    @property
    def reversed(self) -> "Ways":
        """As a walk from the end of a route sees them."""
        return Ways(
            self.distance.reversed,
            self.times and self.times.reversed,
            self.timetable and self.timetable.reversed,
            None if self.open_arcs is None else self.open_arcs.T,
        )


def ways_by_type(instance: Instance, symmetric: bool) -> list[Ways]:
    """Types that may drive the same arcs at the same times share one object."""
    roads: dict[int, tuple[Lengths, Bools | None]] = {}
    known: dict[object, Ways] = {}
    listed, plain = [], is_plain(instance)
    for model in route_models(instance):
        duty = model.traits.duty
        if duty.depot not in roads:
            roads[duty.depot] = _finite_roads(instance, model.distance, symmetric)
        if (key := () if plain else (duty, model.traits.limits)) not in known:
            known[key] = _ways(model, *roads[duty.depot])
        listed.append(known[key])
    return listed


def _finite_roads(
    instance: Instance, distance: Floats, symmetric: bool
) -> tuple[Lengths, Bools | None]:
    """The distances with a stand-in for each closed road, and the open arcs if some are not."""
    by_points = instance.matrix is None
    if (by_points and instance.times is None) or (open_arcs := np.isfinite(distance)).all():
        exact = by_points and instance.distances == "exact"
        return Lengths(distance, symmetric, by_points, exact), None
    longest = distance.max(where=open_arcs, initial=0.0)
    return Lengths(np.where(open_arcs, distance, np.ceil(2 * longest + 1)), symmetric), open_arcs


def _ways(model: RouteModel, distance: Lengths, open_arcs: Bools | None) -> Ways:
    times = None if model.times is None else Lengths(model.times, distance.symmetric)
    if not (model.barred or model.waits):
        return Ways(distance, times, None, open_arcs)
    arcs = np.ones(distance.arcs.shape, bool) if open_arcs is None else open_arcs.copy()
    arcs[list(model.barred)] = arcs[:, list(model.barred)] = False
    timetable = None
    if model.waits and (clock := model.clock):
        legs = clock.service[:, None] + clock.pace * clock.roads
        timetable = Timetable(Lengths(legs, symmetric=False), *clock.windows)
        arcs &= timetable.opens[:, None] + legs <= timetable.closes
    return Ways(distance, times, timetable, arcs)


def ways_of_any_type(instance: Instance, ways: list[Ways]) -> tuple[Lengths, Bools | None]:
    """The least distances, and the arcs that are open to some type."""
    if not ways:
        return _finite_roads(instance, instance.distance, instance._symmetric)
    roads, *others = dict.fromkeys(each.distance for each in ways)
    if others:
        roads = Lengths(reduce(np.minimum, (each.arcs for each in others), roads.arcs), False)
    masks = {id(each.open_arcs): each.open_arcs for each in ways if each.open_arcs is not None}
    all_open = any(each.open_arcs is None for each in ways)
    return roads, None if all_open else reduce(np.logical_or, masks.values())


def longest_trips(matrices: list[Lengths]) -> Floats:
    """By node: the longest arc into it, and the way to the depot, in any of the matrices."""
    trips = (each.longest_in + each.arcs[:, 0] for each in dict.fromkeys(matrices))
    return reduce(np.maximum, trips, np.zeros(1))
