"""What a pricer is given and what it returns: the duals, turned into costs along routes."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from vrppc_cli.arrays import Floats, Longs
from vrppc_cli.bounds._columns import add_inside
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.routes import Routes
from vrppc_cli.stop import Stop
from vrppc_cli.tolerances import SP_REDUCED_COST


class TooManyLabels(Exception):
    """Labelling ran past its memory limit, and has no result."""


class Group(NamedTuple):
    """Vehicle types that pay `rate * arcs[i, j]` for an arc and earn `prizes[j]` for a visit."""

    types: Longs
    rate: float
    arcs: Floats
    prizes: Floats


class RouteCosts:
    """v_t is `constants[t]` plus the cheapest walk in t's group, subset-row penalties included.

    A `cost_weight` of 0 sets the instance's own costs to zero, for a proof of infeasibility.
    """

    def __init__(self, model: Model, duals: Floats, cost_weight: float = 1.0) -> None:
        problem, rows = model.problem, model.rows
        pi = duals[model.base :]
        self.model = model
        self.duals = duals
        self._rates = cost_weight * problem.rates
        self._rewards = rows.entering * pi[:, None]  # for entering a row's set, by type
        self.constants = cost_weight * problem.fixed_costs - self._rewards[rows.whole].sum(axis=0)
        self._rewards[rows.whole] = 0
        self.penalties = np.where(rows.subset, pi, 0.0)
        # A walk that costs less than this has a reduced cost of zero or below.
        self.break_even = -self.constants - duals[problem.customers : model.base]
        self.thresholds = self.break_even - SP_REDUCED_COST * problem.scale

    def groups(self) -> Iterator[Group]:
        alike: dict[tuple[float, bytes], list[int]] = {}
        for kind, rate in enumerate(self._rates.tolist()):
            alike.setdefault((rate, self._rewards[:, kind].tobytes()), []).append(kind)
        for (rate, _), types in alike.items():
            yield self._group(np.array(types), rate, self._rewards[:, types[0]].copy())

    def penalised(self, group: Group) -> Group:
        """The group with half of each subset-row penalty on the arcs between the cut's members.

        k members in a row drive k − 1 such arcs and pay ⌊k / 2⌋ penalties, so no walk costs more.
        """
        if not self.penalties.any():
            return group
        arcs = group.rate * group.arcs
        add_inside(arcs, *self.model.rows.sets, self.penalties / 2)
        return group._replace(rate=1.0, arcs=arcs)

    def _group(self, types: Longs, rate: float, rewards: Floats) -> Group:
        model = self.model
        prizes = np.concatenate([[0.0], self.duals[: model.problem.customers]])
        if model.allowed is None and not rewards.any() and not model.rows.arcs:
            return Group(types, rate, model.problem.distance, prizes)
        # Entries into a set are its visits less the arcs inside it. Symmetry is kept that way.
        arcs = rate * model.problem.distance
        starts, members = model.rows.sets
        add_inside(arcs, starts, members, rewards)
        prizes += np.bincount(members, np.repeat(rewards, np.diff(starts)), len(prizes))
        for place, tail, head, sign in model.rows.arcs:
            arcs[tail, head] -= sign * self.duals[model.base + place]
        if model.allowed is not None:
            arcs[~model.allowed] = np.inf
        return Group(types, 1.0, arcs, prizes)


class Priced(NamedTuple):
    """Routes of negative reduced cost. After an exact run, no v_t is below `minima[t]`."""

    routes: Routes
    reduced_costs: Floats
    minima: Floats

    @staticmethod
    def joined(routes: list[Routes], reduced_costs: list[Floats], minima: Floats) -> "Priced":
        return Priced(Routes.joined(routes), np.concatenate([np.zeros(0), *reduced_costs]), minima)


class Pricer(Protocol):
    @property
    def exact(self) -> int:
        """The effort of an exact run. Efforts from 0 up to it are heuristic."""

    def price(self, costs: RouteCosts, effort: int, stop: Stop) -> Priced: ...
