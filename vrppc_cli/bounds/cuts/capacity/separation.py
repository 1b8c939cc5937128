"""Rounded capacity cuts for mixed fleets with outsourcing.

If N_t ≤ m_t vehicles of type t visit a customer set S, then for any weights w_t ≥ 0

    Σ_t w_t N_t + Σ_{i in S} d_i z_i ≥ d(S) − Σ_t m_t max(0, Q_t − w_t).

The cuts are mixed-integer roundings of these rows (see `rounding.py`), with N_t then replaced by
K_t ≥ N_t, the number of entries into S. Weights w_t = Q_t tell the types apart. Equal weights
give cuts that do not, and that still use the scarcity of large vehicles. Complementing z_i takes
a mostly outsourced customer's demand out of the count. The subtour cuts K(S) + z_i ≥ 1 are apart,
since they hold for zero demands too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from vrppc_cli.bounds.cuts.capacity._complements import choose
from vrppc_cli.bounds.cuts.capacity._sets import SetSearch
from vrppc_cli.bounds.cuts.capacity.cargo import Cargo
from vrppc_cli.bounds.cuts.capacity.rounding import round_row
from vrppc_cli.bounds.cuts.support import undirected
from vrppc_cli.bounds.model.point import Flows
from vrppc_cli.bounds.parameters import CapacityParameters
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Bools, Flags, Floats, Ints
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
    """How to cut a set: by which row (None: as a subtour), and what to complement."""

    violation: float
    members: Ints
    entering: Floats
    row: _Knapsack | None
    flipped: Flags  # the types if the row is typed, and then the members with fractional z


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
        rows = self._rows(by_type)
        choices = self._whole_fleet(flows, z)
        sets = self._search(flows, z, rows, limit, budget)
        for inside in _diverse(sets, limit + limit // 2 + 20, self._parameters.similar):
            budget.check()
            choices.append(max(self._choices(inside, flows, z, rows), key=_violation))
        cuts: dict[CapacityCut, None] = {}
        for choice in sorted(choices, key=_violation, reverse=True):
            if choice.violation < self._parameters.least_violation or len(cuts) == limit:
                break
            cut = self._cut(choice, z)
            lhs = choice.entering @ cut.entering + z[choice.members] @ cut.outsourcing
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
        divisors = np.array([row.divisor / self._scale for row in rows])
        table = (
            divisors,
            np.array([row.offset / self._scale for row in rows]),
            self._weights / divisors[:, None],
            np.array([row.typed for row in rows], np.uint8),
        )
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
        diverse = _diverse(search.sets(), 2 * limit + 20, self._parameters.similar)
        for starts in (self.memory.sets, diverse):
            until = search.work + steps * max(size, 100) // 4
            for start in starts:
                if search.work > until:
                    break
                budget.check()
                search.improve(start, 8)
        budget.charge(work.CAPACITY_SEARCH, search.work)
        return search.sets()

    def _sample(self, nodes: Ints, count: int) -> Ints:
        return self._random.permutation(nodes)[:count]

    def _flags(self, members: Sequence[int]) -> Flags:
        flags = np.zeros(len(self._loads), np.uint8)
        flags[list(members)] = 1
        return flags

    def _whole_fleet(self, flows: Flows, z: Floats) -> list[_Choice]:
        """The best roundings of the knapsack on the fleet, over a wider choice of divisors."""
        sizes = self._usable(self._capacities)[: 2 * self._parameters.most_divisors]
        divisors = [size // parts for size in sizes for parts in (1, 2, 3)]
        divisors += [larger - smaller for larger, smaller in combinations(sizes, 2)]
        split = np.argsort(np.abs(z[1:] - 0.5))[:8] + 1
        divisors += [self._loads[i] for i in split[_fractional(z[split])]]
        rows = [_Knapsack(divisor, 0, True) for divisor in self._usable(divisors)]
        choices = self._choices(self._flags(range(1, len(z))), flows, z, rows)
        return sorted(choices, key=_violation, reverse=True)[:3]

    def _choices(
        self, inside: Flags, flows: Flows, z: Floats, rows: list[_Knapsack]
    ) -> Iterator[_Choice]:
        members = np.flatnonzero(inside).astype(np.int32)
        entering = flows.values[:, inside[flows.heads] > inside[flows.tails]].sum(axis=1)
        total, values, demands = float(entering.sum()), z[members], self._demands[members]
        yield _Choice(1 - total - values.min(), members, entering, None, inside[:0])
        demand = float(demands[values < _LEVELS[-1]].sum())
        split = _fractional(values)
        values, demands = values[split], demands[split]
        ones = np.ones(len(values))
        typed = [
            np.concatenate(parts)
            for parts in ((self._weights, demands), (entering, values), (self._numbers, ones))
        ]
        for row in rows:
            divisor = row.divisor / self._scale
            if row.typed:
                violation, flipped = choose(typed[0], typed[1], typed[2], demand, divisor)
            else:
                rest = demand - row.offset / self._scale
                violation, flipped = choose(demands, values, ones, rest, divisor)
                violation -= total
            yield _Choice(violation, members, entering, row, flipped)

    def _cut(self, choice: _Choice, z: Floats) -> CapacityCut:
        members, types, row = tuple(choice.members.tolist()), len(self._numbers), choice.row
        values = z[choice.members]
        if row is None:
            outsourcing = [0.0] * len(members)
            outsourcing[values.argmin()] = 1.0
            subtour = Derivation("subtour", members, (members[values.argmin()],))
            return CapacityCut(members, (1.0,) * types, tuple(outsourcing), 1.0, subtour)
        flipped = (values >= _LEVELS[-1]).astype(np.uint8)
        flipped[_fractional(values)] = choice.flipped[types if row.typed else 0 :]
        terms = [(row.divisor, 0)] * types
        if row.typed:
            bounds = (choice.flipped[:types] * np.array(self._numbers)).tolist()
            terms = list(zip(self._capacities, bounds, strict=True))
        derivation = Derivation(
            "knapsack",
            members,
            marked=tuple(choice.members[flipped > 0].tolist()),
            types=tuple(kind for kind, (_, bound) in enumerate(terms) if bound),
            weights=tuple(weight for weight, _ in terms),
            divisor=row.divisor,
            cargo=self._cargo,
        )
        demands = [self._loads[member] for member in members]
        terms += zip(demands, flipped.tolist(), strict=True)
        rounded, rhs = round_row(terms, sum(demands) - row.offset, row.divisor)
        return CapacityCut(members, tuple(rounded[:types]), tuple(rounded[types:]), rhs, derivation)


def _violation(choice: _Choice) -> float:
    return choice.violation


def _fractional(z: Floats) -> Bools:
    return (z > _INTEGRAL) & (z < _LEVELS[-1])


def _diverse(sets: Flags, count: int, similar: float) -> list[Flags]:
    """The first `count` sets, except that those much like an earlier one go to the back."""
    sizes = np.count_nonzero(sets, axis=1)
    near = similar * np.minimum(sizes, sets.shape[1] - 1 - sizes)
    words = np.packbits(np.pad(sets, ((0, 0), (0, -sets.shape[1] % 64))), axis=1).view(np.uint64)
    novel = np.ones(len(sets), bool)
    front = 0
    for k in range(len(sets)):
        if novel[k]:
            differences = np.bitwise_count(words[k + 1 :] ^ words[k]).sum(axis=1)
            novel[k + 1 :] &= differences >= near[k + 1 :]
            if (front := front + 1) == count:
                break
    return list(sets[np.argsort(~novel, kind="stable")[:count]])
