"""The interface of a pricer: it is given the duals as costs along routes, and returns routes."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from vrppc_cli.bounds.model._columns import add_inside
from vrppc_cli.bounds.model._counters import add_half_penalties
from vrppc_cli.bounds.model.formulation import Formulation
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.runtime.arrays import Floats, Ints, Longs
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.tolerances import SP_REDUCED_COST


class TooManyLabels(Exception):
    """Labelling ran past its limit, and has no result."""


class Group(NamedTuple):
    """Vehicle types that pay `rate * arcs[i, j]` for an arc and earn `prizes[j]` for a visit.

    They also have the same limits on a route.
    """

    types: Longs
    rate: float
    arcs: Floats
    prizes: Floats


class RouteCosts:
    """v_t is `constants[t]` plus the cheapest walk in t's group, `penalties` included.

    A `cost_weight` of 0 sets the instance's own costs to zero, for a proof of infeasibility.
    """

    def __init__(self, formulation: Formulation, duals: Floats, cost_weight: float = 1.0) -> None:
        problem = formulation.problem
        self.formulation = formulation
        self.duals = duals
        self._cost_weight = cost_weight
        self._rates = cost_weight * problem.rates
        self._charges = charges = formulation.rows.charges(duals[problem.base_rows :])
        self.constants = cost_weight * problem.fixed_costs + charges.per_route
        self.penalties = charges.penalties
        self.per_set = charges.per_set
        # A walk that costs less than this has a reduced cost of zero or below.
        self.break_even = -self.constants - duals[problem.customers : problem.base_rows]
        self.thresholds = self.break_even - SP_REDUCED_COST * problem.scale

    def same_as(self, other: "RouteCosts") -> bool:
        identical = self.formulation is other.formulation and self.duals is other.duals
        return identical and self._cost_weight == other._cost_weight

    def groups(self, with_sets: bool = False) -> Iterator[Group]:
        """A pricer that also charges `per_set` says so by `with_sets`."""
        if self.per_set and not with_sets:
            raise ValueError("only a pool can price rows on the sets that routes serve")
        alike: dict[tuple[float, bytes, object], list[int]] = {}
        models = self.formulation.problem.models
        for kind, rate in enumerate(self._rates.tolist()):
            entries = (part.amounts[:, kind] + 0.0 for part in self._charges.per_entry)
            key = rate, b"".join(map(np.ndarray.tobytes, entries)), models[kind].traits.limits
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

    def _group(self, types: Longs, rate: float) -> Group:
        problem, allowed = self.formulation.problem, self.formulation.allowed
        prizes = np.concatenate([[0.0], self.duals[: problem.customers]])
        charges = self._charges
        if allowed is None and not charges.per_entry and not charges.per_arc:
            return Group(types, rate, problem.distance, prizes)
        # Entries into a set are its visits less the arcs inside it. Symmetry is kept that way.
        arcs = rate * problem.distance
        for (starts, members), amounts in charges.per_entry:
            rewards = -amounts[:, types[0]]
            add_inside(arcs, starts, members, rewards)
            prizes += np.bincount(members, np.repeat(rewards, np.diff(starts)), len(prizes))
        for tails, heads, amounts in charges.per_arc:
            np.add.at(arcs, (tails, heads), amounts)
        if allowed is not None:
            arcs[~allowed] = np.inf
        return Group(types, 1.0, arcs, prizes)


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


class Pricer(Protocol):
    """Searches a set of walks that includes every real route. The bounds rest on that."""

    @property
    def exact(self) -> int:
        """The effort of an exact run. Efforts from 0 up to it are heuristic."""

    @property
    def robust_only(self) -> bool:
        """Whether it ignores penalties. That is valid, but makes non-robust cuts useless."""

    def price(self, costs: RouteCosts, effort: int, stop: Stop) -> PricingResult: ...
