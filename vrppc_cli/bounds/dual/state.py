"""All that changes while one subproblem is solved."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from vrppc_cli.bounds.dual.steps import Step, StepKind, Steps, followed_by
from vrppc_cli.bounds.model._columns import route_keys
from vrppc_cli.bounds.model.columns import Columns
from vrppc_cli.bounds.model.formulation import Formulation
from vrppc_cli.bounds.model.point import Point
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.model.rows import Row, Rows
from vrppc_cli.runtime._sparse import edit_indices
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs, Sparse


class CutOff(Exception):
    """The proven bound has reached the cutoff: the subproblem has no plan below it."""


class DualBound(NamedTuple):
    """A value of L from exact pricing, with its duals, its v_t and the rows that they are for."""

    value: float
    duals: Floats
    minima: Floats
    rows: tuple[Row, ...]
    neighbours: Ints | None = None  # of the ng-routes that were priced


class Proven(NamedTuple):
    """What is known of a subproblem: each of its plans costs at least `bound` or `reduced_at`.

    `reduced_at` is the lowest cutoff under which routes were ruled out. `steps` is the argument
    for a certificate, or None if none is kept.
    """

    bound: float
    reduced_at: float = math.inf
    steps: Steps | None = None


class Solved(NamedTuple):
    """How far a subproblem's LP has been solved. It does not carry over to other rows or routes."""

    weights: Floats  # by route
    z: Floats  # by node
    best: DualBound


class Subproblem(NamedTuple):
    """Immutable: the plans that keep `rows` and drive only `allowed` arcs.

    With a `pool`, only its routes may be used. `routes` and `duals` are a warm start. The routes
    may include some that are not allowed, and the duals may stop short of the last rows.
    """

    proven: Proven
    rows: tuple[Row, ...]
    allowed: Bools | None
    pool: Pool | None
    routes: Routes
    duals: Floats
    solved: Solved | None = None


def whole_problem(problem: Problem, certify: bool = False) -> Subproblem:
    """All plans, with the bound that needs no pricing."""
    no_duals = np.zeros(problem.types)
    start = Subproblem(
        proven=Proven(-math.inf, steps=() if certify else None),
        rows=(),
        allowed=problem.open_arcs,
        pool=None,
        routes=Routes.of([]),
        duals=np.r_[problem.guessed_duals[1:], no_duals],
    )
    state = SubproblemState(problem, start)
    floor = np.r_[problem.floor_duals[1:], no_duals]
    state.bound = math.inf
    if not problem.plainly_infeasible:
        state.bound = max(0.0, state.formulation.lagrangian(floor, no_duals))
    state.best = DualBound(state.bound, floor, no_duals, ())
    if state.bound < math.inf:
        state.record("bound", state.best)
    return state.subproblem()


class SubproblemState:
    """The formulation, the columns, the latest solution and the proven bound of one subproblem.

    Others read its attributes, but only its methods change them. They keep this true: `duals` has
    an entry for each row of the formulation, `weights` one for each column, and no plan of the
    subproblem costs less than `bound` and less than the cutoff. A state never turns to another
    subproblem, so what it publishes is always about the one that it was made for.

    Args:
        subproblem: By default the whole problem.
        cutoff: Gives the cost from which plans are of no interest. It may fall at any time, but
            never rises. By default no plan reaches it, so that `CutOff` means infeasible.
        publish: Is called whenever more is proven.
        counts: Where events are counted, for logs, benchmarks and tests.
    """

    def __init__(
        self,
        problem: Problem,
        subproblem: Subproblem | None = None,
        *,
        cutoff: Callable[[], float] | None = None,
        publish: Callable[[Proven], None] | None = None,
        counts: Counter[str] | None = None,
    ) -> None:
        start = subproblem or whole_problem(problem)
        self.problem = problem
        self.cutoff = cutoff or (lambda: problem.ceiling)
        self.counts: Counter[str] = Counter() if counts is None else counts
        self.columns_made = 0
        self.bound, self._reduced_at, self._steps = start.proven
        self._publish = publish
        self.formulation = Formulation(
            problem, Rows(problem, start.rows), start.allowed, start.pool
        )
        self.duals: Floats = np.zeros(len(self.formulation.rhs))
        self.duals[: len(start.duals)] = start.duals
        self.columns = self._columns(start.routes)
        self.weights: Floats = np.zeros(len(start.routes))
        self.z: Floats = np.zeros(problem.customers + 1)
        self.best = DualBound(-math.inf, self.duals, np.zeros(problem.types), start.rows)
        if start.solved is not None:
            self.weights, self.z, self.best = start.solved
        if start.allowed is not None and start.pool is None:
            self.keep(self.routes.within(start.allowed))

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
    def best_value(self) -> float:
        """The best exact L under the present rows, which may be below an inherited bound."""
        return self.best.value if self.best.rows == self.rows.listed else -math.inf

    @property
    def proven(self) -> Proven:
        return Proven(self.bound, self._reduced_at, self._steps)

    def gap(self) -> float:
        """What the bound lacks to the cutoff. Raises `CutOff` unless that is more than nothing."""
        gap = self.cutoff() - self.bound
        if gap <= 0:
            raise CutOff
        return gap

    def capped_gap(self) -> float:
        """The gap, or the cost of one customer if that is less, as it is while there is no plan."""
        return min(self.gap(), self.problem.scale)

    def accept(self, found: DualBound) -> None:
        """Take note of an exact L under the present formulation. May raise `CutOff`."""
        if found.value > self.best_value:
            self.best = found
        if found.value > self.bound:
            self.record("bound", found)
            self.raise_bound(found.value)
        self.gap()

    def record(self, kind: StepKind, found: DualBound) -> None:
        """Note a step of the argument. All but bounds hold up to the present cutoff only."""
        value = found.value
        if kind not in ("bound", "infeasible"):
            value = self.cutoff()
            self._reduced_at = min(self._reduced_at, value)
        if self._steps is not None:
            pi = found.duals[self.problem.base_rows :]
            minima = np.minimum(0, found.minima)  # that of a type without any route is infinite
            formulation = self.formulation
            if found.rows != self.rows.listed:
                formulation = replace(formulation, rows=Rows(self.problem, found.rows))
            step = Step(
                kind=kind,
                value=value,
                size=abs(value) + formulation.size(found.duals) - minima.sum(),
                prizes=found.duals[: self.problem.customers].copy(),
                rows=tuple(row for row, dual in zip(found.rows, pi, strict=True) if dual > 0),
                row_duals=pi[pi > 0],
                minima=minima,
                neighbours=found.neighbours,
            )
            self._steps = followed_by(self._steps, step)

    def raise_bound(self, bound: float) -> None:
        """The one place where the bound rises, and is published. May raise `CutOff`."""
        self.bound = max(self.bound, bound)
        if self._publish is not None:
            self._publish(self.proven)
        self.gap()

    def close_by_exhaustion(self) -> NoReturn:
        """All plans of the pool have been tried, and none is below the cutoff."""
        self.record("exhaust", self.best)
        self.raise_bound(self.cutoff())
        raise CutOff

    def set_duals(self, duals: Floats) -> None:
        self.duals = duals

    def return_to_best(self) -> None:
        """Take the duals of the best exact L. Rows that have come since get none."""
        base, best = self.problem.base_rows, self.best
        known = dict(zip(best.rows, best.duals[base:].tolist(), strict=True))
        self.duals = np.r_[best.duals[:base], [known.get(row, 0.0) for row in self.rows.listed]]

    def set_primal(self, weights: Floats, outsourced: Floats) -> None:
        """Store an LP solution: the routes' weights, and the z of `problem.outsourceable`."""
        self.weights, self.z = weights, np.zeros(len(self.z))
        self.z[self.problem.outsourceable] = outsourced

    def add(self, routes: Routes, merits: Floats | None = None, limit: int | None = None) -> int:
        """Add the routes that are new, at most `limit` by least merit. Returns their number."""
        keys = self._keys(routes)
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

    def set_allowed(self, allowed: Bools) -> None:
        """Remove the other arcs, which no plan below the cutoff has, and the routes on them."""
        self._reduced_at = min(self._reduced_at, self.cutoff())
        self.formulation = replace(self.formulation, allowed=allowed)
        self.keep(self.routes.within(allowed))

    def set_pool(self, pool: Pool) -> None:
        """Replace the pool by a part of it."""
        self.formulation = replace(self.formulation, pool=pool)

    def turn_to_pool(self, pooled: Subproblem) -> None:
        """Take the rows, the pool and the warm start of this subproblem's form on a pool."""
        base, routes = self.problem.base_rows, pooled.routes
        self.best = self.best._replace(value=-math.inf)
        self.formulation = replace(self.formulation, allowed=None, pool=pooled.pool)
        self.keep(np.isin(self.columns.keys, self._keys(routes)))
        self.set_rows(pooled.rows)
        known = dict(zip(pooled.rows, pooled.duals[base:].tolist(), strict=True))
        self.duals = np.r_[pooled.duals[:base], [known[row] for row in self.rows.listed]]
        self.add(routes)

    def subproblem(self) -> Subproblem:
        """All that it takes to go on from here."""
        return Subproblem(
            proven=self.proven,
            rows=self.rows.listed,
            allowed=self.formulation.allowed,
            pool=self.formulation.pool,
            routes=self.routes,
            duals=self.duals,
            solved=Solved(self.weights, self.z, self.best),
        )

    def _columns(self, routes: Routes) -> Columns:
        problem, first = self.problem, self.columns_made
        self.columns_made += len(routes)
        return Columns(
            routes,
            self.formulation.entries(routes),
            problem.route_costs(routes),
            self._keys(routes),
            first + np.arange(len(routes)),
        )

    def _keys(self, routes: Routes) -> Longs:
        return route_keys(routes.starts, routes.nodes, routes.types, self.problem.symmetric)
