"""Branching on the flow on an arc, or on an edge if the costs are symmetric."""

from collections import defaultdict
from collections.abc import Iterable

from vrppc_cli.bounds.model.coefficients import ArcFlow
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.rows import Outsourcing, Row, Rule
from vrppc_cli.search.branching.interface import BranchingRule, Subject


class ArcRule(BranchingRule):
    """A subject is the tail and the head."""

    probes = 16
    with_pool = False

    def values(self, point: Point) -> Iterable[tuple[Subject, float]]:
        tails, heads, flows = point.flows
        arcs: defaultdict[Subject, float] = defaultdict(float)
        for tail, head, flow in zip(tails.tolist(), heads.tolist(), flows.sum(axis=0), strict=True):
            arcs[min(self.problem.directions(tail, head))] += float(flow)
        return arcs.items()

    def terms(self, subject: Subject) -> tuple[Rule, Outsourcing]:
        return ArcFlow(*subject), ()

    def closed_arcs(self, subject: Subject, decision: Row) -> list[tuple[int, int]]:
        return self.problem.directions(*subject) if self.implied_by_arcs(decision) else []

    def implied_by_arcs(self, decision: Row) -> bool:
        return decision.sense == "<=" and decision.rhs == 0
