"""A real scheduler and real workers, all on loopback and without dashboards."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

from tests.cli.running import (
    children,
    compared,
    ended,
    endless_file,
    needs_signals,
    started,
    until,
    values,
    vrppc,
)
from vrppc_cli.runtime import cluster

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(folder, *arguments):
    """Yields the process and its log."""
    log = folder / f"dask-{len(list(folder.glob('*.log')))}.log"
    with (
        log.open("w") as file,
        started(
            *arguments,
            *LOOPBACK,
            command=[sys.executable, "-m", "dask"],
            stdout=file,
            stderr=subprocess.STDOUT,
        ) as process,
    ):
        yield process, log


@contextmanager
def dask_worker(folder, address):
    options = ["--no-nanny", "--nthreads", 1, "--local-directory", folder]
    with dask(folder, "worker", address, *options) as (process, log):
        until(lambda: "Registered to" in log.read_text())
        yield process


@contextmanager
def dask_scheduler(folder):
    file = folder / "scheduler.json"
    with dask(folder, "scheduler", "--port", 0, "--scheduler-file", file) as (process, _):
        until(lambda: file.exists() and file.read_text().endswith("}"))
        yield process, json.loads(file.read_text())["address"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with dask_scheduler(tmp_path_factory.mktemp("scheduler")) as (_, address):
        yield address


@pytest.fixture(scope="module")
def worker(tmp_path_factory, address):
    with dask_worker(tmp_path_factory.mktemp("worker"), address) as process:
        yield process


def computing(worker):
    """The process that computes the Dask worker's row, once it is past its imports."""

    def busy(child):
        with suppress(psutil.NoSuchProcess):  # a worker's start has short-lived children
            return child.cpu_times().user > 0.8

    return until(lambda: list(filter(busy, children(worker))))[0]


def test_table_is_complete_although_a_worker_is_killed(tmp_path, address, worker):
    names = ["CE-01", "Chu-H-01", "Chu-H-02", "Chu-H-03"]
    with (
        dask_worker(tmp_path, address) as victim,
        started("compare", *names, "--scheduler", address, "--format=json") as process,
    ):
        orphans = until(lambda: children(victim))
        victim.kill()
        output, errors = process.communicate()
    assert (process.returncode, errors) == (0, "")
    assert values(json.loads(output)) == values(compared(*names))
    assert until(lambda: all(map(ended, orphans)))


@needs_signals
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_row_on_the_cluster(tmp_path, address, worker, number):
    arguments = [endless_file(tmp_path), "--scheduler", address, "--format=json"]
    with started("compare", *arguments) as process:
        child = computing(worker)
        process.send_signal(number)
        output, errors = process.communicate()
    assert (process.returncode, errors) == (128 + number, "")
    assert json.loads(output)[0]["sp_status"] == "interrupted"
    assert until(lambda: ended(child))


def test_killed_client_frees_the_cluster(tmp_path, address, worker):
    with started("compare", endless_file(tmp_path), "--scheduler", address) as process:
        child = computing(worker)
        process.kill()
    assert until(lambda: ended(child))


def test_lost_scheduler_fails_the_rows_without_a_traceback(tmp_path):
    with (
        dask_scheduler(tmp_path) as (scheduler, address),
        started("compare", "Chu-H-01", "--scheduler", address) as process,
    ):
        assert "no workers yet" in process.stderr.readline()
        scheduler.kill()
        output, errors = process.communicate()
    assert process.returncode == 1
    assert "Chu-H-01 failed" in output
    assert "Traceback" not in errors


@needs_signals
@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_the_loss_of_all_workers_is_noted_and_a_new_one_finishes_the_row(tmp_path, ending):
    """A job's end reaches the Dask worker and the row's process alike."""
    arguments = [endless_file(tmp_path), "--work-limit", 1.5, "--format=json"]
    with (
        dask_scheduler(tmp_path) as (_, address),
        dask_worker(tmp_path, address) as first,
        started("compare", *arguments, "--scheduler", address) as process,
    ):
        computing(first).terminate()
        getattr(first, ending)()
        assert "no workers left; 1 row waits" in process.stderr.readline()
        with dask_worker(tmp_path, address):
            output, errors = process.communicate()
    assert (process.returncode, errors) == (0, "note: a worker has joined the cluster\n")
    assert json.loads(output)[0]["sp_status"] == "work_limit"


def test_worker_of_another_version_is_refused(monkeypatch, address, worker):
    monkeypatch.setattr(cluster, "version", lambda: "9.9")
    result = vrppc("compare", "Chu-H-01", "--scheduler", address)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "but this is 9.9" in result.stderr


def test_each_task_checks_the_version_too():
    assert "but this is 9.9" in cluster._entry_point("9.9")("a:task")


def test_silent_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_ANSWER_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = vrppc("compare", "Chu-H-01", "--scheduler", address)
    assert result.exit_code == 2
    assert result.stderr == f"error: {address}: no Dask scheduler answers within 0.3 s\n"


def test_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = vrppc("compare", "Chu-H-01", "--scheduler", "tcp://127.0.0.1:0")
    assert result.exit_code == 2
    assert "[cluster]" in result.stderr
