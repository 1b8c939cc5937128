"""The search among a sample of the routes, on which no proof depends."""

from dataclasses import replace

import numpy as np
import pytest

import vrppc_cli
from tests import oracles
from tests.bounds.duals import random_state
from tests.search.test_driver import check, tree_alone
from tests.stress import families
from vrppc_cli.bounds.dual.state import DualBound, SubproblemState, whole_problem
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search import scheduler
from vrppc_cli.search.driver import Search
from vrppc_cli.search.heuristic.schedule import HeuristicSchedule
from vrppc_cli.search.parameters import (
    LabellingParameters,
    ScheduleParameters,
    SearchParameters,
    TreeParameters,
)
from vrppc_cli.search.tree.solver import NodeSolver


@pytest.mark.parametrize("error", [vrppc_cli.SolverError("the basis is singular"), MemoryError()])
def test_a_failure_among_the_sample_does_not_cost_the_proof(monkeypatch, error):
    run, failures = NodeSolver.run, []

    def failing(solver):
        if solver._turn.publish is None:
            failures.append(True)
            raise error
        return run(solver)

    monkeypatch.setattr(NodeSolver, "run", failing)
    parameters = SearchParameters(tree=TreeParameters(wide_gap=0.0))
    instance, options = vrppc_cli.read("CE-01"), SolveOptions(time_limit=None, threads=1)
    result = Search(instance, options, Stop(), parameters=parameters).run()
    assert failures and (result.status, result.notes) == ("optimal", ())
    assert result.cost == pytest.approx(1119.47, abs=0.005)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_bounds_of_a_sample_are_never_published(monkeypatch, threads):
    """These samples lack most routes, so that their bounds pass the optimum."""
    search, raise_bound, bounds = scheduler.search_sample, SubproblemState.raise_bound, []

    def starved(tree, sample, *rest):
        pool = sample.subproblem.pool
        few = pool.keeping(np.arange(len(pool)) % 3 > 0).routes()
        part = sample.subproblem._replace(pool=Pool.of(few), routes=few)
        search(tree, sample._replace(subproblem=part), *rest)

    def noting(state, bound):
        if state.formulation.pool is not None and bound < state.cutoff():
            bounds.append(bound)
        raise_bound(state, bound)

    monkeypatch.setattr(scheduler, "search_sample", starved)
    monkeypatch.setattr(SubproblemState, "raise_bound", noting)
    monkeypatch.setattr(HeuristicSchedule, "is_due", lambda *_: False)
    monkeypatch.setattr(HeuristicSchedule, "round_solution", lambda *_: None)
    parameters = replace(
        tree_alone(10**5, small_pool=0, pool_per_label=0, last_pool_per_label=0, wide_gap=0.0),
        schedule=ScheduleParameters(report_seconds=0.0, sample_share=1e6, sample_total=1e6),
        labelling=LabellingParameters(pool_gap=0.0),
    )
    beyond = 0
    for case in [("asymmetric", 2), ("non_metric", 3)]:
        instance, best = families.make(*case, 10)
        bounds.clear()
        check(instance, parameters, threads)
        beyond += max(bounds, default=0) > best
    assert beyond


@pytest.mark.parametrize("size", [0, 30, 3000])
def test_a_sample_serves_as_the_pool_only_if_it_reaches_the_cutoff(monkeypatch, tmp_path, size):
    monkeypatch.setattr(HeuristicSchedule, "is_due", lambda *_: False)
    monkeypatch.setattr(HeuristicSchedule, "round_solution", lambda *_: None)
    few = {"small_pool": 1, "pool_per_label": 0, "last_pool_per_label": 0, "sample_worth": size}
    parameters = replace(
        tree_alone(10**5, wide_gap=0.0, early_gap=1e9, **few),
        schedule=ScheduleParameters(sample_share=1e6, sample_total=1e6),
        labelling=LabellingParameters(pool_gap=0.0),
    )
    options, adopted = SolveOptions(time_limit=None, threads=1), 0
    for seed in range(100, 106):
        instance = oracles.random_instance(seed, 9, required=0.3)
        search = Search(instance, options, Stop(), parameters=parameters, certify=True)
        result, optimum = search.run(), oracles.optimum(instance)
        assert optimum * (1 - 4e-7) <= result.lower_bound <= optimum * (1 + 1e-14)
        (tmp_path / "proof.json").write_text(search.certificate(result))
        assert vrppc_cli.verify(instance, tmp_path / "proof.json").valid
        adopted += search.counts["adopted_samples"]
    assert adopted


def test_a_sample_may_be_older_than_the_rows_of_its_node():
    model, _ = random_state(1)
    found = DualBound(1.0, model.duals, np.zeros(model.problem.types), model.rows.listed)
    state, sizes = SubproblemState(model.problem, whole_problem(model.problem, certify=True)), []
    for rows in (found.rows, found.rows[2:]):
        state.set_rows(rows)
        state.record("enumerate", found)
        sizes.append(state.proven.steps[-1].size)
    assert sizes[0] == sizes[1]
