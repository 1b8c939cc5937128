"""The problem's data: validated once, then immutable."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from vrppc_cli.errors import InputError
from vrppc_cli.options import DistanceRule, check_choice
from vrppc_cli.problem.distances import distance_matrix, is_symmetric
from vrppc_cli.problem.noise import without_noise
from vrppc_cli.problem.validation import MAX_VALUE, checked_array, checked_ids, checked_matrix
from vrppc_cli.runtime.arrays import Floats

Source = Literal["rebuilt", "original", "file"]

# A run holds a few dense matrices of doubles, each 800 MB at this size.
MAX_CUSTOMERS = 10_000
# Reading coordinates as decimals moves a distance by at most 2√2 · 2⁻⁵³ of the largest of them.
_COORDINATE_MARGIN = 2.0**-51


class VehicleLimits(NamedTuple):
    """What `VehicleType` says of limits, with infinity for none. `route_model.py` uses them."""

    max_distance: float = math.inf
    max_duration: float = math.inf
    speed: float = 1.0  # and 1 unless there is a `max_duration`
    max_stops: float = math.inf
    max_volume: float = math.inf


NO_LIMITS = VehicleLimits()
_DECIMAL_LIMITS = ("max_distance", "max_duration", "max_volume")


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """`count` equal vehicles (None: unlimited). A route costs `fixed_cost + rate * distance`.

    Each `max_` value limits one route, and None is no limit. A route's duration is its distance
    over `speed`, plus the instance's service times.

    `name` only labels the vehicles in plans, so types that differ in nothing else are equal.
    """

    count: int | None
    capacity: float
    fixed_cost: float = 0.0
    rate: float = 1.0
    max_distance: float | None = None
    max_duration: float | None = None
    speed: float = 1.0
    max_stops: int | None = None
    max_volume: float | None = None
    name: str = field(default="", compare=False)
    _noisy_capacity: float | None = field(default=None, compare=False, repr=False)  # as given

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"a vehicle's name must be text, not {self.name!r}")
        for name, what in (("count", "a vehicle count"), ("max_stops", "a vehicle's max stops")):
            if (value := getattr(self, name)) is not None:
                if not isinstance(value, Integral) or value < 0:
                    raise InputError(f"{what} must be a whole number ≥ 0, not {value}")
                object.__setattr__(self, name, int(value))
        for name in ("capacity", "fixed_cost", "rate", "speed", *_DECIMAL_LIMITS):
            value = getattr(self, name)
            if name in _DECIMAL_LIMITS and (value is None or value == math.inf):
                object.__setattr__(self, name, None)
                continue
            if not (isinstance(value, float) and 0 <= value <= MAX_VALUE):  # NumPy is slow at one
                value = checked_array(f"a vehicle's {name.replace('_', ' ')}", value, ())
            object.__setattr__(self, name, float(value) + 0.0)
        if self.speed < 1 / MAX_VALUE:
            raise InputError(f"a vehicle's speed must be above 0, not {self.speed:g}")
        given, noisy = self.capacity, self._noisy_capacity
        object.__setattr__(self, "capacity", without_noise(given))
        if noisy is None or without_noise(noisy) != given:  # else `replace` has passed it on
            object.__setattr__(self, "_noisy_capacity", None if given == self.capacity else given)

    @cached_property
    def _limits(self) -> VehicleLimits:
        given = self.max_distance, self.max_duration, self.max_stops, self.max_volume
        if given == (None,) * 4:
            return NO_LIMITS
        limits = (math.inf if most is None else float(min(most, MAX_VALUE)) for most in given)
        distance, duration, stops, volume = (max(most, without_noise(most)) for most in limits)
        speed = 1.0 if self.max_duration is None else self.speed
        return VehicleLimits(distance, duration, speed, stops, volume)


class Loads(NamedTuple):
    """Loads as exact multiples of `unit`: the same sets of customers fit as in the input."""

    unit: Fraction
    demands: tuple[int, ...]  # by node
    capacities: tuple[int, ...]  # by entry of `usable_fleet`


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """A VRPPC instance. Node 0 is the depot and nodes 1..n are the customers.

    `demands`, `prices` and `ids` have one entry per node, the depot first. A price of
    infinity means that the fleet must serve the customer; without `prices` that holds for all.
    Distances come from `matrix` (from row to column) if given, else from `coordinates`: x and y,
    or latitude and longitude if `geographic`. The rule `distances` is then applied to each.

    In `matrix`, infinity, None or the largest 64-bit integer closes a road: no plan may use it.
    The attributes `matrix` and `distance` hold `inf` there. The diagonal may hold anything.

    `service_times` and `volumes` also go by node, and count only against a vehicle's limits. The
    depot's service time is spent once on each route. With `open_routes` no vehicle drives back.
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
    ids: tuple[str, ...]
    name: str
    source: Source
    notes: tuple[str, ...]
    _noisy_demands: Floats | None  # as given, if that differs from `demands`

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
        ids: "tuple[str, ...] | list[str] | None" = None,
        name: str = "instance",
        source: Source = "file",
        notes: tuple[str, ...] = (),
        _noisy_demands: Floats | None = None,
    ) -> None:
        loads = given = checked_array("demands", demands, None)
        size = len(loads)
        if not 1 <= size - 1 <= MAX_CUSTOMERS:
            raise InputError(f"an instance has 1 to {MAX_CUSTOMERS} customers, not {size - 1}")
        if loads[0] != 0:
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
            if geographic and (np.abs(points) > (90, 360)).any():
                raise InputError("latitudes must be within ±90 and longitudes within ±360")
        times, room = (
            _amounts("service times", service_times, size),
            _amounts("volumes", volumes, size),
        )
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
            "service_times": times,
            "volumes": room,
            "open_routes": bool(open_routes),
            "ids": checked_ids(ids, size),
            "name": name,
            "source": source,
            "notes": tuple(notes),
            "_noisy_demands": _noisy_demands,
        }
        self.__dict__.update(values)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.customers} customers, {self.distances} distances>"

    def __getstate__(self) -> dict[str, object]:
        """Workers recompute the distances: that is quicker than sending them."""
        return {key: value for key, value in self.__dict__.items() if key != "distance"}

    @property
    def customers(self) -> int:
        return len(self.demands) - 1

    @cached_property
    def distance(self) -> Floats:
        """Distances between nodes under the instance's rule: 0 on the diagonal, inf if closed.

        With open routes, every way back to the depot has the length 0.
        """
        geometry = self.coordinates, self.matrix, self.geographic
        return distance_matrix(*geometry, self.distances, self.open_routes)

    @cached_property
    def _symmetric(self) -> bool:
        return (self.matrix is None and not self.open_routes) or is_symmetric(self.distance)

    @cached_property
    def _whole_demands(self) -> tuple[Fraction, tuple[int, ...]]:
        """The demands' largest unit, and each demand as a multiple of it."""
        demands = [Fraction(repr(demand)) for demand in self.demands.tolist()]
        scale = math.lcm(*(demand.denominator for demand in demands))
        unit = Fraction(math.gcd(*(int(demand * scale) for demand in demands)) or scale, scale)
        return unit, tuple(int(demand / unit) for demand in demands)


class Traits(NamedTuple):
    """All that tells one kind of vehicle from another. Vehicles with equal traits are merged.

    Certificates number the kinds in the order in which their traits sort.
    """

    capacity: float
    fixed_cost: float
    rate: float
    limits: VehicleLimits


@dataclass(frozen=True, kw_only=True, order=True)
class Vehicles:
    """The `number` vehicles of an instance that have the same traits."""

    number: int
    capacity: float
    fixed_cost: float
    rate: float
    limits: VehicleLimits

    @property
    def traits(self) -> Traits:
        return Traits(self.capacity, self.fixed_cost, self.rate, self.limits)


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an Instance, as `read` returns, not {type(instance).__name__}")


def usable_fleet(instance: Instance) -> tuple[Vehicles, ...]:
    """The fleet with equal vehicles merged, empty types dropped and counts capped at n.

    Every type index in the bounds and the search refers to this tuple.
    """
    return merged_fleet(instance, map(traits, instance.fleet))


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


def traits(vehicle: VehicleType) -> Traits:
    return Traits(vehicle.capacity, vehicle.fixed_cost, vehicle.rate, vehicle._limits)


def has_limits(instance: Instance) -> bool:
    return any(kind._limits != NO_LIMITS for kind in instance.fleet if kind.count != 0)


def coordinate_slack(instance: Instance) -> float:
    """By how much a computed distance may differ from that between the decimal coordinates."""
    points = instance.coordinates
    if points is None or instance.matrix is not None or instance.distances != "exact":
        return 0.0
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


def _cleaned(demands: Floats) -> Floats:
    return checked_array("demands", [without_noise(demand) for demand in demands.tolist()], None)


def _amounts(name: str, values: ArrayLike | None, size: int) -> Floats:
    """Noise is removed only where that lowers an amount, or raises a limit.

    So a route fits if it does as given, and also if it does as the short decimals.
    """
    given = checked_array(name, np.zeros(size) if values is None else values, (size,))
    return (
        given if values is None else checked_array(name, np.minimum(given, _cleaned(given)), None)
    )
