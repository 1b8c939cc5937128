"""A small model with rows of every kind and arbitrary duals, and all of its real routes."""

from dataclasses import replace

import numpy as np

from tests import oracles
from tests.bounds.cuts.solutions import random_rank1
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.coefficients import ArcFlow, Entries, PerVehicle
from vrppc_cli.bounds.model.grid import load_grid
from vrppc_cli.bounds.model.main_resource import MainResource
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing.labeller import Labeller
from vrppc_cli.bounds.pricing.neighbourhoods import Neighbourhoods
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.q_routes import Tables
from vrppc_cli.runtime.work import Budget

CUSTOMERS = 7


def coarse_problem(seed, instance=None):
    """Loads that fit or not by a few grams, some of them tiny, on a grid of 3 to 14 levels."""
    rng = np.random.default_rng(seed)
    instance = instance or oracles.random_instance(seed, CUSTOMERS)
    grams = instance.demands * 1000 + rng.integers(-3, 4, CUSTOMERS + 1) * (1 + 100 * (seed % 2))
    grams[0], grams[1] = 0, (grams[1], 0, 2, 10**6, grams[1])[seed % 5]
    fleet = [replace(kind, capacity=kind.capacity * 1000) for kind in instance.fleet]
    problem = Problem(replace(instance, demands=grams, fleet=fleet))
    problem.grid = load_grid(problem.loads, 3 + seed % 12)
    problem.main = [MainResource.of(problem.grid)] * problem.types
    problem.tops = np.array(problem.grid.capacities, np.int64)
    assert not problem.grid.exact
    return problem


def ng_pricer(problem, size=CUSTOMERS, two_cycles=False, **tuning):
    parameters = PricingParameters(**tuning)
    neighbourhoods = Neighbourhoods.of(problem.nearest(size), size)
    tables = Tables(problem, Budget(), parameters)
    return NgPricer(Labeller(tables, neighbourhoods, two_cycles, parameters))


def random_state(seed, triples=3, problem=None):
    rng = np.random.default_rng(seed)
    problem = problem or Problem(oracles.random_instance(seed, CUSTOMERS))

    def some(count):
        return tuple(sorted((1 + rng.permutation(CUSTOMERS)[:count]).tolist()))

    cuts = [Row(ArcFlow(*some(2)), ">=", 1.0), Row(ArcFlow(0, *some(1)), "<=", 1.0)]
    for size in (2, 4, CUSTOMERS):
        entering = tuple(rng.choice([-1.0, 1.0, 1.0, 2.0], problem.types))
        members = some(size)
        rule = PerVehicle(entering) if size == CUSTOMERS else Entries(members, entering)
        cuts.append(Row(rule, ">=", 1.0, tuple((node, 1.0) for node in members)))
    for size in (1, *[3] * triples, 4, 5, 5):
        memory = ("nodes", "edges")[rng.integers(2)]
        cuts.append(random_rank1(rng, range(1, CUSTOMERS + 1), size, memory).cut())
    model = SubproblemState(problem)
    model.set_rows(cuts)
    model.duals = np.r_[
        rng.uniform(20, 80, CUSTOMERS), rng.uniform(0, 20, problem.types + len(cuts))
    ]
    if seed % 3 == 0:
        allowed = rng.random(problem.distance.shape) < 0.9
        model.set_allowed(allowed & allowed.T if problem.symmetric else allowed)
    return model, ng_pricer(problem, two_cycles=seed % 2 == 1)


def all_routes(model, rows=None):
    """A model with the same arcs, the same rows unless others are given, and every real route."""
    problem = model.problem
    listed, paths = [], [()]
    for path in paths:
        load = sum(problem.loads.demands[node] for node in path)
        fitting = [kind for kind, room in enumerate(problem.loads.capacities) if load <= room]
        if fitting:
            listed += [(kind, path) for kind in fitting if path]
            paths += [(*path, node) for node in problem.routed.tolist() if node not in path]
    every = SubproblemState(problem)
    every.set_rows(model.rows.listed if rows is None else rows)
    every.add(Routes.of(listed))
    if model.formulation.allowed is not None:
        every.set_allowed(model.formulation.allowed)
    return every
