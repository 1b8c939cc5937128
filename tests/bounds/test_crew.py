"""Labelling and enumeration give the same result whichever threads take their parts."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import vrppc_cli
from tests.bounds.duals import random_state
from tests.bounds.test_ng_routes import check_minima
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cutting import Root
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.pricing.fixing import reduce
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.pricer import RouteCosts, TooManyLabels
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.threads import ThreadTeam


class Late(ThreadTeam):
    """Each lane in turn comes first, and so does the whole job."""

    jobs = 0

    def run(self, work):
        self.jobs += 1
        work(self.jobs % self.lanes)
        work(0)


@pytest.fixture
def team():
    team, done = ThreadTeam(4), threading.Event()

    def serve():
        while not done.is_set():
            team.serve(0.01)

    threads = [threading.Thread(target=serve) for _ in range(3)]
    for thread in threads:
        thread.start()
    yield team
    done.set()
    for thread in threads:
        thread.join()


def sharing(ng, team, **changes):
    parameters = replace(ng.parameters, shared_labels=0, **changes)
    return NgPricer(ng.tables, ng.neighbourhoods, False, parameters, team)


@pytest.mark.parametrize("seed", range(20))
def test_any_lane_prices_all_routes(seed):
    model, ng = random_state(seed)
    check_minima(model, sharing(ng, Late(3)))


def test_a_benchmark_has_the_same_minima_arcs_and_pool(team):
    state, stop = SubproblemState(Problem(vrppc_cli.read("CE-H-01"))), Stop()
    node = SubproblemSolver(state, stop, solver=None, families=FAMILIES)
    node.solve_q_routes(stop)
    Root(node, 8, stop, for_tree=True).prepare()
    node.separate(stop, True)
    node.solve(stop, "", 0.1)
    costs = RouteCosts(state.formulation, state.proof.duals)

    def outcome(ng):
        minima = ng.price(costs, ng.exact, stop).minima
        found = reduce(ng, costs, state.proof.minima, 9.0, 1e6, stop)
        sets = ((kind, frozenset(nodes)) for kind, nodes in found.routes.listed())
        pool = dict(zip(sets, state.problem.route_costs(found.routes).round(6), strict=True))
        return np.round(minima, 6).tolist(), found.arcs.tolist(), found.complete, pool

    alone = outcome(node.ng)
    assert alone[2] and len(alone[3]) > 10_000
    assert outcome(sharing(node.ng, Late(3))) == alone == outcome(sharing(node.ng, team))
    with pytest.raises(TooManyLabels):
        sharing(node.ng, team, most_labels=50).price(costs, node.ng.exact, stop)


def test_the_caller_waits_for_its_helpers_and_gets_their_errors(team):
    together, lanes = threading.Barrier(2), []

    def work(lane):
        if lane < 2:
            together.wait(60)
            lanes.append(lane)
        if lane == 1:
            raise MemoryError

    with pytest.raises(MemoryError):
        team.run(work)
    assert sorted(lanes) == [0, 1]
