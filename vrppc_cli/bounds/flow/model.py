"""The LP of Bolduc, Renaud, Boctor and Laporte (2008), over the arcs and rows added so far.

The m equal vehicles of a type add up to one block, over the customers that fit. Visits are
written as outflows, y_i = Σ_j x_ij, and loads as shares of the capacity, s_i = d_i / Q:

    min  Σ (rate c_ij + [i = 0] f) x_ij + Σ e_i z_i
         z_i + Σ_blocks Σ_j x_ij = 1          cover      each customer        dual β_i, free
         Σ_j x_ij − Σ_j x_ji = 0              balance    each block, member   dual π_i, free
         Σ_j x_0j ≤ m                         fleet      each block           dual α ≤ 0
         Σ_i s_i Σ_j x_ij ≤ m                 capacity   each block           dual λ ≤ 0
         u_i − u_j + x_ij ≤ m (1 − s_j)       order      each block, i ≠ j    dual μ_ij ≤ 0
         x, z ≥ 0,  m s_i ≤ u_i ≤ m

x_ij is the flow on arc i→j, z_i is 1 if the carrier serves i at its price e_i, and u_i is the load
after i. The order rows are the Miller–Tucker–Zemlin (MTZ) constraints, added up over the vehicles.

The bounds on u lose nothing: shift any feasible u until its largest is m, and the order rows
give the lower ones. In turn they imply the order row of every arc without flow. A closed road has
no variable x_ij.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrppc_cli import lp
from vrppc_cli.bounds.flow.network import FlowNetwork
from vrppc_cli.bounds.flow.parameters import FlowParameters
from vrppc_cli.lp.base import Method, Names
from vrppc_cli.lp.names import labels
from vrppc_cli.options import Solver
from vrppc_cli.runtime.arrays import Floats, Longs, Sparse
from vrppc_cli.runtime.work import Budget
from vrppc_cli.tolerances import FLOW_COST_CEILING, FLOW_COST_RANGE, FLOW_ORDER_VIOLATION


class BlockDuals(NamedTuple):
    """One block's duals, in the instance's unit of cost and clipped to their signs."""

    balance: Floats  # π, (nodes,); 0 for the depot and for customers that do not fit
    fleet: float  # α
    capacity: float  # λ
    ordered_arcs: Longs  # the arcs whose order row is in the model
    order: Floats  # μ, by entry of `ordered_arcs`


class FlowSolution(NamedTuple):
    """An optimum of the restricted LP. Its objective is no bound: arcs may be missing."""

    objective: float
    values: Floats  # (columns,), as the model had them when it was solved
    cover: Floats  # β, (nodes,); 0 for the depot
    blocks: list[BlockDuals]


def _none() -> Longs:
    return np.zeros(0, np.int64)


@dataclass
class _BlockLayout:
    """Where one block's rows and columns are."""

    balance_rows: Longs  # (nodes,); −1 for the depot and for customers that do not fit
    fleet_row: int
    capacity_row: int
    load_columns: Longs = field(default_factory=_none)  # u, (nodes,); empty if no order row binds
    arcs: Longs = field(default_factory=_none)  # ascending
    arc_columns: Longs = field(default_factory=_none)  # by entry of `arcs`
    ordered_arcs: Longs = field(default_factory=_none)
    order_rows: Longs = field(default_factory=_none)  # by entry of `ordered_arcs`


class FlowModel:
    """The restricted LP. Rows and columns are only ever added, so their numbers stay valid.

    The first rows cover customers 1..n, and the first columns are the z_i of those with a carrier.
    An `index` is that of a block in `network.blocks`. The solver sees costs in multiples of `unit`,
    a power of two that suits them to its tolerances; `estimate` is a first guess at the objective.
    """

    def __init__(
        self, network: FlowNetwork, solver: Solver, estimate: float, parameters: FlowParameters
    ) -> None:
        self.network = network
        self.parameters = parameters
        self.unit = _suitable_unit(estimate / network.nodes, 1.0)
        self._rescalings = 0
        self._program = lp.create(solver)
        self._row_count = 0
        self._costs = np.zeros(0)
        self._method: Method = "dual"
        self._add_rows(np.ones(network.nodes - 1), np.ones(network.nodes - 1))
        outsourceable = np.flatnonzero(np.isfinite(network.prices[1:]))
        carriers = _sparse(outsourceable[:, None], np.ones((len(outsourceable), 1)))
        self._add_columns(network.prices[1 + outsourceable], 0.0, math.inf, carriers)
        self._layouts = [self._add_block(index) for index in range(len(network.blocks))]

    @property
    def columns(self) -> int:
        return len(self._costs)

    def arcs(self, index: int) -> Longs:
        """The block's arcs in the model, ascending."""
        return self._layouts[index].arcs

    def used_arcs(self, index: int, solution: FlowSolution) -> Longs:
        layout = self._layouts[index]
        return layout.arcs[solution.values[layout.arc_columns] > 0]

    def add_arcs(self, index: int, arcs: Longs) -> int:
        """Add those of `arcs` that are open and that the block lacks, and return their number."""
        block, layout = self.network.blocks[index], self._layouts[index]
        arcs = np.setdiff1d(arcs, layout.arcs)
        arcs = arcs[np.isfinite(self.network.distance[np.divmod(arcs, self.network.nodes)])]
        tails, heads = np.divmod(arcs, self.network.nodes)
        costs = block.rate * self.network.distance[tails, heads] + block.fixed_cost * (tails == 0)
        rows = np.c_[
            np.where(tails == 0, layout.fleet_row, tails - 1),
            layout.balance_rows[tails],
            layout.balance_rows[heads],
            np.full(len(arcs), layout.capacity_row),
        ]
        values = np.c_[np.ones(len(arcs)), tails > 0, -1.0 * (heads > 0), block.shares[tails]]
        columns = self._add_columns(costs, 0.0, math.inf, _sparse(rows, values))
        places = np.searchsorted(layout.arcs, arcs)
        layout.arcs = np.insert(layout.arcs, places, arcs)
        layout.arc_columns = np.insert(layout.arc_columns, places, columns)
        return len(arcs)

    def add_violated_order_rows(self, index: int, solution: FlowSolution) -> int:
        """Add the block's order rows that `solution` violates, and return their number."""
        block, layout = self.network.blocks[index], self._layouts[index]
        if not len(layout.load_columns):
            return 0
        tails, heads = np.divmod(layout.arcs, self.network.nodes)
        columns = np.c_[layout.load_columns[tails], layout.load_columns[heads], layout.arc_columns]
        signs, limits = np.array([1.0, -1.0, 1.0]), block.order_limits[heads]
        violated = solution.values[columns] @ signs > limits + FLOW_ORDER_VIOLATION
        violated &= (tails > 0) & (heads > 0) & ~np.isin(layout.arcs, layout.ordered_arcs)
        count = int(violated.sum())
        if count:
            entries = _sparse(columns[violated], np.tile(signs, (count, 1)))
            rows = self._add_rows(np.full(count, -math.inf), limits[violated], entries)
            layout.ordered_arcs = np.r_[layout.ordered_arcs, layout.arcs[violated]]
            layout.order_rows = np.r_[layout.order_rows, rows]
        return count

    def solve(self, budget: Budget) -> FlowSolution | None:
        """The optimum over the present arcs and rows; None if they allow no solution."""
        solution = self._program.solve(budget, self._method)
        self._method = "primal"
        if solution is None:
            return None
        objective = solution.objective * self.unit
        unit = _suitable_unit(objective / self.network.nodes, self.unit)
        if unit != self.unit and self._rescalings < self.parameters.max_rescalings:
            self._rescalings += 1
            self.unit = unit
            self._set_costs(self._scaled(self._costs))
            return self.solve(budget)
        duals = solution.duals * self.unit
        cover = np.r_[0.0, duals[: self.network.nodes - 1]]
        blocks = [_block_duals(layout, duals) for layout in self._layouts]
        return FlowSolution(objective, solution.values, cover, blocks)

    def write(self, path: Path, ids: Sequence[str]) -> None:
        """Write the model with the instance's own costs, and with names from the nodes' `ids`."""
        self._set_costs(self._costs)
        self._program.write(path, self._names(labels(ids)))
        self._set_costs(self._scaled(self._costs))

    def _names(self, node: Sequence[str]) -> Names:
        def arc(number: int) -> str:
            return ".".join(node[end] for end in divmod(number, self.network.nodes))

        priced = 1 + np.flatnonzero(np.isfinite(self.network.prices[1:]))
        rows = dict(enumerate(f"cover.{customer}" for customer in node[1:]))
        columns = dict(enumerate(f"carrier.{node[customer]}" for customer in priced.tolist()))
        for block, layout in zip(self.network.blocks, self._layouts, strict=True):
            kind = f"type{block.kind + 1}"
            rows |= {layout.fleet_row: f"fleet.{kind}", layout.capacity_row: f"capacity.{kind}"}
            for customer in block.members:
                rows[layout.balance_rows[customer]] = f"balance.{kind}.{node[customer]}"
                if len(layout.load_columns):
                    columns[layout.load_columns[customer]] = f"load.{kind}.{node[customer]}"
            for row, number in zip(layout.order_rows, layout.ordered_arcs, strict=True):
                rows[row] = f"order.{kind}.{arc(number)}"
            for column, number in zip(layout.arc_columns, layout.arcs, strict=True):
                columns[column] = f"arc.{kind}.{arc(number)}"
        return Names([rows[k] for k in sorted(rows)], [columns[k] for k in sorted(columns)])

    def _add_block(self, index: int) -> _BlockLayout:
        block = self.network.blocks[index]
        zeros = np.zeros(len(block.members))
        balance_rows = np.full(self.network.nodes, -1)
        balance_rows[block.members] = self._add_rows(zeros, zeros)
        limits = self._add_rows(np.full(2, -math.inf), np.full(2, float(block.number)))
        layout = _BlockLayout(balance_rows, *limits.tolist())
        if block.order_limits.min() < 1:  # else equal loads satisfy every order row, as x ≤ 1
            lowest = block.number * block.shares[block.members]
            no_entries = _sparse(np.zeros((len(zeros), 0), np.int64), np.zeros((len(zeros), 0)))
            layout.load_columns = np.zeros(self.network.nodes, np.int64)
            columns = self._add_columns(zeros, lowest, block.number, no_entries)
            layout.load_columns[block.members] = columns
        return layout

    def _add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> Longs:
        self._program.add_rows(lower, upper, entries)
        self._method = "dual"
        self._row_count += len(lower)
        return np.arange(self._row_count - len(lower), self._row_count)

    def _add_columns(
        self, costs: Floats, lower: Floats | float, upper: float, entries: Sparse
    ) -> Longs:
        count = len(costs)
        if count:
            bounds = np.full(count, lower, float), np.full(count, upper, float)
            self._program.add_columns(self._scaled(costs), *bounds, entries)
            self._costs = np.r_[self._costs, costs]
        return np.arange(self.columns - count, self.columns)

    def _scaled(self, costs: Floats) -> Floats:
        return np.minimum(costs, FLOW_COST_CEILING * self.unit) / self.unit

    def _set_costs(self, costs: Floats) -> None:
        self._program.set_costs(np.arange(self.columns, dtype=np.int32), costs)


def _suitable_unit(typical: float, unit: float) -> float:
    """Choose the unit of the LP's costs, so that a typical one suits the solvers.

    That is `unit` if the typical cost is in range with it, and else a power of two.
    """
    lowest, highest = FLOW_COST_RANGE
    if not 0 < typical < math.inf or lowest <= typical / unit <= highest:
        return unit
    target = 16 * lowest if typical / unit < lowest else highest / 16
    return 2.0 ** max(-1000, math.frexp(typical / target)[1])


def _block_duals(layout: _BlockLayout, duals: Floats) -> BlockDuals:
    return BlockDuals(
        balance=np.where(layout.balance_rows >= 0, duals[layout.balance_rows], 0.0),
        fleet=min(0.0, float(duals[layout.fleet_row])),
        capacity=min(0.0, float(duals[layout.capacity_row])),
        ordered_arcs=layout.ordered_arcs,
        order=np.minimum(0.0, duals[layout.order_rows]),
    )


def _sparse(indices: Longs, values: Floats) -> Sparse:
    """One vector for each line of the two tables, without the zeros."""
    kept = values != 0
    starts = np.r_[0, np.cumsum(kept.sum(axis=1))]
    return Sparse(starts.astype(np.int32), indices[kept].astype(np.int32), values[kept])
