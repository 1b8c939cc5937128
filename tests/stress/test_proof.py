"""The proof finds the optimum with no heuristic, and reports no bound above it on the way."""

import itertools
import math
from collections import Counter
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.stress import families
from tests.stress.checking import BOUNDS, STARTS, check
from tests.stress.oracle import optimum
from tests.stress.proving import SETTINGS
from tests.stress.timed_families import TIMED
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

# A seed for each family, chosen so that most need a tree and every proof is quick.
SMALL = {
    "tight_fleet": 4,
    "ties": 0,
    "asymmetric": 0,
    "non_metric": 5,
    "zero_demands": 0,
    "decimal_demands": 1,
    "grams": 7,
    "long_routes": 1,
    "prohibitive_prices": 7,
    "packing": 10,
    "zero_rate": 0,
    "unlimited_fleet": 0,
}
LARGE = {"scattered": 1, "clusters": 7}

make = cache(families.make)


def events(seeds, setting, start):
    """Check one run for each family, and count what happened in them all."""
    counts = Counter()
    for family, seed in seeds.items():
        threads = 2 if (seed + len(setting)) % 4 == 0 else 1
        certify = "arcs fixed" not in SETTINGS[setting].forces and (seed + len(family)) % 2 == 0
        verdict = check(*make(family, seed), setting, start, threads, 60, certify)
        assert (verdict.faults, verdict.timed_out) == ([], False), (family, seed, start, threads)
        counts.update(verdict.counts)
    return counts


def missing(setting, counts):
    return [event for event in SETTINGS[setting].forces if not counts[event]]


@pytest.mark.parametrize("setting", SETTINGS)
def test_small_instances(setting):
    """Each setting meets every other family, from the two starts in turn."""
    cases, first = list(SMALL.items()), list(SETTINGS).index(setting)
    share, counts = cases[first % 2 :: 2 if SETTINGS[setting].forces else 5], Counter()
    for turn, case in enumerate(share, first // 2):
        counts += events(dict([case]), setting, STARTS[turn % 2])
    assert missing(setting, counts) == []


@pytest.mark.parametrize(
    "setting",
    [
        "default",
        "branching",
        "cuts",
        "fixing",
        "enumeration",
        "late-enumeration",
        "labels",
        "all-routes",
    ],
)
def test_more_than_64_customers(setting):
    assert all(make(*case)[0].customers > 64 for case in LARGE.items())
    start = "no-plan" if setting in ("default", "cuts") else "incumbent"
    assert missing(setting, events(LARGE, setting, start)) == []


@pytest.mark.parametrize("setting", ["default", "branching"])
def test_instances_with_no_plan(setting):
    seeds = (seed for seed in itertools.count() if make("packing", seed)[1] == math.inf)
    for seed in itertools.islice(seeds, 4):
        events({"packing": seed}, setting, "no-plan")


RESTRICTED = ["closed_roads", "route_limits", "shifts", "open_routes"]


@pytest.mark.parametrize("family", RESTRICTED)
def test_what_restricts_a_route(family):
    """Each family meets every other setting."""
    for seed, setting in list(enumerate(SETTINGS))[RESTRICTED.index(family) % 2 :: 2]:
        events({family: seed}, setting, STARTS[seed // 2 % 2])


@pytest.mark.parametrize("family", ["floor_space", "tight_shifts", "short_range", "few_stops"])
def test_pools_and_branching_occur_under_limits_on_a_route(family):
    counts = Counter()
    for seed, setting in itertools.product(range(6), ["branching", "all-routes"]):
        counts += events({family: seed}, setting, STARTS[seed % 2])
    assert counts["branchings under limits on a route"] > counts["branchings on pools"] > 0
    assert counts["pools under limits on a route"]


@pytest.mark.parametrize("family", TIMED)
def test_windows_depots_access_and_wages(family):
    """Each family meets two of the settings and two of the bounds."""
    place = list(TIMED).index(family)
    for turn in (2 * place, 2 * place + 1):
        setting, bound = list(SETTINGS)[turn % len(SETTINGS)], list(BOUNDS)[turn % len(BOUNDS)]
        case = make(family, turn, most_customers=10)
        verdict = check(*case, setting, STARTS[place % 2], 1, 60, turn % 3 > 0, bound)
        assert (verdict.faults, verdict.timed_out) == ([], False), (turn, setting, bound)


@st.composite
def instances(draw):
    nodes = draw(st.integers(2, 8))

    def several(values, count):
        return draw(st.lists(values, min_size=count, max_size=count))

    vehicles = st.builds(
        VehicleType,
        count=st.sampled_from([2, 1, 3, 0, None]),
        capacity=st.sampled_from([5, 3, 7.5, 0.3, 0]),
        fixed_cost=st.integers(0, 9),
        rate=st.sampled_from([1, 1.5, 0.1, 0]),
        max_distance=st.sampled_from([None, None, 20, 9, 0]),
        max_stops=st.sampled_from([None, None, 2, 0]),
    )
    return Instance(
        demands=[0, *several(st.sampled_from([2, 1, 3, 2.5, 0.1, 0.2, 0]), nodes - 1)],
        prices=several(st.sampled_from([30, math.inf, 12.5, 1e6, 4, 0]), nodes),
        matrix=[several(st.integers(0, 12), nodes) for _ in range(nodes)],
        fleet=draw(st.lists(vehicles, min_size=1, max_size=3)),
    )


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(instances(), st.sampled_from(list(SETTINGS)), st.sampled_from(STARTS), st.booleans())
def test_any_tiny_instance(instance, setting, start, certify):
    verdict = check(instance, optimum(instance), setting, start, time_limit=60, certify=certify)
    assert (verdict.faults, verdict.timed_out) == ([], False)
