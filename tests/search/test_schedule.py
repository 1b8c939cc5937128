import pytest

from benchmarks.synthetic import random_instance
from vrppc_cli.search.heuristic.schedule import HeuristicSchedule
from vrppc_cli.search.parameters import SearchParameters


@pytest.mark.parametrize(
    ("customers", "worked", "due"),
    [(100, 60, 0.06 * 60), (240, 60, 0.65 * 60), (240, 600, 0.7 * 120), (240, 6000, 0.06 * 6000)],
)
def test_a_heuristic_that_finds_nothing_keeps_its_share_longer_on_many_customers(
    customers, worked, due
):
    schedule = HeuristicSchedule(random_instance(customers, 10), 0, SearchParameters())
    schedule.note_end(0.99 * due)
    assert schedule.is_due(worked)
    schedule.note_end(0.02 * due)
    assert not schedule.is_due(worked)


def test_a_better_plan_restores_the_share():
    schedule = HeuristicSchedule(random_instance(90, 10), 0, SearchParameters())
    schedule.note_end(7)
    assert not schedule.is_due(60)
    schedule.note_better_plan(0)
    assert schedule.is_due(60)
