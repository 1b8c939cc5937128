"""The master's further rows, cuts and branching decisions alike, all written as ≥ rows."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vrppc_cli.arrays import Floats, Ints
from vrppc_cli.bounds.cuts._coefficients import count_entries, count_pairs
from vrppc_cli.bounds.cuts.capacity import CapacityCut
from vrppc_cli.bounds.cuts.subset_row import SubsetRowCut
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.routes import Routes

Flags = NDArray[np.uint8]


class Row:
    """One cut as arrays by node and by type. A subset-row cut is negated to make it a ≥ row."""

    def __init__(
        self, problem: Problem, cut: CapacityCut | SubsetRowCut, branching: bool = False
    ) -> None:
        size = problem.customers + 1
        self.cut = cut
        self.branching = branching
        self.subset = isinstance(cut, SubsetRowCut)
        self.members: Ints = np.array(cut.members, np.int32)
        self.inside: Flags = np.zeros(size, np.uint8)
        self.inside[self.members] = 1
        self.memory: Flags = np.zeros(size, np.uint8)
        self.entering = np.zeros(problem.types)
        self.outsourcing = np.zeros(size)
        if isinstance(cut, SubsetRowCut):
            self.memory[list(cut.memory)] = 1
            self.rhs = -float(cut.rhs)
        else:
            self.entering[:] = cut.entering
            self.outsourcing[self.members] = cut.outsourcing
            self.rhs = cut.rhs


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
        self.on_arcs = ~self.subset & ~self.whole

    def __len__(self) -> int:
        return len(self.listed)

    @cached_property
    def sets(self) -> tuple[Ints, Ints]:
        """The starts and the members of all rows' sets."""
        sizes = self.inside.sum(axis=1)
        members = np.nonzero(self.inside)[1]
        return np.r_[0, np.cumsum(sizes)].astype(np.int32), members.astype(np.int32)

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
        return result

    @cached_property
    def _by_node(self) -> tuple[Flags, Floats, Flags, Flags]:
        return (
            self.inside[~self.subset].T.copy(),
            self.entering[~self.subset].T.copy(),
            self.inside[self.subset].T.copy(),
            self.memory[self.subset].T.copy(),
        )
