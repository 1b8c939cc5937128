"""The vehicles: as a user states them, and as the kinds that the solvers tell apart."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.problem.noise import without_noise
from vrppc_cli.problem.validation import MAX_VALUE, check_window, checked_array


class VehicleLimits(NamedTuple):
    """What `VehicleType` says of limits, with infinity for none. `route_model.py` uses them."""

    max_distance: float = math.inf
    max_duration: float = math.inf
    speed: float = 1.0  # and 1 unless there is a `max_duration` and no matrix of times
    max_stops: float = math.inf
    max_volume: float = math.inf


class Duty(NamedTuple):
    """Where, when and for whom a vehicle works, and at what wage.

    The window is what its own and its depot's have in common. `speed` is 1 unless the vehicle has
    a window or a wage, or a customer has a window, and always where times have their own matrix.
    """

    depot: int = 0
    earliest: float = 0.0
    latest: float = math.inf
    time_rate: float = 0.0
    speed: float = 1.0
    barred: tuple[int, ...] = ()


NO_LIMITS, NO_DUTY = VehicleLimits(), Duty()
_DECIMAL_LIMITS = ("max_distance", "max_duration", "max_volume", "latest")


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """`count` equal vehicles (None: unlimited). A route costs `fixed_cost + rate * distance`.

    Each `max_` value limits one route, and None is no limit. A route's duration is its driving,
    service and waiting, and each unit of it costs `time_rate`. Driving takes the distance over
    `speed`, unless the instance has `times`. The route lies between `earliest` and `latest`.

    `depot` is 0 for node 0, and k for the k-th of the instance's `other_depots`. `barred` has the
    nodes of the customers that these vehicles may not serve.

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
    earliest: float = 0.0
    latest: float | None = None
    time_rate: float = 0.0
    depot: int = 0
    barred: tuple[int, ...] = ()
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
        self._check_places()
        amounts = "capacity", "fixed_cost", "rate", "speed", "earliest", "time_rate"
        for name in (*amounts, *_DECIMAL_LIMITS):
            value = getattr(self, name)
            if name in _DECIMAL_LIMITS and (value is None or value == math.inf):
                object.__setattr__(self, name, None)
                continue
            if not (isinstance(value, float) and 0 <= value <= MAX_VALUE):  # NumPy is slow at one
                value = checked_array(f"a vehicle's {name.replace('_', ' ')}", value, ())
            object.__setattr__(self, name, float(value) + 0.0)
        if self.speed < 1 / MAX_VALUE:
            raise InputError(f"a vehicle's speed must be above 0, not {self.speed:g}")
        check_window("a vehicle", self.earliest, math.inf if self.latest is None else self.latest)
        given, noisy = self.capacity, self._noisy_capacity
        object.__setattr__(self, "capacity", without_noise(given))
        if noisy is None or without_noise(noisy) != given:  # else `replace` has passed it on
            object.__setattr__(self, "_noisy_capacity", None if given == self.capacity else given)

    def _check_places(self) -> None:
        if not isinstance(self.depot, Integral) or self.depot < 0:
            raise InputError(f"a vehicle's depot must be a whole number ≥ 0, not {self.depot!r}")
        barred = list(self.barred) if isinstance(self.barred, Iterable) else [None]
        if not all(isinstance(node, Integral) and node >= 1 for node in barred):
            raise InputError(f"`barred` must list the nodes of customers, not {self.barred!r}")
        object.__setattr__(self, "depot", int(self.depot))
        object.__setattr__(self, "barred", tuple(sorted(set(map(int, barred)))))

    @cached_property
    def _limits(self) -> VehicleLimits:
        given = self.max_distance, self.max_duration, self.max_stops, self.max_volume
        if given == (None,) * 4:
            return NO_LIMITS
        limits = (math.inf if most is None else float(min(most, MAX_VALUE)) for most in given)
        distance, duration, stops, volume = (max(most, without_noise(most)) for most in limits)
        speed = 1.0 if self.max_duration is None else self.speed
        return VehicleLimits(distance, duration, speed, stops, volume)


class Traits(NamedTuple):
    """All that tells one kind of vehicle from another. Vehicles with equal traits are merged.

    Certificates number the kinds in the order in which their traits sort.
    """

    capacity: float
    fixed_cost: float
    rate: float
    limits: VehicleLimits
    duty: Duty


@dataclass(frozen=True, kw_only=True, order=True)
class Vehicles:
    """The `number` vehicles of an instance that have the same traits."""

    number: int
    capacity: float
    fixed_cost: float
    rate: float
    limits: VehicleLimits
    duty: Duty

    @property
    def traits(self) -> Traits:
        return Traits(self.capacity, self.fixed_cost, self.rate, self.limits, self.duty)
