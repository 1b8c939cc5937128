"""Seeded instances with windows, travel times, several depots, access and wages.

Each family is a tight mixed fleet with some *features*. A feature takes an instance and returns it
with one more kind of data, scaled to the instance so that it binds.
"""

import math
from dataclasses import replace

import numpy as np

from tests.stress.ingredients import any_costs, one_way, plane, squares, with_fleet
from vrppc_cli.problem.depots import Depot


def _base(rng, size, depots=1, places=None):
    """Distances come from a matrix or from coordinates. Each type has one of the depots."""
    places = places or rng.choice(["matrix", "matrix", "points", "grid"])
    nodes = size + depots
    points = rng.uniform(0, 100, (nodes, 2)).round(rng.choice([0, 1]))
    if places == "matrix":
        matrix = any_costs(rng, nodes - 1).round(rng.choice([0, 1, 6]))
    elif places == "grid":
        points = rng.integers(0, 4, (nodes, 2))
        matrix = np.abs(points[:, None] - points).sum(axis=2) / 10
    else:
        matrix = np.linalg.norm(points[:, None] - points, axis=2)
    own, others = slice(size + 1), range(size + 1, nodes)
    scale = 100 if places == "grid" else 1  # prices and fixed costs are whole numbers
    usual = with_fleet(
        rng,
        scale * matrix[own, own],
        rng.integers(10, 26, size),
        vehicles=int(rng.integers(3, 6)),
        room=rng.uniform(0.95, 1.12),
        required=rng.choice([0, 0.1, 0.3]),
    )
    homes = rng.permutation(max(depots, len(usual.fleet))) % depots
    fleet = [
        replace(vehicle, depot=home, rate=scale * vehicle.rate)
        for vehicle, home in zip(usual.fleet, homes, strict=False)
    ]
    if places == "points":
        more = [Depot(id=f"depot {k}", coordinates=points[k]) for k in others]
        geometry = {"matrix": None, "coordinates": points[own]}
    else:
        ways = [(matrix[k, 1 : size + 1], matrix[1 : size + 1, k]) for k in others]
        more = [Depot(id=f"depot {k}", distances=way) for k, way in zip(others, ways, strict=True)]
        geometry = {"matrix": matrix[own, own]}
    return replace(usual, fleet=fleet, other_depots=more, **geometry)


def _leg(instance):
    """About the time from one stop to the next on a good route."""
    return _short(instance.distance if instance.times is None else instance.times)


def _short(ways):
    near = np.sort(ways, axis=1)[:, 1:7]
    return max(0.1, near[np.isfinite(near)].sum() / max(1, np.isfinite(near).sum()))


def _day(instance):
    """About the duration of a good route."""
    vehicles = sum(vehicle.count or 1 for vehicle in instance.fleet)
    stops = instance.customers / max(1, vehicles)
    return (stops + 2) * _leg(instance) + stops * instance.service_times[1:].mean()


def _each_vehicle(instance, change):
    return replace(instance, fleet=[replace(each, **change(each)) for each in instance.fleet])


def _each_depot(instance, change):
    depots = [replace(each, **change(each)) for each in instance.other_depots]
    return replace(instance, other_depots=depots)


def _travel_times(rng, instance):
    """Times that follow the distances loosely or not at all. Some take no time."""
    size, depots = instance.customers, len(instance.other_depots)
    if rng.random() < 0.3:
        times = rng.integers(0, 7, (size + 1 + depots,) * 2) / 10
    else:
        times = (plane, one_way, squares)[rng.integers(3)](rng, size + depots)
        if rng.random() < 0.5:
            factors = rng.uniform(0.5, 1.6, instance.distance.shape)
            times *= instance.distance.mean() / times.mean()
            times[: size + 1, : size + 1] = instance.distance * factors
        times = times.round(rng.choice([0, 1])) * (rng.random(times.shape) >= rng.choice([0, 0.1]))
    others = [
        replace(depot, times=(times[k, 1 : size + 1], times[1 : size + 1, k]))
        for k, depot in enumerate(instance.other_depots, size + 1)
    ]
    return replace(instance, times=times[: size + 1, : size + 1], other_depots=others)


def _speeds(rng, instance):
    return _each_vehicle(instance, lambda _: {"speed": rng.choice([0.8, 1, 1, 1.25, 2])})


def _services(rng, instance):
    """Some customers take no time, and a depot may take some."""
    most, size = _leg(instance), instance.customers + 1
    times = rng.uniform(0, most, size).round(1) * (rng.random(size) < 0.8)
    times[0] *= rng.integers(2)
    instance = _each_depot(instance, lambda _: {"service_time": rng.choice(times)})
    return replace(instance, service_times=times)


def _windows(rng, instance):
    """Each width is a share of the day. Some windows lack one end, or both."""
    day, size = 1.3 * _day(instance), instance.customers + 1
    widths = [(0, 0.1, 0.3), (0.3, 0.5), (0.5, 0.8), (0, 0.4, 1)][rng.integers(4)]
    middle, half = day * rng.uniform(0.25, 0.9, size), day * rng.choice(widths, size) / 2
    digits = 1 if day < 30 else rng.integers(2)
    earliest, latest = np.maximum(middle - half, 0).round(digits), (middle + half).round(digits)
    share = rng.choice([0, 0.15, 0.4])
    earliest[rng.random(size) < share], latest[rng.random(size) < share] = 0, math.inf
    earliest[0], latest[0] = instance.earliest[0], instance.latest[0]
    return replace(instance, earliest=earliest, latest=latest)


def _hours(rng, instance):
    """Windows for the depots and for the vehicles."""
    day = _day(instance)

    def window(_=None):
        earliest, latest = (day * rng.uniform((0, 1.1), (0.3, 1.8))).round(1)
        return {
            "earliest": rng.choice([0, earliest]),
            "latest": rng.choice([math.inf, latest, latest]),
        }

    first = {name: np.r_[time, getattr(instance, name)[1:]] for name, time in window().items()}
    return _each_vehicle(_each_depot(replace(instance, **first), window), window)


def _shifts(rng, instance):
    day = _day(instance)
    return _each_vehicle(
        instance, lambda _: {"max_duration": round(day * rng.uniform(0.8, 1.4), 1)}
    )


def _wages(rng, instance):
    """Wages are about as much as the cost of the distance, which some vehicles do not pay."""
    rate = max((vehicle.rate for vehicle in instance.fleet), default=1)
    usual = rate * _short(instance.distance) / _leg(instance)

    def pay(vehicle):
        wage = float(f"{usual * rng.choice([0, 0.13, 0.37, 0.5, 0.5, 1]):.2g}")
        return {"time_rate": wage, "rate": vehicle.rate * rng.choice([0, 1, 1, 1])}

    return replace(_each_vehicle(instance, pay), prices=2 * instance.prices)


def _access(rng, instance):
    """A vehicle may differ from the others of its type only in whom it may serve."""
    fleet = list(instance.fleet)
    if (fleet[-1].count or 0) > 1 and len(fleet) < 4:
        fleet[-1:] = replace(fleet[-1], count=1), replace(fleet[-1], count=fleet[-1].count - 1)
    barred = rng.random((len(fleet), instance.customers + 1)) < rng.choice([0.1, 0.3])
    barred[:, 0] = False
    barred[:, barred.all(axis=0) & np.isinf(instance.prices)] = False
    pairs = zip(fleet, barred, strict=True)
    return replace(instance, fleet=[replace(v, barred=np.flatnonzero(row)) for v, row in pairs])


def _limits(rng, instance):
    """The limits that are sums over a route."""
    stops = instance.customers / max(1, sum(vehicle.count for vehicle in instance.fleet))
    leg = _short(instance.distance)

    def limit(_):
        most = {
            "max_distance": round(leg * (stops + 2) * rng.uniform(0.9, 1.3), 1),
            "max_stops": math.ceil(stops),
            "max_volume": round(0.45 * stops * rng.uniform(0.9, 1.3), 1),
        }
        return {name: most[name] for name in rng.choice(list(most), rng.integers(1, 3))}

    volumes = np.r_[0, rng.integers(0, 9, instance.customers) / 10]
    return replace(_each_vehicle(instance, limit), volumes=volumes)


def _closed_roads(rng, instance):
    """Either an infinite distance or an infinite time closes a road."""

    def closed(ways):
        return None if ways is None else np.where(rng.random(ways.shape) < 0.12, math.inf, ways)

    instance = _each_depot(
        instance, lambda depot: {"distances": closed(depot.distances), "times": closed(depot.times)}
    )
    return replace(instance, matrix=closed(instance.matrix), times=closed(instance.times))


def _open_routes(rng, instance):
    return replace(instance, open_routes=True)


def _dimacs(rng, instance):
    return replace(instance, distances="dimacs")


def _no_carrier(rng, instance):
    """One more vehicle makes it likely that there is a plan."""
    *others, last = instance.fleet
    count = None if rng.random() < 0.3 else last.count + 1
    return replace(instance, prices=None, fleet=[*others, replace(last, count=count)])


def _later(rng, instance):
    """The day starts at 6:00, counted in minutes or in seconds."""
    shift = rng.choice([360, 21_600])

    def moved(owner):
        latest = math.inf if owner.latest is None else owner.latest
        return {
            "earliest": np.round(owner.earliest + shift, 1),
            "latest": np.round(latest + shift, 1),
        }

    # The vehicles wait outside, since their windows must always overlap their depots'.
    fleet, instance = instance.fleet, replace(instance, fleet=())
    instance = _each_depot(replace(instance, **moved(instance)), moved)
    return replace(instance, fleet=[replace(each, **moved(each)) for each in fleet])


def _copies(rng, instance):
    """Copies of a few orders. Some differ from the others in one respect, and so are no twins."""
    size = instance.customers
    copied = np.r_[0, rng.integers(1, min(size + 1, rng.integers(4, 8)), size)]

    step, columns = round(_leg(instance), 1), {}

    def odd(values):
        """Perhaps one of the values is raised."""
        values.flat[rng.integers(1, values.size)] += step * (rng.random() < 0.3)
        return values

    for name in ("demands", "prices", "volumes", "earliest", "coordinates"):
        if (values := getattr(instance, name)) is not None:
            columns[name] = values[copied]
    for name in ("service_times", "latest"):
        columns[name] = odd(getattr(instance, name)[copied])
    columns["earliest"][rng.integers(1, size + 1)] *= rng.random() < 0.6
    for name in ("matrix", "times"):
        if (values := getattr(instance, name)) is not None:
            apart = np.where(copied[:, None] == copied, 0, values[np.ix_(copied, copied)])
            columns[name] = odd(apart)

    def ways(depot):
        given = {"distances": depot.distances, "times": depot.times}
        return {name: odd(v[:, copied[1:] - 1]) for name, v in given.items() if v is not None}

    def barred(vehicle):
        more = rng.integers(1, size + 1, int(bool(vehicle.barred) and rng.random() < 0.4))
        return {"barred": [*np.flatnonzero(np.isin(copied, vehicle.barred)), *more]}

    return replace(_each_vehicle(_each_depot(instance, ways), barred), **columns)


# In the order in which they apply, each with its chance in a mixture.
_FEATURES = {
    _dimacs: 0.2,
    _travel_times: 0.55,
    _speeds: 0.3,
    _services: 0.7,
    _windows: 0.75,
    _hours: 0.35,
    _shifts: 0.35,
    _wages: 0.5,
    _limits: 0.2,
    _access: 0.4,
    _copies: 0.1,
    _closed_roads: 0.15,
    _open_routes: 0.15,
    _later: 0.15,
    _no_carrier: 0.15,
}


def _family(*features, depots=(1,), places=None, mixed=False):
    """It has these features, and if `mixed` any of the others by chance."""

    def make(rng, size):
        instance = _base(rng, size, rng.choice(depots), places)
        for feature, chance in _FEATURES.items():
            if feature in features or (mixed and rng.random() < chance):
                instance = feature(rng, instance)
        return instance

    return make


def _mixture(*features, depots=(1, 1, 2, 3), places=None):
    return _family(*features, depots=depots, places=places, mixed=True)


ALONE = {
    "windows": _family(_services, _windows),
    "working_hours": _family(_speeds, _services, _hours),
    "travel_times": _family(_travel_times, _shifts),
    "depots": _family(depots=(2, 3)),
    "access": _family(_access),
    "wages": _family(_speeds, _services, _wages),
    "dimacs": _family(_dimacs, places="points"),
}
MIXED = {
    "mixture": _mixture(),
    "solomon": _family(_dimacs, _services, _windows, _hours, _no_carrier, places="points"),
    "paid_waiting": _mixture(_windows, _wages),
    "waiting_in_shifts": _mixture(_windows, _shifts),
    "detours_in_time": _mixture(_travel_times, _windows),
    "exact_windows": _mixture(_windows, places="grid"),
    "twins_in_time": _mixture(_windows, _copies),
    "depots_and_access": _mixture(_access, depots=(2, 3)),
    "timed_without_waiting": _family(_travel_times, _services, _hours, _wages, depots=(1, 2)),
    "everything": _mixture(
        _travel_times, _services, _windows, _hours, _shifts, _wages, _access, depots=(2, 3)
    ),
}
TIMED = ALONE | MIXED
