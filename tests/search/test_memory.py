"""The memory budget, and what `bound` and `solve` report and keep when memory runs out."""

import gc
import weakref
from dataclasses import replace

import pytest

import vrppc_cli
from tests.search.test_driver import check, tree_alone
from tests.search.test_threads import CASES, at_once  # noqa: F401
from tests.stress import families
from vrppc_cli.bounds import reduction
from vrppc_cli.bounds.pricing.inspection import PoolPricer
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.timeline import Task
from vrppc_cli.search.driver import Search
from vrppc_cli.search.heuristic.schedule import HeuristicSchedule
from vrppc_cli.search.parameters import BranchingParameters, ScheduleParameters, SearchParameters
from vrppc_cli.search.tree import memory, solver

NO_HEURISTIC = SearchParameters(schedule=ScheduleParameters(heuristic=False))


def fail_with(monkeypatch, error, owner=NgPricer, name="price"):
    calls = []

    def failing(*_):
        calls.append(True)
        raise error

    monkeypatch.setattr(owner, name, failing)
    return calls


def solve(instance, parameters=NO_HEURISTIC, **options):
    options = SolveOptions(**{"time_limit": None, "threads": 1} | options)
    return Search(instance, options, Stop(), parameters=parameters).run()


@pytest.mark.parametrize("error", [TooManyLabels, MemoryError])
def test_bound_keeps_what_it_has_proven_and_names_the_cause(monkeypatch, error):
    fail_with(monkeypatch, error)
    result = vrppc_cli.bound(vrppc_cli.read("CE-01"), formulation="sp", routes="ng").sp
    assert result.status == "memory_limit"
    assert result.lower_bound == pytest.approx(1105.403, abs=1e-3)


def test_solve_does_not_blame_a_time_limit_that_was_not_set(monkeypatch):
    fail_with(monkeypatch, MemoryError)
    result = solve(vrppc_cli.read("CE-01"))
    assert result.status == "memory_limit"
    assert 1105.4 < result.lower_bound < 1119.47


@pytest.mark.parametrize("threads", [1, 2])
def test_the_heuristic_uses_the_work_that_a_failed_proof_leaves(monkeypatch, threads):
    fail_with(monkeypatch, MemoryError)
    monkeypatch.setattr(HeuristicSchedule, "is_due", lambda *_: False)
    result = solve(vrppc_cli.read("CE-01"), SearchParameters(), work_limit=1, threads=threads)
    assert (result.status, result.work) == ("memory_limit", 1)
    assert result.routes and result.cost < 1200


def test_an_lp_that_keeps_failing_costs_only_its_node_and_is_named(monkeypatch):
    fail_with(monkeypatch, vrppc_cli.SolverError("the basis is singular"))
    result = solve(vrppc_cli.read("CE-01"))
    assert result.status == "gap_limit"
    assert 1105.4 < result.lower_bound < 1119.47
    assert result.notes == (
        "1 node was given up, which limits the bound: its LP failed twice (the basis is singular)",
    )


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (NgPricer, "reduce"),
        (reduction, "_on_pool"),
        (SubproblemSolver, "try_out"),
        (solver, "exhaust"),
        (HeuristicSchedule, "round_solution"),
        (HeuristicSchedule, "run"),
    ],
)
def test_a_lack_of_memory_in_optional_work_does_not_end_the_proof(monkeypatch, owner, name):
    calls = fail_with(monkeypatch, MemoryError, owner, name)
    parameters = replace(
        tree_alone(0 if name == "try_out" else 10**5),
        schedule=ScheduleParameters(heuristic=owner is HeuristicSchedule),
        branching=BranchingParameters(priced_branches=2),
    )
    for case in CASES[:2]:
        check(families.make(*case, 9)[0], parameters)
    assert calls


def test_the_pool_of_a_failed_node_is_freed_at_once(monkeypatch):
    pools, alive = [], []

    def price(_, costs, *rest):
        pools.append(weakref.ref(costs.formulation.pool))
        raise MemoryError

    monkeypatch.setattr(PoolPricer, "price", price)
    monkeypatch.setattr(HeuristicSchedule, "is_due", lambda *_: False)
    monkeypatch.setattr(HeuristicSchedule, "run", lambda _, task, *rest: _look(task, pools, alive))
    gc.disable()
    try:
        solve(vrppc_cli.read("Chu-H-03"), SearchParameters(), work_limit=10)
    finally:
        gc.enable()
    assert pools and alive[-1] is False


def _look(task, pools, alive):
    alive.append(any(pool() for pool in pools))
    task.ticks += 10**9


@pytest.fixture
def largest_pools(monkeypatch):
    """The limit on a pool at each enumeration."""
    reduce, limits = NgPricer.reduce, []

    def noting(pricer, *arguments):
        limits.append(pricer.labeller.parameters.most_routes)
        return reduce(pricer, *arguments)

    monkeypatch.setattr(NgPricer, "reduce", noting)
    return limits


@pytest.mark.parametrize(("gigabytes", "most_at_once"), [(3, 1), (5, 2), (200, 3)])
def test_more_threads_solve_fewer_nodes_at_once_but_keep_the_pool(
    largest_pools,
    at_once,  # noqa: F811
    gigabytes,
    most_at_once,
):
    never = {"small_pool": 0, "pool_per_label": 0, "last_pool_per_label": 0}
    parameters, (instance, best) = tree_alone(4 * 10**6, **never), families.make(*CASES[0], 11)
    result = solve(instance, parameters, threads=64, memory_limit=gigabytes)
    assert result.cost == pytest.approx(best)
    assert set(largest_pools) == {4 * 10**6} and min(max(at_once), 3) == most_at_once


def test_a_small_machine_shrinks_the_pool_unless_a_limit_is_given(largest_pools, monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: 10**9)
    instance, parameters = families.make(*CASES[0], 9)[0], tree_alone(4 * 10**6)
    solve(instance, parameters)
    assert 10**6 < max(largest_pools) < 1.5 * 10**6
    solve(instance, parameters, memory_limit=4)
    assert max(largest_pools) == 4 * 10**6


def test_open_nodes_that_fill_the_memory_end_the_proof(monkeypatch):
    monkeypatch.setattr(memory, "_SMALL_TURN", 500)
    instance, best = families.make(*CASES[0], 11)
    result = solve(instance, tree_alone(0), memory_limit=1e-9)
    assert result.status == "memory_limit" and 0 < result.lower_bound < best
    assert "open nodes reached the memory limit" in result.notes[0]


@pytest.mark.parametrize("case", CASES)
def test_a_plan_that_could_not_be_passed_on_prunes_nothing(monkeypatch, case):
    exhaust, post, inside, lost = solver.exhaust, Task.post, [], []

    def marked(*arguments):
        inside.append(True)
        try:
            return exhaust(*arguments)
        finally:
            inside.clear()

    def failing(task, message):
        if inside:
            lost.append(message)
            raise MemoryError
        post(task, message)

    monkeypatch.setattr(solver, "exhaust", marked)
    monkeypatch.setattr(Task, "post", failing)
    check(families.make(*case, 11)[0], tree_alone(10**5, tiny_sets=10**5))
    assert lost
