"""Rank-1 cuts as a family, with a limit on their memories that follows what pricing can bear."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from vrppc_cli.bounds.cuts.family import CutFamily, Round
from vrppc_cli.bounds.cuts.rank1.rule import SubsetRow
from vrppc_cli.bounds.cuts.rank1.separation import separate_subset_rows
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.parameters import CutParameters


class Rank1Cuts(CutFamily):
    robust = False

    def __init__(self, problem: Problem, parameters: CutParameters) -> None:
        super().__init__(problem, parameters)
        self._largest_memory = parameters.rank1.first_memory
        self._rolled_back = False

    def separate(self, turn: Round) -> list[Row]:
        point, parameters = turn.point, self.parameters.rank1
        limit = int(parameters.cuts_per_customer * self.problem.customers) + 20
        weights = np.where(point.weights > parameters.least_weight, point.weights, 0.0)
        routes, distance = point.routes, self.problem.distance
        found = separate_subset_rows(
            routes.starts, routes.nodes, weights, distance, 2 * limit, turn.stop, parameters
        )
        # A cut on the same members takes over the older one's memory, and makes it redundant.
        memories = {rule.members: rule.memory for rule in _own(turn.rows).values()}
        merged = (
            SubsetRow(rule.members, tuple(sorted({*rule.memory, *memories.get(rule.members, ())})))
            for rule in found
        )
        return [rule.cut() for rule in merged if len(rule.memory) <= self._largest_memory][:limit]

    def repair(self, point: Point) -> list[Row]:
        """Against routes that visit a customer twice."""
        everyone = tuple(range(1, self.problem.customers + 1))
        return [
            SubsetRow((node,), everyone).cut()
            for _, nodes in point.routes.listed()
            for node, visits in Counter(nodes).items()
            if visits > 1
        ]

    def admit_costlier(self) -> bool:
        if self._rolled_back or self._largest_memory >= self.problem.customers:
            return False
        self._largest_memory += self._largest_memory // 2
        return True

    def roll_back(self, rows: Sequence[Row]) -> list[Row]:
        sizes = {row: len(rule.memory) for row, rule in _own(rows).items()}
        if sizes:
            self._rolled_back = True
            kept = np.quantile(list(sizes.values()), self.parameters.rank1.kept_memories)
            self._largest_memory = int(kept) - 1
        return [row for row, size in sizes.items() if size > self._largest_memory]


def _own(rows: Iterable[Row]) -> dict[Row, SubsetRow]:
    return {row: row.rule for row in rows if isinstance(row.rule, SubsetRow)}
