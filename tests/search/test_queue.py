"""The queue's bound covers every node, wherever it is."""

import math
import random

import numpy as np
import pytest

from vrppc_cli.bounds.dual.state import Proven, Subproblem
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.search.tree.node import Node, Stage
from vrppc_cli.search.tree.queue import NodeQueue, SavedTree
from vrppc_cli.search.tree.turn import Outcome


def node(bound, pooled=False):
    routes = Routes.of([])
    pool = Pool.of(routes) if pooled else None
    return Node(Subproblem(Proven(bound), (), None, pool, routes, np.zeros(0)), Stage.EVALUATE)


def test_begun_nodes_go_first_then_pools_then_the_best_bound_then_the_newest():
    queue, nodes = (
        NodeQueue(SavedTree.of(node(0))),
        [node(3), node(1), node(9, True), node(3), node(7, True)],
    )
    queue.settle(queue.lease(), Outcome(children=tuple(nodes)))
    queue.settle(queue.lease(), Outcome(rest=(rest := node(20, True))))
    taken = [queue.lease().node for _ in range(5)]
    assert list(map(id, taken)) == list(map(id, [rest, *(nodes[k] for k in (2, 1, 3, 0))]))
    assert (queue.peek(), queue.begun, queue.bound) == (None, 6, 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_the_least_of_all_that_is_open(seed):
    rng, queue = random.Random(seed), NodeQueue(SavedTree.of(node(0)))
    waiting, leased, given_up = [0], {}, []
    for turn in range(400):
        choice = rng.random()
        if waiting and (not leased or (len(leased) < 3 and choice < 0.3)):
            leased[entry] = (entry := queue.lease()).bound
            waiting.remove(entry.bound)
        elif leased and choice < 0.5:
            entry = rng.choice(list(leased))
            queue.publish(entry, Proven(bound := leased[entry] + rng.uniform(-1, 1)))
            leased[entry] = max(leased[entry], bound)
        elif leased:
            bound = leased.pop(entry := rng.choice(list(leased)))
            if choice < 0.52 and seed % 2:
                queue.settle(entry, Outcome(failure="bad luck"))
                given_up.append(bound)
            elif choice < 0.6:
                queue.settle(entry, Outcome(rest=node(bound)))
                waiting.append(bound)
            else:
                bounds = [bound + rng.random() for _ in range(2 if turn < 60 else 0)]
                children = tuple(node(each, rng.random() < 0.5) for each in bounds)
                queue.settle(entry, Outcome(children=children))
                waiting += bounds
        assert queue.bound == min([math.inf, *waiting, *leased.values(), *given_up])
    assert not waiting and not leased and queue.failures["bad luck"] == len(given_up)


def test_only_the_root_bounds_all_plans_and_only_up_to_its_reduction():
    queue = NodeQueue(SavedTree.of(node(0)))
    root = queue.lease()
    queue.publish(root, Proven(5))
    assert queue.root_bound == 5
    queue.publish(root, Proven(9, reduced_at=7))
    queue.settle(root, Outcome(children=(node(9),)))
    queue.publish(queue.lease(), Proven(20))
    assert queue.root_bound == 7
