"""Rounded capacity cuts for mixed fleets with outsourcing.

If N_t ≤ m_t vehicles of type t visit a customer set S, then for any weights w_t ≥ 0

    Σ_t w_t N_t + Σ_{i in S} d_i z_i ≥ d(S) − Σ_t m_t max(0, Q_t − w_t).

The cuts are mixed-integer roundings of these rows (see `rounding.py`), with N_t then replaced by
K_t ≥ N_t, the number of entries into S. Weights w_t = Q_t tell the types apart. Equal weights
give cuts that do not, and that still use the scarcity of large vehicles. Complementing z_i takes
a mostly outsourced customer's demand out of the count. The subtour cuts K(S) + z_i ≥ 1 are apart,
since they hold for zero demands too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from vrppc_cli.bounds.cuts.capacity._complements import Complements
from vrppc_cli.bounds.cuts.capacity._sets import SetSearch, diverse
from vrppc_cli.bounds.cuts.capacity.cargo import Cargo
from vrppc_cli.bounds.cuts.capacity.rounding import round_row
from vrppc_cli.bounds.cuts.support import undirected
from vrppc_cli.bounds.model.point import Flows
from vrppc_cli.bounds.parameters import CapacityParameters
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Flags, Floats, Ints, Longs
from vrppc_cli.runtime.work import Budget
from vrppc_cli.tolerances import LARGEST_COEFFICIENT

_INTEGRAL = 1e-6  # above the LP solvers' feasibility tolerances
_LEVELS = (_INTEGRAL, 0.15, 0.3, 0.5, 0.75, 1 - _INTEGRAL)  # of z, up to which demand is counted


class Derivation(NamedTuple):
    """What a certificate states of a cut, for the checker to derive it from."""

    kind: Literal["knapsack", "subtour", "overload"]
    members: tuple[int, ...]
    marked: tuple[int, ...] = ()  # the complemented members, or the one of a subtour cut
    types: tuple[int, ...] = ()  # the complemented types, or the overloaded one
    weights: tuple[int, ...] = ()
    divisor: int = 1
    cargo: Cargo | None = None  # of a knapsack


@dataclass(frozen=True)
class CapacityCut:
    """Σ_t entering[t] K_t(members) + Σ_k outsourcing[k] z[members[k]] ≥ rhs."""

    members: tuple[int, ...]
    entering: tuple[float, ...]
    outsourcing: tuple[float, ...]
    rhs: float
    derivation: Derivation = field(compare=False)


class _Knapsack(NamedTuple):
    """A row to round. With `typed` the weights are the capacities, else all are the divisor."""

    divisor: int
    offset: int
    typed: bool


class _Choice(NamedTuple):
    """How to cut a set: by which of the rows, or with −1 as a subtour."""

    violation: float
    inside: Flags
    row: int


class SearchMemory(NamedTuple):
    """What one search for sets leaves to the next."""

    rounds: int = 0  # so far; it seeds the random choices
    sets: tuple[Flags, ...] = ()  # of the latest cuts


class CapacitySeparator:
    """Finds violated capacity cuts. It remembers their sets as starts for its next search."""

    def __init__(self, loads: Cargo, parameters: CapacityParameters) -> None:
        self._parameters, self._cargo = parameters, loads
        self._loads = loads.demands
        total = sum(loads.demands)
        self._capacities = [min(capacity, total) for capacity in loads.capacities]
        self._numbers = list(loads.numbers)
        self._scale = 1 << max(0, total.bit_length() - 53)  # keeps the guiding floats in range
        self._demands = np.array([demand / self._scale for demand in loads.demands])
        self._weights = np.array([capacity / self._scale for capacity in self._capacities])
        self._random = np.random.default_rng(0)
        self._keys = self._random.integers(1 << 64, size=len(self._loads), dtype=np.uint64)
        self.memory = SearchMemory()

    def separate(
        self, flows: Flows, z: Floats, limit: int, by_type: bool, budget: Budget
    ) -> list[CapacityCut]:
        """At most `limit` violated cuts, the most violated and diverse first.

        Without `by_type`, only a cut on all customers may tell the types apart.
        """
        if not self._numbers or limit <= 0:
            return []
        z = np.clip(z, 0.0, 1.0)
        self._random = np.random.default_rng(1 + self.memory.rounds)
        rows, wider = self._rows(by_type), self._fleet_rows(z)
        sets = self._search(flows, z, rows, limit, budget)
        sets = diverse(sets, limit + limit // 2 + 20, self._parameters.similar)
        everyone = self._flags(range(1, len(z)))
        whole = self._complements(flows, z, wider).violations(everyone[None])[0]
        choices = [
            _Choice(whole[k], everyone, len(rows) + k - 1 if k else -1)
            for k in np.argsort(-whole, kind="stable")[:3].tolist()
        ]
        table = self._complements(flows, z, rows).violations(sets)
        choices += map(_Choice, table.max(axis=1), sets, (table.argmax(axis=1) - 1).tolist())
        rows += wider
        complements = self._complements(flows, z, rows)
        cuts: dict[CapacityCut, None] = {}
        for violation, inside, row in sorted(choices, key=lambda choice: -choice.violation):
            if violation < self._parameters.least_violation or len(cuts) == limit:
                break
            members = np.flatnonzero(inside)
            entering, *flipped = complements.choose(inside, row)
            cut = self._subtour(members, z) if row < 0 else self._cut(members, rows[row], *flipped)
            lhs = entering @ cut.entering + z[members] @ cut.outsourcing
            if lhs + self._parameters.least_violation <= cut.rhs <= LARGEST_COEFFICIENT:
                cuts[cut] = None
        starts = (*(self._flags(cut.members) for cut in cuts), *self.memory.sets[:limit])
        self.memory = SearchMemory(self.memory.rounds + 1, starts)
        budget.charge(work.CAPACITY_CUTS, (len(choices) + 2 * len(cuts)) * (1 + len(z) / 200))
        return list(cuts)

    def _rows(self, by_type: bool) -> list[_Knapsack]:
        divisors = self._usable(self._capacities)
        if len(divisors) > self._parameters.most_divisors:
            divisors = (
                divisors[:1]
                + self._random.choice(
                    np.array(divisors[1:], dtype=object),
                    self._parameters.most_divisors - 1,
                    replace=False,
                ).tolist()
            )
        fleet = list(zip(self._numbers, self._capacities, strict=True))
        rows = [_Knapsack(d, sum(m * max(0, q - d) for m, q in fleet), False) for d in divisors]
        rows = [row for row in rows if row.offset < sum(self._loads)]
        if by_type and len(set(self._capacities)) > 1:
            rows += [_Knapsack(divisor, 0, True) for divisor in divisors]
        return rows

    def _usable(self, divisors: Sequence[int]) -> list[int]:
        """The distinct divisors that the guiding floats can resolve, in descending order."""
        return sorted({divisor for divisor in divisors if divisor >= self._scale}, reverse=True)

    def _search(
        self, flows: Flows, z: Floats, rows: list[_Knapsack], limit: int, budget: Budget
    ) -> Flags:
        """Promising sets: components, grown sets, their complements, and local optima."""
        size, steps = len(z), self._parameters.effort
        served = np.flatnonzero(z[1:] < _LEVELS[-1]).astype(np.int32) + 1
        level = np.full(size, -1, np.int32)
        level[served] = np.unique(np.searchsorted(_LEVELS, z[served]), return_inverse=True)[1]
        divisors, offsets, typed = self._table(rows)
        table = divisors, offsets, self._weights / divisors[:, None], typed
        graph = undirected(flows, size)
        search = SetSearch(graph, self._demands, z, level, table, self._keys, 6 * limit + 100)
        search.components()
        gates = np.union1d(flows.heads[flows.tails == 0], flows.tails[flows.heads == 0])
        gates = gates.astype(np.int32)
        nobody, everybody = self._flags(()), self._flags(served.tolist())
        pull = 1 / max(1.0, self._weights.max())
        # Every seed gets a short run. Long runs from different seeds soon meet, so few get one.
        for start, seeds, shared, strength, effort in (
            (nobody, served, gates[:0], 0.0, steps // 4),
            (nobody, served, gates[:0], pull, steps // 4),
            (nobody, self._sample(served, size // 40 + 4), gates[:0], pull / 2, 8 * steps),
            (everybody, self._sample(served, size // 20 + 8), gates, pull / 2, 3 * steps),
        ):
            for first in range(0, len(seeds), 256):
                budget.check()
                search.grow(start, seeds[first : first + 256], shared, strength, effort)
        grown = diverse(search.sets(), 2 * limit + 20, self._parameters.similar)
        for starts in (np.array(self.memory.sets, np.uint8).reshape(-1, size), grown):
            budget.check()
            search.improve(starts, 8, steps * max(size, 100) // 4)
        budget.charge(work.CAPACITY_SEARCH, search.work)
        return search.sets()

    def _sample(self, nodes: Ints, count: int) -> Ints:
        return self._random.permutation(nodes)[:count]

    def _flags(self, members: Sequence[int]) -> Flags:
        flags = np.zeros(len(self._loads), np.uint8)
        flags[list(members)] = 1
        return flags

    def _fleet_rows(self, z: Floats) -> list[_Knapsack]:
        """A wider choice of divisors, for the knapsack on the whole fleet."""
        sizes = self._usable(self._capacities)[: 2 * self._parameters.most_divisors]
        divisors = [size // parts for size in sizes for parts in (1, 2, 3)]
        divisors += [larger - smaller for larger, smaller in combinations(sizes, 2)]
        split = np.argsort(np.abs(z[1:] - 0.5))[:8] + 1
        divisors += [self._loads[i] for i in split if _INTEGRAL < z[i] < _LEVELS[-1]]
        return [_Knapsack(divisor, 0, True) for divisor in self._usable(divisors)]

    def _table(self, rows: list[_Knapsack]) -> tuple[Floats, Floats, Flags]:
        """The rows as the kernels take them."""
        return (
            np.array([row.divisor / self._scale for row in rows]),
            np.array([row.offset / self._scale for row in rows]),
            np.array([row.typed for row in rows], np.uint8),
        )

    def _complements(self, flows: Flows, z: Floats, rows: list[_Knapsack]) -> Complements:
        return Complements(flows, self._weights, self._numbers, self._demands, z, self._table(rows))

    def _subtour(self, members: Longs, z: Floats) -> CapacityCut:
        listed, least = tuple(members.tolist()), z[members].argmin()
        outsourcing = [0.0] * len(members)
        outsourcing[least] = 1.0
        subtour = Derivation("subtour", listed, (listed[least],))
        return CapacityCut(listed, (1.0,) * len(self._numbers), tuple(outsourcing), 1.0, subtour)

    def _cut(self, members: Longs, row: _Knapsack, by_type: Flags, by_node: Flags) -> CapacityCut:
        """The rounded row, with the flagged types and nodes complemented."""
        listed, types, flipped = tuple(members.tolist()), len(self._numbers), by_node[members]
        terms = [(row.divisor, 0)] * types
        if row.typed:
            bounds = (by_type * np.array(self._numbers)).tolist()
            terms = list(zip(self._capacities, bounds, strict=True))
        derivation = Derivation(
            "knapsack",
            listed,
            marked=tuple(members[flipped > 0].tolist()),
            types=tuple(kind for kind, (_, bound) in enumerate(terms) if bound),
            weights=tuple(weight for weight, _ in terms),
            divisor=row.divisor,
            cargo=self._cargo,
        )
        demands = [self._loads[member] for member in listed]
        terms += zip(demands, flipped.tolist(), strict=True)
        rounded, rhs = round_row(terms, sum(demands) - row.offset, row.divisor)
        return CapacityCut(listed, tuple(rounded[:types]), tuple(rounded[types:]), rhs, derivation)
