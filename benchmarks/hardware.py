"""The note of hardware and versions that goes with the paper's tables."""

import platform
from collections.abc import Sequence
from importlib import metadata

from vrppc_cli import machine
from vrppc_cli.campaign.rows import InstanceRow
from vrppc_cli.version import version


def hardware_note(rows: Sequence[InstanceRow], jobs: int, wall_seconds: float | None) -> str:
    facts = {
        "Processor": f"{machine.processor()}, {machine.cores()} cores",
        "System": f"{platform.system()} {platform.machine()}",
        "Python": platform.python_version(),
        "vrppc": version(),
        **{name: metadata.version(name) for name in ("highspy", "numpy")},
        "Instances": f"{sum(row.task is not None for row in rows)}, {jobs} at a time",
    }
    for part in ("flow", "sp"):
        times = [(row.seconds(part) or 0, row.name) for row in rows]
        longest, name = max(times)
        total = sum(seconds for seconds, _ in times)
        facts[f"`{part}`"] = f"{total:.1f} s in all; longest {longest:.1f} s ({name})"
    if wall_seconds is not None:
        facts["Whole run"] = f"{wall_seconds:.1f} s"
    peak, name = max((row.outcome.peak_megabytes or 0, row.name) for row in rows)
    if peak:
        facts["Peak memory"] = f"{peak:.0f} MB ({name})"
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
