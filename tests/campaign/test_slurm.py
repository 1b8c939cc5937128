"""The manual's recipe for SLURM, with jobs that are processes on loopback."""

import json
import os
import re
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import psutil
import pytest

from tests.campaign.test_cluster import computing
from tests.cli.running import endless_file, started, until

# Importing dask-jobqueue here would replace this process's handler of Ctrl-C.
pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not find_spec("dask_jobqueue"), reason="needs sh and dask-jobqueue"
)

PAGE = (Path(__file__).parents[2] / "docs" / "campaigns.md").read_text("utf-8")
ON_LOOPBACK = """
import functools, dask_jobqueue
dask_jobqueue.SLURMCluster = functools.partial(
    dask_jobqueue.SLURMCluster,
    nanny=False,
    scheduler_options={"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"},
    worker_command="dask worker",
    worker_extra_args=["--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"],
)
"""
# A job's number is that of its process, which has the last line of the job's script as its own.
COMMANDS = {
    "sbatch": 'cp "$1" script; sh -c "exec $(grep . script | tail -1)" >>log 2>&1 &\n'
    'echo $! >>jobs; echo "Submitted batch job $!"',
    "scancel": "",
}


def test_an_expired_job_is_replaced_and_a_row_has_a_job_to_itself(tmp_path):
    recipe = re.search(r"(?s)### SLURM.*?```python\n(.*?)```", PAGE)[1].replace("=32", "=1")
    recipe = recipe.replace(
        "--group all --solve", f"{endless_file(tmp_path).name} --work-limit 1.5"
    )
    for name, text in COMMANDS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = {"PATH": path, "DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "100ms"}
    (tmp_path / "jobs").touch()
    jobs = []

    def next_job():
        numbers = until(lambda: (tmp_path / "jobs").read_text().split()[len(jobs) :])
        jobs.append(psutil.Process(int(numbers[0])))
        return jobs[-1]

    options = {"command": [sys.executable], "cwd": tmp_path, "env": os.environ | settings}
    try:
        with started("-c", ON_LOOPBACK + recipe, **options) as process:
            computing(next_job())
            jobs[0].kill()
            next_job()
            process.communicate()
    finally:
        for job in jobs:
            with suppress(psutil.NoSuchProcess):
                job.kill()
    [row] = json.loads((tmp_path / "run" / "table.json").read_text())
    assert (row["error"], row["sp_status"]) == (None, "work_limit")
    script = (tmp_path / "script").read_text()
    assert "--mem=8G" in script and "--nthreads 1 " in script
