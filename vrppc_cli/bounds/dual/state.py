"""All that changes while one subproblem is solved."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.steps import Argument, Step, StepKind
from vrppc_cli.bounds.model._columns import route_keys
from vrppc_cli.bounds.model.columns import Columns
from vrppc_cli.bounds.model.formulation import Formulation
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.runtime._sparse import edit_indices
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Sparse


class CutOff(Exception):
    """The proven bound has reached the cutoff: the subproblem has no plan below it."""


class DualBound(NamedTuple):
    """A value of L from exact pricing, with its duals, its v_t and the rows that they are for."""

    value: float
    duals: Floats
    minima: Floats
    rows: Rows
    neighbours: Ints | None = None  # of the ng-routes that were priced


class Subproblem(NamedTuple):
    """Immutable: the plans that keep `rows` and drive only `allowed` arcs cost `bound` or more.

    With a `pool`, only its routes may be used. `routes`, `duals` and the ng `neighbours` are a
    warm start. The duals may stop short of the last rows. `argument` is where the steps of its
    solution are recorded, if anywhere.
    """

    bound: float
    rows: tuple[Row, ...]
    allowed: Bools | None
    pool: Pool | None
    routes: Routes
    duals: Floats
    neighbours: Bools | None = None
    argument: Argument | None = None


class SubproblemState:
    """The formulation, the columns, the latest solution and the proven bound of one subproblem.

    Others read its attributes, but only its methods change them. They keep this true: `duals` has
    an entry for each row of the formulation, `weights` one for each column, and no plan of the
    subproblem costs less than `bound` and less than the cutoff.

    `cutoff` gives the cost from which plans are of no interest. It may fall at any time, but
    never rises. By default no plan reaches it, so that `CutOff` means infeasible.
    """

    def __init__(
        self,
        problem: Problem,
        cutoff: Callable[[], float] | None = None,
        argument: Argument | None = None,
    ) -> None:
        self.problem = problem
        self.argument = argument
        self.cutoff = cutoff or (lambda: problem.ceiling)
        self.counts: Counter[str] = Counter()  # of events, for logs, benchmarks and tests
        self.formulation = Formulation(problem, Rows(problem), problem.open_arcs)
        self.columns = self._columns(Routes.of([]))
        self.weights: Floats = np.zeros(0)
        self.z: Floats = np.zeros(problem.customers + 1)
        no_duals = np.zeros(problem.types)
        self.duals: Floats = np.r_[problem.guessed_duals[1:], no_duals]
        floor = np.r_[problem.floor_duals[1:], no_duals]
        self.bound = math.inf
        if not problem.plainly_infeasible:
            self.bound = max(0.0, self.formulation.lagrangian(floor, no_duals))
        self.proof = DualBound(self.bound, floor, no_duals, self.rows)  # the best under its rows
        if self.bound < math.inf:
            self.record("bound", self.proof)

    @property
    def rows(self) -> Rows:
        return self.formulation.rows

    @property
    def routes(self) -> Routes:
        return self.columns.routes

    def point(self) -> Point:
        used = np.flatnonzero(self.weights > 0)
        return Point(self.problem, self.routes.take(used), self.weights[used], self.z)

    @property
    def proven(self) -> float:
        """The best exact L under the present rows, which may be below an inherited bound."""
        return self.proof.value if self.proof.rows is self.rows else -math.inf

    def gap(self) -> float:
        """What the bound lacks to the cutoff. Raises `CutOff` unless that is more than nothing."""
        gap = self.cutoff() - self.bound
        if gap <= 0:
            raise CutOff
        return gap

    def accept(self, proof: DualBound) -> None:
        """Take note of an exact L under the present formulation. May raise `CutOff`."""
        if proof.value > self.proven:
            self.proof = proof
        if proof.value > self.bound:
            self.record("bound", proof)
        self.raise_bound(proof.value)

    def record(self, kind: StepKind, proof: DualBound) -> None:
        """Note a step for the certificate. All but bounds hold up to the present cutoff."""
        if self.argument is not None:
            value = proof.value if kind in ("bound", "infeasible") else self.cutoff()
            prizes, pi = (
                proof.duals[: self.problem.customers],
                proof.duals[self.problem.base_rows :],
            )
            rows = tuple(row for row, dual in zip(proof.rows.listed, pi, strict=True) if dual > 0)
            minima = np.minimum(0, proof.minima)  # that of a type without any route is infinite
            size = abs(value) + self.formulation.size(proof.duals) - minima.sum()
            step = kind, value, size, prizes.copy(), rows, pi[pi > 0], minima, proof.neighbours
            self.argument.add(Step(*step))

    def raise_bound(self, bound: float) -> None:
        """The one place where the bound rises. May raise `CutOff`."""
        self.bound = max(self.bound, bound)
        self.gap()

    def set_duals(self, duals: Floats) -> None:
        self.duals = duals

    def set_primal(self, weights: Floats, outsourced: Floats) -> None:
        """`outsourced` has the z of the customers in `problem.outsourceable`."""
        self.weights, self.z = weights, np.zeros(len(self.z))
        self.z[self.problem.outsourceable] = outsourced

    def add(self, routes: Routes, merits: Floats | None = None, limit: int | None = None) -> int:
        """Add the routes that are new, at most `limit` by least merit. Returns their number."""
        keys = route_keys(routes.starts, routes.nodes, routes.types, self.problem.symmetric)
        _, first = np.unique(np.concatenate([self.columns.keys, keys]), return_index=True)
        chosen = first[first >= len(self.columns)] - len(self.columns)
        if merits is not None:
            chosen = chosen[np.argsort(merits[chosen], kind="stable")[:limit]]
        if len(chosen):
            self.columns += self._columns(routes.take(chosen))
            self.weights = np.concatenate([self.weights, np.zeros(len(chosen))])
        return len(chosen)

    def keep(self, kept: Bools) -> None:
        """Drop the routes that are not `kept`."""
        if not kept.all():
            self.columns, self.weights = self.columns.take(np.flatnonzero(kept)), self.weights[kept]

    def trim(self, count: int) -> None:
        """Keep the routes in use, and those of least reduced cost up to `count` in all."""
        if len(self.columns) > count:
            merits = np.where(self.weights > 0, -np.inf, self.columns.reduced_costs(self.duals))
            self.keep((merits < np.partition(merits, count)[count]) | (self.weights > 0))

    def trim_weights(self, count: int) -> None:
        """As `trim`, but if more routes than that are in use, keep only the heaviest."""
        if np.count_nonzero(self.weights) > count:
            lightest = np.sort(self.weights)[-count - 1]
            self.weights = np.where(self.weights <= lightest, 0.0, self.weights)
        self.trim(count)

    def set_rows(self, rows: Sequence[Row]) -> None:
        """Make these the further rows. Those already there keep their order and their duals."""
        listed, base = self.rows.listed, self.problem.base_rows
        wanted, present = set(rows), set(listed)
        if wanted != present:
            kept = [place for place, row in enumerate(listed) if row in wanted]
            new = [row for row in rows if row not in present]
            self.duals = np.r_[self.duals[:base], self.duals[base:][kept], np.zeros(len(new))]
            stacked = Rows(self.problem, [listed[place] for place in kept] + new)
            self.formulation = replace(self.formulation, rows=stacked)
            renumbered = np.full(base + len(listed), -1, np.int32)
            renumbered[:base] = np.arange(base)
            renumbered[base:][kept] = base + np.arange(len(kept))
            block = Rows(self.problem, new).coefficients(self.routes)
            matrix = edit_indices(*self.columns.matrix, renumbered, block, base + len(kept))
            self.columns = replace(self.columns, matrix=Sparse(*matrix))

    def set_allowed(self, allowed: Bools | None) -> None:
        """Remove the other arcs, and the routes that use them."""
        self.formulation = replace(self.formulation, allowed=allowed)
        if allowed is not None:
            self.keep(self.routes.within(allowed))

    def set_pool(self, pool: Pool | None) -> None:
        self.formulation = replace(self.formulation, pool=pool)

    def subproblem(self) -> Subproblem:
        allowed, pool = self.formulation.allowed, self.formulation.pool
        parts = self.bound, self.rows.listed, allowed, pool, self.routes, self.duals
        return Subproblem(*parts, argument=self.argument)

    def turn_to(self, subproblem: Subproblem) -> None:
        """Start on another subproblem. Routes that are here stay, if they are known to be its."""
        bound, rows, allowed, pool, routes, duals, _, self.argument = subproblem
        self.bound, self.proof = bound, self.proof._replace(value=-math.inf)
        self.set_pool(pool)
        self.set_allowed(allowed)
        if pool is not None:
            keys = route_keys(routes.starts, routes.nodes, routes.types, self.problem.symmetric)
            self.keep(np.isin(self.columns.keys, keys))
        self.set_rows(rows)
        base = self.problem.base_rows
        known = dict(zip(rows, duals[base:].tolist(), strict=False))
        self.duals = np.r_[duals[:base], [known.get(row, 0.0) for row in self.rows.listed]]
        self.add(routes if allowed is None else routes.take(np.flatnonzero(routes.within(allowed))))

    def _columns(self, routes: Routes) -> Columns:
        problem, first = self.problem, self.counts["columns"]
        self.counts["columns"] += len(routes)
        return Columns(
            routes,
            self.formulation.entries(routes),
            problem.route_costs(routes),
            route_keys(routes.starts, routes.nodes, routes.types, problem.symmetric),
            first + np.arange(len(routes)),
        )
