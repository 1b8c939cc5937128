"""The cores and the memory that a container allows."""

import sys

import pytest

from vrppc_cli.runtime import machine

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")
VERSION_1 = "4:memory:/jobs/7\n2:cpu,cpuacct:/jobs/7\n1:pids:/\n"


@pytest.fixture
def container(tmp_path, monkeypatch):
    def make(own, files):
        (tmp_path / "own").write_text(own)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_installed_memory", lambda: 10**9)
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(64))
    return make


@pytest.mark.parametrize(
    ("own", "files", "cores", "memory"),
    [
        ("0::/\n", {"cpu.max": "250000 100000\n", "memory.max": "5000\n"}, 3, 5000),
        ("0::/\n", {"cpu.max": "max 100000\n", "memory.max": "max\n"}, 64, 10**9),
        ("0::/a/b\n", {"a/cpu.max": "10000 100000", "a/b/cpu.max": "400000 100000"}, 1, 10**9),
        ("0::/a/b\n", {"a/memory.max": "7000", "a/b/memory.max": "max"}, 64, 7000),
        (VERSION_1, {"memory/jobs/7/memory.limit_in_bytes": "9000"}, 64, 9000),
        (VERSION_1, {"memory/memory.limit_in_bytes": "9223372036854771712"}, 64, 10**9),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "50000"}, 4, 10**9),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64, 10**9),
        ("nonsense", {"cpu.max": ""}, 64, 10**9),
    ],
)
def test_the_tightest_limit_of_any_enclosing_group_counts(container, own, files, cores, memory):
    container(own, files)
    assert (machine.cores(), machine.memory()) == (cores, memory)


def test_a_limit_on_the_address_space_counts(container, monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda _: (4000, -1))
    assert machine.memory() == 4000
