"""The search among a sample of the routes, on which no proof depends."""

import pytest

import vrppc_cli
from vrppc_cli.options import SolveOptions
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import SearchParameters, TreeParameters
from vrppc_cli.search.tree.scout import Scout
from vrppc_cli.stop import Stop


def test_a_failing_lp_among_the_sample_does_not_cost_the_proof(monkeypatch):
    failures = []

    class Failing:
        def process(self, node, stop):
            failures.append(node)
            raise vrppc_cli.SolverError("the basis is singular")

    monkeypatch.setattr(Scout, "_worker", Failing())
    tree = TreeParameters(wide_gap=0.0, most_labels=0)
    instance, options = vrppc_cli.read("CE-01"), SolveOptions(time_limit=None, threads=1)
    search = Search(instance, options, Stop(), parameters=SearchParameters(tree=tree))
    result = search.run()
    assert failures and not search.counts["restarts"]
    assert result.status == "optimal"
    assert result.cost == pytest.approx(1119.47, abs=0.005)
