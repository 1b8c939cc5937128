"""Branching on whether two customers are on one route (Ryan and Foster, 1981)."""

from collections.abc import Iterator

import numpy as np

from vrppc_cli.bounds.model.coefficients import Serves
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.rows import Outsourcing, Row, Rule
from vrppc_cli.runtime.arrays import Bools
from vrppc_cli.search.branching.interface import BranchingRule, Subject, is_yes_or_no
from vrppc_cli.tolerances import INTEGRALITY


class TogetherRule(BranchingRule):
    """A subject is the two customers. It takes the place of arcs in a pool."""

    probes = 16
    without_pool = False

    def values(self, point: Point) -> Iterator[tuple[Subject, float]]:
        """The pairs that follow each other on some route. If those are all whole, any pairs."""
        routes, (tails, heads, _) = point.routes, point.flows
        serves = np.zeros((len(point.z), len(routes)), bool)
        serves[routes.nodes, np.repeat(np.arange(len(routes)), np.diff(routes.starts))] = True
        pairs = np.unique(np.minimum(tails, heads) * len(serves) + np.maximum(tails, heads))
        first, second = np.divmod(pairs[pairs >= len(serves)], len(serves))
        values = ((serves[first] & serves[second]) * point.weights).sum(axis=1)
        if (np.abs(values - values.round()) <= INTEGRALITY).all():
            split = point.weights < 1 - INTEGRALITY
            shared = np.triu((serves[:, split] * point.weights[split]) @ serves[:, split].T, 1)
            first, second = np.nonzero(shared)
            values = shared[first, second]
        return zip(zip(first.tolist(), second.tolist(), strict=True), values.tolist(), strict=True)

    def terms(self, subject: Subject) -> tuple[Rule, Outsourcing]:
        return Serves(subject, 2, (1.0,) * self.problem.types), ()

    def closed_routes(self, subject: Subject, decision: Row, pool: Pool) -> Bools | None:
        if not is_yes_or_no(decision):
            return None
        served = pool.served(subject, self.problem.customers + 1)
        return np.asarray(served == (2 if decision.sense == "<=" else 1))
