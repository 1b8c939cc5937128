"""A proof goes on from its checkpoint, and a file that cannot serve is left alone."""

import json
import shutil
import sys
import zlib
from dataclasses import replace
from fractions import Fraction
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

import vrppc_cli
from tests.cli.running import started, until, vrppc
from tests.search.test_driver import tree_alone
from tests.search.test_repeating import TREE
from tests.stress import families
from tests.stress.checking import check
from vrppc_cli.bounds.reduction import fix_and_enumerate
from vrppc_cli.campaign.compute import compute
from vrppc_cli.campaign.store import Store
from vrppc_cli.campaign.task import Task
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.saving.checkpoint import Saving, decode, encode, saving_to
from vrppc_cli.search.saving.state import PACKING
from vrppc_cli.search.tree.node import Stage
from vrppc_cli.search.tree.queue import NodeQueue
from vrppc_cli.search.tree.solver import NodeSolver
from vrppc_cli.search.tree.turn import Outcome

SAMPLES = Path(__file__).parents[1] / "samples"
CE_01 = 1119.4696


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """The bytes of a checkpoint in the root of CE-01."""
    file = tmp_path_factory.mktemp("stopped") / "run"
    result = vrppc_cli.solve(vrppc_cli.read("CE-01"), work_limit=0.2, threads=1, checkpoint=file)
    assert result.status == "work_limit"
    return file.read_bytes()


def searched(instance, saving, parameters=TREE, **options):
    search = Search(instance, SolveOptions(**options), Stop(), parameters=parameters, saving=saving)
    return search.run(), search


@pytest.mark.parametrize("setting", ["cuts", "late-enumeration", "table"])
def test_a_proof_that_is_stopped_at_random_finds_the_optimum(setting, monkeypatch):
    monkeypatch.setattr("tests.stress.proving.INTERRUPTED", 0)
    verdict = check(*families.make("tight_fleet", 4, 11), setting, "no-plan", 1, 60, True, None, 12)
    assert (verdict.faults, verdict.timed_out) == ([], False)
    assert verdict.counts["stops in the root"] and verdict.counts["stops in the tree"]


def test_short_calls_prove_a_benchmark_and_the_last_certifies_it(tmp_path):
    instance, file, bounds = vrppc_cli.read("CE-01"), tmp_path / "run", []
    while len(bounds) < 40:
        options = {"threads": 1 + len(bounds) % 2, "gap": 0.5 * (len(bounds) < 3)}
        result = vrppc_cli.solve(instance, work_limit=0.2, checkpoint=file, **options)
        bounds.append(result.lower_bound)
        if result.status == "optimal":
            break
    assert len(bounds) > 3 and bounds == sorted(bounds)
    again = vrppc_cli.solve(instance, checkpoint=file, certificate=tmp_path / "proof.json")
    assert (again.status, again.work, again.routes) == ("optimal", 0, result.routes)
    verdict = vrppc_cli.verify(instance, tmp_path / "proof.json")
    assert verdict.valid and verdict.value == pytest.approx(CE_01, abs=1e-3)


def test_saving_does_not_change_a_run_and_what_is_saved_repeats():
    instance = families.make("tight_fleet", 3, 11)[0]
    options = {"threads": 2, "work_limit": 0.4}
    runs = [searched(instance, saving, **options) for saving in (None, Saving(), Saving())]
    results, searches = zip(*runs, strict=True)
    assert len({replace(result, seconds=0) for result in results}) == 1
    assert len({PACKING.pack(s.saved_run()._replace(seconds=0)) for s in searches[1:]}) == 1


def test_a_proof_that_has_ruled_out_too_much_is_begun_anew():
    instance, best = families.make("tight_fleet", 3, 9)
    rough = searched(instance, Saving(), gap=20, threads=1)[1].saved_run()
    finished = searched(instance, Saving(), threads=1)[1].saved_run()
    for earlier in (rough, finished._replace(relaxation="other")):
        result, _ = searched(instance, Saving(earlier), threads=1)
        assert (result.status, result.cost) == ("optimal", pytest.approx(best))
        assert "only its plan was used" in result.notes[0] and result.work > 0


def test_a_proof_without_steps_goes_on_but_cannot_be_certified(tmp_path):
    instance, file = vrppc_cli.read("Chu-H-04"), tmp_path / "run"
    first, search = searched(instance, Saving(), SearchParameters(), threads=1)
    file.write_bytes(encode(search.saved_run(), instance))
    with pytest.raises(vrppc_cli.InputError, match="no steps for a certificate"):
        vrppc_cli.solve(instance, checkpoint=file, certificate=tmp_path / "proof.json")
    again = vrppc_cli.solve(instance, checkpoint=file)
    assert (again.cost, again.work, again.notes) == (first.cost, 0, ())


def test_calls_on_a_finished_proof_add_no_nodes():
    instance, saving, counts = families.make("tight_fleet", 3, 10)[0], Saving(), set()
    for _ in range(3):
        result, search = searched(instance, saving, tree_alone(0), threads=1)
        saving = Saving(search.saved_run())
        counts.add(result.nodes)
    assert len(counts) == 1 and not all(node.begun for node in saving.earlier.tree.nodes)


def test_a_node_that_was_given_up_is_tried_again(monkeypatch):
    instance, best = families.make("tight_fleet", 3, 9)

    def starved(_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(NodeSolver, "_evaluate", starved)
        result, search = searched(instance, Saving(), threads=1, time_limit=None)
    assert result.status == "memory_limit"
    result, _ = searched(instance, Saving(search.saved_run()), threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))


def test_a_step_that_no_call_can_finish_is_left_out(monkeypatch):
    (instance, best), saving = families.make("tight_fleet", 3, 9), Saving()

    def endless(solver, worth, most_work=np.inf, *_):
        solver.budget.ticks += int(1e9 * min(100, most_work))
        solver.budget.check()
        return fix_and_enumerate(solver, worth, most_work)

    monkeypatch.setattr("vrppc_cli.search.tree.solver.fix_and_enumerate", endless)
    for _ in range(100):
        result, search = searched(instance, saving, threads=1, work_limit=5)
        saving = Saving(search.saved_run())
        if result.status != "work_limit":
            break
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize(("work_limit", "splits"), [(2, True), (3, False)])
def test_labelling_that_outlasts_a_call_gives_way_to_a_split_unless_calls_get_longer(
    monkeypatch, work_limit, splits
):
    instance, saving = vrppc_cli.read("CE-01"), Saving()

    def endless(solver):
        solver._turn.budget.ticks += 10**12
        solver._turn.budget.check()

    with monkeypatch.context() as patch:
        patch.setattr(NodeSolver, "_round", endless)
        for _ in range(2):
            search = searched(instance, saving, SearchParameters(), threads=1, work_limit=2)[1]
            saving = Saving(search.saved_run())
    [root] = saving.earlier.tree.nodes
    assert (root.rest.stage, root.rest.stops) == (Stage.ROUND, 1)
    result, search = searched(
        instance, saving, SearchParameters(), threads=1, work_limit=work_limit
    )
    assert (result.status, result.cost) == ("optimal", pytest.approx(CE_01))
    assert search.counts["returns_to_table"] == search.counts["branchings_on_table"] == splits
    assert search.counts["enumerations"] > 0


def test_only_a_node_that_had_the_whole_call_counts_it_as_lost():
    run = decode((SAMPLES / "tree-1.checkpoint").read_bytes(), vrppc_cli.read("CE-01"))
    queue = NodeQueue(run.tree.without_stops())
    first = queue.lease()
    assert queue.stops == 1
    queue.settle(first, Outcome())
    queue.lease()
    assert queue.stops == 0


def test_a_node_that_comes_round_to_its_first_stage_has_got_on():
    run = decode((SAMPLES / "tree-1.checkpoint").read_bytes(), vrppc_cli.read("CE-01"))
    queue = NodeQueue(run.tree.without_stops())
    entry = queue.lease()
    queue.advance(entry, entry.node)
    assert queue.stops == 1
    queue.advance(entry, entry.node._replace(steps=entry.node.steps + 1))
    queue.advance(entry, entry.node)
    assert queue.stops == 0


def test_an_early_interruption_costs_no_cuts(monkeypatch):
    instance, saving = vrppc_cli.read("CE-01"), Saving()
    for stop in (Stop(), Stop()):
        with monkeypatch.context() as patch:
            patch.setattr(NodeSolver, "_round", lambda _, s=stop: s.interrupt() or s.check())
            search = Search(instance, SolveOptions(threads=1), stop, saving=saving)
            assert search.run().status == "interrupted"
        saving = Saving(search.saved_run())
    assert saving.earlier.tree.nodes[0].rest.stops == 1
    result, search = searched(instance, saving, SearchParameters(), threads=1)
    assert (result.status, search.counts["outlasted_runs"]) == ("optimal", 0)


def test_calls_that_cannot_get_on_say_so(stopped, tmp_path):
    (file := tmp_path / "run").write_bytes(stopped)
    options = {"work_limit": 1e-4, "threads": 2, "checkpoint": file}
    notes = [vrppc_cli.solve(vrppc_cli.read("CE-01"), **options).notes for _ in range(3)]
    assert notes[0] == () and "too short" in notes[-1][0]


def test_calls_with_changing_limits_that_cannot_get_on_say_so(stopped, tmp_path):
    (file := tmp_path / "run").write_bytes(stopped)
    instance, options = vrppc_cli.read("CE-01"), {"threads": 2, "checkpoint": file}
    for work, seconds in [(2e-4, None), (1e-4, 500)] * 2:
        notes = vrppc_cli.solve(instance, work_limit=work, time_limit=seconds, **options).notes
    assert "too short" in notes[0]


def test_a_run_that_is_killed_has_left_a_checkpoint(tmp_path):
    script = (
        "from vrppc_cli.search.parameters import ScheduleParameters as S, SearchParameters as P;"
        "from vrppc_cli.search import driver; import vrppc_cli;"
        "driver.SearchParameters = lambda: P(schedule=S(save_seconds=0.2));"
        "vrppc_cli.solve(vrppc_cli.read('CE-H-04'), checkpoint='run', time_limit=None)"
    )
    instance, file = vrppc_cli.read("CE-H-04"), tmp_path / "run"
    with started("-c", script, command=[sys.executable], cwd=tmp_path) as process:
        until(lambda: file.exists() and decode(file.read_bytes(), instance).effort.work > 0.5)
        process.kill()
    saved = decode(file.read_bytes(), instance)
    result = vrppc_cli.solve(instance, work_limit=1e-6, checkpoint=file)
    assert result.lower_bound >= saved.bound > 0 and result.routes


def rehashed(data, body):
    header = json.loads(data.partition(b"\n")[0]) | {"sha256": sha256(body).hexdigest()}
    return json.dumps(header).encode() + b"\n" + body


DAMAGE = {
    "empty": (lambda data: b"", "no checkpoint"),
    "a plan": (lambda data: (SAMPLES / "solution-2.json").read_bytes(), "no checkpoint"),
    "half": (lambda data: data[: len(data) // 2], "damaged"),
    "half a header": (lambda data: data[:60], "damaged"),
    "a bit": (lambda data: data[:-99] + bytes([data[-99] ^ 1]) + data[-98:], "damaged"),
    "later": (lambda data: data.replace(b'"version": 2', b'"version": 9', 1), "a later vrppc"),
    "not packed": (lambda data: rehashed(data, b"text"), "damaged"),
    "a foreign class": (
        lambda data: rehashed(data, zlib.compress(b'{"table":[["Popen",{}]],"value":{"at":0}}\n')),
        "damaged",
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_refused_and_kept(stopped, tmp_path, damage):
    edit, cause = DAMAGE[damage]
    (file := tmp_path / "run").write_bytes(edit(stopped))
    result = vrppc("solve", "CE-01", "--checkpoint", file)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr and file.read_bytes() == edit(stopped)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["CE-02"], "other data"),
        (["CE-01", "--distances", "round"], "made for exact distances"),
        (["CE-01", "--certificate", "run"], "two outputs"),
    ],
)
def test_a_file_for_other_data_is_refused_and_kept(
    stopped, tmp_path, monkeypatch, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    Path("run").write_bytes(stopped)
    result = vrppc("solve", *arguments, "--checkpoint", "run")
    assert result.exit_code == 2 and cause in result.stderr and Path("run").read_bytes() == stopped


def test_the_fleet_must_keep_its_order():
    instance = vrppc_cli.read("CE-H-01")
    data = encode(searched(instance, Saving(), work_limit=0.01)[1].saved_run(), instance)
    with pytest.raises(vrppc_cli.InputError, match="in another order"):
        decode(data, replace(instance, fleet=instance.fleet[::-1]))


def test_packing_keeps_values_types_and_what_is_shared():
    shared = np.array([[1, 300], [70000, 0]], np.int32)
    arrays = (
        np.array([-1, 2**40]),
        np.array([0.1, np.inf]),
        np.eye(2) > 0,
        np.zeros((0, 3), np.uint8),
    )
    plain = None, True, 2**80, -np.inf, "é", ((), (1, (2.5,))), Fraction(1, 3), frozenset("ab")
    value = shared, shared, arrays, (*plain, Stage.CUT, {Stage.ROUND: 1})
    first, second, others, rest = PACKING.unpack(PACKING.pack(value))
    assert first is second and rest == value[3]
    for made, given in zip((first, *others), (shared, *arrays), strict=True):
        assert (made.dtype, made.shape, made.tolist()) == (given.dtype, given.shape, given.tolist())
    with pytest.raises(TypeError, match="Stop cannot be saved"):
        PACKING.pack(Stop())


@pytest.mark.parametrize("sample", ["root-1", "tree-1", "pool-1", "tree-2"])
def test_the_samples_of_each_version_go_on_to_a_certified_optimum(tmp_path, monkeypatch, sample):
    monkeypatch.setattr("vrppc_cli.search.driver.version", lambda: "later")
    instance, file = vrppc_cli.read("CE-01"), tmp_path / "run"
    if sample == "root-1":
        instance = vrppc_cli.read(SAMPLES / "day.csv", fleet=SAMPLES / "day-fleet.csv")
    shutil.copy(SAMPLES / f"{sample}.checkpoint", file)
    assert saving_to(file, instance).earlier.effort.work > 0
    result = vrppc_cli.solve(instance, checkpoint=file, certificate=tmp_path / "proof.json")
    verdict = vrppc_cli.verify(instance, tmp_path / "proof.json")
    assert (result.status, verdict.valid) == ("optimal", True)
    assert result.notes == ("a part of the proof is from another version of vrppc",)
    assert verdict.value == pytest.approx(result.cost, abs=1e-3)


def test_an_interrupted_row_goes_on_with_what_is_left_of_its_limit(tmp_path, monkeypatch):
    options, notes, stop = SolveOptions(work_limit=1.0, threads=1), [], Stop()
    instance, store = vrppc_cli.read("CE-H-02"), Store(tmp_path, notes.append)
    task = Task(instance=instance, flow_distances="exact", bound=None, solve=options, saving=True)
    with monkeypatch.context() as patch:
        patch.setattr(NodeSolver, "_start_labelling", lambda _: stop.interrupt() or stop.check())
        *_, first = compute(task, stop)
    store.save(task, first)
    assert first.solve.status == "interrupted" and store.load(task) is None
    *_, second = compute(replace(task, checkpoint=store.checkpoint(task)), Stop())
    assert (second.solve.status, second.solve.work) == ("work_limit", pytest.approx(1.0))
    assert second.solve.lower_bound >= first.solve.lower_bound and first.solve.work > 0.1
    [file] = (tmp_path / "checkpoints").iterdir()
    file.write_bytes(file.read_bytes()[:-1])
    assert store.checkpoint(task) is None and "from the start" in notes[0]
    store.save(task, second)
    assert not file.exists() and store.load(task) == second
