from dataclasses import replace
from unittest.mock import Mock

import psutil
import pytest

from tests.campaign.test_store import TASK
from vrppc_cli import api, verify
from vrppc_cli.campaign.compute import compute
from vrppc_cli.campaign.executor import LocalExecutor
from vrppc_cli.campaign.rows import Settings, read_rows
from vrppc_cli.campaign.run import run_campaign
from vrppc_cli.campaign.store import Store
from vrppc_cli.campaign.task import Outcome
from vrppc_cli.errors import InputError, SolverError
from vrppc_cli.options import Reading
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search


class Recorder:
    def __init__(self):
        self.names = []

    def run(self, tasks, stop):
        for task in tasks:
            self.names.append(task.instance.name)
            yield task, Outcome(processor=task.instance.name)


def test_largest_runs_first_and_rows_keep_their_order():
    names = ["Chu-H-01", "G-12", "B-H-01", "CE-01", "Chu-H-01"]
    executor = Recorder()
    rows = run_campaign(read_rows(names, None, Settings(), print), executor, Stop(), print)
    assert executor.names == ["G-12", "CE-01", "Chu-H-01"]
    assert [row.outcome.processor or row.name for row in rows] == names


def test_row_that_cannot_be_saved_keeps_its_values(tmp_path):
    store = Store(tmp_path, print)
    (tmp_path / "rows").rmdir()
    (tmp_path / "rows").touch()
    rows = read_rows(["Chu-H-01"], None, Settings(), print)
    [row] = run_campaign(rows, Recorder(), Stop(), print, store)
    assert row.outcome.processor == "Chu-H-01"
    assert "cannot write" in row.outcome.error


@pytest.mark.parametrize(
    ("error", "cause"),
    [(MemoryError(), "out of memory"), (SolverError("big"), "big"), (KeyError(1), "KeyError: 1")],
)
def test_failed_part_costs_only_itself(monkeypatch, error, cause):
    def run_bound(instance, options, stop, real=api.run_bound, **settings):
        if options.formulation == "flow":
            raise error
        return real(instance, options, stop, **settings)

    monkeypatch.setattr(api, "run_bound", run_bound)
    *_, outcome = compute(replace(TASK, solve=None), Stop())
    assert (outcome.error, outcome.flow) == (f"flow: {cause}", None)
    assert outcome.sp.lower_bound == pytest.approx(16.5, abs=1e-3)


def test_a_plan_is_passed_on_before_its_certificate_and_outlives_it(monkeypatch):
    monkeypatch.setattr(Search, "certificate", Mock(side_effect=MemoryError))
    task = replace(TASK, bound=None, certify=True)
    *_, early, last = compute(task, Stop())
    assert early.solve == last.solve and last.solve.status == "optimal"
    assert not early.completes(task) and last.error == "solve: out of memory"


def test_a_plan_is_saved_although_its_row_and_certificate_are_not(tmp_path):
    task, store = replace(TASK, bound=None, certify=True), Store(tmp_path, print)
    (tmp_path / "rows").rmdir()
    for name in ("rows", "certificates"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match="cannot write"):
        store.save(task, list(compute(task, Stop()))[-1])
    assert verify(task.instance, next(tmp_path.glob("plans/*"))).valid


def test_closing_the_executor_ends_its_workers():
    before = set(psutil.Process().children())
    finished = LocalExecutor(1).run([replace(TASK, solve=None)] * 3, Stop())
    assert next(finished)[1].processor
    [worker] = set(psutil.Process().children()) - before
    assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
    finished.close()
    assert not worker.is_running()


def test_a_note_names_its_instance_once(tmp_path):
    customers, notes = tmp_path / "shops.csv", []
    customers.write_text("id,x,y,demand\ndepot,0,0,0\na,3,4,7\n")
    (tmp_path / "fleet.csv").write_text("count,capacity,fixed_cost,rate\n1,20,4,1\n")
    read_rows(
        [str(customers)], None, Settings(), notes.append, Reading(fleet=str(tmp_path / "fleet.csv"))
    )
    assert [note.count("shops") for note in notes] == [1]
