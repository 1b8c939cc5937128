"""The master's further rows, cuts and branching decisions alike, all written as ≥ rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrppc_cli.arrays import Flags, Floats, Ints
from vrppc_cli.bounds.cuts._coefficients import count_entries, count_pairs
from vrppc_cli.bounds.cuts.capacity import CapacityCut
from vrppc_cli.bounds.cuts.subset_row import SubsetRowCut
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.routes import Routes


@dataclass(frozen=True)
class ArcRow:
    """sign · (the flow on the arc) ≥ rhs. On symmetric costs both directions count."""

    tail: int
    head: int
    sign: float
    rhs: float


class Row:
    """One cut as arrays by node and by type. A subset-row cut is negated to make it a ≥ row."""

    def __init__(
        self, problem: Problem, cut: CapacityCut | SubsetRowCut | ArcRow, branching: bool = False
    ) -> None:
        size = problem.customers + 1
        self.cut = cut
        self.branching = branching
        self.subset = isinstance(cut, SubsetRowCut)
        self.inside: Flags = np.zeros(size, np.uint8)
        self.memory: Flags = np.zeros(size, np.uint8)
        self.entering = np.zeros(problem.types)
        self.outsourcing = np.zeros(size)
        self.rhs = float(-cut.rhs if self.subset else cut.rhs)
        if isinstance(cut, SubsetRowCut):
            self.inside[list(cut.members)] = self.memory[list(cut.memory)] = 1
        elif isinstance(cut, CapacityCut):
            self.inside[list(cut.members)] = 1
            self.entering[:] = cut.entering
            self.outsourcing[list(cut.members)] = cut.outsourcing


class Rows:
    """A fixed list of rows, stacked for the kernels."""

    def __init__(self, problem: Problem, rows: Sequence[Row] = ()) -> None:
        count, size = len(rows), problem.customers + 1
        self.listed = tuple(rows)
        self.rhs = np.array([row.rhs for row in rows], float)
        self.subset = np.array([row.subset for row in rows], bool)
        self.inside = np.array([row.inside for row in rows], np.uint8).reshape(count, size)
        self.memory = np.array([row.memory for row in rows], np.uint8).reshape(count, size)
        self.outsourcing = np.array([row.outsourcing for row in rows]).reshape(count, size)
        self.entering = np.array([row.entering for row in rows]).reshape(count, problem.types)
        # Every route enters the set of all customers once, so such a row needs no arc costs.
        self.whole = ~self.subset & self.inside[:, 1:].all(axis=1)
        # The row, tail, head and sign of each arc that has a coefficient.
        self.arcs = [
            (place, tail, head, row.cut.sign)
            for place, row in enumerate(rows)
            if isinstance(row.cut, ArcRow)
            for tail, head in problem.directions(row.cut.tail, row.cut.head)
        ]

    def __len__(self) -> int:
        return len(self.listed)

    @cached_property
    def sets(self) -> tuple[Ints, Ints]:
        """The starts and the members of all rows' sets."""
        return _listed(self.inside)

    @cached_property
    def memories(self) -> tuple[Ints, Ints]:
        return _listed(self.memory)

    def coefficients(self, routes: Routes) -> Floats:
        """Of shape (routes, rows)."""
        result = np.empty((len(routes), len(self)))
        inside, entering, members, memory = self._by_node
        if inside.size:
            entries = np.zeros((len(routes), inside.shape[1]))
            count_entries(inside, entering, routes.starts, routes.nodes, routes.types, entries)
            result[:, ~self.subset] = entries
        if members.size:
            pairs = np.zeros((len(routes), members.shape[1]))
            count_pairs(members, memory, routes.starts, routes.nodes, pairs)
            result[:, self.subset] = -pairs
        if self.arcs:
            tails, heads, owners = routes.arcs()
            for place, tail, head, sign in self.arcs:
                users = owners[(tails == tail) & (heads == head)]
                result[:, place] += sign * np.bincount(users, minlength=len(routes))
        return result

    @cached_property
    def _by_node(self) -> tuple[Flags, Floats, Flags, Flags]:
        return (
            self.inside[~self.subset].T.copy(),
            self.entering[~self.subset].T.copy(),
            self.inside[self.subset].T.copy(),
            self.memory[self.subset].T.copy(),
        )


def _listed(flags: Flags) -> tuple[Ints, Ints]:
    starts = np.r_[0, np.cumsum(flags.sum(axis=1))]
    return starts.astype(np.int32), np.nonzero(flags)[1].astype(np.int32)
