import pytest

import vrppc_cli
from benchmarks.synthetic import random_instance
from tests.checker.proofs import TINY
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.search.branching.assignment import AssignmentRule
from vrppc_cli.search.branching.interface import Branch
from vrppc_cli.search.branching.together import TogetherRule
from vrppc_cli.search.tree.solver import NodeSolver


@pytest.mark.parametrize(("kind", "subject"), [(AssignmentRule, (1, 1)), (TogetherRule, (1, 2))])
def test_only_a_sum_of_at_most_0_closes_the_routes_that_count_towards_it(kind, subject):
    rule, pool = kind(Problem(TINY)), Pool.of(Routes.of([(1, (1, 2))]))
    none, one = (Branch(rule, subject, value).decisions()[0] for value in (0.5, 1.01))
    assert rule.closed_routes(subject, none, pool).tolist() == [True]
    assert rule.closed_routes(subject, one, pool) is None


@pytest.mark.parametrize(("customers", "labels"), [(50, 300_000), (100, 300_000), (150, 675_000)])
def test_cuts_may_take_more_labels_where_branching_is_dearer(monkeypatch, customers, labels):
    class Reached(Exception):
        pass

    def note_the_limit(node):
        raise Reached(node._loop()._goal.most_labels)

    monkeypatch.setattr(NodeSolver, "_cut", note_the_limit)
    monkeypatch.setattr(NodeSolver, "_gap_is_wide", lambda _: False)
    with pytest.raises(Reached, match=str(labels)):
        vrppc_cli.solve(random_instance(customers, 5), threads=1, work_limit=20)
