from types import SimpleNamespace

import pytest

from benchmarks.synthetic import random_instance
from vrppc_cli.search.heuristic.schedule import Planner
from vrppc_cli.search.parameters import ScheduleParameters


@pytest.mark.parametrize(
    ("customers", "elapsed", "due"),
    [(100, 60, 0.08 * 60), (240, 60, 0.65 * 60), (240, 600, 0.7 * 120), (240, 6000, 0.08 * 6000)],
)
def test_a_heuristic_that_finds_nothing_keeps_its_share_longer_on_many_customers(
    monkeypatch, customers, elapsed, due
):
    slices = []
    monkeypatch.setattr(Planner, "improve", lambda self, stop, enough: slices.append(enough))
    planner = Planner(random_instance(customers, 10), None, 0, ScheduleParameters())
    planner.catch_up(SimpleNamespace(elapsed=elapsed, within=lambda seconds: seconds), threads=1)
    assert slices == [pytest.approx(due / (1 - planner.share))]
