"""The queue's bound covers every node, wherever it is."""

import math
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from vrppc_cli.bounds.dual.state import Subproblem
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.search.tree.queue import Node, NodeQueue


def node(bound, pooled=False):
    routes = Routes.of([])
    return Node(Subproblem(bound, (), None, Pool.of(routes) if pooled else None, routes, None))


def test_pools_go_first_then_the_best_bound_then_the_newest():
    queue, nodes = NodeQueue(0), [node(3), node(1), node(9, True), node(3), node(7, True)]
    queue.replace(0, nodes)
    taken = [queue.take(worker) for worker in range(5)]
    assert [id(one) for one in taken] == [id(nodes[k]) for k in (4, 2, 1, 3, 0)]
    assert (queue.take(5), queue.taken, queue.finished, queue.bound) == (None, 5, False, 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_the_least_of_all_that_is_open(seed):
    rng, queue = random.Random(seed), NodeQueue(0)
    waiting, held, given_up = [], {0: 0}, []
    for turn in range(300):
        worker, choice = rng.randrange(3), rng.random()
        if worker not in held:
            taken = queue.take(worker)
            assert (taken is None) == (not waiting)
            if taken is not None:
                held[worker] = taken.subproblem.bound
                waiting.remove(held[worker])
        elif choice < 0.3:
            queue.hold(worker, bound := held[worker] + rng.uniform(-1, 1))
            held[worker] = max(held[worker], bound)
        elif choice < 0.32 and seed % 2:
            queue.give_up(worker)
            given_up.append(held.pop(worker))
        else:
            bound = held.pop(worker)
            bounds = [bound + rng.random() for _ in range(2 if turn < 60 else 0)]
            queue.replace(worker, [node(bound, rng.random() < 0.5) for bound in bounds])
            waiting += bounds
        assert queue.bound == min([math.inf, *waiting, *held.values(), *given_up])
        assert (queue.waiting, queue.finished) == (len(waiting), not waiting and not held)
    assert queue.finished


def test_threads_take_each_node_of_a_tree_once():
    queue, depths = NodeQueue(0), []

    def work(worker):
        while not queue.finished:
            if (taken := queue.take(worker)) is None:
                time.sleep(0.001)
                continue
            depths.append(depth := taken.subproblem.bound)
            assert queue.bound <= depth
            queue.replace(worker, [node(depth + 1, pooled) for pooled in (0, 1) if depth < 9])

    with ThreadPoolExecutor(4) as threads:
        workers = threads.map(work, range(1, 5))
        queue.replace(0, [node(0)])
        list(workers)
    assert sorted(depths) == [depth for depth in range(10) for _ in range(2**depth)]
    assert (queue.bound, queue.taken) == (math.inf, 1023)
