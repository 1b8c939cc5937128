"""What is special to CBC and CPLEX: their absence, their limits, and leaving nothing behind."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.lp.models import fill_with_partitioning
from vrppc_cli import lp
from vrppc_cli.errors import SolverError
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.work import Budget

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The temporary folder, with a space in its name."""
    folder = tmp_path / "my files"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def working_in(folder):
    """The ids of the processes whose working folder is in `folder`."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with suppress(OSError):
            if os.readlink(link).startswith(str(folder)):
                found.append(int(link.parent.name))
    return found


def wait_until(condition):
    patience = Stop(60)
    while not condition():
        patience.check()
        time.sleep(0.02)


def cbc_runs(folder):
    return len(working_in(folder)) > 1 and any(folder.glob("*/*.mps"))


def test_absent_cplex(monkeypatch):
    monkeypatch.setitem(sys.modules, "cplex", None)
    with pytest.raises(SolverError, match=r"^CPLEX is not installed: .*vrppc\[cplex\].*$"):
        lp.require("cplex")


def test_size_limit_of_the_community_edition():
    cplex = pytest.importorskip("cplex")
    with suppress(cplex.exceptions.CplexSolverError), cplex.Cplex() as probe:
        probe.variables.add(obj=[1.0] * 1001)
        probe.solve()
        pytest.skip("this CPLEX has no size limit")
    program = lp.create("cplex")
    fill_with_partitioning(program, 20, 1001)
    with pytest.raises(SolverError, match=r"^the model exceeds the size limit .*$"):
        program.solve(Budget())


@needs_proc
def test_nothing_outlives_the_model(scratch):
    program = lp.create("cbc")
    fill_with_partitioning(program, 20, 100)
    assert program.solve(Budget()).objective > 0
    del program
    assert not working_in(scratch)
    assert not any(scratch.iterdir())


@needs_proc
@pytest.mark.parametrize("crash", [False, True])
def test_nothing_is_left_when_a_solve_ends_early(scratch, crash):
    program, stop = lp.create("cbc"), Stop(90)
    fill_with_partitioning(program, 2000, 8000)

    def strike():
        wait_until(lambda: cbc_runs(scratch))
        if crash:
            os.kill(os.getpgid(working_in(scratch)[0]), signal.SIGKILL)
        else:
            stop.interrupt()

    threading.Thread(target=strike).start()
    with pytest.raises(SolverError if crash else Stopped):
        program.solve(Budget(stop))
    wait_until(lambda: not working_in(scratch))
    assert not any(scratch.iterdir())


@needs_proc
def test_a_solver_that_gets_the_jobs_sigterm_first_has_not_failed(scratch, monkeypatch):
    monkeypatch.setattr("vrppc_cli.lp.pulp_process._SIGNAL_SECONDS", 60)
    program, stop = lp.create("cbc"), Stop(90)
    fill_with_partitioning(program, 2000, 8000)

    def end_the_job():
        wait_until(lambda: cbc_runs(scratch))
        os.killpg(os.getpgid(working_in(scratch)[0]), signal.SIGTERM)
        wait_until(lambda: not working_in(scratch))
        stop.interrupt()

    threading.Thread(target=end_the_job).start()
    with pytest.raises(Stopped):
        program.solve(Budget(stop))


@needs_proc
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_nothing_is_left_after_a_signal_to_the_process_group(scratch, name):
    script = (
        "from tests.lp.models import fill_with_partitioning\n"
        "from vrppc_cli import lp\nfrom vrppc_cli.runtime import stop, work\n"
        "import signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "program = lp.create('cbc')\n"
        "fill_with_partitioning(program, 2000, 8000)\n"
        "with stop.interruptible() as flag:\n"
        "    try: program.solve(work.Budget(flag.within(90)))\n"
        "    except stop.Stopped: print(flag.reason)\n"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        wait_until(lambda: cbc_runs(scratch))
        os.killpg(process.pid, getattr(signal, name))
        assert process.stdout.read() == ("interrupted\n" if name == "SIGINT" else "")
    wait_until(lambda: not working_in(scratch) and not any(scratch.iterdir()))
