"""The hardware and the versions behind a measurement."""

import platform
from collections.abc import Sequence
from importlib import metadata

from vrppc_cli import _pricing
from vrppc_cli.campaign.rows import InstanceRow
from vrppc_cli.runtime import machine
from vrppc_cli.version import version


def processor() -> str:
    """With the kernels' instruction set, since virtual machines name few details of the model."""
    return f"{machine.processor()} ({_pricing.instruction_sets()[-1]})"


def measured_on() -> str:
    return f"Measured with vrppc {version()} on {processor()}."


def format_megabytes(megabytes: float | None) -> str:
    return "-" if megabytes is None else f"{megabytes:.0f}"


def hardware_note(rows: Sequence[InstanceRow], jobs: int, wall_seconds: float | None) -> str:
    facts = {
        "Processor": f"{processor()}, {machine.cores()} cores",
        "System": f"{platform.system()} {platform.machine()}",
        "Python": platform.python_version(),
        "vrppc": version(),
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
