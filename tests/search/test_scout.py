"""The search among a sample of the routes, on which no proof depends."""

import pytest

import vrppc_cli
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import ScheduleParameters, SearchParameters, TreeParameters
from vrppc_cli.search.tree import sampling as scout


@pytest.fixture
def failures(monkeypatch):
    """The scout's workers, once for each node that they fail on."""
    workers = []

    class Failing:
        def __init__(self, *_):
            pass

        def process(self, node, stop):
            workers.append(self)
            raise vrppc_cli.SolverError("the basis is singular")

    monkeypatch.setattr(scout, "Worker", Failing)
    return workers


def test_a_worker_that_has_failed_is_not_used_again(failures):
    incumbent = Incumbent(Problem(vrppc_cli.read("Chu-H-01")), 0)
    parameters = SearchParameters(schedule=ScheduleParameters(scout_share=1e9))
    searcher, stop = scout.Scout(object, incumbent, parameters, print), Stop()
    searcher.search(object, stop)
    searcher.search(object, stop)
    assert len(set(failures)) == 2


def test_a_failing_lp_among_the_sample_does_not_cost_the_proof(failures):
    tree = TreeParameters(wide_gap=0.0, most_labels=0)
    instance, options = vrppc_cli.read("CE-01"), SolveOptions(time_limit=None, threads=1)
    search = Search(instance, options, Stop(), parameters=SearchParameters(tree=tree))
    result = search.run()
    assert failures and not search.counts["restarts"]
    assert result.status == "optimal"
    assert result.cost == pytest.approx(1119.47, abs=0.005)
