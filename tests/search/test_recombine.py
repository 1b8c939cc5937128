import numpy as np

from vrppc_cli.instance import Instance
from vrppc_cli.search import recombine
from vrppc_cli.search.plan import Plan
from vrppc_cli.search.recombine import POPULATION_SIZE, Population, RoutePool


def test_the_pool_keeps_the_routes_of_the_cheapest_plans_in_their_shortest_order(monkeypatch):
    monkeypatch.setattr(recombine, "POOL_SIZE", 2)
    pool = RoutePool(Instance(demands=np.arange(20), matrix=np.tri(20), fleet=[]))
    for node in range(3, 20):
        pool.add([(0, (1, node))], node)
    pool.add([(0, (4, 1))], 1)
    pool.add([(0, (3, 1))], 50)
    assert pool.routes() == [(0, (1, 4)), (0, (1, 3))]


def test_a_plan_replaces_its_like_or_else_the_worst():
    population = Population()
    for k in range(POPULATION_SIZE):
        population.offer(Plan(((0, (k + 1,)),), 10 + k))
    population.offer(Plan(((1, (1,)),), 9))
    population.offer(Plan(((1, (2,)),), 11.5))
    population.offer(Plan(((0, (99,)),), 12.5))
    assert [plan.cost for plan in population.plans] == [9, 11, 12, 13, 14, 12.5]
    assert population.failures == 2
