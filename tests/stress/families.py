"""Seeded instances that are hard for their size, each with an optimum known without the solver."""

import math
import zlib
from dataclasses import replace

import numpy as np

from tests.stress import orders
from tests.stress.ingredients import any_costs, one_way, plane, squares, with_fleet
from tests.stress.oracle import optimum
from tests.stress.timed_families import MIXED, TIMED
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType


def make(family, seed, most_customers=16):
    """An instance and its optimum. `most_customers` limits each part that the oracle solves."""
    rng = np.random.default_rng([zlib.crc32(family.encode()), seed])
    size = min(most_customers, rng.choice(range(9, 17), p=np.array([1, 2, 4, 4, 4, 3, 1, 1]) / 20))
    if family in LARGE:
        instance, best = LARGE[family](rng, size, int(rng.integers(65, 141)))
    elif family in TIMED:
        instance, best = _within_reach(TIMED[family], rng, size)
    else:
        instance = SMALL[family](rng, size)
        best = optimum(instance)
    return replace(instance, name=f"{family}-{seed}"), best


def _within_reach(family, rng, size):
    """The family's instance, with fewer customers if it takes too long to try every order."""
    instance = family(rng, size)
    try:
        return instance, orders.optimum(instance, most_orders=400_000)
    except orders.TooManyOrders:
        return _within_reach(family, rng, size - 1)


def tight_fleet(rng, size):
    return with_fleet(rng, plane(rng, size))


def ties(rng, size):
    """Customers on a 4 × 4 street grid, some at the same point."""
    points = rng.integers(0, 4, (size + 1, 2))
    return with_fleet(rng, np.abs(points[:, None] - points).sum(axis=2), rng.integers(2, 6, size))


def asymmetric(rng, size):
    return with_fleet(rng, one_way(rng, size).round(rng.choice([0, 6])))


def non_metric(rng, size):
    return with_fleet(rng, squares(rng, size))


def zero_demands(rng, size):
    demands = rng.integers(3, 20, size) * (rng.permutation(size) >= rng.integers(1, 5))
    return with_fleet(rng, any_costs(rng, size), demands)


def decimal_demands(rng, size):
    """Tenths fill a vehicle exactly, where their sum as doubles may be above its capacity."""
    whole = with_fleet(rng, any_costs(rng, size), rng.integers(1, 12, size))
    fleet = [replace(vehicle, capacity=vehicle.capacity / 10) for vehicle in whole.fleet]
    return replace(whole, demands=whole.demands / 10, fleet=fleet)


def grams(rng, size):
    """Loads of tonnes that fit or not by a few grams, so that a coarser load grid gets it wrong."""
    tonnes = with_fleet(rng, any_costs(rng, size), rng.integers(2, 9, size))
    fleet = [replace(vehicle, capacity=vehicle.capacity * 1e6) for vehicle in tonnes.fleet]
    demands = tonnes.demands * 1e6 + np.r_[0, rng.integers(-3, 4, size)]
    return replace(tonnes, demands=demands, fleet=fleet)


def long_routes(rng, size):
    """Two vehicles share three distant villages, which the LP serves in pairs by half a route."""
    angles = 2 * math.pi / 3 * (np.arange(size) % 3)
    points = np.r_[0, 60 * np.exp(1j * angles) + rng.normal(0, 8, (size, 2)) @ [1, 1j]]
    matrix = np.abs(points[:, None] - points)
    return with_fleet(rng, matrix, vehicles=2, room=rng.uniform(1, 1.15), required=0.8)


def prohibitive_prices(rng, size):
    usual = with_fleet(rng, any_costs(rng, size), room=rng.uniform(0.95, 1.1), required=0.6)
    return replace(usual, prices=np.minimum(usual.prices, rng.choice([1e4, 1e6, 1e9, 5e11])))


def packing(rng, size):
    """No carrier, and a fleet that only just holds the total demand: often there is no plan."""
    demands, room = rng.integers(20, 45, size), 1 + 0.1 * rng.random() ** 2
    return with_fleet(
        rng, any_costs(rng, size), demands, vehicles=size // 3 + 1, room=room, required=1
    )


def zero_rate(rng, size):
    """One type of vehicle pays nothing for distance, and more to set out."""
    usual = with_fleet(rng, any_costs(rng, size))
    *others, last = usual.fleet
    return replace(usual, fleet=[*others, replace(last, rate=0, fixed_cost=last.fixed_cost + 120)])


def unlimited_fleet(rng, size):
    usual = with_fleet(rng, any_costs(rng, size))
    *others, last = usual.fleet
    return replace(usual, fleet=[*others, replace(last, count=None)])


def closed_roads(rng, size):
    """Four roads in ten are closed, both ways or one way only."""
    usual = (tight_fleet, asymmetric, zero_rate)[rng.integers(3)](rng, size)
    closed = np.triu(rng.random(usual.matrix.shape) < 0.4, 1)
    closed |= closed.T if rng.random() < 0.5 else np.tril(rng.random(closed.shape) < 0.4, -1)
    return replace(usual, matrix=np.where(closed, math.inf, usual.matrix))


def route_limits(rng, size):
    """Each type has some limits that bind. Whole and decimal data often meet one exactly."""
    bases = tight_fleet, ties, asymmetric, non_metric, zero_rate, closed_roads, zero_demands
    usual = bases[rng.integers(len(bases))](rng, size)
    usual = replace(
        usual, matrix=usual.matrix / rng.choice([1, 10]), open_routes=rng.random() < 0.2
    )
    lengths = np.sort(usual.distance + np.diag(np.full(size + 1, math.inf)), axis=1)[:, 1:4]
    leg = lengths[np.isfinite(lengths)].mean()
    times = (leg * rng.uniform(0, 1.5, size + 1)).round(1) * (
        np.arange(size + 1) >= rng.integers(2)
    )
    volumes = np.r_[0, rng.integers(0, 9, size) / 10]

    def limited(vehicle):
        stops, speed = rng.uniform(2, 5), rng.choice([0.5, 1, 1.25])
        limits = {
            "max_distance": round(leg * (stops + 1.5), 1),
            "max_duration": round(leg * ((stops + 1.5) / speed + 0.75 * stops), 1),
            "max_stops": int(stops),
            "max_volume": round(0.4 * stops, 1),
        }
        chosen = rng.choice(list(limits), rng.choice([0, 1, 1, 1, 2, 4]), replace=False)
        more = {"count": vehicle.count * int(rng.integers(1, 3)), "speed": speed}
        more["capacity"] = vehicle.capacity * rng.choice([1, 1, 3])
        return replace(vehicle, **more, **{name: limits[name] for name in chosen})

    fleet = [limited(vehicle) for vehicle in usual.fleet]
    fleet += [replace(fleet[0], count=1, max_stops=1, max_distance=None)] * (rng.random() < 0.4)
    prices = np.minimum(usual.prices, 40 * leg if rng.random() < 0.6 else math.inf).round()
    return replace(usual, fleet=fleet, prices=prices, service_times=times, volumes=volumes)


def shifts(rng, size):
    """One type whose shift binds more than its capacity, as in the CMT files."""
    usual = with_fleet(rng, any_costs(rng, size), room=1.5, required=0.1)
    leg = np.sort(usual.matrix, axis=1)[:, 1:5].mean()
    vehicle = replace(usual.fleet[0], count=None, max_duration=round(leg * rng.uniform(5, 8)))
    return replace(usual, fleet=[vehicle], service_times=np.r_[0, np.full(size, round(leg / 2))])


def _beside_the_load(rng, size, limit):
    """A tight mixed fleet whose vehicles also have the `limit(share of the stops, instance)`."""
    usual = with_fleet(rng, any_costs(rng, size), room=rng.uniform(1, 1.15), required=0.1)
    usual = replace(
        usual,
        service_times=np.r_[0, rng.integers(0, 20, size)],
        volumes=np.r_[0, rng.integers(5, 30, size) / 10],
    )
    room = sum(vehicle.count * vehicle.capacity for vehicle in usual.fleet)
    fleet = [replace(each, **limit(each.capacity / room, usual)) for each in usual.fleet]
    return replace(usual, fleet=fleet)


def floor_space(rng, size):
    """The volume binds about as often as the load."""

    def limit(share, usual):
        return {"max_volume": round(share * usual.volumes.sum() * rng.uniform(0.9, 1.1), 1)}

    return _beside_the_load(rng, size, limit)


def tight_shifts(rng, size):
    """The shift binds about as often as the load."""

    def limit(share, usual):
        leg = np.sort(usual.matrix, axis=1)[:, 1:6].mean()
        usual_day = share * (size * leg + usual.service_times.sum()) + usual.matrix[0].mean()
        return {"max_duration": round(usual_day * rng.uniform(0.9, 1.2))}

    return _beside_the_load(rng, size, limit)


def short_range(rng, size):
    """The distance binds about as often as the load."""

    def limit(share, usual):
        leg = np.sort(usual.matrix, axis=1)[:, 1:6].mean()
        usual_day = share * size * leg + usual.matrix[0].mean()
        return {"max_distance": round(usual_day * rng.uniform(1, 1.4))}

    return _beside_the_load(rng, size, limit)


def few_stops(rng, size):
    """The number of stops binds about as often as the load."""
    return _beside_the_load(rng, size, lambda share, _: {"max_stops": math.ceil(share * size)})


def _towns(rng, size):
    """Two or three tight towns, with some customers at one address, and perhaps one-way detours."""
    centres = rng.uniform(-50, 50, (rng.integers(2, 4), 2))
    points = centres[rng.integers(len(centres), size=size + 1)] + rng.normal(0, 3, (size + 1, 2))
    points[0], points[rng.integers(1, size + 1, 2)] = 0, points[1]
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    return (matrix * rng.uniform(1, 1 + rng.choice([0, 0, 0.4]), matrix.shape)).round(2)


def days(rng, size, limits=("max_volume", "max_stops", "max_duration", "max_distance")):
    """A few unlike trucks, parcels beside pallets, and for each truck its own limits that bind."""
    matrix, pallets = _towns(rng, size), np.r_[0, rng.choice([0, 0, 1, 1, 2], size)]
    demands = (pallets * rng.uniform(100, 400, size + 1) + rng.uniform(0, 20, size + 1)).round(1)
    times = 5.0 * pallets + rng.choice([0, 4, 10])
    prices = (rng.uniform(10, 30, size + 1) + 0.12 * demands).round()
    prices[rng.random(size + 1) < rng.choice([0, 0.2])] = math.inf
    demands[0] = prices[0] = 0
    fleet = []
    for share in np.sort(rng.uniform(0.25, 0.6, rng.integers(2, 4))):
        distance = 2 * matrix[0].mean() + rng.uniform(10, 90)
        most = {
            "max_volume": math.ceil(share * pallets.sum()),
            "max_stops": math.ceil(share * size),
            "max_duration": round(distance + share * times.sum()),
            "max_distance": round(distance),
        }
        chosen = rng.choice(limits, min(len(limits), rng.choice([1, 1, 2, 3])), replace=False)
        truck = VehicleType(
            count=int(rng.choice([1, 1, 2])),
            capacity=round(share * demands.sum() * rng.choice([1, 1.3, 5])) + 1,
            fixed_cost=round(150 * share),
            rate=round(share, 2),
        )
        fleet.append(replace(truck, **{name: most[name] for name in chosen}))
    columns = {"demands": demands, "prices": prices, "volumes": pallets, "service_times": times}
    return Instance(matrix=matrix, fleet=fleet, **columns)


def one_limit(rng, size):
    """A day on which the same limit binds for all trucks."""
    limits = "max_volume", "max_stops", "max_duration", "max_distance"
    return days(rng, size, (limits[rng.integers(4)],))


def identical_orders(rng, size):
    """Copies of a few orders. Some differ from the others in one respect, and so are no twins."""
    bases = tight_fleet, asymmetric, non_metric, closed_roads, open_routes, days, tight_shifts
    usual = bases[rng.integers(len(bases))](rng, size)
    copied = np.r_[0, rng.integers(1, rng.integers(4, 8), size)]
    matrix, columns = usual.matrix[np.ix_(copied, copied)], {}
    matrix[copied[:, None] == copied] = 0
    for name in ("demands", "prices", "volumes", "service_times"):
        columns[name] = getattr(usual, name)[copied]
        columns[name][rng.integers(1, size + 1)] += rng.random() < 0.3
    matrix[0, rng.integers(1, size + 1)] += 5 * (rng.random() < 0.3)
    return replace(usual, matrix=matrix, **columns)


def open_routes(rng, size):
    return replace((tight_fleet, ties, closed_roads)[rng.integers(3)](rng, size), open_routes=True)


def scattered(rng, size, customers):
    """A hard core among customers whom some optimal plan outsources.

    Every arc at such a customer is longer than any in the core by more than its price at the
    lowest rate. So to drop k of them in a row from a route saves more than their k prices.
    """
    core = (tight_fleet, ties, asymmetric, non_metric)[rng.integers(4)](rng, size)
    extra = customers - size
    prices = rng.integers(1, 10, extra)
    far = math.ceil(core.matrix.max() + 10 / min(vehicle.rate for vehicle in core.fleet))
    matrix = np.pad(core.matrix, (0, extra), constant_values=far)
    demands = np.r_[core.demands, rng.choice(core.demands[1:], extra)]
    instance = _shuffled(rng, demands, np.r_[core.prices, prices], matrix, core.fleet)
    return instance, optimum(core) + float(prices.sum())


def clusters(rng, size, customers):
    """Two hard clusters and many of one to three customers, with an unlimited fleet.

    An arc between clusters costs more than driving home and sending out another vehicle. So no
    optimal route uses one, and the clusters' optima add up.
    """
    sizes = [size, min(size, 8)]
    while sum(sizes) < customers:
        sizes.append(min(rng.integers(1, 4), customers - sum(sizes)))
    fleet = [
        VehicleType(count=None, capacity=rng.integers(25, 35), fixed_cost=40),
        VehicleType(count=None, capacity=rng.integers(40, 50), fixed_cost=60, rate=1.25),
    ]
    costs = (plane, one_way, squares)[rng.integers(3)]
    parts = [replace(with_fleet(rng, costs(rng, size)), fleet=fleet) for size in sizes]
    out = np.concatenate([[0], *(part.matrix[0, 1:] for part in parts)])
    home = np.concatenate([[0], *(part.matrix[1:, 0] for part in parts)])
    matrix = home[:, None] + out + 61
    matrix[0], matrix[:, 0] = out, home
    for part, end in zip(parts, 1 + np.cumsum(sizes), strict=True):
        matrix[end - part.customers : end, end - part.customers : end] = part.matrix[1:, 1:]
    demands = np.concatenate([[0], *(part.demands[1:] for part in parts)])
    prices = np.concatenate([[0], *(part.prices[1:] for part in parts)])
    return _shuffled(rng, demands, prices, matrix, fleet), math.fsum(map(optimum, parts))


def _shuffled(rng, demands, prices, matrix, fleet):
    """Customers get random numbers, so that a route's set spans several 64-bit words."""
    order = np.r_[0, 1 + rng.permutation(len(demands) - 1)]
    matrix = matrix[np.ix_(order, order)]
    return Instance(demands=demands[order], prices=prices[order], matrix=matrix, fleet=fleet)


SMALL = {
    family.__name__: family
    for family in (
        tight_fleet,
        ties,
        asymmetric,
        non_metric,
        zero_demands,
        decimal_demands,
        grams,
        long_routes,
        prohibitive_prices,
        packing,
        zero_rate,
        unlimited_fleet,
        closed_roads,
        route_limits,
        shifts,
        floor_space,
        tight_shifts,
        short_range,
        few_stops,
        days,
        one_limit,
        identical_orders,
        open_routes,
    )
}
LARGE = {family.__name__: family for family in (scattered, clusters)}
FAMILIES = (*SMALL, *LARGE, *TIMED)
# The order of a long run. Limits on a route come twice, since few of their instances need a tree.
_TWICE = "floor_space", "tight_shifts", "short_range", "few_stops", "days", "days"
ROTATION = (*SMALL, *LARGE, *_TWICE, *TIMED)
TIMED_ROTATION = (*TIMED, *MIXED)
