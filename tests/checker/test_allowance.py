"""A check that would run away, or that the machine cuts short, ends with no verdict."""

import json
import threading
from unittest.mock import Mock

import numpy as np
import pytest

import vrppc_cli
from tests.checker.proofs import exhaustion, zero_step
from vrppc_cli.checker import argument
from vrppc_cli.checker.allowance import Allowance, OutOfMemory
from vrppc_cli.options import VerifyOptions

VEHICLES = {"sum": "vehicles", "threshold": 0}


def scattered(customers, capacity):
    points = np.random.default_rng(0).integers(0, 100, (customers + 1, 2))
    fleet = [vrppc_cli.VehicleType(count=None, capacity=capacity)]
    return vrppc_cli.Instance(demands=[0] + [1] * customers, coordinates=points, fleet=fleet)


@pytest.fixture
def verify(tmp_path):
    def run(instance, document, **limits):
        text = document if isinstance(document, str) else json.dumps(document)
        (tmp_path / "proof.json").write_text(text)
        return vrppc_cli.verify(instance, tmp_path / "proof.json", **limits)

    return run


def chain(first, leaf, depth, total):
    """A tree in which every branch has a leaf on its upper side."""
    nodes = []
    for k in range(depth):
        branch = total | {"upper": 2 * k + 1, "lower": 2 * k + 2}
        nodes += [{"steps": [] if k else first, "branch": branch}, {"steps": leaf}]
    return [*nodes, {"steps": leaf}]


def many_paths():
    return (instance := scattered(30, 30)), exhaustion(instance, 1e6)


def many_labels():
    instance = scattered(24, 24)
    step = zero_step(instance, "bound", duals=[200] * 24, minima=[-1], neighbourhoods=0)
    changes = {"nodes": [{"steps": [step]}], "neighbourhoods": [[list(range(1, 25))] * 24]}
    return instance, exhaustion(instance, 100) | changes


def many_steps():
    instance = scattered(14, 14)
    steps = [zero_step(instance, "enumerate"), *[zero_step(instance, "fix")] * 2000]
    return instance, exhaustion(instance, 1e6) | {"nodes": [{"steps": steps}]}


def many_rows():
    instance, row = scattered(5, 5), {"row": "subtour", "customers": [1, 2], "customer": 1}
    step = zero_step(instance, "enumerate", rows=[0] * 50_000, row_duals=[0] * 50_000)
    return instance, exhaustion(instance, 1e6) | {"rows": [row], "nodes": [{"steps": [step]}]}


def many_levels():
    instance = scattered(5, 5)
    return instance, exhaustion(instance, 1e6) | {"coarse_unit": "1/300000"}


def many_decisions():
    instance = scattered(1, 1)
    leaf = [zero_step(instance, "bound", duals=[1])]
    nodes = chain([], leaf, 3000, VEHICLES)
    return instance, exhaustion(instance, 0.5) | {"nodes": nodes}


@pytest.mark.parametrize(
    "make", [many_paths, many_labels, many_steps, many_rows, many_levels, many_decisions]
)
def test_every_loop_counts_its_work(verify, make):
    verdict = verify(*make(), work_limit=0.2)
    assert (verdict.valid, verdict.decided, verdict.value) == (None, False, None)
    [cause] = verdict.problems
    assert cause.startswith("node ") and "--work-limit" in cause


@pytest.mark.parametrize("make", [many_paths, many_labels, many_levels])
def test_every_table_counts_its_bytes(verify, make):
    verdict = verify(*make(), memory_limit=0.005)
    assert verdict.valid is None
    assert verdict.problems[0].startswith("node 0, step 0") and "--memory" in verdict.problems[0]


@pytest.mark.parametrize("entry", ["0", "0.0", "1e1", "[]", "{}", '"ab"', "NaN"])
def test_a_file_is_not_parsed_if_that_would_take_too_much(verify, entry):
    text = '{"format": "vrppc-certificate", "x": [' + ",".join([entry] * 300_000) + "]}"
    verdict = verify(scattered(1, 1), text, memory_limit=0.01)
    assert (verdict.kind, verdict.valid) == ("certificate", None)
    assert verdict.problems[0].startswith("reading the file")


def test_nor_is_a_plan(verify):
    verdict = verify(scattered(1, 1), "Route #1:" + " 1" * 100_000, memory_limit=0.01)
    assert (verdict.kind, verdict.valid) == ("solution", None)


def test_few_pools_wait_in_a_deep_tree(verify):
    """A copy of the pool for each level would take 24 MB. Only the last leaf is not closed."""
    instance, total = scattered(12, 12), {"sum": "together", "customers": [1], "threshold": 0}
    closing = zero_step(instance, "infeasible", duals=[1] + [0] * 11)
    nodes = chain([zero_step(instance, "enumerate")], [closing], 300, total)
    verdict = verify(instance, exhaustion(instance, 1e6) | {"nodes": nodes}, memory_limit=0.008)
    assert verdict.valid is False and verdict.problems[0].startswith("node 600,")


def test_higher_limits_bring_the_verdict(verify):
    instance = scattered(9, 3)
    document = exhaustion(instance, 300)
    assert verify(instance, document, work_limit=1e-3).valid is None
    assert verify(instance, document, memory_limit=1e-5).valid is None
    assert verify(instance, document, work_limit=10, memory_limit=1).valid is True


def test_a_wrong_plan_is_a_verdict_even_if_the_argument_has_none(verify):
    instance, document = many_paths()
    plan = {"routes": [{"vehicle": 1, "customers": [1]}]}
    assert verify(instance, document | {"plan": plan}, work_limit=0.01).valid is False


@pytest.mark.parametrize(
    "name",
    [
        "checker.argument.search",
        "checker.argument.Data",
        "checker.argument.other_data",
        "formats.document.load",
        "checker.read_bytes",
    ],
)
def test_a_machine_without_memory_gives_no_verdict(verify, monkeypatch, name):
    monkeypatch.setattr(f"vrppc_cli.{name}", Mock(side_effect=MemoryError))
    instance = scattered(2, 2)
    verdict = verify(instance, exhaustion(instance, 9))
    assert verdict.valid is None and "memory does not suffice" in verdict.problems[0]


def test_nor_does_one_without_threads(verify, monkeypatch):
    monkeypatch.setattr(
        threading.Thread, "start", Mock(side_effect=RuntimeError("can't start new thread"))
    )
    instance = scattered(2, 2)
    assert verify(instance, exhaustion(instance, 9)).valid is None


def test_a_check_that_fits_only_one_thread_gets_its_verdict(verify, monkeypatch):
    check, tried = argument._Tree.check, []

    def crowded(tree, threads, report):
        tried.append(threads)
        if threads > 1:
            raise MemoryError
        check(tree, threads, report)

    monkeypatch.setattr(argument, "cores", lambda: 8)
    monkeypatch.setattr(argument._Tree, "check", crowded)
    instance = scattered(2, 2)
    nodes = chain([], exhaustion(instance, 9)["nodes"][0]["steps"], 1, VEHICLES)
    assert verify(instance, exhaustion(instance, 9) | {"nodes": nodes}).valid and tried == [3, 1]


def test_bytes_count_until_their_owner_is_freed():
    allowance, owner = Allowance(scattered(1, 1), VerifyOptions(memory_limit=1e-6)), np.zeros(1)
    allowance.hold(owner, 600)
    with pytest.raises(OutOfMemory), allowance.holding(600):
        pass
    del owner
    for _ in range(2):
        with allowance.holding(600):
            pass


@pytest.mark.parametrize("limits", [{"work_limit": 0}, {"memory_limit": -1}, {"work_limit": "1"}])
def test_a_limit_must_be_positive(verify, limits):
    with pytest.raises(vrppc_cli.InputError, match="positive"):
        verify(scattered(1, 1), "Route #1: 1", **limits)
