import pytest

from tests.checker.proofs import TINY
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.search.branching.assignment import AssignmentRule
from vrppc_cli.search.branching.interface import Branch
from vrppc_cli.search.branching.together import TogetherRule


@pytest.mark.parametrize(("kind", "subject"), [(AssignmentRule, (1, 1)), (TogetherRule, (1, 2))])
def test_only_a_sum_of_at_most_0_closes_the_routes_that_count_towards_it(kind, subject):
    rule, pool = kind(Problem(TINY)), Pool.of(Routes.of([(1, (1, 2))]))
    none, one = (Branch(rule, subject, value).decisions()[0] for value in (0.5, 1.01))
    assert rule.closed_routes(subject, none, pool).tolist() == [True]
    assert rule.closed_routes(subject, one, pool) is None
