"""Capacity cuts as a family."""

from dataclasses import replace

from vrppc_cli.bounds.cuts.capacity.cargo import Cargo, limit_as_cargo, load_as_cargo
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
        self._separators = [
            CapacitySeparator(cargo, parameters.capacity)
            for cargo in _binding_cargo(problem, parameters.capacity.binding)
        ]

    def separate(self, turn: Round) -> list[Row]:
        point = turn.point
        limit = self.parameters.capacity.cuts_per_round // len(self._separators)
        return [
            as_row(self.problem, cut)
            for separator in self._separators
            for cut in separator.separate(point.flows, point.z, limit, turn.by_type, turn.budget)
        ]

    def learnt(self) -> tuple[SearchMemory, ...]:
        return tuple(separator.memory for separator in self._separators)

    def recall(self, learnt: tuple[SearchMemory, ...]) -> None:
        for separator, memory in zip(self._separators, learnt, strict=True):
            separator.memory = memory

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


def _binding_cargo(problem: Problem, ratio: float) -> list[Cargo]:
    """The resources that last at most `ratio` times as long as some type's tightest."""
    binding = {
        name
        for lasting in problem.lasting
        for name, stops in lasting.items()
        if stops <= ratio * min(lasting.values())
    }
    limits = [limit_as_cargo(problem, name) for name in sorted(binding - {"load", "time"})]
    by_load = not binding.isdisjoint({"load", "time"}) or not limits
    return [load_as_cargo(problem.instance), *limits] if by_load else limits


def as_row(problem: Problem, cut: CapacityCut) -> Row:
    # Every route enters the set of all customers once, so such a row needs no arc costs.
    everyone = len(cut.members) == problem.customers
    rule = PerVehicle(cut.entering) if everyone else CapacityEntries(cut.members, cut.entering)
    outsourcing = tuple(zip(cut.members, cut.outsourcing, strict=True))
    return Row(rule, ">=", cut.rhs, outsourcing, origin=cut.derivation)
