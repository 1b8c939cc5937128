"""What the machine is, and what this process uses of it."""

import os
import platform
from contextlib import suppress
from pathlib import Path


def cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def processor() -> str:
    return _field("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()


def peak_megabytes() -> float | None:
    """The most resident memory since `reset_peak`. Known on Linux only."""
    peak = _field("/proc/self/status", "VmHWM")
    return round(int(peak.split()[0]) * 1024 / 1e6, 1) if peak else None


def reset_peak() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _field(file: str, name: str) -> str | None:
    with suppress(OSError), open(file, errors="replace") as lines:
        for line in lines:
            key, _, value = line.partition(":")
            if key.strip() == name:
                return value.strip()
    return None
