"""Capacity cuts as a family."""

from dataclasses import replace

from vrppc_cli.bounds.cuts.capacity.separation import (
    CapacityCut,
    CapacitySeparator,
    Derivation,
    SearchMemory,
)
from vrppc_cli.bounds.cuts.family import CutFamily, Round
from vrppc_cli.bounds.model.coefficients import Entries, PerVehicle, Serves
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.parameters import CutParameters


class CapacityEntries(Entries):
    """Marks this family's rows. Another's cut on entries need not hold for visits."""


class CapacityCuts(CutFamily):
    def __init__(self, problem: Problem, parameters: CutParameters) -> None:
        super().__init__(problem, parameters)
        self._separator = CapacitySeparator(problem.instance, parameters.capacity)

    def separate(self, turn: Round) -> list[Row]:
        point, limit = turn.point, self.parameters.capacity.cuts_per_round
        cuts = self._separator.separate(point.flows, point.z, limit, turn.by_type, turn.budget)
        return [as_row(self.problem, cut) for cut in cuts]

    def learnt(self) -> SearchMemory:
        return self._separator.memory

    def recall(self, learnt: SearchMemory) -> None:
        self._separator.memory = learnt

    def for_pool(self, row: Row) -> Row:
        """These cuts hold for the vehicles that visit the set, however often they enter it."""
        if not isinstance(row.rule, CapacityEntries):
            return row
        return replace(row, rule=Serves(row.rule.members, 1, row.rule.weights))

    def repair(self, point: Point) -> list[Row]:
        """Cut off the routes that are overloaded by less than pricing can see."""
        problem, cuts = self.problem, []
        for kind, nodes in point.routes.listed():
            model = problem.models[kind]
            if len(set(nodes)) == len(nodes) and not model.load.fits(model.length(nodes), nodes):
                # One visit by this type cannot serve them all: it takes two, or someone else.
                entering = tuple(1.0 if other == kind else 2.0 for other in range(problem.types))
                why = Derivation("overload", tuple(sorted(nodes)), types=(kind,))
                cuts.append(CapacityCut(why.members, entering, (2.0,) * len(nodes), 2.0, why))
        return [as_row(problem, cut) for cut in cuts]


def as_row(problem: Problem, cut: CapacityCut) -> Row:
    # Every route enters the set of all customers once, so such a row needs no arc costs.
    everyone = len(cut.members) == problem.customers
    rule = PerVehicle(cut.entering) if everyone else CapacityEntries(cut.members, cut.entering)
    outsourcing = tuple(zip(cut.members, cut.outsourcing, strict=True))
    return Row(rule, ">=", cut.rhs, outsourcing, origin=cut.derivation)
