"""Arc fixing and enumeration against all elementary routes."""

import numpy as np
import pytest

from tests.bounds.duals import CUSTOMERS, all_routes, random_state
from vrppc_cli.bounds.pricing.fixing import reduce
from vrppc_cli.bounds.pricing.pricer import RouteCosts
from vrppc_cli.stop import Stop


@pytest.mark.parametrize("seed", range(30))
def test_every_route_within_the_gap_survives(seed):
    model, ng = random_state(seed)
    pricing, gap = RouteCosts(model.formulation, model.duals), 30.1 + 3 * seed
    minima = ng.price(pricing, ng.exact, Stop()).minima
    arcs, routes = reduce(ng, pricing, minima, gap, 10_000, Stop())

    every = all_routes(model)
    floor = model.duals[CUSTOMERS : model.problem.base_rows] + np.minimum(0, minima)
    cheap = np.flatnonzero(
        every.columns.reduced_costs(model.duals) - floor[every.routes.types] < gap
    )
    tails, heads, _ = every.routes.take(cheap).arcs()
    expected = np.zeros_like(arcs)
    expected[tails, heads] = True
    assert (arcs == (expected | expected.T if model.problem.symmetric else expected)).all()

    costs = model.problem.route_costs(routes)
    found = {(k, frozenset(nodes)): c for (k, nodes), c in zip(routes.listed(), costs, strict=True)}
    for (kind, nodes), cost in zip(
        every.routes.take(cheap).listed(), every.columns.costs[cheap], strict=True
    ):
        assert found[kind, frozenset(nodes)] <= cost + 1e-9
    assert reduce(ng, pricing, minima, gap, 0, Stop()).routes is None
