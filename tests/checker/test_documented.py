"""What `docs/certificates.md` tells the author of another checker is what this one does."""

import hashlib
import math
import random
import re
import struct
from fractions import Fraction
from itertools import chain
from pathlib import Path

import pytest

from tests.bounds.cuts.solutions import awkward_instance
from tests.checker.test_steps import CUSTOMERS, data_of, random_knapsack
from vrppc_cli import Depot, Instance, VehicleType
from vrppc_cli.checker.rows import derive
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import exact_loads

PAGE = (Path(__file__).parents[2] / "docs" / "certificates.md").read_text("utf-8")
DATA = {"demands": [0, 7, 5], "prices": [0, 25, 12.5], "coordinates": [(0, 0), (3, 4), (6, 8)]}


def doubles(*values):
    return struct.pack(f"<{len(values)}d", *values)


def test_the_example_of_a_fingerprint():
    text, shown = re.search(r"(?m)^    (\(False.*)\n    (\w+)$", PAGE).groups()
    content = doubles(0, 7, 5, 0, 25, 12.5, 0, 0, 3, 4, 6, 8) + text.encode()
    instance = Instance(**DATA, fleet=[VehicleType(count=1, capacity=20, fixed_cost=4)])
    assert hashlib.sha256(content).hexdigest() == shown == fingerprint(instance)


def test_a_fingerprint_with_every_part():
    inf = math.inf
    fleet = [
        VehicleType(count=None, capacity=6, max_duration=9, speed=2),
        VehicleType(count=1, capacity=20, rate=1e-5, max_volume=3, speed=5),
    ]
    extras = {"service_times": [1, 2, 3], "volumes": [0, 1, 2], "open_routes": True}
    matrix = [[7, 1.5, inf], [2, inf, 3], [4, 5, 0]]
    instance = Instance(**DATA, **extras, fleet=fleet, matrix=matrix, distances="ceil")
    content = doubles(0, 7, 5, 0, 25, 12.5, 7, 1.5, inf, 2, 0, 3, 4, 5, 0)
    content += b"(False, 'ceil', [Vehicles(number=1, capacity=20.0, fixed_cost=0.0, rate=1e-05), "
    content += b"Vehicles(number=2, capacity=6.0, fixed_cost=0.0, rate=1.0)])"
    content += b"limits" + doubles(inf, inf, 1, inf, 3, inf, 9, 2, inf, inf, 1, 2, 3, 0, 1, 2)
    assert hashlib.sha256(content + b"open routes").hexdigest() == fingerprint(instance)


@pytest.mark.parametrize("seed", range(40))
def test_the_final_form_of_a_knapsack(seed):
    instance = awkward_instance(seed % 4, CUSTOMERS)
    data = data_of(instance, coarseness=1 + max(exact_loads(instance).capacities) // 1000)
    cut = random_knapsack(random.Random(seed), data)
    a = [*cut.weights, *(data.demands[i] for i in cut.customers)]
    u = [kind.number * (t in cut.complemented_types) for t, kind in enumerate(data.fleet)]
    u += [i in cut.complemented_customers for i in cut.customers]
    b = sum(a[len(data.fleet) :]) - sum(map(math.prod, zip(a, u, strict=True)))
    for kind, capacity, weight in zip(data.fleet, data.capacities, cut.weights, strict=True):
        b -= kind.number * max(0, min(capacity, sum(data.demands)) - weight)
    rho = (b - 1) % cut.divisor + 1

    def f(x):
        return rho * (x // cut.divisor) + min(rho, x % cut.divisor)

    a = [-f(-x) if limit else f(x) for x, limit in zip(a, u, strict=True)]
    b = max(0, f(b) + sum(map(math.prod, zip(a, u, strict=True))))
    row = derive(data, cut)
    derived = [Fraction(x, row.divisor) for x in (*row.weights, *row.carrier.values(), row.rhs)]
    assert derived == [Fraction(min(x, b), rho) for x in (*a, b)]


@pytest.mark.parametrize("timed", [False, True])
def test_a_fingerprint_with_duties(timed):
    inf, times, ways = math.inf, [[0, 1, 2], [3, 0, math.inf], [4, 5, 0]], [[6, 7], [8, 9]]
    depot = Depot(id="b", coordinates=(1, 2), times=ways if timed else None, service_time=3)
    fleet = [
        VehicleType(count=2, capacity=6, earliest=1, speed=2, barred=[2, 1]),
        VehicleType(count=1, capacity=9, latest=70, time_rate=0.5, depot=1),
    ]
    extras = {"earliest": [2, 10, 0], "latest": [90, inf, 30], "service_times": [1, 2, 3]}
    instance = Instance(
        **DATA, **extras, fleet=fleet, other_depots=[depot], times=times if timed else None
    )
    lists = [(1, 0, 70, 0.5, 1), (0, 2, 90, 0, 1 if timed else 2, 1, 2)]
    lists += [(10, 0), (inf, 30), (1, 2, 3), [*chain(*times)] * timed]
    lists += [(3,), (1, 2), [*chain(*ways)] * timed]
    content = doubles(0, 7, 5, 0, 25, 12.5, 0, 0, 3, 4, 6, 8)
    content += b"(False, 'exact', [Vehicles(number=1, capacity=9.0, fixed_cost=0.0, rate=1.0), "
    content += b"Vehicles(number=2, capacity=6.0, fixed_cost=0.0, rate=1.0)])"
    content += b"duties" + b"".join(doubles(len(each), *each) for each in lists)
    assert hashlib.sha256(content).hexdigest() == fingerprint(instance)
