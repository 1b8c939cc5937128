"""Branching on how often vehicles enter a cluster of customers, such as a town."""

from collections.abc import Iterator

import numpy as np

from vrppc_cli.bounds.model.coefficients import Entries
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.rows import Outsourcing, Rule
from vrppc_cli.search.branching.interface import BranchingRule, Subject


class ClusterRule(BranchingRule):
    """A subject is a place in `problem.clusters`, and then the types that are counted."""

    probes = 8
    with_pool = False

    def values(self, point: Point) -> Iterator[tuple[Subject, float]]:
        (tails, heads, flows), types = point.flows, self.problem.types
        for place, inside in enumerate(self.problem.clusters.inside):
            entries = flows[:, inside[heads] > inside[tails]].sum(axis=1)
            yield (place, *range(types)), float(entries.sum())
            if types > 1:
                yield from (((place, kind), each) for kind, each in enumerate(entries.tolist()))

    def weight(self, subject: Subject) -> float:
        return float(self.problem.clusters.apart[subject[0]])

    def terms(self, subject: Subject) -> tuple[Rule, Outsourcing]:
        members = np.flatnonzero(self.problem.clusters.inside[subject[0]]).tolist()
        weights = tuple(float(kind in subject[1:]) for kind in range(self.problem.types))
        return Entries(tuple(members), weights), ()
