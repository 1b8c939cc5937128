"""Runs repeat, whatever the clock and the threads do, and nodes stand alone."""

import json
import pickle
import random
import time
from collections import Counter
from dataclasses import asdict, replace

import pytest

import vrppc_cli
from tests.search.test_driver import tree_alone
from tests.stress import families
from vrppc_cli.bounds import solver
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.parameters import BoundParameters, PricingParameters
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime import stop
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search import scheduler
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import BranchingParameters, ScheduleParameters, SearchParameters

# Small enough to be quick, and yet with shared kernels, pauses, samples, pools and a tree.
BUSY = SearchParameters(
    bounds=BoundParameters(pricing=PricingParameters(shared_labels=50, sample_size=2000)),
    schedule=ScheduleParameters(least_turn=0.02, first_run=0.02),
)
TREE = replace(
    tree_alone(30, exhaustible_routes=0),
    schedule=ScheduleParameters(least_turn=0.002, turn_share=0, first_run=0.001),
)


class JumpingClock:
    """Stands still, and then jumps ahead, but never by more than `most` seconds in all."""

    def __init__(self, most):
        self.now, self.most = 0.0, most

    def monotonic(self):
        if random.random() < 0.01:
            self.now += (self.most - self.now) * random.random() / 3
        return self.now


def disturb(monkeypatch, most_seconds):
    """Make the clock jump, and delay threads at random where they count work or share a kernel."""
    charge, run = Budget.charge, ThreadTeam.run

    def dawdle(chance):
        if random.random() < chance:
            time.sleep(random.random() / 200)

    def late_charge(budget, *arguments):
        dawdle(0.01)
        charge(budget, *arguments)

    def late_run(team, work):
        run(team, lambda lane: dawdle(0.02) or work(lane))

    monkeypatch.setattr(stop, "time", JumpingClock(most_seconds))
    monkeypatch.setattr(Budget, "charge", late_charge)
    monkeypatch.setattr(ThreadTeam, "run", late_run)


def solved(instance, parameters, listener=None, **options):
    """The result and the certificate, without their seconds."""
    certify = options.pop("certify", False)
    options = SolveOptions(**options)
    search = Search(instance, options, Stop(), listener, parameters=parameters, certify=certify)
    result = replace(search.run(), seconds=0.0)
    return result, search.certificate(result) if certify else None


@pytest.mark.parametrize(("case", "threads"), [("root", 1), ("root", 2), ("tree", 1), ("tree", 4)])
def test_a_run_that_ends_within_half_its_time_repeats(monkeypatch, threads, case):
    instance, parameters = vrppc_cli.read("CE-01"), BUSY
    if case == "tree":
        instance, parameters = families.make("tight_fleet", 3, 11)[0], TREE
    settings = {"threads": threads, "seed": 3, "certify": case == "tree"}
    calm = solved(instance, parameters, time_limit=None, **settings)
    disturb(monkeypatch, 499)
    assert solved(instance, parameters, [].append, time_limit=1000, **settings) == calm
    assert calm[0].status == "optimal" and (case == "root" or calm[0].nodes > 4)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_run_that_ends_by_its_work_repeats_up_to_its_deadline(monkeypatch, threads, tmp_path):
    instance = vrppc_cli.read("CE-H-04")
    settings = {"threads": threads, "work_limit": 1.0, "certify": True}
    calm = solved(instance, BUSY, **settings)
    disturb(monkeypatch, 999)
    assert solved(instance, BUSY, [].append, time_limit=1000, **settings) == calm
    assert (calm[0].status, calm[0].work) == ("work_limit", 1.0)
    (tmp_path / "proof.json").write_text(calm[1])
    verdict = vrppc_cli.verify(instance, tmp_path / "proof.json")
    assert verdict.valid and verdict.value == pytest.approx(calm[0].lower_bound)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_work_limit_only_ends_a_run(threads):
    instance, _ = families.make("tight_fleet", 3, 9)
    whole = solved(instance, TREE, threads=threads)[0]
    assert solved(instance, TREE, threads=threads, work_limit=whole.work * 1.001)[0] == whole
    parts = [solved(instance, TREE, threads=threads, work_limit=whole.work * k / 5) for k in (2, 4)]
    bounds = [part.lower_bound for part, _ in parts]
    assert bounds == sorted(bounds) and bounds[-1] < whole.lower_bound


def test_another_seed_gives_another_run():
    instance = vrppc_cli.read("CE-H-04")
    assert len({solved(instance, BUSY, seed=k, work_limit=0.1)[0].cost for k in range(3)}) > 1


@pytest.mark.parametrize(("routes", "work_limit"), [("q2", 0.3), ("ng", None), ("ng", 0.3)])
def test_a_bound_with_cuts_repeats(monkeypatch, routes, work_limit):
    def bounds(time_limit):
        options = {"time_limit": time_limit, "work_limit": work_limit}
        result = vrppc_cli.bound(
            vrppc_cli.read("CE-H-14" if work_limit else "Chu-H-05"),
            routes=routes,
            cuts=True,
            **options,
        )
        return json.dumps([asdict(part) | {"seconds": 0} for part in (result.flow, result.sp)])

    calm = bounds(None)
    disturb(monkeypatch, 999)
    assert bounds(1000) == calm
    assert ("work_limit" in calm) == (work_limit is not None)


def summary(outcome, budget):
    nodes = [*outcome.children, *filter(None, [outcome.rest])]
    parts = [node.subproblem for node in nodes]
    described = [(p.proven.bound, p.routes.listed(), p.duals.tolist()) for p in parts]
    return described, [(node.stage, node.seed) for node in nodes], budget.ticks


def test_a_copy_of_a_node_gives_the_same_outcome_later_and_elsewhere(monkeypatch):
    """Each turn of a search is taken again on this thread, in the opposite order."""
    solve_node, turns = scheduler.solve_node, []

    def recording(tree, node, turn):
        copy, incumbent = pickle.dumps(node), turn.incumbent.fork()
        outcome = solve_node(tree, node, turn)
        turns.append(
            (tree, copy, replace(turn, incumbent=incumbent), summary(outcome, turn.budget))
        )
        return outcome

    monkeypatch.setattr(scheduler, "solve_node", recording)
    usual = SearchParameters()
    parameters = replace(
        TREE, cut_families=usual.cut_families, tree=replace(TREE.tree, tiny_sets=0)
    )
    solved(families.make("tight_fleet", 3, 11)[0], TREE, threads=2)
    solved(vrppc_cli.read("Chu-H-05"), parameters, threads=2)
    assert len({pickle.loads(copy).stage for _, copy, _, _ in turns}) > 5
    for tree, copy, turn, expected in reversed(turns):
        again = replace(turn, budget=Budget(), counts=Counter(), publish=None)
        assert summary(solve_node(tree, pickle.loads(copy), again), again.budget) == expected


def test_the_trials_of_strong_branching_cannot_publish(monkeypatch):
    """Here they price exactly, and so prove bounds that hold for one child only."""
    generate, raise_bound, unpublished = solver.generate, SubproblemState.raise_bound, []

    def noting(state, bound):
        if state._publish is None:
            unpublished.append(bound)
        raise_bound(state, bound)

    monkeypatch.setattr(solver, "generate", lambda *a, prove=None: generate(*a[:6], True))
    monkeypatch.setattr(SubproblemState, "raise_bound", noting)
    parameters = replace(
        tree_alone(0),
        branching=BranchingParameters(priced_branches=3),
        schedule=ScheduleParameters(heuristic=False, report_seconds=0.0),
    )
    (instance, best), lines = families.make("tight_fleet", 3, 11), []
    result, _ = solved(instance, parameters, lines.append, threads=1)
    assert max(unpublished) > best + 1e-3
    assert max(line.lower_bound for line in [*lines, result]) <= best * (1 + 1e-14)
