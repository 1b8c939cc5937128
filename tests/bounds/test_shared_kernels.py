"""Labelling and enumeration give the same result whichever threads take their parts."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import vrppc_cli
from tests.bounds.duals import random_state
from tests.bounds.test_ng_routes import check_minima
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cutting import start_labelling
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.pricing.labeller import Labeller
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.pricer import RouteCosts, TooManyLabels
from vrppc_cli.bounds.pricing.q_routes import Tables
from vrppc_cli.bounds.solver import Setup, SubproblemSolver
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import Budget


class Late(ThreadTeam):
    """Each lane in turn comes first, and so does the whole job."""

    jobs = 0

    def run(self, work):
        self.jobs += 1
        work(self.jobs % self.lanes)
        work(0)


@pytest.fixture
def team():
    team = ThreadTeam(4)
    with team.helpers():
        yield team


def sharing(ng, team, **changes):
    """A pricer like `ng`, which shares every level with the team."""
    own, problem = ng.labeller, ng.labeller.tables.problem
    parameters = replace(own.parameters, shared_labels=0, **changes)
    tables = Tables(problem, Budget(), parameters, memory=own.tables.memory())
    return NgPricer(Labeller(tables, own.neighbourhoods, False, parameters, team, own.near_arcs()))


@pytest.mark.parametrize("seed", range(20))
def test_any_lane_prices_all_routes(seed):
    model, ng = random_state(seed)
    check_minima(model, sharing(ng, Late(3)))


@pytest.mark.parametrize("distances", ["exact", "floor"], ids=["few ties", "many ties"])
def test_a_benchmark_has_the_same_routes_arcs_pool_and_work(team, distances):
    state = SubproblemState(Problem(vrppc_cli.read("CE-H-01", distances=distances)))
    solver = SubproblemSolver(state, Budget(), Setup(lp="dense", families=FAMILIES))
    solver.solve_q_routes()
    start_labelling(solver, 8)
    solver.separate(True)
    solver.solve("", 0.1)
    ng, costs = solver.pricer, RouteCosts(state.formulation, state.best.duals)
    rewarding = RouteCosts(state.formulation, np.round(1.02 * state.best.duals))

    def outcome(team):
        pricer, budget = sharing(ng, team), Budget()
        priced = [pricer.price(rewarding, effort, budget) for effort in range(pricer.exact + 1)]
        found = pricer.reduce(costs, state.best.minima, 9.0, 1e6, budget)
        routes = [each.routes.listed() for each in priced]
        listed = found.pool.routes().listed()
        return routes, found.arcs.tolist(), found.complete, listed, budget.ticks

    alone = outcome(ThreadTeam())
    assert all(alone[0]) and alone[2] and len(alone[3]) > 10_000
    assert outcome(Late(3)) == outcome(team) == outcome(ThreadTeam(4))
    assert outcome(team)[:4] == alone[:4]
    spent = set()
    for each in (team, Late(3), ThreadTeam(4)):
        with pytest.raises(TooManyLabels):
            sharing(ng, each, most_labels=50).price(costs, ng.exact, budget := Budget())
        spent.add(budget.ticks)
    assert len(spent) == 1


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
