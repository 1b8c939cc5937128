"""What the machine is, what this process may use of it, and what it does use."""

import math
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_UNKNOWN_MEMORY = 8 * 10**9  # in bytes, assumed where the system does not tell


def cores() -> int:
    """The cores that this process may run on, or fewer if its container has a smaller quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    counts = [count or 1]
    for folder in _control_groups("cpu"):
        quota = _numbers(folder / "cpu.max") or (
            _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        )
        if len(quota) == 2:
            counts.append(math.ceil(quota[0] / quota[1]))
    return min(counts)


def memory() -> int:
    """The bytes that this process may use: the machine's, its container's or its own limit."""
    limits = [_installed_memory()]
    for folder in _control_groups("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    if sys.platform != "win32":
        import resource

        own = resource.getrlimit(resource.RLIMIT_AS)[0]
        limits += [] if own == resource.RLIM_INFINITY else [own]
    return min(limits)


def processor() -> str:
    return _field("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()


def peak_megabytes() -> float | None:
    """The most resident memory since `reset_peak`. Known on Linux only."""
    peak = _field("/proc/self/status", "VmHWM")
    return round(int(peak.split()[0]) * 1024 / 1e6, 1) if peak else None


def reset_peak() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _installed_memory() -> int:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value or _UNKNOWN_MEMORY
    with suppress(ValueError, OSError):
        if (size := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")) > 0:
            return size
    return _UNKNOWN_MEMORY


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's Linux control groups, of either version, and of those above."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text(errors="replace").splitlines():
            controllers, _, path = line.partition(":")[2].partition(":")
            if not controllers or controller in controllers.split(","):
                root, own = _GROUPS / controller if controllers else _GROUPS, Path(path.lstrip("/"))
                yield from (root / group for group in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """The limits in a control group's file. Empty if it is missing, or says "max" or -1."""
    with suppress(OSError, ValueError):
        numbers = [int(word) for word in file.read_text().split()]
        return numbers if all(number > 0 for number in numbers) else []
    return []


def _field(file: str, name: str) -> str | None:
    with suppress(OSError), open(file, errors="replace") as lines:
        for line in lines:
            key, _, value = line.partition(":")
            if key.strip() == name:
                return value.strip()
    return None
