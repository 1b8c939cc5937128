"""Whole certificates for instances with windows, travel times, depots, access and wages."""

import json
import math
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import vrppc_cli
from tests.checker.proofs import certificate_text, exhaustion, grid_proof
from tests.checker.test_argument import DAMAGES, judged, steps, true_or_refused
from tests.stress import families
from tests.stress.orders import optimum
from tests.stress.proving import prove
from tests.stress.timed_families import TIMED
from vrppc_cli import Depot, Instance, VehicleType
from vrppc_cli.checker import costs
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import usable_fleet
from vrppc_cli.problem.vehicles import Duty, Traits

SAMPLES = Path(__file__).parents[1] / "samples"
VAN = VehicleType(count=1, capacity=9)
INF = math.inf


def by_exhaustion(instance, cutoff, **changes):
    """The verdict on a certificate that tries all plans."""
    document = exhaustion(instance, cutoff) | {"version": 4} | changes
    for step in steps(document):
        step["minima"] = [0] * len(usable_fleet(instance))
    return judged(instance, document)


def assert_proves_just(instance, best, **changes):
    """Nothing above `best` is proven, by a cutoff, by rounding or by a ceiling, but nearly that."""
    for share in (0.5, 0.99, 1 - 1e-9):
        assert best * share <= by_exhaustion(instance, best * share, **changes).value <= best
    for share in (1 + 1e-9, 100):
        assert by_exhaustion(instance, best * share, **changes).value is None


@pytest.mark.parametrize("family", TIMED)
@pytest.mark.parametrize("seed", range(2))
def test_trying_all_plans_proves_the_optimum_and_no_more(family, seed):
    instance = TIMED[family](np.random.default_rng(seed), 6)
    if (best := optimum(instance)) < INF:
        assert_proves_just(instance, best * (1 + 1e-15))
    else:
        assert by_exhaustion(instance, 1e9, lower_bound=None).valid


def pair(**changes):
    """Two customers without a carrier. A route through both is 12 long, in either order."""
    data = {"demands": [0, 1, 1], "matrix": [[0, 3, 4], [3, 0, 5], [4, 5, 0]], "fleet": [VAN]}
    return Instance(**data | changes)


def paying(wage, **changes):
    return [replace(VAN, time_rate=wage, **changes)]


FAR = Depot(id="far", distances=[[1000, 1000.25], [1000, 1000.25]])
TIMES = [[0, 1, 50], [50, 0, 1], [1, 50, 0]]  # the way to 2 is through 1
HOURS = {"earliest": [0, 0, 1000], "latest": [INF, 3, INF]}
EPOCH = 1_800_000_000
# By name: an instance, and its optimum as worked out by hand.
TRAPS = {
    "a wage off the grain": (pair(fleet=paying(0.01)), 12.12),
    "dear waiting": (pair(**HOURS, fleet=paying(2)), 12 + 2 * 1004),
    "a dear depot service": (pair(service_times=[900, 0, 0], fleet=paying(1)), 924),
    "slow roads": (pair(times=1000 * np.array(TIMES), fleet=paying(1)), 3012),
    "a far depot": (pair(other_depots=[FAR], fleet=[replace(VAN, depot=1)]), 2005.25),
    "tenths": (pair(matrix=[[0, 3.17, 4], [3.17, 0, 5], [4, 5, 0]], distances="dimacs"), 12.1),
    "a detour in time": (pair(times=TIMES, latest=[3, INF, 2]), 12),
    "a detour in a shift": (pair(times=TIMES, fleet=[replace(VAN, max_duration=3)]), 12),
    "a longer order": (
        pair(matrix=[[0, 9, 1], [1, 0, 9], [9, 1, 0]], times=TIMES, latest=[3] * 3),
        27,
    ),
    "exactly in time": (pair(times=np.array(TIMES) / 10, latest=[0.3, 0.1, 0.2]), 12),
    "exactly a shift": (pair(**HOURS, fleet=[replace(VAN, max_duration=1004)]), 12),
    "waiting ends a shift": (pair(**HOURS, fleet=[replace(VAN, count=2, max_duration=1003)]), 14),
    "access": (pair(fleet=[replace(VAN, barred=[1]), replace(VAN, barred=[2])]), 14),
    "a huge latest": (pair(earliest=[0, 0, 20], latest=[1e15, 3, 1e15], fleet=paying(1)), 36),
    "huge times": (
        pair(times=np.where(np.array(TIMES) > 1, 1e15, 1), **HOURS, fleet=paying(1)),
        12 + 999,
    ),
    "a late day": (
        pair(earliest=[EPOCH, EPOCH, EPOCH + 20], latest=[INF, EPOCH + 3, INF], fleet=[VAN]),
        12,
    ),
}


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_proves_its_optimum_and_no_more(name):
    instance, best = TRAPS[name]
    assert optimum(instance) == pytest.approx(best, rel=1e-14)
    assert_proves_just(instance, best)
    assert by_exhaustion(instance, 0, lower_bound=None).valid is False


@pytest.mark.parametrize("name", TRAPS)
def test_the_solvers_certificate_of_a_trap_verifies(name):
    instance, best = TRAPS[name]
    document = json.loads(prove(instance, "default", certify=True).certificate)
    verdict = judged(instance, document)
    assert (document["version"], verdict.problems) == (4, ())
    assert best - 1e-3 <= verdict.value <= best


def test_a_bound_is_rounded_up_to_tenths_and_only_while_all_costs_are_known(monkeypatch):
    instance = TRAPS["tenths"][0]
    assert by_exhaustion(instance, 12.01).value == pytest.approx(12.1, abs=1e-14)
    monkeypatch.setattr(costs, "_KNOWN_TRAITS", {*Traits._fields, *Duty._fields} - {"barred"})
    assert by_exhaustion(instance, 12.01).value == 12.01


def test_the_checker_has_considered_every_kind_of_data():
    """A new field may be a cost or a rule. See `costs.py` and `twins.py` before listing it here."""
    known = "demands prices fleet coordinates matrix geographic distances service_times volumes "
    known += "open_routes earliest latest times other_depots times_of_day ids name source notes"
    assert {each.name for each in fields(Instance)} == {
        *known.split(),
        "_noisy_demands",
        "_remarks",
    }
    known = "id coordinates distances times service_time earliest latest"
    assert {each.name for each in fields(Depot)} == set(known.split())


@pytest.mark.parametrize(
    "instance",
    [
        pair(latest=[INF, INF, 3.9]),
        pair(earliest=[0, 0, 7], latest=[10.9, INF, INF]),
        pair(fleet=[replace(VAN, earliest=5, latest=12.9)]),
        pair(fleet=[replace(VAN, barred=[2])]),
        pair(times=TIMES, fleet=[replace(VAN, max_duration=2.9)]),
        pair(times=[[0, 1, INF], [1, 0, INF], [1, 1, 0]]),
        pair(other_depots=[FAR], fleet=[replace(VAN, depot=1, max_distance=99)]),
    ],
)
def test_a_customer_whom_nobody_reaches_needs_no_tree(instance):
    assert by_exhaustion(instance, 0, lower_bound=None, nodes=[]).value == INF
    priced = replace(instance, prices=[0, 50, 50])
    assert by_exhaustion(priced, 0, lower_bound=None, nodes=[]).valid is False


def test_only_the_own_depot_decides_whom_a_vehicle_reaches():
    near, fleet = Depot(id="near", distances=[[1, 1], [1, 1]]), paying(0, depot=1, max_distance=2)
    instance = pair(other_depots=[near], fleet=fleet * 2, latest=[INF, 1, 1])
    assert_proves_just(instance, 4)


ALIKE = pair(
    matrix=[[0, 3, 3], [3, 0, 0], [3, 0, 0]],
    times=[[0, 2, 2], [2, 0, 0], [2, 0, 0]],
    other_depots=[Depot(id="b", distances=[[5, 5], [5, 5]], times=[[1, 1], [1, 1]])],
    fleet=[*paying(1), *paying(1, depot=1)],
)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"earliest": [0, 0, 1]},
        {"latest": [INF, 99, INF]},
        {"times": [[0, 2, 3], [2, 0, 0], [2, 0, 0]]},
        {"times": [[0, 2, 2], [2, 0, 0], [3, 0, 0]]},
        {"times": [[0, 2, 2], [2, 0, 1], [2, 1, 0]]},
        {"other_depots": [replace(ALIKE.other_depots[0], distances=[[5, 5], [5, 6]])]},
        {"other_depots": [replace(ALIKE.other_depots[0], times=[[1, 2], [1, 1]])]},
        {"fleet": [*paying(1), *paying(1, depot=1, barred=[1])]},
    ],
)
def test_twins_must_be_alike_for_every_vehicle(change):
    verdict = by_exhaustion(replace(ALIKE, **change), 5, twins=[[1, 2]])
    assert verdict.problems == (("two customers that are called twins differ",) if change else ())


@pytest.mark.parametrize(
    "weights", [{"time": -1}, {"time": math.nan}, {"time": 1e9}, {"time": 1, "load": 1}]
)
def test_the_time_of_day_stands_alone_with_a_sane_weight(weights):
    assert "main resource" in by_exhaustion(pair(**HOURS), 9, main_resources=[weights]).problems[0]


def test_version_1_prices_each_type_at_its_own_depot():
    """From the first depot these duals would prove 12, but the van starts next door."""
    near = Depot(id="near", distances=[[1, 1], [1, 1]])
    for depot, value in ((0, 12), (1, 7)):
        instance = pair(other_depots=[near], fleet=[replace(VAN, depot=depot)])
        text = certificate_text(instance, grid_proof(instance, (0, 6, 6)), 12)
        verdict = judged(instance, json.loads(text))
        assert verdict.value == pytest.approx(value) and verdict.valid == (value == 12)


RUNS = [
    ("paid_waiting", 0, "cuts"),
    ("everything", 1, "enumeration"),
    ("detours_in_time", 2, "pool-branching"),
    ("solomon", 3, "branching"),
]


@cache
def certified(run):
    instance, best = families.make(*run[:2], 10)
    return instance, best, prove(instance, run[2], certify=True).certificate


@pytest.mark.parametrize("run", RUNS)
def test_an_honest_certificate_verifies_and_no_damage_proves_more(run):
    instance, best, text = certified(run)
    verdict = judged(instance, json.loads(text))
    assert verdict.valid and best * (1 - 3e-7) <= verdict.value <= best * (1 + 1e-14)
    for damage in DAMAGES:
        damage(document := json.loads(text))
        true_or_refused(instance, best, document)
        document["cutoff"] = document["lower_bound"] = best + 0.01
        assert true_or_refused(instance, best, document)


def easier(instance):
    """The instance with each of its rules or costs taken away in turn."""
    for change in ({"earliest": None}, {"latest": None}, {"service_times": None}):
        yield replace(instance, **change)
    for change in ({"time_rate": 0}, {"barred": ()}, {"depot": 0}, {"max_duration": None}):
        fleet = [replace(each, **change, earliest=0, latest=None) for each in instance.fleet]
        yield replace(instance, fleet=fleet)


@pytest.mark.parametrize("run", RUNS)
def test_a_certificate_proves_nothing_false_of_an_easier_instance(run):
    instance, _, text = certified(run)
    refused = []
    for other in easier(instance):
        document = json.loads(text) | {"fingerprint": fingerprint(other), "version": 3}
        refused.append(true_or_refused(other, optimum(other), document))
    assert any(refused)


def test_the_sample_of_version_4_verifies():
    files = {"fleet": SAMPLES / "hours-fleet.csv", "times": SAMPLES / "hours-times.csv"}
    instance = vrppc_cli.read(SAMPLES / "hours.csv", **files)
    verdict = vrppc_cli.verify(instance, SAMPLES / "certificate-4.json")
    assert verdict.valid and verdict.value == pytest.approx(optimum(instance), abs=1e-3)
