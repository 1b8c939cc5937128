"""Several threads against brute force, their errors, and the scout's separate bounds."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from tests.search.test_driver import check, tree_alone
from tests.stress import families
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.heuristic.schedule import Planner
from vrppc_cli.search.parameters import ScheduleParameters
from vrppc_cli.search.tree.sampling import Scout
from vrppc_cli.search.tree.solver import Worker

CASES = [("tight_fleet", 4), ("asymmetric", 0), ("non_metric", 5), ("ties", 0)]


@pytest.fixture
def side_nodes(monkeypatch):
    """The main thread waits at its second node until another has one too."""
    process, seen, arrived = Worker.process, [], threading.Event()

    def sharing(worker, node, stop):
        if threading.current_thread() is not threading.main_thread():
            seen.append(node)
            arrived.set()
        elif node.forecast is not None:
            arrived.wait(60)
        return process(worker, node, stop)

    monkeypatch.setattr(Worker, "process", sharing)
    return seen


@pytest.mark.parametrize("most_routes", [0, 10**5])
@pytest.mark.parametrize("threads", [2, 3, 8])
def test_several_threads_equal_brute_force(threads, most_routes, side_nodes):
    for case in CASES:
        check(families.make(*case, 9)[0], tree_alone(most_routes, exhaustible_routes=0), threads)
    assert side_nodes


def test_only_the_callers_thread_calls_the_listener(side_nodes):
    callers, options = set(), SolveOptions(time_limit=None, threads=3)
    schedule = ScheduleParameters(heuristic=False, report_seconds=0.0)
    Search(
        families.make(*CASES[0], 9)[0],
        options,
        Stop(),
        lambda _: callers.add(threading.current_thread()),
        parameters=replace(tree_alone(0), schedule=schedule),
    ).run()
    assert side_nodes and callers == {threading.current_thread()}


def run_with_failing_side_threads(monkeypatch, error):
    process, failed = Worker.process, threading.Event()

    def failing(worker, node, stop):
        if threading.current_thread() is not threading.main_thread():
            failed.set()
            raise error
        if node.forecast is not None:
            failed.wait(60)
        return process(worker, node, stop)

    monkeypatch.setattr(Worker, "process", failing)
    instance, best = families.make(*CASES[0], 9)
    options, seen = SolveOptions(time_limit=None, threads=3), []
    result = Search(instance, options, Stop(), seen.append, parameters=tree_alone(0)).run()
    assert failed.is_set()
    return result, max(line.lower_bound for line in [*seen, result]), best


def test_an_error_in_a_side_thread_reaches_the_caller(monkeypatch):
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError, match="from the side"):
        run_with_failing_side_threads(monkeypatch, ZeroDivisionError("from the side"))
    assert all(thread.daemon for thread in set(threading.enumerate()) - before)


def test_a_node_lost_to_a_lack_of_memory_still_limits_the_bound(monkeypatch):
    result, highest, best = run_with_failing_side_threads(monkeypatch, MemoryError())
    assert result.status == "memory_limit" and highest < best


@pytest.mark.parametrize("threads", [1, 2])
def test_the_scouts_bounds_never_reach_the_listener(monkeypatch, threads):
    """Its samples lack most routes, so that their bounds pass the optimum."""
    search, raise_bound, bounds = Scout.search, SubproblemState.raise_bound, []

    def starved(scout, sampler, stop):
        if (sample := sampler()) is not None:
            few = sample.pool.keeping(np.arange(len(sample.pool)) % 3 == 0).routes()
            search(scout, lambda: sample._replace(pool=Pool.of(few), routes=few), stop)

    def noting(state, bound):
        if state.formulation.pool is not None and bound < state.cutoff():
            bounds.append(bound)
        raise_bound(state, bound)

    monkeypatch.setattr(Scout, "search", starved)
    monkeypatch.setattr(SubproblemState, "raise_bound", noting)
    for method in ("start", "catch_up", "improve", "guide"):
        monkeypatch.setattr(Planner, method, lambda *_: None)
    parameters = replace(
        tree_alone(10**5, small_pool=0, pool_per_label=(0, 0), wide_gap=0.0),
        schedule=ScheduleParameters(report_seconds=0.0, scout_share=1e6),
    )
    beyond = 0
    for case in CASES:
        instance, best = families.make(*case, 8)
        bounds.clear()
        check(instance, parameters, threads)
        beyond += max(bounds) > best
    assert beyond
