"""The hashes by which stored files name an instance's data.

Every byte hashed here is part of those files' formats, so none may ever change. Data of a new
kind is appended only by the instances that have it: the others keep their hash.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from vrppc_cli.problem.instance import Instance, is_plain, merged_fleet, traits, usable_fleet
from vrppc_cli.problem.vehicles import NO_LIMITS, Vehicles
from vrppc_cli.runtime.arrays import Floats

_KNOWN: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()


def fingerprint(instance: Instance) -> str:
    """A hash of all that decides a plan's cost. Names and ids do not enter."""
    if instance not in _KNOWN:
        _KNOWN[instance] = _hash(instance, instance.demands, usable_fleet(instance))
    return _KNOWN[instance]


def order_of_types(instance: Instance) -> list[int]:
    """The places in `usable_fleet`, sorted by traits. The fingerprint ignores the given order."""
    fleet = usable_fleet(instance)
    return sorted(range(len(fleet)), key=lambda kind: fleet[kind].traits)


def noisy_fingerprint(instance: Instance) -> str:
    """The fingerprint with the loads as given, which the first release stored.

    It only recognises a file. What the file claims may be false for the loads without noise.
    """
    demands = instance.demands if instance._noisy_demands is None else instance._noisy_demands
    given = zip(instance.fleet, noisy_capacities(instance), strict=True)
    kinds = (traits(instance, vehicle)._replace(capacity=capacity) for vehicle, capacity in given)
    return _hash(instance, demands, merged_fleet(instance, kinds))


def noisy_capacities(instance: Instance) -> list[float]:
    """The capacities as given, by entry of `instance.fleet`."""
    return [vehicle._noisy_capacity or vehicle.capacity for vehicle in instance.fleet]


def _hash(instance: Instance, demands: Floats, vehicles: Iterable[Vehicles]) -> str:
    digest = hashlib.sha256()
    geometry = instance.matrix if instance.matrix is not None else instance.coordinates
    for array in (demands, instance.prices, geometry):
        digest.update((np.asarray(array) + 0.0).astype("<f8").tobytes())
    kinds = sorted(vehicles)
    fleet = ", ".join(
        f"Vehicles(number={kind.number}, capacity={kind.capacity!r}, "
        f"fixed_cost={kind.fixed_cost!r}, rate={kind.rate!r})"
        for kind in kinds
    )
    digest.update(f"({instance.geographic!r}, {instance.distances!r}, [{fleet}])".encode())
    limits = [kind.limits for kind in kinds]
    if any(each != NO_LIMITS for each in limits):
        parts = [np.array(limits)]
        if any(each.max_duration < math.inf for each in limits):
            parts.append(instance.service_times)
        if any(each.max_volume < math.inf for each in limits):
            parts.append(instance.volumes)
        digest.update(b"limits" + b"".join(part.astype("<f8").tobytes() for part in parts))
    if instance.open_routes:
        digest.update(b"open routes")
    if not is_plain(instance):
        digest.update(b"duties")
        for part in _duties(instance, kinds):
            numbers = np.asarray(part, "<f8").ravel() + 0.0
            digest.update(np.array(len(numbers), "<f8").tobytes() + numbers.astype("<f8").tobytes())
    return digest.hexdigest()


def _duties(instance: Instance, kinds: list[Vehicles]) -> Iterator[ArrayLike]:
    """The lists of numbers that windows, travel times, other depots, access and wages add."""
    for kind in kinds:
        yield [*kind.duty[:-1], *kind.duty.barred]
    yield from (instance.earliest[1:], instance.latest[1:], instance.service_times)
    yield () if instance.times is None else instance.times
    for depot in instance.other_depots:
        yield [depot.service_time]
        yield np.asarray(depot.coordinates if instance.matrix is None else depot.distances)
        yield () if depot.times is None else depot.times
