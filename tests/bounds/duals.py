"""A small model with rows of every kind and arbitrary duals, and all of its real routes."""

import numpy as np

from tests import oracles
from vrppc_cli.bounds.cuts.rank1.rule import SubsetRow
from vrppc_cli.bounds.dual.state import NodeState
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.model.rules import ArcFlow, Entries, PerVehicle
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing.neighbourhoods import Neighbourhoods
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.q_routes import Tables
from vrppc_cli.stop import Stop

CUSTOMERS = 7


def random_state(seed, subset_rows=3):
    rng = np.random.default_rng(seed)
    problem = Problem(oracles.random_instance(seed, CUSTOMERS))

    def some(count):
        return tuple(sorted((1 + rng.permutation(CUSTOMERS)[:count]).tolist()))

    cuts = [Row(ArcFlow(*some(2)), ">=", 1.0), Row(ArcFlow(0, *some(1)), "<=", 1.0)]
    for size in (2, 4, CUSTOMERS):
        entering = tuple(rng.choice([-1.0, 1.0, 1.0, 2.0], problem.types))
        members = some(size)
        rule = PerVehicle(entering) if size == CUSTOMERS else Entries(members, entering)
        cuts.append(Row(rule, ">=", 1.0, tuple((node, 1.0) for node in members)))
    for size in (1, *[3] * subset_rows, 5):
        members = some(size)
        cuts.append(SubsetRow(members, tuple(sorted({*members, *some(3)}))).cut())
    model = NodeState(problem)
    model.set_rows(cuts)
    model.duals = np.r_[
        rng.uniform(20, 80, CUSTOMERS), rng.uniform(0, 20, problem.types + len(cuts))
    ]
    if seed % 3 == 0:
        allowed = rng.random(problem.distance.shape) < 0.9
        model.set_allowed(allowed & allowed.T if problem.symmetric else allowed)
    neighbourhoods = Neighbourhoods(problem.distance, CUSTOMERS, CUSTOMERS)
    tables = Tables(problem, Stop(), PricingParameters())
    return model, NgPricer(tables, neighbourhoods, seed % 2 == 1, PricingParameters())


def all_routes(model):
    """A model with the same rows and arcs, and every elementary route."""
    problem = model.problem
    listed, paths = [], [()]
    for path in paths:
        load = problem.instance.demands[list(path)].sum()
        fitting = [
            k for k, q in enumerate(problem.loads.capacities) if load <= q * problem.loads.unit
        ]
        if fitting:
            listed += [(kind, path) for kind in fitting if path]
            paths += [(*path, node) for node in range(1, CUSTOMERS + 1) if node not in path]
    every = NodeState(problem)
    every.set_rows(model.rows.listed)
    every.add(Routes.of(listed))
    every.set_allowed(model.formulation.allowed)
    return every
