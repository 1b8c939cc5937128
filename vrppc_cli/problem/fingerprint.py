"""The hashes by which stored files name an instance's data.

Every byte hashed here is part of those files' formats, so none may ever change. Data of a new
kind is appended only by the instances that have it: the others keep their hash.
"""

import hashlib
import math
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from vrppc_cli.problem.instance import (
    NO_LIMITS,
    Instance,
    Vehicles,
    merged_fleet,
    traits,
    usable_fleet,
)
from vrppc_cli.runtime.arrays import Floats

_KNOWN: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()


def fingerprint(instance: Instance) -> str:
    """A hash of all that decides a plan's cost. Names and ids do not enter."""
    if instance not in _KNOWN:
        _KNOWN[instance] = _hash(instance, instance.demands, usable_fleet(instance))
    return _KNOWN[instance]


def noisy_fingerprint(instance: Instance) -> str:
    """The fingerprint with the loads as given, which the first release stored.

    It only recognises a file. What the file claims may be false for the loads without noise.
    """
    demands = instance.demands if instance._noisy_demands is None else instance._noisy_demands
    given = zip(instance.fleet, noisy_capacities(instance), strict=True)
    kinds = (traits(vehicle)._replace(capacity=capacity) for vehicle, capacity in given)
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
    return digest.hexdigest()
