"""The hardware and the versions behind a measurement."""

import platform
import subprocess
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

from vrppc_cli import _pricing
from vrppc_cli.campaign.rows import InstanceRow
from vrppc_cli.runtime import machine


def processor() -> str:
    """With the kernels' instruction set, since virtual machines name few details of the model."""
    return f"{machine.processor()} ({_pricing.instruction_sets()[-1]})"


@cache
def commit() -> str:
    """The checkout's commit, with a mark if the package has uncommitted changes."""
    try:
        name = git("rev-parse", "--short", "HEAD")
        return name + ("+changes" if git("status", "--porcelain", "vrppc_cli") else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def git(*arguments: str) -> str:
    root = Path(__file__).parents[1]
    done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, text=True, check=True)
    return done.stdout.strip()


def measured_on() -> str:
    return f"Measured at commit {commit()} on {processor()}."


def format_megabytes(megabytes: float | None) -> str:
    return "-" if megabytes is None else f"{megabytes:.0f}"


def hardware_note(rows: Sequence[InstanceRow], jobs: int, wall_seconds: float | None) -> str:
    facts = {
        "Processor": f"{processor()}, {machine.cores()} cores",
        "System": f"{platform.system()} {platform.machine()}",
        "Python": platform.python_version(),
        "Commit": commit(),
        **{name: metadata.version(name) for name in ("highspy", "numpy")},
        "Instances": f"{sum(row.task is not None for row in rows)}, {jobs} at a time",
    }
    if wall_seconds is not None:
        facts["Whole run"] = f"{wall_seconds:.1f} s"
    lines = [
        "# Hardware and versions",
        "",
        "`make tables` wrote tables 1 to 3 on this machine. Times are wall-clock, one core a row.",
        "The paper's times are from other hardware: C++ and CPLEX on a 3 GHz i7.",
        "",
        "| Item | Value |",
        "| --- | --- |",
        *(f"| {item} | {value} |" for item, value in facts.items()),
    ]
    return "\n".join(lines) + "\n"
