"""The interface of a pricer: it is given the duals as costs along routes, and returns routes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model._columns import add_inside
from vrppc_cli.bounds.model._counters import add_half_penalties
from vrppc_cli.bounds.model.formulation import Formulation
from vrppc_cli.bounds.model.pool import Pool
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs
from vrppc_cli.runtime.work import Budget
from vrppc_cli.tolerances import SP_REDUCED_COST


class TooManyLabels(Exception):
    """Labelling ran past its limit, and has no result."""


class Group(NamedTuple):
    """Vehicle types that pay `rate * arcs[i, j]` for an arc and earn `prizes[j]` for a visit.

    They pay `wage` for each unit of waiting, and have the same ways, limits and main resource.
    """

    types: Longs
    rate: float
    arcs: Floats
    prizes: Floats
    wage: float


class RouteCosts:
    """v_t is `constants[t]` plus the cheapest walk in t's group, `penalties` included.

    A `cost_weight` of 0 sets the instance's own costs to zero, for a proof of infeasibility.
    """

    def __init__(self, formulation: Formulation, duals: Floats, cost_weight: float = 1.0) -> None:
        problem = formulation.problem
        self.formulation = formulation
        self.duals = duals
        self.cost_weight = cost_weight
        self._charges = charges = formulation.rows.charges(duals[problem.base_rows :])
        self._rates = cost_weight * problem.rates + charges.per_length
        self._time_rates = cost_weight * problem.time_rates + charges.per_time
        self.constants = cost_weight * problem.fixed_costs + charges.per_route
        self.penalties = charges.penalties
        self.per_set = charges.per_set
        # A walk that costs less than this has a reduced cost of zero or below.
        self.break_even = -self.constants - duals[problem.customers : problem.base_rows]
        self.thresholds = self.break_even - SP_REDUCED_COST * problem.scale

    def same_as(self, other: "RouteCosts") -> bool:
        identical = self.formulation is other.formulation and self.duals is other.duals
        return identical and self.cost_weight == other.cost_weight

    def groups(self, with_sets: bool = False) -> Iterator[Group]:
        """A pricer that also charges `per_set` says so by `with_sets`."""
        if self.per_set and not with_sets:
            raise ValueError("only a pool can price rows on the sets that routes serve")
        alike: dict[tuple[float, bytes, object], list[int]] = {}
        problem = self.formulation.problem
        for kind, rate in enumerate(self._rates.tolist()):
            entries = [part.amounts[:, kind] + 0.0 for part in self._charges.per_entry]
            entries.append(self._charges.per_visit.get(kind, np.zeros(0)) + 0.0)
            entries.append(self._time_rates[kind : kind + 1] + 0.0)
            key = rate, b"".join(map(np.ndarray.tobytes, entries)), problem.rules_of(kind)
            alike.setdefault(key, []).append(kind)
        for (rate, *_), types in alike.items():
            yield self._group(np.array(types), rate)

    def penalised(self, group: Group) -> Group:
        """The group with a part of the penalties on its arcs, so that no walk costs more."""
        if self.penalties is None:
            return group
        arcs = group.rate * group.arcs
        add_half_penalties(arcs, *self.penalties)
        return group._replace(rate=1.0, arcs=arcs)

    def walk_limits(self, minima: Floats, gap: float) -> Floats:
        """By type: what the walk of a route within `gap` costs less than.

        A plan with a route of type t and reduced cost v costs at least L + v − min(0, v_t). A route
        is *within the gap* if v − min(0, v_t) is below it. `minima` are the v_t.
        """
        return np.asarray(gap + np.minimum(0, minima) - self.constants)

    def _group(self, types: Longs, rate: float) -> Group:
        problem, allowed = self.formulation.problem, self.formulation.allowed
        prizes = np.concatenate([[0.0], self.duals[: problem.customers]])
        charges, kind, ways = self._charges, types[0], problem.ways[types[0]]
        prizes -= charges.per_visit.get(kind, 0.0)
        prizes -= self.cost_weight * problem.visit_costs.get(kind, 0.0)
        wage = self.cost_weight * problem.models[kind].time_rate
        # A pool has only routes on open arcs. If all types have the same, `allowed` tells them.
        own = None if problem.plain or self.formulation.pool is not None else ways.open_arcs
        masks = [mask for mask in (allowed, own) if mask is not None]
        if not (masks or charges.per_entry or charges.per_arc or self._time_rates[kind]):
            return Group(types, rate, ways.distance.arcs, prizes, wage)
        arcs = rate * ways.distance.arcs
        if ways.times is not None:
            arcs += self._time_rates[kind] * ways.times.arcs
        # Entries into a set are its visits less the arcs inside it. Symmetry is kept that way.
        for (starts, members), amounts in charges.per_entry:
            rewards = -amounts[:, kind]
            add_inside(arcs, starts, members, rewards)
            prizes += np.bincount(members, np.repeat(rewards, np.diff(starts)), len(prizes))
        for tails, heads, amounts in charges.per_arc:
            np.add.at(arcs, (tails, heads), amounts)
        for mask in masks:
            arcs[~mask] = np.inf
        return Group(types, 1.0, arcs, prizes, wage)


class PricingResult(NamedTuple):
    """Routes of negative reduced cost. After an exact run, no v_t is below `minima[t]`."""

    routes: Routes
    reduced_costs: Floats
    minima: Floats
    neighbours: Ints | None = None  # of ng-routes: (nodes, places), with 0 in the unused places

    @staticmethod
    def joined(
        routes: list[Routes], reduced_costs: list[Floats], minima: Floats
    ) -> "PricingResult":
        return PricingResult(
            Routes.joined(routes), np.concatenate([np.zeros(0), *reduced_costs]), minima
        )


class Reduction(NamedTuple):
    """What is left of the routes when only those within a gap count.

    If `complete`, the pool has each set of customers that such a route serves, in an order that is
    no longer than that route's. Otherwise it is a sample of the cheapest, and may be empty.
    """

    pool: Pool
    complete: bool
    size: float = 0.0  # of a complete enumeration, as `Enumerator` estimates it
    arcs: Bools | None = None  # those that such routes drive, if they were determined
    excesses: Floats | None = None  # v − min(0, v_t) by route of the pool, if they were computed
    reach: float = 0.0  # the gap for which a sample is complete


class Pricer(ABC):
    """Searches a set of walks that includes every real route. The bounds rest on that."""

    exact: int  # the effort of an exact run; efforts from 0 up to it are heuristic
    robust_only: bool  # whether it ignores penalties, which is valid but makes such cuts useless
    labels = 0  # of the last exact run, as a measure of how costly pricing is
    strain = 0.0  # the work of the last exact run, as a share of what a run may take

    @abstractmethod
    def price(self, costs: RouteCosts, effort: int, budget: Budget) -> PricingResult:
        """May raise `TooManyLabels`."""

    @abstractmethod
    def reduce(
        self,
        costs: RouteCosts,
        minima: Floats,
        gap: float,
        worth: float,
        budget: Budget,
        sample_size: float = 0.0,
        fix_arcs: bool = True,
    ) -> Reduction:
        """Enumerate the routes within `gap` if that has a size of at most `worth`.

        Otherwise list a sample, a small one or of about `sample_size`, and perhaps `fix_arcs`.
        `minima` are from an exact run on these costs. May raise `TooManyLabels`.
        """

    def admits(self, routes: Routes) -> Bools:
        """Whether each route may stay in the master under this pricer, as it is now."""
        return np.ones(len(routes), bool)

    def tighten(self, routes: Routes) -> bool:
        """Stop searching walks with cycles like those of `routes`. False if nothing changed."""
        return False

    def loosen(self) -> bool:
        """Search more walks, with fewer labels. False if that is not possible."""
        return False
