"""Rank-1 cuts as a family, with a limit on their memories that follows what pricing can bear."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from vrppc_cli.bounds.cuts.family import CutFamily, Round
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.cuts.rank1.separation import Memory, separate_rank1
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.parameters import CutParameters


class Rank1Cuts(CutFamily):
    robust = False

    def __init__(self, problem: Problem, parameters: CutParameters) -> None:
        super().__init__(problem, parameters)
        self._largest_memory = float(parameters.rank1.first_memory)
        self._rolled_back = False

    def separate(self, turn: Round) -> list[Row]:
        point, parameters = turn.point, self.parameters.rank1
        present = {rule.multipliers: rule for rule in _own(turn.rows).values()}

        def admit(cut: Rank1) -> Rank1 | None:
            # A cut takes over the memory of an older one like it, and makes that redundant.
            if cut.multipliers in present:
                cut = cut.with_memory_of(present[cut.multipliers])
            return cut if turn.pooled or cut.memory_size <= self._largest_memory else None

        stops = (point.weights * np.diff(point.routes.starts)).sum()
        long_routes = stops > parameters.long_route * point.weights.sum()
        memory: Memory = "full" if turn.pooled else "edges" if long_routes else "nodes"
        limit = int(parameters.cuts_per_customer * self.problem.customers) + parameters.least_cuts
        distance = self.problem.distance
        found = separate_rank1(
            point.routes, point.weights, distance, memory, limit, admit, turn.budget, parameters
        )
        return [rule.cut() for rule in found]

    def learnt(self) -> tuple[float, bool]:
        return self._largest_memory, self._rolled_back

    def recall(self, learnt: tuple[float, bool]) -> None:
        self._largest_memory, self._rolled_back = learnt

    def repair(self, point: Point) -> list[Row]:
        """Cut off the routes that visit a customer twice."""
        return [
            Rank1((node,), (1,), 2, tuple(sorted(set(nodes) - {node}))).cut()
            for _, nodes in point.routes.listed()
            for node, visits in Counter(nodes).items()
            if visits > 1
        ]

    def for_pool(self, row: Row) -> Row:
        return row.rule.with_full_memory().cut() if isinstance(row.rule, Rank1) else row

    def admit_costlier(self) -> bool:
        if self._rolled_back or self._largest_memory >= self.problem.customers:
            return False
        self._largest_memory *= self.parameters.rank1.memory_growth
        return True

    def roll_back(self, rows: Sequence[Row]) -> list[Row]:
        sizes = {row: rule.memory_size for row, rule in _own(rows).items()}
        if sizes:
            self._rolled_back = True
            kept = np.quantile(list(sizes.values()), self.parameters.rank1.kept_memories)
            self._largest_memory = int(kept) - 1
        return [row for row, size in sizes.items() if size > self._largest_memory]


def _own(rows: Iterable[Row]) -> dict[Row, Rank1]:
    return {row: row.rule for row in rows if isinstance(row.rule, Rank1)}
