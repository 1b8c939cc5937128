"""Running `vrppc` in this process or as a process of its own."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

from vrppc_cli.cli import main
from vrppc_cli.formats.classic import format_classic
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

COMMAND = [sys.executable, "-m", "vrppc_cli"]
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT to a process")


def vrppc(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def compared(*arguments):
    result = vrppc("compare", "--format", "json", *arguments)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def values(rows):
    """What does not change from run to run."""
    return [{key: value for key, value in row.items() if "seconds" not in key} for row in rows]


@contextmanager
def started(*arguments, command=COMMAND, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def until(condition):
    """The condition's first true value. The time-out only keeps a failure from hanging."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def children(process):
    return psutil.Process(process.pid).children(recursive=True)


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def instance_file(path, customers=6, capacity=20, name=None):
    random = np.random.default_rng(customers)
    instance = Instance(
        name=name or path.stem,
        coordinates=random.integers(0, 1000, (customers + 1, 2)),
        demands=[0, *random.integers(1, 10, customers)],
        prices=random.integers(500, 900, customers + 1),
        fleet=[VehicleType(count=3, capacity=capacity, fixed_cost=10)],
    )
    path.write_text(format_classic(instance), encoding="utf-8")
    return path


def endless_file(folder):
    """An instance that no test waits for."""
    return instance_file(folder / "endless.txt", customers=1500, capacity=2400)
