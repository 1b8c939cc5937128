"""The problem's data: validated once, then immutable."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from vrppc_cli.errors import InputError
from vrppc_cli.options import DistanceRule, check_choice
from vrppc_cli.problem.depots import Depot, with_depot_ways
from vrppc_cli.problem.distances import distance_matrix, is_symmetric
from vrppc_cli.problem.noise import without_noise
from vrppc_cli.problem.validation import check_window, checked_array, checked_ids, checked_matrix
from vrppc_cli.problem.vehicles import NO_DUTY, NO_LIMITS, Duty, Traits, Vehicles, VehicleType
from vrppc_cli.runtime.arrays import Floats

Source = Literal["rebuilt", "original", "file"]

# A run holds a few dense matrices of doubles, each 800 MB at this size.
MAX_CUSTOMERS = 10_000
# Reading coordinates as decimals moves a distance by at most 2√2 · 2⁻⁵³ of the largest of them.
_COORDINATE_MARGIN = 2.0**-51


class Loads(NamedTuple):
    """Loads as exact multiples of `unit`: the same sets of customers fit as in the input."""

    unit: Fraction
    demands: tuple[int, ...]  # by node
    capacities: tuple[int, ...]  # by entry of `usable_fleet`


class Remarks(NamedTuple):
    """What an instance's tables say beyond the problem. Only a plan's workbook shows it.

    `columns` has the user's own: each one's heading, and its text by id. A unit that is not known
    is empty.
    """

    columns: tuple[tuple[str, dict[str, str]], ...] = ()
    length_unit: str = ""
    load_unit: str = ""
    time_unit: str = ""


_NO_REMARKS = Remarks()
_DERIVED = ("distance", "_travel_times", "_other_views")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """A VRPPC instance. Node 0 is the depot and nodes 1..n are the customers.

    `demands`, `prices` and `ids` have one entry per node, the depot first. A price of
    infinity means that the fleet must serve the customer; without `prices` that holds for all.
    Distances come from `matrix` (from row to column) if given, else from `coordinates`: x and y,
    or latitude and longitude if `geographic`. The rule `distances` is then applied to each.

    In `matrix`, infinity, None or the largest 64-bit integer closes a road: no plan may use it.
    The attributes `matrix` and `distance` hold `inf` there. The diagonal may hold anything.

    `service_times` and `volumes` also go by node. The depot's service time is spent at the start
    of each route. With `open_routes` no vehicle drives back.

    A service starts between its node's `earliest` and `latest`, by default 0 and infinity, and a
    whole route lies within the depot's. `times` is a matrix of travel times, which take the place
    of distance over speed. Vehicles may also start from `other_depots`, which are no nodes.
    With `times_of_day`, times are minutes from midnight, and plans show 510 as 8:30.
    """

    demands: Floats
    prices: Floats
    fleet: tuple[VehicleType, ...]
    coordinates: Floats | None
    matrix: Floats | None
    geographic: bool
    distances: DistanceRule
    service_times: Floats
    volumes: Floats
    open_routes: bool
    earliest: Floats
    latest: Floats
    times: Floats | None
    other_depots: tuple[Depot, ...]
    times_of_day: bool
    ids: tuple[str, ...]
    name: str
    source: Source
    notes: tuple[str, ...]
    _noisy_demands: Floats | None  # as given, if that differs from `demands`
    _remarks: Remarks

    def __init__(
        self,
        *,
        demands: ArrayLike,
        fleet: "tuple[VehicleType, ...] | list[VehicleType]",
        prices: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        matrix: ArrayLike | None = None,
        geographic: bool = False,
        distances: DistanceRule = "exact",
        service_times: ArrayLike | None = None,
        volumes: ArrayLike | None = None,
        open_routes: bool = False,
        earliest: ArrayLike | None = None,
        latest: ArrayLike | None = None,
        times: ArrayLike | None = None,
        other_depots: "tuple[Depot, ...] | list[Depot]" = (),
        times_of_day: bool = False,
        ids: "tuple[str, ...] | list[str] | None" = None,
        name: str = "instance",
        source: Source = "file",
        notes: tuple[str, ...] = (),
        _noisy_demands: Floats | None = None,
        _remarks: Remarks = _NO_REMARKS,
    ) -> None:
        given = checked_array("demands", demands, None)
        size = len(given)
        if not 1 <= size - 1 <= MAX_CUSTOMERS:
            raise InputError(f"an instance has 1 to {MAX_CUSTOMERS} customers, not {size - 1}")
        if given[0] != 0:
            raise InputError("the depot (node 0) must have no demand")
        loads = _cleaned(given)
        # Where both agree, `replace` has passed the noisy demands on.
        if _noisy_demands is None or not np.array_equal(_cleaned(_noisy_demands), given):
            _noisy_demands = None if np.array_equal(given, loads) else given
        if coordinates is None and matrix is None:
            raise InputError("an instance needs coordinates or a distance matrix")
        if not all(isinstance(vehicle, VehicleType) for vehicle in fleet):
            raise InputError("the fleet must be a list of VehicleType")
        check_choice("distances", distances, get_args(DistanceRule))
        if prices is None:
            prices = np.full(size, math.inf)
        charges = checked_array("prices", prices, (size,), infinite=True).copy()
        charges[0] = 0.0
        charges.flags.writeable = False
        points = None
        if coordinates is not None:
            points = checked_array("coordinates", coordinates, (size, 2), signed=True)
            if geographic:
                _check_degrees(points)
        services = _amounts("service times", service_times, size)
        room = _amounts("volumes", volumes, size)
        if room[0] != 0:
            raise InputError("the depot (node 0) must have no volume")
        if not isinstance(open_routes, bool | np.bool_):
            raise InputError(f"open_routes must be True or False, not {open_routes!r}")
        values = {
            "demands": loads,
            "prices": charges,
            "fleet": tuple(fleet),
            "coordinates": points,
            "matrix": None if matrix is None else checked_matrix(matrix, size),
            "geographic": geographic,
            "distances": distances,
            "service_times": services,
            "volumes": room,
            "open_routes": bool(open_routes),
            "earliest": _by_node("the earliest times", earliest, size, 0.0),
            "latest": _by_node("the latest times", latest, size, math.inf),
            "times": None if times is None else checked_matrix(times, size, "travel times"),
            "other_depots": tuple(other_depots),
            "times_of_day": bool(times_of_day),
            "ids": checked_ids(ids, size),
            "name": name,
            "source": source,
            "notes": tuple(notes),
            "_noisy_demands": _noisy_demands,
            "_remarks": _remarks,
        }
        self.__dict__.update(values)
        self._check_depots_and_windows()

    def _check_depots_and_windows(self) -> None:
        for node in np.flatnonzero(self.latest < self.earliest)[:1]:
            owner = f"{'customer' if node else 'the depot'} {self.ids[node]!r}"
            check_window(owner, self.earliest[node], self.latest[node])
        arrays = {"coordinates": self.coordinates, "distances": self.matrix, "times": self.times}
        for depot in self.other_depots:
            if not isinstance(depot, Depot):
                raise InputError("the other depots must be a list of Depot")
            depot.check_shape(self.customers, **{k: v is not None for k, v in arrays.items()})
            if self.geographic and depot.coordinates is not None:
                _check_degrees(depot.coordinates)
        if self.other_depots:
            names = [*self.ids, *(depot.id for depot in self.other_depots)]
            checked_ids(names, len(names))
        for vehicle in self.fleet:
            if vehicle.depot > len(self.other_depots):
                raise InputError(f"a vehicle has the depot {vehicle.depot}, which does not exist")
            if vehicle.barred and vehicle.barred[-1] > self.customers:
                raise InputError(f"a vehicle is barred from the unknown node {vehicle.barred[-1]}")
            earliest, latest = _window(self, vehicle)
            if vehicle.count != 0 and latest < earliest:
                which = f"the vehicle {vehicle.name!r}" if vehicle.name else "a vehicle"
                raise InputError(f"the windows of {which} and of its depot have no time in common")

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.customers} customers, {self.distances} distances>"

    def __getstate__(self) -> dict[str, object]:
        """Workers recompute the distances: that is quicker than sending them."""
        return {key: value for key, value in self.__dict__.items() if key not in _DERIVED}

    def replace(self, **changes: Any) -> "Instance":
        """A copy in which these arguments of `Instance` have other values. It is checked anew."""
        return replace(self, **changes)

    @property
    def customers(self) -> int:
        return len(self.demands) - 1

    @cached_property
    def distance(self) -> Floats:
        """Distances between nodes under the instance's rule: 0 on the diagonal, inf if closed.

        With open routes, every way back to the depot has the length 0.
        """
        geometry = self.coordinates, self.matrix, self.geographic
        distance = distance_matrix(*geometry, self.distances, self.open_routes)
        if self.times is not None and (closed := np.isinf(self.times)).any():
            closed[:, 0] &= not self.open_routes
            distance = np.where(closed, math.inf, distance)
            distance.flags.writeable = False
        return distance

    @cached_property
    def _travel_times(self) -> Floats | None:
        """`times` as routes take them. Only `distance` closes roads, so all entries are finite."""
        if self.times is None:
            return None
        times = np.where(np.isinf(self.distance), 0.0, self.times)
        return distance_matrix(None, times, False, "exact", self.open_routes)

    @cached_property
    def _other_views(self) -> tuple["Instance", ...]:
        return tuple(_view(self, depot) for depot in self.other_depots)

    @cached_property
    def _has_windows(self) -> bool:
        return bool(self.earliest[1:].any() or np.isfinite(self.latest[1:]).any())

    @cached_property
    def _symmetric(self) -> bool:
        plain = self.matrix is None and self.times is None and not self.open_routes
        return plain or is_symmetric(self.distance)

    @cached_property
    def _whole_demands(self) -> tuple[Fraction, tuple[int, ...]]:
        """The demands' largest unit, and each demand as a multiple of it."""
        demands = [Fraction(repr(demand)) for demand in self.demands.tolist()]
        scale = math.lcm(*(demand.denominator for demand in demands))
        unit = Fraction(math.gcd(*(int(demand * scale) for demand in demands)) or scale, scale)
        return unit, tuple(int(demand / unit) for demand in demands)


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an Instance, as `read` returns, not {type(instance).__name__}")


def usable_fleet(instance: Instance) -> tuple[Vehicles, ...]:
    """The fleet with equal vehicles merged, empty types dropped and counts capped at n.

    Every type index in the bounds and the search refers to this tuple.
    """
    return merged_fleet(instance, (traits(instance, kind) for kind in instance.fleet))


def merged_fleet(instance: Instance, kinds: Iterable[Traits]) -> tuple[Vehicles, ...]:
    """The usable fleet if the entries of `instance.fleet` had these traits."""
    counts: Counter[Traits] = Counter()
    for vehicle, kind in zip(instance.fleet, kinds, strict=True):
        counts[kind] += instance.customers if vehicle.count is None else vehicle.count
    return tuple(
        Vehicles(number=min(count, instance.customers), **kind._asdict())
        for kind, count in counts.items()
        if count
    )


def traits(instance: Instance, vehicle: VehicleType) -> Traits:
    earliest, latest = _window(instance, vehicle)
    timed = instance._has_windows or (earliest, latest) != (0, math.inf) or vehicle.time_rate > 0
    speed = vehicle.speed if timed and instance.times is None else 1.0
    duty = Duty(vehicle.depot, earliest, latest, vehicle.time_rate, speed, vehicle.barred)
    limits = vehicle._limits if instance.times is None else vehicle._limits._replace(speed=1.0)
    return Traits(vehicle.capacity, vehicle.fixed_cost, vehicle.rate, limits, duty)


def depot_ids(instance: Instance) -> list[str]:
    """By the number that a `VehicleType` has as its `depot`."""
    return [instance.ids[0], *(depot.id for depot in instance.other_depots)]


def seen_from(instance: Instance, depot: int) -> Instance:
    """The customers with this depot as node 0. Its arrays are those of the depot's vehicles."""
    return instance._other_views[depot - 1] if depot else instance


def has_limits(instance: Instance) -> bool:
    """Whether some vehicle has one of the `max_` values, other than the capacity."""
    return any(kind._limits != NO_LIMITS for kind in instance.fleet if kind.count != 0)


def has_windows(instance: Instance) -> bool:
    """Whether some customer has a window. Without that, no vehicle ever waits."""
    return instance._has_windows


def uses_times(instance: Instance, kind: Vehicles | Traits) -> bool:
    """Whether the time that such a vehicle takes can decide what it may do, or what it costs."""
    limited = min(kind.limits.max_duration, kind.duty.latest) < math.inf
    return limited or kind.duty.time_rate > 0 or instance._has_windows


def is_plain(instance: Instance) -> bool:
    """Whether windows, travel times, other depots, access and wages all play no part."""
    return not any(
        kind.duty != NO_DUTY
        or instance._has_windows
        or (instance.times is not None and uses_times(instance, kind))
        for kind in usable_fleet(instance)
    ) and not (instance.times is not None and np.isinf(instance.times).any())


def coordinate_slack(instance: Instance) -> float:
    """By how much a computed distance may differ from that between the decimal coordinates."""
    points = instance.coordinates
    if points is None or instance.matrix is not None or instance.distances != "exact":
        return 0.0
    points = np.vstack([points, *(np.asarray(each.coordinates) for each in instance.other_depots)])
    return _COORDINATE_MARGIN * float(np.abs(points[points != np.floor(points)]).max(initial=0))


def exact_loads(instance: Instance) -> Loads:
    """Demands and capacities, read as the decimals that they print as, in their largest unit."""
    unit, demands = instance._whole_demands
    capacities = tuple(Fraction(repr(kind.capacity)) // unit for kind in usable_fleet(instance))
    return Loads(unit, demands, capacities)


def vehicle_type(instance: Instance, number: int) -> VehicleType | None:
    """The type of a plan's vehicle, if any. Vehicles count from 1; an unlimited type has n."""
    if number >= 1:
        for kind in instance.fleet:
            number -= instance.customers if kind.count is None else kind.count
            if number <= 0:
                return kind
    return None


def with_distances(instance: Instance, rule: DistanceRule) -> Instance:
    return instance if rule == instance.distances else replace(instance, distances=rule)


def _check_degrees(points: Floats) -> None:
    if (np.abs(points) > (90, 360)).any():
        raise InputError("latitudes must be within ±90 and longitudes within ±360")


def _window(instance: Instance, vehicle: VehicleType) -> tuple[float, float]:
    """What the vehicle's window and its depot's have in common."""
    opens, closes = float(instance.earliest[0]), float(instance.latest[0])
    if vehicle.depot:
        depot = instance.other_depots[vehicle.depot - 1]
        opens, closes = depot.earliest, depot.latest
    latest = math.inf if vehicle.latest is None else vehicle.latest
    return max(opens, vehicle.earliest), min(closes, latest)


def _view(instance: Instance, depot: Depot) -> Instance:
    def in_front(first: Any, by_node: Any) -> Any:
        return None if by_node is None else [first, *by_node[1:]]

    view = replace(
        instance,
        fleet=(),
        other_depots=(),
        ids=in_front(depot.id, instance.ids),
        coordinates=in_front(depot.coordinates, instance.coordinates),
        matrix=with_depot_ways(instance.matrix, depot.distances),
        times=with_depot_ways(instance.times, depot.times),
        service_times=in_front(depot.service_time, instance.service_times),
        earliest=in_front(depot.earliest, instance.earliest),
        latest=in_front(depot.latest, instance.latest),
    )
    # A depot's decimals can change how a rule rounds, but customers are as far apart for all.
    distance = view.distance.copy()
    distance[1:, 1:] = instance.distance[1:, 1:]
    distance.flags.writeable = False
    view.__dict__["distance"] = distance
    return view


def _by_node(name: str, values: ArrayLike | None, size: int, usual: float) -> Floats:
    values = np.full(size, usual) if values is None else values
    return checked_array(name, values, (size,), infinite=usual == math.inf)


def _cleaned(demands: Floats) -> Floats:
    return checked_array("demands", [without_noise(demand) for demand in demands.tolist()], None)


def _amounts(name: str, values: ArrayLike | None, size: int) -> Floats:
    """Noise is removed only where that lowers an amount, or raises a limit.

    So a route fits if it does as given, and also if it does as the short decimals.
    """
    given = _by_node(name, values, size, 0.0)
    return (
        given if values is None else checked_array(name, np.minimum(given, _cleaned(given)), None)
    )
