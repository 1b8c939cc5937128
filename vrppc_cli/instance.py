"""The problem's data: validated once, then immutable."""

import hashlib
import math
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from vrppc_cli.arrays import Floats
from vrppc_cli.distances import distance_matrix, marks_closed_road
from vrppc_cli.errors import InputError
from vrppc_cli.noise import without_noise
from vrppc_cli.options import DistanceRule, check_choice

Source = Literal["rebuilt", "original", "file"]

# A run holds a few dense matrices of doubles, each 800 MB at this size.
MAX_CUSTOMERS = 10_000
# Beyond this a double cannot hold every integer, so sums of costs or loads lose whole units.
MAX_VALUE = 1e15


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """`count` equal vehicles (None: unlimited). A route costs `fixed_cost + rate * distance`.

    `name` only labels the vehicles in plans, so types that differ in nothing else are equal.
    """

    count: int | None
    capacity: float
    fixed_cost: float = 0.0
    rate: float = 1.0
    name: str = field(default="", compare=False)
    _noisy_capacity: float | None = field(default=None, compare=False, repr=False)  # as given

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"a vehicle's name must be text, not {self.name!r}")
        if self.count is not None:
            if not isinstance(self.count, Integral) or self.count < 0:
                raise InputError(f"a vehicle count must be a whole number ≥ 0, not {self.count}")
            object.__setattr__(self, "count", int(self.count))
        for name in ("capacity", "fixed_cost", "rate"):
            value = getattr(self, name)
            if not (isinstance(value, float) and 0 <= value <= MAX_VALUE):  # NumPy is slow at one
                value = _array(f"a vehicle's {name.replace('_', ' ')}", value, ())
            object.__setattr__(self, name, float(value) + 0.0)
        given, noisy = self.capacity, self._noisy_capacity
        object.__setattr__(self, "capacity", without_noise(given))
        if noisy is None or without_noise(noisy) != given:  # else `replace` has passed it on
            object.__setattr__(self, "_noisy_capacity", None if given == self.capacity else given)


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
    """

    demands: Floats
    prices: Floats
    fleet: tuple[VehicleType, ...]
    coordinates: Floats | None
    matrix: Floats | None
    geographic: bool
    distances: DistanceRule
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
        ids: "tuple[str, ...] | list[str] | None" = None,
        name: str = "instance",
        source: Source = "file",
        notes: tuple[str, ...] = (),
        _noisy_demands: Floats | None = None,
    ) -> None:
        loads = given = _array("demands", demands, None)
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
        charges = _array("prices", prices, (size,), infinite=True).copy()
        charges[0] = 0.0
        charges.flags.writeable = False
        points = None
        if coordinates is not None:
            points = _array("coordinates", coordinates, (size, 2), signed=True)
            if geographic and (np.abs(points) > (90, 360)).any():
                raise InputError("latitudes must be within ±90 and longitudes within ±360")
        values = {
            "demands": loads,
            "prices": charges,
            "fleet": tuple(fleet),
            "coordinates": points,
            "matrix": None if matrix is None else _matrix(matrix, size),
            "geographic": geographic,
            "distances": distances,
            "ids": _ids(ids, size),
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
        """Distances between nodes under the instance's rule: 0 on the diagonal, inf if closed."""
        return distance_matrix(self.coordinates, self.matrix, self.geographic, self.distances)

    @cached_property
    def _whole_demands(self) -> tuple[Fraction, tuple[int, ...]]:
        """The demands' largest unit, and each demand as a multiple of it."""
        demands = [Fraction(repr(demand)) for demand in self.demands.tolist()]
        scale = math.lcm(*(demand.denominator for demand in demands))
        unit = Fraction(math.gcd(*(int(demand * scale) for demand in demands)) or scale, scale)
        return unit, tuple(int(demand / unit) for demand in demands)

    @cached_property
    def _fingerprint(self) -> str:
        return self._hash(self.demands, usable_fleet(self))

    def _hash(self, demands: Floats, vehicles: "tuple[Vehicles, ...]") -> str:
        """A hash of all that decides a plan's cost. Names and ids do not enter.

        Stored files hold it, so every byte hashed here is part of their format. Data of a new
        kind is appended only by the instances that have it: the others keep their hash.
        """
        digest = hashlib.sha256()
        geometry = self.matrix if self.matrix is not None else self.coordinates
        for array in (demands, self.prices, geometry):
            digest.update((np.asarray(array) + 0.0).astype("<f8").tobytes())
        fleet = ", ".join(
            f"Vehicles(number={kind.number}, capacity={kind.capacity!r}, "
            f"fixed_cost={kind.fixed_cost!r}, rate={kind.rate!r})"
            for kind in sorted(vehicles)
        )
        digest.update(f"({self.geographic!r}, {self.distances!r}, [{fleet}])".encode())
        return digest.hexdigest()


class Vehicles(NamedTuple):
    """All of an instance's equal vehicles, as the models see them."""

    number: int
    capacity: float
    fixed_cost: float
    rate: float


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an Instance, as `read` returns, not {type(instance).__name__}")


def usable_fleet(instance: Instance) -> tuple[Vehicles, ...]:
    """The fleet with equal vehicles merged, empty types dropped and counts capped at n.

    Every type index in the bounds and the search refers to this tuple.
    """
    return _merged(instance, [vehicle.capacity for vehicle in instance.fleet])


def _merged(instance: Instance, capacities: list[float]) -> tuple[Vehicles, ...]:
    counts: Counter[tuple[float, float, float]] = Counter()
    for vehicle, capacity in zip(instance.fleet, capacities, strict=True):
        count = instance.customers if vehicle.count is None else vehicle.count
        counts[capacity, vehicle.fixed_cost, vehicle.rate] += count
    return tuple(
        Vehicles(min(count, instance.customers), *kind) for kind, count in counts.items() if count
    )


def exact_loads(instance: Instance) -> Loads:
    """Demands and capacities, read as the decimals that they print as, in their largest unit."""
    unit, demands = instance._whole_demands
    capacities = tuple(Fraction(repr(kind.capacity)) // unit for kind in usable_fleet(instance))
    return Loads(unit, demands, capacities)


def fingerprint(instance: Instance) -> str:
    """Identifies the data in stored files, so its definition must never change."""
    return instance._fingerprint


def noisy_fingerprint(instance: Instance) -> str:
    """The fingerprint with the loads as given, which the first release stored.

    It only recognises a file. What the file claims may be false for the loads without noise.
    """
    demands = instance.demands if instance._noisy_demands is None else instance._noisy_demands
    return instance._hash(demands, _merged(instance, noisy_capacities(instance)))


def noisy_capacities(instance: Instance) -> list[float]:
    """The capacities as given, by entry of `instance.fleet`."""
    return [vehicle._noisy_capacity or vehicle.capacity for vehicle in instance.fleet]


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
    return _array("demands", [without_noise(demand) for demand in demands.tolist()], None)


def _array(
    name: str,
    values: ArrayLike,
    shape: tuple[int, ...] | None,
    *,
    signed: bool = False,
    infinite: bool = False,
) -> Floats:
    """A checked, read-only copy. A `shape` of None asks for a vector of any length."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numeric") from None
    if array.shape != (shape if shape is not None else (array.size,)):
        wanted = "be a list of numbers" if shape is None else f"have the shape {shape}"
        raise InputError(f"{name} must {wanted}, not the shape {array.shape}")
    lowest = -MAX_VALUE if signed else 0.0
    good = (array >= lowest) & (array <= MAX_VALUE)
    if infinite:
        good |= array == math.inf
    if not good.all():
        raise InputError(f"{name} must be from {lowest:g} to {MAX_VALUE:g}, not {array[~good][0]}")
    array += 0.0  # -0.0 becomes 0.0
    array.flags.writeable = False
    return array


def _matrix(values: ArrayLike, size: int) -> Floats:
    """A checked, read-only copy with `inf` for each closed road."""
    try:
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        matrix = None
    if matrix is None or (not _is_float_array(values) and np.isnan(matrix).any()):
        matrix = _matrix_of_objects(values)
    if matrix.shape != (size, size):
        raise InputError(
            f"distances must have the shape {(size, size)}, not the shape {matrix.shape}"
        )
    for node, row in enumerate(matrix):
        if not 0 <= row[node] <= MAX_VALUE:  # other values stay, since fingerprints hold them
            row[node] = 0.0
        odd = np.flatnonzero(~((row >= 0) & (row <= MAX_VALUE)))
        if len(odd) and len(bad := odd[~marks_closed_road(row[odd])]):
            raise InputError(
                f"distances must be from 0 to {MAX_VALUE:g}, or inf for a closed road, "
                f"not {row[bad[0]]}"
            )
        row[odd] = math.inf
    matrix += 0.0  # -0.0 becomes 0.0
    matrix.flags.writeable = False
    return matrix


def _is_float_array(values: ArrayLike) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind == "f"


def _matrix_of_objects(values: ArrayLike) -> Floats:
    """NumPy would read None as NaN, and refuse a word on the diagonal."""
    try:
        cells = np.array(values, dtype=object)
        cells[np.frompyfunc(lambda cell: cell is None, 1, 1)(cells).astype(bool)] = math.inf
        for node in range(min(cells.shape) if cells.ndim == 2 else 0):
            if not isinstance(cells[node, node], Real) or cells[node, node] > MAX_VALUE:
                cells[node, node] = 0.0
        return cells.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError, AttributeError):
        raise InputError("distances must be numeric") from None


def _ids(ids: "tuple[str, ...] | list[str] | None", size: int) -> tuple[str, ...]:
    names = tuple(map(str, range(size) if ids is None else ids))
    if len(names) != size:
        raise InputError(f"there are {len(names)} ids for {size} nodes")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the id {name!r} is used twice")
    return names
