import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from vrppc_cli.campaign.store import Store
from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.options import Options, SolveOptions
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.results import FlowBound, Route, SetPartitioningBound, SolveResult

SAMPLE = Path(__file__).parents[1] / "samples" / "row-v1.json"
FLEET = (VehicleType(count=1, capacity=20, fixed_cost=4), VehicleType(count=1, capacity=1))
INSTANCE = Instance(
    name="tiny",
    coordinates=[(0, 0), (3, 4), (6, 8)],
    demands=[0, 7, 5],
    prices=[0, 25, 2.5],
    fleet=FLEET,
)
TASK = Task(instance=INSTANCE, flow_distances="exact", bound=Options(), solve=SolveOptions())
OUTCOME = Outcome(
    flow=FlowBound(lower_bound=10.0, status="optimal", seconds=0.25),
    sp=SetPartitioningBound(
        lower_bound=16.5, status="time_limit", seconds=0.5, routes="q2", iterations=2, columns=3
    ),
    solve=SolveResult(
        instance="tiny",
        status="optimal",
        cost=16.5,
        lower_bound=16.5,
        gap=0.0,
        seconds=0.75,
        nodes=1,
        routes=(Route(vehicle=1, customers=("1",), load=7.0, cost=14.0),),
        outsourced=("2",),
    ),
    certificate="{}\n",
    processor="a processor",
    peak_megabytes=50.0,
)
INCOMPLETE = [
    replace(OUTCOME, error="out of memory"),
    replace(OUTCOME, solve=None),
    replace(OUTCOME, sp=replace(OUTCOME.sp, status="interrupted")),
]


@pytest.fixture
def notes():
    return []


@pytest.fixture
def store(tmp_path, notes):
    return Store(tmp_path, notes.append)


def test_round_trip_finds_a_renamed_instance(store, tmp_path):
    store.save(replace(TASK, instance=replace(INSTANCE, name="../a/b")), OUTCOME)
    assert store.load(TASK) == OUTCOME
    files = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.json")}
    assert files == {f"{kind}/a_b-{TASK.key}.json" for kind in ("rows", "plans", "certificates")}


def test_version_1_stays_readable(store, tmp_path):
    shutil.copy(SAMPLE, tmp_path / "rows" / f"tiny-{json.loads(SAMPLE.read_text())['key']}.json")
    assert store.load(TASK) == OUTCOME


@pytest.mark.parametrize("outcome", INCOMPLETE)
def test_incomplete_row_is_not_reused_and_replaces_no_complete_one(store, notes, outcome):
    store.save(TASK, outcome)
    assert store.load(TASK) is None
    store.save(TASK, OUTCOME)
    store.save(TASK, outcome)
    assert (store.load(TASK), notes) == (OUTCOME, [])


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: text.replace("16.5", "17.5", 1), "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "version 99"),
    ],
)
def test_unusable_row_gets_a_note(store, notes, tmp_path, damage, problem):
    store.save(TASK, OUTCOME)
    [path] = tmp_path.glob("rows/*")
    path.write_text(damage(path.read_text()))
    assert store.load(TASK) is None
    assert problem in notes[0]


def test_another_rows_file_is_not_reused(store, tmp_path):
    other = replace(TASK, bound=Options(routes="q"))
    shutil.copy(SAMPLE, tmp_path / "rows" / f"tiny-{other.key}.json")
    assert store.load(other) is None


def test_key_follows_all_that_affects_the_result():
    data = [
        {"prices": [0, 25, 3]},
        {"distances": "floor"},
        {"ids": ["0", "a", "b"]},
        {"fleet": FLEET[::-1]},
    ]
    bounds = [
        Options(routes="q"),
        Options(routes="ng"),
        Options(routes="ng", ng_size=9),
        Options(cuts=True),
        Options(solver="cbc"),
        Options(time_limit=5),
        Options(formulation="sp"),
    ]
    tasks = [
        TASK,
        replace(TASK, flow_distances="floor"),
        *(replace(TASK, instance=replace(INSTANCE, **change)) for change in data),
        *(replace(TASK, bound=bound) for bound in bounds),
        *(replace(TASK, solve=s) for s in (None, SolveOptions(seed=1), SolveOptions(time_limit=5))),
    ]
    assert len({task.key for task in tasks}) == len(tasks)
    same = replace(TASK, bound=Options(ng_size=9), solve=SolveOptions(time_limit=60))
    assert same.key == TASK.key


def test_a_row_saved_before_ids_kept_their_leading_zeros(store, notes):
    store.save(TASK, OUTCOME)
    found = store.load(replace(TASK, instance=replace(INSTANCE, ids=["000", "001", "002"])))
    assert (found.solve.routes[0].customers, found.solve.outsourced) == (("001",), ("002",))
    assert (found.sp, notes) == (OUTCOME.sp, [])
    assert store.load(TASK) == OUTCOME
    assert store.load(replace(TASK, instance=replace(INSTANCE, ids=["0", "1", "01"]))) is None
