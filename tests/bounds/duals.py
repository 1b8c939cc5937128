"""A small model with rows of every kind and arbitrary duals, and all of its real routes."""

import numpy as np

from tests import oracles
from vrppc_cli.bounds.cuts.capacity import CapacityCut
from vrppc_cli.bounds.cuts.subset_row import SubsetRowCut
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.neighbourhoods import Neighbourhoods
from vrppc_cli.bounds.ng_routes import NgPricer
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.q_routes import Tables
from vrppc_cli.bounds.routes import Routes
from vrppc_cli.bounds.rows import ArcRow, Row
from vrppc_cli.stop import Stop

CUSTOMERS = 7


def random_state(seed, subset_rows=3):
    rng = np.random.default_rng(seed)
    problem = Problem(oracles.random_instance(seed, CUSTOMERS))

    def some(count):
        return tuple(sorted((1 + rng.permutation(CUSTOMERS)[:count]).tolist()))

    cuts = [ArcRow(*some(2), 1.0, 1.0), ArcRow(0, *some(1), -1.0, -1.0)]
    for size in (2, 4, CUSTOMERS):
        entering = tuple(rng.choice([-1.0, 1.0, 1.0, 2.0], problem.types))
        cuts.append(CapacityCut(some(size), entering, (1.0,) * size, 1.0))
    for size in (1, *[3] * subset_rows, 5):
        members = some(size)
        cuts.append(SubsetRowCut(members, tuple(sorted({*members, *some(3)}))))
    model = Model(problem)
    model.set_rows([Row(problem, cut) for cut in cuts])
    model.duals = np.r_[
        rng.uniform(20, 80, CUSTOMERS), rng.uniform(0, 20, problem.types + len(cuts))
    ]
    if seed % 3 == 0:
        allowed = rng.random(problem.distance.shape) < 0.9
        model.set_allowed(allowed & allowed.T if problem.symmetric else allowed)
    neighbourhoods = Neighbourhoods(problem.distance, CUSTOMERS, CUSTOMERS)
    return model, NgPricer(Tables(problem, Stop()), neighbourhoods, seed % 2 == 0)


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
    every = Model(problem)
    every.set_rows(model.rows.listed)
    every.add(Routes.of(listed))
    every.set_allowed(model.allowed)
    return every
