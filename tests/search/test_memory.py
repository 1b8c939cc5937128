"""What `bound` and `solve` report, and keep, when pricing runs out of memory."""

import threading

import pytest

import vrppc_cli
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.heuristic.search import Heuristic
from vrppc_cli.search.parameters import ScheduleParameters, SearchParameters


def fail_with(monkeypatch, error):
    def price(*_):
        raise error

    monkeypatch.setattr(NgPricer, "price", price)


@pytest.mark.parametrize("error", [TooManyLabels, MemoryError])
def test_bound_keeps_what_it_has_proven_and_names_the_cause(monkeypatch, error):
    fail_with(monkeypatch, error)
    result = vrppc_cli.bound(vrppc_cli.read("CE-01"), formulation="sp", routes="ng").sp
    assert result.status == "memory_limit"
    assert result.lower_bound == pytest.approx(1105.403, abs=1e-3)


def test_solve_does_not_blame_a_time_limit_that_was_not_set(monkeypatch):
    fail_with(monkeypatch, MemoryError)
    parameters = SearchParameters(schedule=ScheduleParameters(heuristic=False))
    options = SolveOptions(time_limit=None)
    result = Search(vrppc_cli.read("CE-01"), options, Stop(), parameters=parameters).run()
    assert result.status == "memory_limit"
    assert 1105.4 < result.lower_bound < 1119.47


@pytest.mark.parametrize("threads", [1, 2])
def test_plans_found_after_the_proof_has_ended_are_kept(monkeypatch, threads):
    """The thread of the proof finds the only good plan, and then ends the run."""
    instance, stop, failed = vrppc_cli.read("CE-01"), Stop(), []
    run = Heuristic.run

    def price(*_):
        failed.append(True)
        raise MemoryError

    def improve(heuristic, *_):
        if failed and threading.current_thread() is threading.main_thread():
            run(heuristic, Stop(), 20_000)
            stop.interrupt()

    monkeypatch.setattr(NgPricer, "price", price)
    monkeypatch.setattr(Heuristic, "run", lambda *_: None)
    monkeypatch.setattr(Heuristic, "improve", improve)
    result = Search(instance, SolveOptions(time_limit=600, threads=threads), stop).run()
    assert result.routes and result.cost < 1200


def test_an_lp_that_keeps_failing_costs_only_its_node(monkeypatch):
    fail_with(monkeypatch, vrppc_cli.SolverError("the basis is singular"))
    parameters = SearchParameters(schedule=ScheduleParameters(heuristic=False))
    options = SolveOptions(time_limit=None)
    result = Search(vrppc_cli.read("CE-01"), options, Stop(), parameters=parameters).run()
    assert result.status == "gap_limit"
    assert 1105.4 < result.lower_bound < 1119.47
