"""The restricted set-partitioning model, kept apart from any solver.

    min  Σ c_r λ_r + Σ e_i z_i
         Σ a_ir λ_r + z_i = 1               each customer    dual β_i, free
         −Σ_{r of type t} λ_r ≥ −m_t        each type        dual α_t ≥ 0
         Σ h_cr λ_r + Σ g_ci z_i ≥ b_c      each further row dual π_c ≥ 0

A vector of duals is β, α and π in that order. With v_t the least of c_r − Σ a_ir β_i − Σ h_cr π_c
over all routes of type t, any β and any π ≥ 0 give the Lagrangian bound

    L = Σ β_i + Σ b_c π_c + Σ min(0, e_i − β_i − Σ g_ci π_c) + Σ m_t min(0, v_t).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrppc_cli.arrays import Bools, Floats, Longs, Sparse
from vrppc_cli.bounds import _columns
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.routes import Routes, join_vectors, take_vectors
from vrppc_cli.bounds.rows import Row, Rows
from vrppc_cli.tolerances import SP_ROUNDING


class Snapshot(NamedTuple):
    """A state to return to. Rows may be appended to it, and arcs removed."""

    rows: tuple[Row, ...]
    allowed: Bools | None
    routes: Routes
    duals: Floats


class Model:
    """Rows and routes, with the latest duals and primal weights, which follow every edit."""

    rhs: Floats
    matrix: Sparse  # the routes' columns
    z_matrix: Sparse  # the columns of the `priced` customers' z

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.base = problem.customers + problem.types
        self.priced: Longs = np.flatnonzero(np.isfinite(problem.prices[1:])) + 1
        self.rows = Rows(problem)
        self.allowed: Bools | None = None  # by tail and head; None allows every arc
        self.routes = Routes.of([])
        self.costs = np.zeros(0)
        self.keys = np.zeros(0, np.int64)
        self.serials = np.zeros(0, np.int64)  # ascending, and never used twice
        self.generated = 0
        self.weights = np.zeros(0)
        self.z = np.zeros(problem.customers + 1)
        self.duals = np.r_[problem.guessed_duals[1:], np.zeros(problem.types)]
        self._rebuild()

    def add(self, routes: Routes, merits: Floats | None = None, limit: int | None = None) -> int:
        """Add the routes that are new, at most `limit` by least merit. Returns their number."""
        problem = self.problem
        keys = _columns.route_keys(routes.starts, routes.nodes, routes.types, problem.symmetric)
        _, first = np.unique(np.concatenate([self.keys, keys]), return_index=True)
        chosen = first[first >= len(self.keys)] - len(self.keys)
        if merits is not None:
            chosen = chosen[np.argsort(merits[chosen], kind="stable")[:limit]]
        if len(chosen):
            new = routes.take(chosen)
            self.routes = Routes.joined([self.routes, new])
            self.matrix = join_vectors(self.matrix, self._entries(new))
            self.costs = np.concatenate([self.costs, problem.route_costs(new)])
            self.keys = np.concatenate([self.keys, keys[chosen]])
            self.serials = np.concatenate([self.serials, self.generated + np.arange(len(new))])
            self.weights = np.concatenate([self.weights, np.zeros(len(new))])
            self.generated += len(new)
        return len(chosen)

    def keep(self, kept: Bools) -> None:
        """Drop the routes that are not `kept`."""
        if not kept.all():
            chosen = np.flatnonzero(kept)
            self.routes, self.matrix = self.routes.take(chosen), take_vectors(self.matrix, chosen)
            self.costs, self.keys = self.costs[chosen], self.keys[chosen]
            self.serials, self.weights = self.serials[chosen], self.weights[chosen]

    def trim(self, count: int) -> None:
        """Keep the routes in use, and those of least reduced cost up to `count` in all."""
        if len(self.routes) > count:
            merits = np.where(self.weights > 0, -np.inf, self.reduced_costs(self.duals))
            self.keep((merits < np.partition(merits, count)[count]) | (self.weights > 0))

    def trim_weights(self, count: int) -> None:
        """As `trim`, but if more routes than that are in use, keep only the heaviest."""
        if np.count_nonzero(self.weights) > count:
            self.weights[self.weights <= np.sort(self.weights)[-count - 1]] = 0
        self.trim(count)

    def in_use(self) -> Routes:
        return self.routes.take(np.flatnonzero(self.weights > 0))

    def set_rows(self, rows: Sequence[Row]) -> None:
        """Make these the further rows. Those already there keep their order and their duals."""
        wanted, present = set(rows), set(self.rows.listed)
        if wanted != present:
            kept = [k for k, row in enumerate(self.rows.listed) if row in wanted]
            new = [row for row in rows if row not in present]
            old = self.duals[self.base :][kept]
            self.duals = np.r_[self.duals[: self.base], old, np.zeros(len(new))]
            self.rows = Rows(self.problem, [self.rows.listed[k] for k in kept] + new)
            self._rebuild()

    def set_allowed(self, allowed: Bools | None) -> None:
        """Remove the other arcs, and the routes that use them."""
        self.allowed = allowed
        if allowed is not None:
            self.keep(self.routes.within(allowed))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.rows.listed, self.allowed, self.routes, self.duals)

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a snapshot. Routes that are here and use only its arcs stay as well."""
        self.set_allowed(snapshot.allowed)
        self.set_rows(snapshot.rows)
        known = dict(zip(snapshot.rows, snapshot.duals[self.base :].tolist(), strict=False))
        self.duals = np.r_[snapshot.duals[: self.base], [known.get(r, 0) for r in self.rows.listed]]
        routes, allowed = snapshot.routes, snapshot.allowed
        self.add(routes if allowed is None else routes.take(np.flatnonzero(routes.within(allowed))))

    def reduced_costs(self, duals: Floats) -> Floats:
        return _columns.reduced_costs(*self.matrix, self.costs, duals)

    def lagrangian(self, duals: Floats, minima: Floats, cost_weight: float = 1.0) -> float:
        """L for these duals and v_t, less what rounding may have added. See `route_costs`."""
        problem, rows = self.problem, self.rows
        beta, pi = duals[: problem.customers], duals[self.base :]
        prices = cost_weight * problem.prices[self.priced]
        outsourced = np.minimum(0, _columns.reduced_costs(*self.z_matrix, prices, duals))
        vehicles = problem.counts * np.minimum(0, minima)
        value = float(beta.sum() + (rows.rhs * pi).sum() + outsourced.sum() + vehicles.sum())
        # Each route of a plan is priced by a sum of a few terms a stop. Together, those terms
        # are at most the plan's cost and the duals that it touches.
        size = abs(value) + np.abs(beta).sum() - vehicles.sum() + (self._reach * pi).sum()
        terms = problem.most_stops + len(rows) + math.log2(problem.customers) + 8
        return value - SP_ROUNDING * terms * float(size)

    def _entries(self, routes: Routes) -> Sparse:
        problem = self.problem
        further = np.zeros((len(routes), problem.types + len(self.rows)))
        further[np.arange(len(routes)), routes.types] = -1
        if len(self.rows):
            further[:, problem.types :] = self.rows.coefficients(routes)
        entries = _columns.route_entries(routes.starts, routes.nodes, problem.customers, further)
        return Sparse(*entries)

    def _rebuild(self) -> None:
        problem, rows, count = self.problem, self.rows, len(self.priced)
        self.rhs = np.r_[np.ones(problem.customers), -problem.counts, rows.rhs]
        self.matrix = self._entries(self.routes)
        further = np.zeros((count, problem.types + len(rows)))
        further[:, problem.types :] = rows.outsourcing[:, self.priced].T
        starts, nodes = np.arange(count + 1, dtype=np.int32), self.priced.astype(np.int32)
        self.z_matrix = Sparse(*_columns.route_entries(starts, nodes, problem.customers, further))
        largest = np.abs(rows.entering).max(axis=1, initial=1.0)
        self._reach = 2 * largest * rows.inside.sum(axis=1) + np.abs(rows.outsourcing).sum(axis=1)
        self._reach += np.abs(rows.rhs) + 2
