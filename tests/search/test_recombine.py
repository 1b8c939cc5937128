from vrppc_cli.search.heuristic.parameters import PopulationParameters
from vrppc_cli.search.heuristic.recombine import Population
from vrppc_cli.search.plan import Plan


def test_a_plan_replaces_its_like_or_else_the_worst():
    population = Population(PopulationParameters(size=6))
    for k in range(6):
        population.offer(Plan(((0, (k + 1,)),), 10 + k))
    population.offer(Plan(((1, (1,)),), 9))
    population.offer(Plan(((1, (2,)),), 11.5))
    population.offer(Plan(((0, (99,)),), 12.5))
    assert [plan.cost for plan in population.plans] == [9, 11, 12, 13, 14, 12.5]
    assert population.failures == 2
