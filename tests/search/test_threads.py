"""Several threads against brute force, and their errors."""

import threading
from dataclasses import replace

import pytest

from tests.search.test_driver import check, tree_alone
from tests.stress import families
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.timeline import Timeline
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import ScheduleParameters
from vrppc_cli.search.tree.node import Stage
from vrppc_cli.search.tree.solver import NodeSolver

CASES = [("tight_fleet", 3), ("asymmetric", 6), ("non_metric", 5), ("ties", 0)]


@pytest.fixture
def at_once(monkeypatch):
    """How many tasks were running, each time that one was started."""
    start, counts = Timeline.start, []

    def counting(timeline, *arguments):
        counts.append(timeline.running + 1)
        return start(timeline, *arguments)

    monkeypatch.setattr(Timeline, "start", counting)
    return counts


@pytest.mark.parametrize("most_routes", [0, 10**5])
@pytest.mark.parametrize("threads", [2, 3, 8])
def test_several_threads_equal_brute_force(threads, most_routes, at_once):
    for case in CASES:
        check(families.make(*case, 9)[0], tree_alone(most_routes, exhaustible_routes=0), threads)
    assert 1 < max(at_once) <= threads


def test_only_the_callers_thread_calls_the_listener(at_once):
    callers, options = set(), SolveOptions(time_limit=None, threads=3)
    schedule = ScheduleParameters(heuristic=False, report_seconds=0.0)
    Search(
        families.make(*CASES[0], 9)[0],
        options,
        Stop(),
        lambda _: callers.add(threading.current_thread()),
        parameters=replace(tree_alone(0), schedule=schedule),
    ).run()
    assert max(at_once) > 1 and callers == {threading.current_thread()}


def run_with_failing_children(monkeypatch, error):
    run = NodeSolver.run

    def failing(solver):
        if solver._node.stage is Stage.EVALUATE:
            raise error
        return run(solver)

    monkeypatch.setattr(NodeSolver, "run", failing)
    instance, best = families.make(*CASES[0], 9)
    options, seen = SolveOptions(time_limit=None, threads=3), []
    result = Search(instance, options, Stop(), seen.append, parameters=tree_alone(0)).run()
    return result, max(line.lower_bound for line in [*seen, result]), best


def test_an_error_in_a_task_reaches_the_caller(monkeypatch):
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError, match="from the side"):
        run_with_failing_children(monkeypatch, ZeroDivisionError("from the side"))
    assert all(thread.daemon for thread in set(threading.enumerate()) - before)


def test_a_node_lost_to_a_lack_of_memory_still_limits_the_bound(monkeypatch):
    result, highest, best = run_with_failing_children(monkeypatch, MemoryError())
    assert result.status == "memory_limit" and highest < best
    assert result.notes == ("2 nodes were given up, which limits the bound: memory ran out",)


def test_a_thread_that_the_system_refuses_costs_no_result(monkeypatch):
    start, started = threading.Thread.start, []

    def scarce(thread):
        if len(started) == 3:
            raise RuntimeError("can't start new thread")
        started.append(start(thread))

    monkeypatch.setattr(threading.Thread, "start", scarce)
    instance, best = families.make(*CASES[0], 9)
    options = SolveOptions(time_limit=None, threads=2)
    result = Search(instance, options, Stop(), parameters=tree_alone(0)).run()
    assert result.status == "memory_limit" and 0 < result.lower_bound < best
