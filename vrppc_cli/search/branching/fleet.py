"""Branching on the number of vehicles that drive, in all or of one type."""

from collections.abc import Iterator

from vrppc_cli.bounds.model.coefficients import PerVehicle
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.rows import Outsourcing, Rule
from vrppc_cli.search.branching.interface import BranchingRule, Subject


class FleetRule(BranchingRule):
    """A subject lists the types that are counted."""

    probes = 4

    def values(self, point: Point) -> Iterator[tuple[Subject, float]]:
        yield tuple(range(self.problem.types)), float(point.vehicles.sum())
        if self.problem.types > 1:
            yield from (((kind,), count) for kind, count in enumerate(point.vehicles.tolist()))

    def terms(self, subject: Subject) -> tuple[Rule, Outsourcing]:
        return PerVehicle(tuple(float(kind in subject) for kind in range(self.problem.types))), ()
