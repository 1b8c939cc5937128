"""Branching on whether a customer is served by a certain vehicle type."""

from collections.abc import Iterator

import numpy as np

from vrppc_cli.bounds.model.coefficients import Entries
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.rows import Outsourcing, Row, Rule
from vrppc_cli.runtime.arrays import Bools
from vrppc_cli.search.branching.interface import BranchingRule, Subject, is_yes_or_no


class AssignmentRule(BranchingRule):
    """A subject is the customer and the type."""

    probes = 3

    def values(self, point: Point) -> Iterator[tuple[Subject, float]]:
        for kind in range(self.problem.types if self.problem.types > 1 else 0):
            served = np.bincount(point.flows.heads, point.flows.values[kind], len(point.z))
            for node in (np.flatnonzero(served[1:]) + 1).tolist():
                yield (node, kind), float(served[node])

    def terms(self, subject: Subject) -> tuple[Rule, Outsourcing]:
        node, served_by = subject
        weights = tuple(float(kind == served_by) for kind in range(self.problem.types))
        return Entries((node,), weights), ()

    def closed_routes(self, subject: Subject, decision: Row, pool: Pool) -> Bools | None:
        if not is_yes_or_no(decision):
            return None
        serving = pool.served(subject[:1], self.problem.customers + 1) > 0
        return np.asarray(serving & ((pool.types == subject[1]) == (decision.sense == "<=")))
