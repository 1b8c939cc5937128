"""Branching on whether a customer goes to the carrier."""

from collections.abc import Iterator

import numpy as np

from vrppc_cli.bounds.model.coefficients import PerVehicle
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.rows import Outsourcing, Row, Rule
from vrppc_cli.runtime.arrays import Bools
from vrppc_cli.search.branching.interface import BranchingRule, Subject


class OutsourcingRule(BranchingRule):
    """A subject is one customer."""

    probes = 8

    def values(self, point: Point) -> Iterator[tuple[Subject, float]]:
        for node in np.flatnonzero(point.z).tolist():
            yield (node,), float(point.z[node])

    def terms(self, subject: Subject) -> tuple[Rule, Outsourcing]:
        return PerVehicle((0.0,) * self.problem.types), ((subject[0], 1.0),)

    def closed_arcs(self, subject: Subject, decision: Row) -> list[tuple[int, int]]:
        others = range(self.problem.customers + 1) if decision.sense == ">=" else ()
        return [arc for other in others for arc in ((subject[0], other), (other, subject[0]))]

    def closed_routes(self, subject: Subject, decision: Row, pool: Pool) -> Bools | None:
        size = self.problem.customers + 1
        return pool.served(subject, size) > 0 if decision.sense == ">=" else None
