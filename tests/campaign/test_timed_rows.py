"""Saved rows of instances with windows, travel times, several depots, access and wages."""

import pickle
from dataclasses import replace

from tests.formats.helpers import CASES
from vrppc_cli import read, solve
from vrppc_cli.campaign.store import Store
from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.options import SolveOptions

DAY = read(
    CASES / "timed/day.csv",
    fleet=CASES / "timed/day-fleet.csv",
    matrix=CASES / "timed/day-matrix.csv",
)


def task_of(instance):
    return Task(instance=instance, flow_distances="exact", bound=None, solve=SolveOptions())


def test_a_timetable_survives_its_row(tmp_path):
    outcome, store = Outcome(solve=solve(DAY, threads=1)), Store(tmp_path, print)
    assert all(route.depot and route.starts for route in outcome.solve.routes)
    assert outcome.solve.routes
    store.save(task_of(DAY), outcome)
    assert store.load(pickle.loads(pickle.dumps(task_of(DAY)))) == outcome


def test_each_difference_has_a_row_of_its_own():
    (van, _), (south,) = DAY.fleet, DAY.other_depots
    changes = {"earliest": 400, "latest": 900, "time_rate": 1, "depot": 1, "barred": (1,)}
    others = [replace(van, **{name: value}) for name, value in changes.items()]
    variants = [
        DAY,
        replace(DAY, latest=DAY.latest + 1),
        replace(DAY, times=DAY.times + 1),
        replace(DAY, other_depots=[replace(south, id="Yard")]),
        replace(DAY, other_depots=[replace(south, latest=1000)]),
        *(replace(DAY, fleet=fleet) for kind in others for fleet in ([van, kind], [kind, van])),
    ]
    assert len({task_of(instance).key for instance in variants}) == len(variants)
