"""Judges an instance by what it would mean on the road, which shows a wrong unit in any language.

What cannot be right under units that vrppc had to assume is refused. What is only odd gets a note.
"""

import math

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import without_unit
from vrppc_cli.formats.tables.time_units import USUAL_KMH, kilometres_per_time, unit_flag
from vrppc_cli.formats.tables.travel import Scales
from vrppc_cli.formats.tables.units import speed_units
from vrppc_cli.formats.text import first_few, quoted
from vrppc_cli.problem.distances import distance_matrix
from vrppc_cli.problem.instance import (
    Instance,
    is_plain,
    seen_from,
    traits,
    usable_fleet,
    uses_times,
)
from vrppc_cli.problem.vehicles import Vehicles
from vrppc_cli.runtime.arrays import Bools, Floats, Longs

_SAMPLE = 200  # nodes whose distances are looked at together
_POSSIBLE_KMH = (1.5, 200)  # the slowest is a handcart's
_POSSIBLE_DETOUR, _USUAL_DETOUR = (0.02, 50), (0.9, 10)  # a road's length over the great circle's
_DEAR = 10  # times the price that the shortest way to a customer may cost with no note
# A place is far if it is so many times farther from the middle than the typical place is, and
# than the farthest of the others. On the globe it must also be so many kilometres away.
_FAR_FROM_TYPICAL, _FAR_FROM_OTHERS, _FAR_KM = 30, 5, 100


def check_outcome(instance: Instance, scales: Scales) -> list[str]:
    """The notes on what is odd about the instance. Raises `InputError` for what cannot be."""
    notes = [*_road_notes(instance, scales), *_speed_notes(instance, scales), *_far_notes(instance)]
    if fleet := usable_fleet(instance):
        notes += _reach_notes(instance, fleet) or _cost_notes(instance, fleet)
    return notes


def _speed_notes(instance: Instance, scales: Scales) -> list[str]:
    """Judges the speeds in km/h, where the units of both length and time are known."""
    if instance.times is not None:
        return _travel_time_notes(instance, scales)
    if not (scales.length and scales.time) or scales.travel_times:
        return []
    kmh = float(scales.length.size * 3600 / scales.time.size)
    speeds = [
        kind.speed * kmh
        for kind in instance.fleet
        if kind.count != 0
        and kind.max_duration != 0
        and uses_times(instance, traits(instance, kind))
    ]
    heading = scales.headings.get("speed")
    stated = heading is not None and all(speed_units(heading))
    if "capacity" not in scales.headings:  # the fleet is no table's, so its speeds are as meant
        return []
    file = scales.headings["capacity"].file
    if heading is None:
        advice = "add a column 'speed (km/h)'"
    elif stated:
        advice = f"check the column {quoted(heading.title)}"
    else:
        flag = column_flag(without_unit(heading.title), "speed (km/h)")
        advice = f"name the unit of {quoted(heading.title)} in its heading, or as with {flag}"
    impossible, unusual = (
        [speed for speed in speeds if not least <= speed <= most]
        for least, most in (_POSSIBLE_KMH, USUAL_KMH)
    )
    if not (odd := impossible or ([] if stated else unusual)):
        return []
    cause = f"in these units a vehicle's speed would be {odd[0]:.6g} km/h: {advice}"
    if impossible and not stated:
        raise InputError(cause, file)
    return [f"{file}: {cause}"]


def _travel_time_notes(instance: Instance, scales: Scales) -> list[str]:
    if not (scales.time and (speed := kilometres_per_time(instance, scales.length))):
        return []
    kmh, heading = speed * 3600 / float(scales.time.size), scales.headings["times"]
    if _POSSIBLE_KMH[0] <= kmh <= _POSSIBLE_KMH[1]:
        return []
    return [
        f"{heading.file}: these travel times mean {kmh:.3g} km/h: check the unit of the distances, "
        f"and theirs, which {unit_flag(heading, 'times', 's')} would set to seconds"
    ]


def _road_notes(instance: Instance, scales: Scales) -> list[str]:
    """Compares the roads with the great circles between their ends."""
    heading = scales.headings.get("distance")
    if heading is None or (ratio := _road_ratio(instance)) is None:
        return []
    name = without_unit(heading.title) or "distance"
    if scales.travel_times:
        kmh = float(3600 / scales.travel.size) / ratio if scales.travel else None
        if kmh is None or _POSSIBLE_KMH[0] <= kmh <= _POSSIBLE_KMH[1]:
            return []
        return [
            f"{heading.file}: these travel times mean {kmh:.3g} km/h along the great circle: "
            f"check their unit, which {column_flag(name, 'duration (s)')} would set to seconds"
        ]
    detour = ratio * float(scales.length.size if scales.length else 1)
    if (_USUAL_DETOUR[0] if scales.length else 0.5) <= detour <= _USUAL_DETOUR[1]:
        return []
    unit = "m" if ratio > 300 else "mi" if ratio < 1 else "km"
    cause = (
        f"the roads are {detour:.4g} times as long as the great circles between their ends: "
        f"name the unit of the distances, as with {column_flag(name, f'distance ({unit})')}"
    )
    if scales.length_matters and not _POSSIBLE_DETOUR[0] <= detour <= _POSSIBLE_DETOUR[1]:
        axes = (scales.headings[axis].title for axis in ("latitude", "longitude"))
        cause += f"; if the coordinates are wrong, leave out {' and '.join(map(quoted, axes))}"
        raise InputError(cause, heading.file)
    return [f"{heading.file}: {cause}"]


def _road_ratio(instance: Instance) -> float | None:
    """The median of the matrix's entries over the great-circle kilometres."""
    if instance.matrix is None or instance.coordinates is None or not instance.geographic:
        return None
    nodes = _sample(instance)
    roads = instance.matrix[np.ix_(nodes, nodes)]
    circles = distance_matrix(instance.coordinates[nodes], None, True, "exact")
    known = (circles > 0.05) & np.isfinite(roads) & (roads > 0)
    return float(np.median(roads[known] / circles[known])) if known.any() else None


def _far_notes(instance: Instance) -> list[str]:
    """Swapped or missing coordinates put a place far from all others."""
    points = instance.coordinates
    if points is None or instance.matrix is not None:
        return []
    distinct, which = np.unique(points, axis=0, return_inverse=True)
    offsets = distinct - np.median(distinct, axis=0)
    if instance.geographic:  # to kilometres, roughly
        offsets[:, 1] = (offsets[:, 1] + 180) % 360 - 180
        offsets *= 111 * np.array([1, math.cos(math.radians(np.median(distinct[:, 0])))])
    radii = np.hypot(*offsets.T)
    outer = np.sort(radii)[len(radii) // 2 :]
    least = max(_FAR_FROM_TYPICAL * outer[0], _FAR_KM if instance.geographic else 0)
    gaps = outer[1:][(outer[1:] > least) & (outer[1:] > _FAR_FROM_OTHERS * outer[:-1])]
    if not len(gaps):
        return []
    far = np.flatnonzero(radii[which.ravel()] >= gaps[0])
    names = first_few([quoted(instance.ids[node]) for node in far], 5)
    return [f"far from all other places: {names}; check for swapped or zero coordinates"]


def _reach_notes(instance: Instance, fleet: tuple[Vehicles, ...]) -> list[str]:
    """Notes a fleet that cannot make the trip to any one customer and back.

    Windows, travel times, depots and access can shut out single customers, so those are named.
    """
    plain = is_plain(instance)
    exceeded: set[str] = set()
    unserved: list[int] = []
    for first in range(1, instance.customers + 1, _SAMPLE):
        nodes = np.arange(first, min(first + _SAMPLE, instance.customers + 1))
        left, causes = np.ones(len(nodes), np.bool_), []
        depots = {kind.duty.depot for kind in fleet}
        distances = {k: _distances(seen_from(instance, k), np.append(0, nodes)) for k in depots}
        for kind in fleet:
            depot = kind.duty.depot
            causes.append(_exceeded(seen_from(instance, depot), kind, nodes, distances[depot]))
            left &= np.any(list(causes[-1].values()), axis=0)
            if plain and not left.all():
                return []
            if not left.any():
                break
        exceeded.update(name for over in causes for name in over if (over[name] & left).any())
        unserved += nodes[left].tolist()
    limits = " or the ".join(sorted(exceeded))
    if len(unserved) == instance.customers:
        return [
            f"no vehicle can reach any customer: the trip to each one alone exceeds the {limits}; "
            "check the units"
        ]
    names = first_few([quoted(instance.ids[node]) for node in unserved], 5)
    cause = f"no vehicle can make a trip straight to {names}, because of the {limits}"
    return [cause] if unserved else []


def _exceeded(view: Instance, kind: Vehicles, nodes: Longs, distance: Floats) -> dict[str, Bools]:
    """By rule, the nodes to which a trip breaks it. Node 0 of `view` is the kind's depot."""
    limits, duty, margin = kind.limits, kind.duty, 1 + 1e-9
    there, back = distance[0, 1:], distance[1:, 0]
    speed = duty.speed if limits.max_duration == math.inf else limits.speed
    out, home = there / speed, back / speed
    if view.times is not None:
        out, home = view.times[0, nodes], view.times[nodes, 0]
        home = np.zeros(len(nodes)) if view.open_routes else home
    out, home = out + view.service_times[0], home + view.service_times[nodes]
    start = np.maximum(duty.earliest + out, view.earliest[nodes])
    return {
        "capacity": view.demands[nodes] > kind.capacity,
        "max_volume": view.volumes[nodes] > limits.max_volume,
        "max_distance": there + back > limits.max_distance * margin,
        "max_duration": out + home > limits.max_duration * margin,
        "window": (start > view.latest[nodes] * margin) | (start + home > duty.latest * margin),
        "allowed_vehicles": np.isin(nodes, duty.barred),
    }


def _cost_notes(instance: Instance, fleet: tuple[Vehicles, ...]) -> list[str]:
    """Notes prices that are tiny beside the cost of driving, as when metres are taken for km."""
    nodes = _sample(instance)
    if len(nodes) <= instance.customers and instance.matrix is None:
        return []  # the sample's neighbours are not the nearest ones
    distance = _distances(instance, nodes) if instance.matrix is None else instance.matrix[nodes]
    nearest = np.where(distance > 0, distance, math.inf).min(axis=1)[1:]
    prices = instance.prices[nodes[1:]]
    known = np.isfinite(nearest) & np.isfinite(prices) & (prices > 0)
    if not known.any():
        return []
    ratio = min(kind.rate for kind in fleet) * float(np.median(nearest[known] / prices[known]))
    if ratio <= _DEAR:
        return []
    return [
        f"driving from a customer to the nearest place typically costs {ratio:.3g} times the "
        "carrier's price: check the units of the distances and the rates"
    ]


def _sample(instance: Instance) -> Longs:
    """The depot and evenly spread customers."""
    return np.arange(0, instance.customers + 1, 1 + instance.customers // _SAMPLE)


def _distances(instance: Instance, nodes: Longs) -> Floats:
    """Those among some nodes, the depot first. All of them may take a gigabyte."""
    points = None if instance.coordinates is None else instance.coordinates[nodes]
    matrix = None if instance.matrix is None else instance.matrix[np.ix_(nodes, nodes)]
    rule, open_routes = instance.distances, instance.open_routes
    return distance_matrix(points, matrix, instance.geographic, rule, open_routes)
