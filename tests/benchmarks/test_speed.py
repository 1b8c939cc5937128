"""The speed benchmark measures the same bounds that the product computes."""

import time

import pytest

import vrppc_cli
from benchmarks.kernel import kernel_speeds, textbook
from benchmarks.measure import measure_alone, measure_sp
from benchmarks.reading import reading_speeds
from benchmarks.synthetic import random_instance
from vrppc_cli import _pricing


def test_the_measured_run_and_the_baseline_reach_the_bound(monkeypatch):
    instance = random_instance(20, 5)
    bound = vrppc_cli.bound(instance, formulation="sp").sp.lower_bound
    assert measure_alone(instance)["sp"] == bound
    monkeypatch.setattr("benchmarks.kernel.thread_clock", time.thread_time)
    baseline = textbook(instance, 600)
    assert baseline["textbook_converged"]
    assert baseline["textbook_lp"] == pytest.approx(bound)


def test_both_layouts_of_distances_are_read_back_exactly():
    rows = reading_speeds(5)
    assert [(row["layout"], row["exact"]) for row in rows] == [("square", True), ("pairs", True)]


def test_every_kernel_path_is_measured():
    paths = [row["path"] for row in kernel_speeds(random_instance(20, 5))]
    assert paths == _pricing.instruction_sets()


@pytest.mark.parametrize("measure", [measure_sp, textbook])
def test_nothing_is_timed_while_the_lp_would_run_on_another_thread(measure, monkeypatch):
    monkeypatch.setattr("vrppc_cli.runtime.processes._claimed", False)
    with pytest.raises(RuntimeError, match="missed"):
        measure(random_instance(20, 5), 600)
