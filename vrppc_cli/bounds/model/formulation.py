"""The set-partitioning LP of one subproblem, apart from its columns and from any solver.

    min  Σ c_r λ_r + Σ e_i z_i
         Σ a_ir λ_r + z_i = 1               each customer    dual β_i, free
         −Σ_{r of type t} λ_r ≥ −m_t        each type        dual α_t ≥ 0
         Σ h_cr λ_r + Σ g_ci z_i ≥ b_c      each further row dual π_c ≥ 0

A vector of duals is β, α and π in that order. With v_t the least of c_r − Σ a_ir β_i − Σ h_cr π_c
over all routes of type t, any β and any π ≥ 0 give the Lagrangian bound

    L = Σ β_i + Σ b_c π_c + Σ min(0, e_i − β_i − Σ g_ci π_c) + Σ m_t min(0, v_t).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrppc_cli.bounds.model import _columns
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Rows
from vrppc_cli.runtime.arrays import Bools, Floats, Sparse
from vrppc_cli.tolerances import SP_ROUNDING


@dataclass(frozen=True, eq=False)
class Formulation:
    """The rows of a subproblem's LP, and the routes that may be its columns. It is immutable.

    Routes may drive the `allowed` arcs, by tail and head, and None allows them all. With a `pool`,
    its routes are the only ones.
    """

    problem: Problem
    rows: Rows
    allowed: Bools | None = None
    pool: Pool | None = None

    @cached_property
    def rhs(self) -> Floats:
        problem = self.problem
        return np.concatenate([np.ones(problem.customers), -problem.counts, self.rows.rhs])

    @cached_property
    def z_matrix(self) -> Sparse:
        """The columns of the z of the customers in `problem.outsourceable`."""
        problem, count = self.problem, len(self.problem.outsourceable)
        further = np.zeros((count, problem.types + len(self.rows)))
        further[:, problem.types :] = self.rows.outsourcing[:, problem.outsourceable].T
        starts, nodes = np.arange(count + 1, dtype=np.int32), problem.outsourceable.astype(np.int32)
        return Sparse(*_columns.route_entries(starts, nodes, problem.customers, further))

    def entries(self, routes: Routes) -> Sparse:
        """The routes' columns."""
        problem = self.problem
        further = np.zeros((len(routes), problem.types + len(self.rows)))
        further[np.arange(len(routes)), routes.types] = -1
        if len(self.rows):
            further[:, problem.types :] = self.rows.coefficients(routes)
        entries = _columns.route_entries(routes.starts, routes.nodes, problem.customers, further)
        return Sparse(*entries)

    def lagrangian(self, duals: Floats, minima: Floats, cost_weight: float = 1.0) -> float:
        """L for these duals and v_t, less what rounding may have added.

        A `cost_weight` of 0 sets the instance's own costs to zero, for a proof of infeasibility.
        """
        problem, rows = self.problem, self.rows
        beta, pi = duals[: problem.customers], duals[problem.base_rows :]
        prices = cost_weight * problem.prices[problem.outsourceable]
        outsourced = np.minimum(0, _columns.reduced_costs(*self.z_matrix, prices, duals))
        vehicles = problem.counts * np.minimum(0, minima)
        value = float(beta.sum() + (rows.rhs * pi).sum() + outsourced.sum() + vehicles.sum())
        size = abs(value) + self.size(duals) - vehicles.sum()
        terms = problem.most_stops + len(rows) + math.log2(problem.customers) + 8
        return value - SP_ROUNDING * terms * float(size)

    def estimate(self, duals: Floats) -> float:
        """The LP's dual objective. It is no bound, since some route may still gain."""
        return float((self.rhs * duals).sum())

    def size(self, duals: Floats) -> float:
        """How large the terms in a plan's reduced costs can be, for the margin against rounding.

        Each route is priced by a sum of a few terms a stop. Together, those terms are at most the
        plan's cost plus the result.
        """
        beta, pi = duals[: self.problem.customers], duals[self.problem.base_rows :]
        return float(np.abs(beta).sum() + (self.rows.reach * pi).sum())
