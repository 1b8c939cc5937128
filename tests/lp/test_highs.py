"""What is special to HiGHS: its threads, and writes that fail in silence."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import vrppc_cli
from tests.cli.running import until
from tests.lp.models import fill_with_partitioning, ints
from tests.stops import StopWhen
from vrppc_cli import lp
from vrppc_cli.errors import InputError
from vrppc_cli.lp.highs_file import write_model
from vrppc_cli.runtime.work import Budget, OverBudget


def test_a_work_limit_ends_a_solve_at_the_same_iteration_each_time():
    spent = set()
    for _ in range(2):
        program, budget = lp.create("highs"), Budget(limit=0.01)
        fill_with_partitioning(program, 300, 2000)
        with pytest.raises(OverBudget):
            program.solve(budget)
        spent.add(budget.spent)
    assert len(spent) == 1 and 0.01 <= spent.pop() < 0.02


def knapsack(threads):
    """A model of a program that uses HiGHS itself."""
    model, random = highspy.Highs(), np.random.default_rng(0)
    model.silent()
    model.setOptionValue("threads", threads)
    chosen = model.addBinaries(20)
    for _ in range(3):
        model.addConstr((chosen * random.integers(1, 99, 20)).sum() <= 400)
    model.setObjective(-(chosen * random.integers(1, 99, 20)).sum())
    return model


def solves(model):
    ran = model.run() == highspy.HighsStatus.kOk
    return ran and model.getModelStatus() == highspy.HighsModelStatus.kOptimal


def ours_work():
    instance = vrppc_cli.read("Chu-H-01")
    return vrppc_cli.bound(instance).sp.lower_bound == pytest.approx(365, abs=1e-3)


def on_a_new_thread(function):
    """HiGHS remembers `threads` for each thread."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


@pytest.mark.parametrize("threads", [0, 1, 2, 3])
@pytest.mark.parametrize("ours_first", [False, True])
def test_a_callers_model_may_have_any_threads(threads, ours_first):
    steps = [ours_work, lambda: solves(knapsack(threads))][:: 1 if ours_first else -1]
    assert on_a_new_thread(lambda: [step() for step in steps * 2]) == [True] * 4


def test_a_callers_model_works_after_a_search():
    def both():
        status = vrppc_cli.solve(vrppc_cli.read("Chu-H-02")).status
        return status, solves(knapsack(3))

    assert on_a_new_thread(both) == ("optimal", True)


@pytest.mark.parametrize("threads", [1, 2])
def test_ours_may_run_in_the_callback_of_a_callers_model(threads):
    model, results = knapsack(threads), []
    model.cbMipImprovingSolution += lambda _: results.append(ours_work())
    assert on_a_new_thread(lambda: solves(model))
    assert set(results) == {True}


def partitioning_value(columns):
    program = lp.create("highs")
    fill_with_partitioning(program, 50, columns)
    return program.solve(Budget()).objective


def test_models_run_in_several_threads_and_leave_none_behind():
    before, sizes = set(threading.enumerate()), range(400, 424)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(partitioning_value, sizes)) == list(map(partitioning_value, sizes))
    until(lambda: set(threading.enumerate()) <= before)


def test_a_thread_may_solve_after_the_main_one_has_ended():
    script = (
        "import threading, vrppc_cli\n"
        "bound, instance = vrppc_cli.bound, vrppc_cli.read('Chu-H-01')\n"
        "def late(): threading.main_thread().join(); print(bound(instance).sp.status)\n"
        "threading.Thread(target=late).start()\n"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "optimal\n"


def test_an_exception_from_a_signal_handler_ends_the_run():
    program, polls = lp.create("highs"), []
    fill_with_partitioning(program, 2000, 8000)

    def press_ctrl_c():
        polls.append(None)
        if len(polls) == 5:
            signal.raise_signal(signal.SIGINT)
        return False

    with pytest.raises(KeyboardInterrupt):
        program.solve(Budget(StopWhen(press_ctrl_c)))
    program.delete_columns(ints(*range(5, 8000)))
    program.delete_rows(ints(*range(2000)))
    assert program.solve(Budget()).objective == 0


def test_running_out_of_memory_is_a_memory_error(monkeypatch):
    """Callers keep their proven bound after a `MemoryError`, but not after a `SolverError`."""
    program = lp.create("highs")
    fill_with_partitioning(program, 20, 100)
    status = highspy.HighsModelStatus.kMemoryLimit
    monkeypatch.setattr(highspy._core._Highs, "getModelStatus", lambda _: status)
    with pytest.raises(MemoryError):
        program.solve(Budget())


class LossyDisk:
    """A model whose writes lose a slice of the file, the first `times` times."""

    def __init__(self, lost, times):
        self.model, self.lost, self.times = knapsack(1), lost, times

    def writeModel(self, name):
        status = self.model.writeModel(name)
        if self.times:
            self.times -= 1
            with open(name, "rb+") as file:
                content = bytearray(file.read())
                del content[self.lost]
                file.seek(0)
                file.write(content)
                file.truncate()
        return status


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize(
    ("lost", "times"), [(slice(None), 9), (slice(-1, None), 9), (slice(100, 200), 1)]
)
def test_a_model_that_lost_bytes_replaces_nothing(tmp_path, name, lost, times):
    (tmp_path / name).write_text("good")
    with pytest.raises(InputError, match="disk may be full"):
        write_model(LossyDisk(lost, times), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["good"]
