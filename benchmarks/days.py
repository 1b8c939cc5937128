"""Seeded instances like a wholesaler's day: unlike trucks, towns, and parcels beside pallets."""

import math
import zlib
from dataclasses import replace

import numpy as np

from vrppc_cli import Depot, Instance, VehicleType
from vrppc_cli.runtime.arrays import Floats

LIMITS = ("weight", "pallets", "stops", "shift", "range", "all", "hours")
LANDS = ("towns", "rural", "roads")
# The capacity in kilograms, the floor space in pallets, the fixed cost and the cost of a kilometre.
_TRUCKS = ((1000, 3, 50, 0.3), (3200, 8, 80, 0.45), (6000, 15, 130, 0.65))


def day(limit: str, land: str, customers: int, trucks: int, seed: int = 0) -> Instance:
    """The `limit` is what ends most routes, and the fleet can serve most of the customers.

    In `towns` most customers are bunched, and some share an address. `roads` has such towns, and
    distances along a network that differ by direction. `hours` is `all` with opening hours, travel
    times, wages, a second depot, and streets that the largest trucks may not enter.
    """
    if limit == "hours":
        return _with_hours(day("all", land, customers + 1, trucks, seed), f"day-hours-{land}")
    rng = np.random.default_rng([zlib.crc32(f"{limit} {land}".encode()), customers, trucks, seed])
    points = _places(rng, customers, 0 if land == "rural" else int(rng.integers(3, 5 + trucks)))
    pallets = rng.choice(4, customers + 1, p=(0.4, 0.35, 0.17, 0.08))
    weights = np.where(pallets, pallets * rng.uniform(120, 480, len(pallets)), 0)
    weights = (weights + rng.lognormal(2.7, 0.8, len(pallets))).round(1)
    minutes = 6.0 + 5 * pallets + rng.integers(0, 6, len(pallets))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    matrix = _roads(rng, apart) if land == "roads" else None
    prices = (12 + 0.085 * weights) * (1 + apart[0] / 70) * rng.uniform(0.85, 1.15, len(pallets))
    for column in (pallets, weights, minutes, prices):
        column[0] = 0
    kinds = np.bincount(np.r_[2, rng.integers(0, 3, trucks - 1)], minlength=3)
    room = np.array(_TRUCKS)[:, :2].T @ kinds / rng.uniform(0.8, 1.05)
    stops, leg = customers / trucks, 1.6 * np.sort(apart, axis=1)[:, 1:4].mean()
    distance = 2 * apart[0].mean() + stops * leg
    fleet = []
    for count, (capacity, space, fixed_cost, rate) in zip(kinds.tolist(), _TRUCKS, strict=True):
        limits = {
            "pallets": {"max_volume": math.ceil(space * pallets.sum() / room[1])},
            "stops": {"max_stops": math.ceil(0.95 * stops)},
            "shift": {"max_duration": round(distance / 0.9 + stops * minutes.mean())},
            "range": {"max_distance": round(distance)},
        }
        limits["all"] = limits["pallets"] | limits["shift"]
        spare = {"weight": 1.0, "all": 1.05, "pallets": 1.4}.get(limit, 3.0)
        capacity = round(spare * capacity * weights.sum() / room[0], -1)
        costs = {"capacity": capacity, "fixed_cost": fixed_cost, "rate": rate, "speed": 0.9}
        fleet += [VehicleType(count=count, **costs, **limits.get(limit, {}))] * (count > 0)
    return Instance(
        name=f"day-{limit}-{land}-{customers}-{trucks}",
        coordinates=points if matrix is None else None,
        matrix=matrix,
        demands=weights,
        volumes=pallets,
        service_times=minutes,
        prices=prices.round(),
        fleet=fleet,
    )


def _with_hours(usual: Instance, name: str) -> Instance:
    """The last customer's place becomes the second depot. Times are in minutes."""
    size, trucks = usual.customers, sum(kind.count or 0 for kind in usual.fleet)
    rng = np.random.default_rng(int(usual.demands.sum()))
    roads, shift = usual.distance, usual.fleet[0].max_duration or 0.0
    times = (roads / 1.1 + np.minimum(roads, 4) * rng.uniform(0.5, 1, roads.shape)).round(1)
    span = 1.4 * shift
    widths = span * rng.choice([0.15, 0.3, 0.5, 1], size, p=(0.2, 0.3, 0.3, 0.2))
    earliest = (rng.uniform(0.05, 0.95, size) * (span - widths) / 15).round() * 15
    latest = earliest + (widths / 15).round() * 15
    earliest[0], latest[0] = 0, span
    narrow = tuple((np.flatnonzero(rng.random(size - 1) < 0.15) + 1).tolist())
    fleet = [
        replace(kind, time_rate=0.3 + 0.05 * place, depot=place % 2)
        for place, kind in enumerate(usual.fleet)
    ]
    fleet[-1] = replace(fleet[-1], barred=narrow)
    distances, minutes = (np.array([ways[-1, 1:-1], ways[1:-1, -1]]) for ways in (roads, times))
    return Instance(
        name=f"{name}-{size - 1}-{trucks}",
        matrix=roads[:-1, :-1],
        times=times[:-1, :-1],
        earliest=earliest,
        latest=latest,
        demands=usual.demands[:-1],
        volumes=usual.volumes[:-1],
        service_times=usual.service_times[:-1],
        prices=2 * usual.prices[:-1],
        fleet=fleet,
        other_depots=[Depot(id="second", distances=distances, times=minutes, latest=span)],
    )


def _places(rng: np.random.Generator, customers: int, towns: int) -> Floats:
    """In kilometres, with the depot first."""
    points = rng.uniform(-50, 50, (customers + 1, 2))
    if towns:
        centres, radii = rng.uniform(-45, 45, (towns, 2)), rng.uniform(1.5, 5, towns)
        town = rng.choice(towns, len(points), p=rng.dirichlet(np.full(towns, 3)))
        bunched = centres[town] + radii[town, None] * rng.normal(size=points.shape)
        points = np.where(rng.random((len(points), 1)) < 0.88, bunched, points)
        shared = rng.choice(len(points), (customers // 15, 2))
        points[shared[:, 0]] = points[shared[:, 1]]
    points[0] = rng.uniform(-15, 15, 2)
    return points.round(2)


def _roads(rng: np.random.Generator, apart: Floats) -> Floats:
    """Shortest ways over winding roads to each place's nearest, and slower ones to all others."""
    near = apart <= np.sort(apart, axis=1)[:, [min(4, len(apart) - 1)]]
    lengths = apart * np.where(near | near.T, 1.1, 1.3) * rng.uniform(1, 1.2, apart.shape)
    for via in range(len(apart)):
        lengths = np.minimum(lengths, lengths[:, [via]] + lengths[via])
    return lengths.round(2)
