"""Messages come in the order of counted work, however the threads are delayed."""

import random
import threading
import time

import pytest

from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.timeline import Ended, Paused, Timeline, Working
from vrppc_cli.runtime.work import TICKS_PER_UNIT, Budget, Operation, OverBudget

UNIT = Operation("test", 0, TICKS_PER_UNIT)


def stepping(name, steps):
    """Posts its name after each of these amounts of work."""

    def task(budget):
        for step in steps:
            time.sleep(random.random() / 500)
            budget.check()
            budget.charge(UNIT, step)
            budget.post(name)

    return task


def events(timeline):
    try:
        while timeline.running and timeline.ending is None:
            if (event := timeline.next()) is not None:
                yield event
    finally:
        timeline.close()


def messages(timeline):
    return [(timeline.now, e.message) for e in events(timeline) if isinstance(e.message, str)]


@pytest.mark.parametrize("seed", range(5))
def test_messages_come_by_work_and_then_by_the_order_of_their_tasks(seed):
    rng, timeline, expected = random.Random(seed), Timeline(Stop(), 4), []
    for name in "abcd":
        steps = [rng.randrange(4) for _ in range(10)]
        expected += [(sum(steps[: k + 1]), name) for k in range(10)]
        timeline.start(stepping(name, steps))
    assert messages(timeline) == sorted(expected)
    assert timeline.work == sum(time for time, _ in expected[9::10])


def test_a_work_limit_counts_all_tasks_and_discards_what_comes_later():
    timeline = Timeline(Stop(), 2, work_limit=9)
    timeline.start(stepping("a", [2]))
    timeline.start(stepping("b", [3, 4, 1, 1]))
    assert messages(timeline) == [(2, "a"), (3, "b"), (7, "b")]
    assert (timeline.ending, timeline.work, list(timeline.last_events())) == ("work_limit", 9, [])


def test_an_interrupt_keeps_what_was_posted():
    stop, posted = Stop(), threading.Event()
    timeline = Timeline(stop, 2)
    timeline.start(lambda task: (posted.wait(60), stop.interrupt()))
    timeline.start(lambda task: (task.charge(UNIT, 5), task.post("late"), posted.set()))
    assert messages(timeline) == []
    assert "late" in [event.message for event in timeline.last_events()]
    assert (timeline.ending, timeline.work) == ("interrupted", 5)


def test_a_paused_task_goes_on_at_the_time_of_its_resumption():
    timeline, seen = Timeline(Stop(), 1), []
    long = timeline.start(stepping("long", [1, 2, 1]), interval=3, pausing=True)
    for _, _, message in events(timeline):
        if isinstance(message, Paused):
            timeline.start(stepping("short", [10]))
        elif isinstance(message, str):
            seen.append((timeline.now, message))
        elif long.paused:
            timeline.resume(long)
    assert seen == [(1, "long"), (13, "short"), (13, "long"), (14, "long")]


def test_a_long_task_gives_notice_of_its_work():
    timeline = Timeline(Stop(), 2)
    timeline.start(stepping("a", [1] * 5), interval=2)
    kinds = [type(event.message) for event in events(timeline)]
    assert [kind for kind in kinds if kind is not str] == [Working, Working, Ended]


def test_closing_ends_a_paused_task_and_errors_reach_the_caller():
    timeline, before = Timeline(Stop(), 2), threading.active_count()
    timeline.start(stepping("a", [1] * 5), interval=1, pausing=True)
    timeline.start(lambda task: task.charge(UNIT, 2) or 1 / 0)
    with pytest.raises(ZeroDivisionError):
        messages(timeline)
    assert threading.active_count() <= before


def test_a_limit_for_a_while_leaves_the_outer_one():
    budget = Budget(limit=5)
    with pytest.raises(OverBudget), budget.at_most(2):
        budget.charge(UNIT, 2)
        budget.check()
    assert not budget.due()
    with budget.at_most(100):
        budget.charge(UNIT, 3)
        assert (budget.due(), budget.reason) == (True, "work_limit")
