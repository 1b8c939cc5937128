"""Arc fixing and enumeration against all elementary routes."""

import numpy as np
import pytest

from tests.bounds.duals import CUSTOMERS, all_routes, random_state
from vrppc_cli.bounds.lagrangian import Lagrangian
from vrppc_cli.search.reduction import reduce
from vrppc_cli.stop import Stop


@pytest.mark.parametrize("seed", range(30))
def test_every_route_within_the_gap_survives(seed):
    model, ng = random_state(seed)
    lagrangian = Lagrangian(model, ng, Stop(), None)
    lagrangian.restart(0.0)
    lagrangian.evaluate(model.duals, ng.exact)
    proof, gap = lagrangian.proof, 30.1 + 3 * seed
    arcs, routes = reduce(model, ng, proof, proof.value + gap, 10_000, Stop())

    every = all_routes(model)
    floor = model.duals[CUSTOMERS : model.base] + np.minimum(0, proof.minima)
    cheap = np.flatnonzero(every.reduced_costs(model.duals) - floor[every.routes.types] < gap)
    tails, heads, _ = every.routes.take(cheap).arcs()
    expected = np.zeros_like(arcs)
    expected[tails, heads] = True
    assert (arcs == (expected | expected.T if model.problem.symmetric else expected)).all()

    costs = model.problem.route_costs(routes)
    found = {(k, frozenset(nodes)): c for (k, nodes), c in zip(routes.listed(), costs, strict=True)}
    for (kind, nodes), cost in zip(
        every.routes.take(cheap).listed(), every.costs[cheap], strict=True
    ):
        assert found[kind, frozenset(nodes)] <= cost + 1e-9
    assert reduce(model, ng, proof, proof.value + gap, 0, Stop()).routes is None
