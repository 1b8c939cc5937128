"""Whole certificates: the solver's verify, and a damaged one never proves what is false."""

import copy
import json
import math
import random
from dataclasses import replace
from functools import cache

import pytest

import vrppc_cli
from tests import oracles
from tests.checker.proofs import exhaustion
from tests.stress import families
from tests.stress.proving import prove
from vrppc_cli import checker
from vrppc_cli.bounds.pricing import pricer
from vrppc_cli.errors import InputError
from vrppc_cli.problem.fingerprint import fingerprint

# A family, a seed and a setting each. Together they have every kind of step, cut and branch.
RUNS = [
    ("tight_fleet", 4, "cuts"),
    ("asymmetric", 0, "pool-branching"),
    ("tight_fleet", 6, "enumeration"),
    ("non_metric", 5, "all-routes-cuts"),
    ("packing", 10, "branching"),
    ("tight_fleet", 2, "branching"),
    ("days", 1, "clusters"),
    ("identical_orders", 1, "table"),
]


@cache
def certified(run):
    instance, best = families.make(*run[:2])
    return instance, best, prove(instance, run[2], certify=True).certificate


def judged(instance, document):
    return checker.check(instance, checker.parse_claim(json.dumps(document), "proof.json"))


def true_or_refused(instance, best, document):
    """Whether the document is refused. Whatever it is said to prove must be true."""
    try:
        verdict = judged(instance, document)
    except InputError:
        return True
    assert verdict.value is None or verdict.value <= best * (1 + 1e-14)
    assert not verdict.valid or (document["lower_bound"] or 0) <= best + 0.001
    return not verdict.valid


def steps(document, *kinds):
    every = (step for node in document["nodes"] for step in node["steps"])
    return [step for step in every if not kinds or step["step"] in kinds]


def rows(document, kind):
    return [row for row in document["rows"] if row["row"] == kind]


def branches(document):
    return [node["branch"] for node in document["nodes"] if "branch" in node]


def test_the_runs_verify_and_have_every_kind_of_step():
    seen = set()
    for run in RUNS:
        instance, best, text = certified(run)
        document = json.loads(text)
        verdict = judged(instance, document)
        assert verdict.problems == ()
        assert best * (1 - 3e-7) <= verdict.value <= best
        seen |= {step["step"] for step in steps(document)} | {b["sum"] for b in branches(document)}
        seen |= {row["row"] for row in document["rows"]}
    assert seen >= {"bound", "enumerate", "fix", "exhaust", "rank1", "knapsack"}
    assert seen >= {"at_least", "at_most", "together"} and seen & {"arc", "edge"}


def drop_branch(document):
    for node in document["nodes"]:
        node.pop("branch", None)


def drop_side(document):
    for branch in branches(document):
        branch["upper"] = branch["lower"]


def empty_leaf(document):
    document["nodes"][-1]["steps"] = []


def swap_sides(document):
    for branch in branches(document):
        branch["upper"], branch["lower"] = branch["lower"], branch["upper"]


def raise_multipliers(document):
    for row in rows(document, "rank1"):
        row["numerators"] = [row["denominator"]] * len(row["numerators"])


def lighten_knapsacks(document):
    for row in rows(document, "knapsack"):
        row["weights"] = [weight // 3 for weight in row["weights"]]


def tighten_decisions(document):
    for kind, change in (("at_least", 1), ("at_most", -1)):
        for row in rows(document, kind):
            row["value"] += change


def negate_duals(document):
    for step in steps(document):
        step["row_duals"] = [-dual for dual in step.get("row_duals", [])]


def raise_minima(document):
    for step in steps(document):
        step["duals"] = [dual + 1 for dual in step["duals"]]
        step["minima"] = [0] * len(step["minima"])


def fix_without_cause(document):
    """Duals under which a customer's routes look dear. A fair gap grows by just as much."""
    for step in steps(document, "fix", "enumerate"):
        step["duals"][0] -= 1000


def call_it_infeasible(document):
    for step in steps(document, "bound"):
        step["step"] = "infeasible"


def raise_claim(document):
    document["lower_bound"] += 0.5


def claim_infeasibility(document):
    document["lower_bound"] = None


DAMAGES = [
    drop_branch,
    drop_side,
    empty_leaf,
    swap_sides,
    raise_multipliers,
    lighten_knapsacks,
    tighten_decisions,
    negate_duals,
    raise_minima,
    fix_without_cause,
    call_it_infeasible,
    raise_claim,
    claim_infeasibility,
]


@pytest.mark.parametrize("damage", DAMAGES)
def test_damage_is_refused_or_harmless(damage):
    refused = []
    for run in RUNS:
        instance, best, text = certified(run)
        if best < math.inf:
            damage(document := json.loads(text))
            refused.append(true_or_refused(instance, best, document))
            document["cutoff"] = document["lower_bound"] = best + 0.01
            assert true_or_refused(instance, best, document)
    assert any(refused)


@pytest.mark.parametrize("run", RUNS[:4])
def test_other_data_under_the_same_fingerprint(run):
    instance, _, text = certified(run)
    cheaper = replace(instance, fleet=[replace(v, rate=v.rate / 2) for v in instance.fleet])
    document = json.loads(text)
    assert "other data" in judged(cheaper, document).problems[0]
    verdict = judged(cheaper, document | {"fingerprint": fingerprint(cheaper)})
    assert verdict.value is None and verdict.problems[0].startswith("node ")


def places(value):
    """Each container in the document, with one of its keys."""
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


ODD = [
    0,
    1,
    -1,
    2,
    7,
    10**30,
    0.5,
    1e39,
    -1e39,
    1e-320,
    math.nan,
    math.inf,
    None,
    True,
    "fix",
    [],
    {},
]


@pytest.mark.parametrize("run", RUNS)
def test_random_edits_give_no_traceback_and_no_false_bound(run):
    (instance, best, text), rng = certified(run), random.Random(0)
    for turn in range(60):
        document = json.loads(text)
        if turn % 2 and best < math.inf:  # now there is something false to prove
            document["cutoff"] = document["lower_bound"] = best + 0.01
        by_name = {}
        for holder, key in places(document):
            by_name.setdefault(key if isinstance(key, str) else type(holder[key]), []).append(
                (holder, key)
            )
        for name in rng.sample(list(by_name), rng.randint(1, 3)):
            holder, key = rng.choice(by_name[name])
            old, (other, place) = holder[key], rng.choice(by_name[name])
            near = old + rng.choice([-1, 1]) if isinstance(old, int | float) else old
            holder[key] = copy.deepcopy(rng.choice([near, near, other[place], rng.choice(ODD)]))
        true_or_refused(instance, best, document)


def test_a_penalty_counted_twice_in_the_solver_does_not_verify(monkeypatch, tmp_path):
    """The bound on the rest of a walk then holds a part of a penalty that its label has paid."""
    add = pricer.add_half_penalties
    monkeypatch.setattr(
        pricer, "add_half_penalties", lambda arcs, cuts, dues: add(arcs, cuts, 2 * dues)
    )

    def verifies(seed):
        instance, file = oracles.random_instance(seed, 14), tmp_path / "proof.json"
        vrppc_cli.bound(instance, formulation="sp", routes="ng", cuts=True, certificate=file)
        return vrppc_cli.verify(instance, file).valid

    assert not all(map(verifies, range(40)))


def by_exhaustion(instance, cutoff, **changes):
    return judged(instance, exhaustion(instance, cutoff) | changes)


def one_customer(place):
    fleet = [vrppc_cli.VehicleType(count=1, capacity=1)]
    return vrppc_cli.Instance(demands=[0, 1], coordinates=[(0, 0), place], fleet=fleet)


def test_costs_that_underflow_prove_no_infeasibility():
    fleet = [vrppc_cli.VehicleType(count=4, capacity=1, rate=5e-324)]
    instance = vrppc_cli.Instance(demands=[0, 1, 1, 1, 1], matrix=[[0.6] * 5] * 5, fleet=fleet)
    assert by_exhaustion(instance, 7 * 5e-324).value == 0
    assert by_exhaustion(instance, 7 * 5e-324, lower_bound=None).valid is False


def test_a_root_that_only_looks_whole_is_not_rounded_up():
    assert by_exhaustion(one_customer((3, 4)), 9.5).value == 10
    assert 400000001.99 < by_exhaustion(one_customer((2e8, 2e4)), 400000001.5).value < 400000002


@pytest.mark.parametrize("speed", [10, 3, 0.7])
@pytest.mark.parametrize("steps", range(1, 12))
def test_uses_that_underflow_lose_no_route(speed, steps):
    """The limit is the least that the plan's checker accepts, in a few of the smallest doubles."""
    length = steps * math.ulp(0)
    most = (1 / speed) * (3 * length)
    fleet = [vrppc_cli.VehicleType(count=1, capacity=2, max_duration=most, speed=speed)]
    instance = vrppc_cli.Instance(demands=[0, 1, 1], matrix=[[length] * 3] * 3, fleet=fleet)
    assert judged(instance, {"routes": [{"vehicle": 1, "customers": [1, 2]}]}).valid
    assert by_exhaustion(instance, 1, lower_bound=None).valid is False


def test_a_square_that_underflows_loses_no_route():
    """The square of this length is rounded up to the least double, whose root is 2.2e-162."""
    fleet = [vrppc_cli.VehicleType(count=1, capacity=1, max_distance=3.3e-162)]
    instance = replace(one_customer((1.6e-162, 0)), fleet=fleet)
    assert by_exhaustion(instance, 1, lower_bound=None).valid is False


PLAN_OF_10 = {"routes": [{"vehicle": 1, "customers": [1]}]}


@pytest.mark.parametrize("claim", [10.002, None])
def test_a_claim_above_the_files_own_plan_is_named(claim):
    verdict = by_exhaustion(one_customer((3, 4)), 9.5, lower_bound=claim, plan=PLAN_OF_10)
    assert verdict.valid is False and "but its own plan costs 10" in verdict.problems[0]


@pytest.mark.parametrize("cutoff", [10.5, 1e6])
def test_a_fault_of_the_checker_proves_nothing_above_the_files_own_plan(monkeypatch, cutoff):
    monkeypatch.setattr("vrppc_cli.checker.argument.holds_plan", lambda *_: False)
    assert by_exhaustion(one_customer((3, 4)), cutoff).value > 10
    verdict = by_exhaustion(one_customer((3, 4)), cutoff, plan=PLAN_OF_10)
    assert (verdict.valid, verdict.value) == (False, None)
    assert "vrppc is at fault" in verdict.problems[0]


def test_what_is_no_tree_is_refused():
    instance = one_customer((3, 4))
    loop = {"steps": [], "branch": {"sum": "vehicles", "threshold": 0, "lower": 1, "upper": 2}}
    nodes = [{"steps": []}, loop, {"steps": []}]
    assert by_exhaustion(instance, 9, nodes=nodes).problems == ("the nodes do not form a tree",)


ONE_WAY_RING = [[0, 5, math.inf], [math.inf, 0, 5], [5, math.inf, 0]]
TRUCK = vrppc_cli.VehicleType(count=1, capacity=10, fixed_cost=10)
VAN = vrppc_cli.VehicleType(count=2, capacity=6, fixed_cost=1)
BIKE = vrppc_cli.VehicleType(count=1, capacity=2)


@pytest.mark.parametrize(
    ("fleet", "price", "best"),
    [([TRUCK, BIKE], 100, 25), ([TRUCK, VAN], 100, 25), ([VAN], 100, 200), ([VAN], math.inf, None)],
)
@pytest.mark.parametrize("options", [None, {"routes": "ng"}, {"cuts": True}])
def test_a_type_without_any_route_costs_no_proof(tmp_path, fleet, price, best, options):
    prices, file = [0, price, price], tmp_path / "proof.json"
    instance = vrppc_cli.Instance(
        demands=[0, 5, 5], prices=prices, matrix=ONE_WAY_RING, fleet=fleet
    )
    if options is None:
        vrppc_cli.solve(instance, certificate=file)
    else:
        vrppc_cli.bound(instance, formulation="sp", certificate=file, **options)
    verdict = vrppc_cli.verify(instance, file)
    assert verdict.problems == ()
    assert verdict.value == pytest.approx(best or math.inf, abs=1e-3)


def test_a_cut_with_huge_coefficients_loses_nothing_in_the_check(tmp_path):
    kinds = (800003, 71), (800002, 24), (3, 79)
    instance = vrppc_cli.Instance(
        demands=[0, 800000, 2, 3],
        prices=[0, 100000, 300, 300],
        coordinates=[(8, 40), (80, 6), (3, 17), (70, 37)],
        fleet=[vrppc_cli.VehicleType(count=1, capacity=q, fixed_cost=f) for q, f in kinds],
    )
    file = tmp_path / "proof.json"
    bound = vrppc_cli.bound(instance, formulation="sp", cuts=True, certificate=file).sp
    verdict = vrppc_cli.verify(instance, file)
    assert verdict.problems == ()
    assert bound.lower_bound - 1e-3 <= verdict.value <= oracles.optimum(instance)


@pytest.mark.parametrize(("fixed_cost", "away"), [(1e12, 2), (0, 1e12)])
def test_laps_that_no_cheap_route_can_reach_do_not_overflow_the_check(tmp_path, fixed_cost, away):
    instance = vrppc_cli.Instance(
        demands=[0, 5, 7, 7, 9e7],
        prices=[0, *[1e7] * 4],
        matrix=[[0, *[away] * 4], *[[1] * 5] * 4],
        fleet=[vrppc_cli.VehicleType(count=3, capacity=9e7 + 7, fixed_cost=fixed_cost)],
    )
    vrppc_cli.bound(instance, formulation="sp", cuts=True, certificate=tmp_path / "proof.json")
    verdict = vrppc_cli.verify(instance, tmp_path / "proof.json")
    assert verdict.problems == ()
    assert verdict.value == pytest.approx(4e7, abs=0.01)
