"""A pool: for each route that a plan below the cutoff can have, its set, type and least cost."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.data import BITS, Data, require
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.rows import DerivedRow
from vrppc_cli.formats.argument import Decision
from vrppc_cli.runtime.arrays import Bools, Flags, Ints, Longs

_CHUNK = 1 << 15  # routes, whose tables fit the processor's cache


class RouteSets(NamedTuple):
    sets: NDArray[np.uint64]  # (routes, words), with bit i for node i
    types: Ints
    costs: Longs  # in the units of `Data`

    @staticmethod
    def joined(parts: Sequence["RouteSets"], allowance: Allowance) -> "RouteSets":
        return RouteSets(*map(np.concatenate, zip(*parts, strict=True))).counted(allowance)

    def counted(self, allowance: Allowance) -> "RouteSets":
        """This pool, whose bytes count from now until it is freed."""
        allowance.spend(20_000 + 20 * len(self.types))
        allowance.hold(self.sets, sum(array.nbytes for array in self))
        return self

    def keeping(self, kept: Bools | slice) -> "RouteSets":
        return RouteSets(self.sets[kept], self.types[kept], self.costs[kept])

    def serves(self, node: int) -> Flags:
        return (self.sets[:, node // 64] >> np.uint64(node % 64) & np.uint64(1)).astype(np.uint8)


def packed(flags: Flags) -> NDArray[np.uint64]:
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


def decided(pool: RouteSets, decision: Decision, allowance: Allowance) -> RouteSets:
    """The pool without the routes that the decision rules out."""
    (of, customers, types), at_least, value = decision
    if of not in ("together", "carrier") or at_least != (value > 0):
        return pool
    allowance.spend((5 + len(customers)) * (10_000 + 5 * len(pool.types)))
    served = np.zeros(len(pool.types), np.int32)
    for node in customers:
        served += pool.serves(node)
    counted = (served == len(customers)) & np.isin(pool.types, types) & (of == "together")
    return pool.keeping((served == 0) | counted if at_least else ~counted).counted(allowance)


def fix(pool: RouteSets, duals: Duals) -> tuple[RouteSets, Longs, int]:
    """The routes that fit into the gap, by how much they exceed their minima, and the gap."""
    allowance, values = duals.data.allowance, np.empty(len(pool.types), np.int64)
    allowance.hold(values, 4 * values.nbytes)
    passes = 4 * len(duals.prizes) + sum(8 + len(row.customers) for row, _ in duals.credits)
    for first in range(0, len(values), _CHUNK):
        allowance.spend(passes * (1500 + min(_CHUNK, len(values) - first)))
        part = slice(first, first + _CHUNK)
        values[part] = _reduced_costs(pool.keeping(part), duals)
    minima = np.zeros(len(duals.data.fleet), np.int64)
    np.minimum.at(minima, pool.types, values)
    excesses, gap = values - minima[pool.types], duals.gap(minima.tolist())
    kept = excesses < max(0, min(gap, 8 << BITS))
    return pool.keeping(kept).counted(allowance), excesses[kept], gap


def _reduced_costs(pool: RouteSets, duals: Duals) -> Longs:
    serves = np.array([pool.serves(node) for node in range(len(duals.prizes))])
    values = duals.costs(pool.costs)
    for node, prize in enumerate(duals.prizes):
        values -= serves[node] * prize
    for row, credits in duals.credits:
        counts = _counts(row, serves[list(row.customers)])
        routes = np.flatnonzero(counts)
        values[routes] -= counts[routes] * np.array(credits, np.int64)[pool.types[routes]]
    return values


def _counts(row: DerivedRow, serves: Flags) -> Ints | Bools:
    """The routes' coefficients in the row. `serves` is (the row's customers, routes)."""
    require(row.uses is None, "a pool has no such row")
    if row.cut is not None:
        numerators = np.array(row.cut.numerators, np.int32)[:, None]
        return np.asarray((numerators * serves).sum(axis=0, dtype=np.int32) // row.cut.denominator)
    if row.counts in ("arc", "edge"):
        # A route drives between two customers once at most, and only if it serves both.
        require(min(row.weights, default=0) >= 0 and all(row.customers), "a pool has no such row")
    if row.counts == "entries":
        # A route that visits the set enters it, but the pool does not tell how often.
        require(max(row.weights, default=0) <= 0, "a pool has no such row")
    any_will_do = row.counts in ("visiting", "entries")
    return np.asarray(serves.any(axis=0) if any_will_do else serves.all(axis=0))


class _Item(NamedTuple):
    """A route of a pool, or the outsourcing of one customer, which has the type −1."""

    excess: int
    cost: int
    type: int
    customers: tuple[int, ...]


class _Partial(NamedTuple):
    """A part of a plan. Sets of items are bits, in the order of rising excess."""

    free: int  # the items that may still join
    unserved: frozenset[int]
    left: int  # of the gap
    cost: int
    types: tuple[int, ...]  # of its items


def holds_plan(pool: RouteSets, excesses: Longs, gap: int, duals: Duals) -> bool:
    """Whether some plan of these routes, with excesses within the gap, is below the cutoff."""
    data, allowance = duals.data, duals.data.allowance
    size = len(pool.types) + data.customers
    allowance.spend(size * (8000 + 30 * data.customers))
    with allowance.holding(size * (400 + 10 * data.customers + len(data.fleet) // 8)):
        columns = excesses.tolist(), pool.costs.tolist(), pool.types.tolist(), _sets(pool)
        items = list(map(_Item, *columns))
        items += [
            _Item(duals.excesses[i], data.scaled(e), -1, (i,)) for i, e in data.prices.items()
        ]
        return _has_partition(sorted(items), gap, data)


def _has_partition(items: list[_Item], gap: int, data: Data) -> bool:
    """Search depth first, always for an item that serves the customer with the fewest left."""
    members, types = np.zeros((data.customers + 1, len(items)), bool), [item.type for item in items]
    for place, item in enumerate(items):
        members[item.customers, place] = True
    serving, kinds = list(map(_bits, members)), np.array(types)
    of_type = [_bits(kinds == kind) for kind in range(len(data.fleet))]
    ascending, pass_ticks = [item.excess for item in items], 100 + len(items) // 16

    def extensions(partial: _Partial) -> Iterator[_Partial]:
        free, unserved, left, cost, used = partial
        data.allowance.spend(4000 + pass_ticks * len(unserved))
        free &= (1 << bisect_left(ascending, left)) - 1
        options = min((free & serving[node] for node in unserved), key=int.bit_count)
        while options:
            excess, price, kind, customers = items[(options & -options).bit_length() - 1]
            data.allowance.spend(2000 + pass_ticks * (2 + len(customers)))
            options &= options - 1
            full = kind >= 0 and used.count(kind) + 1 == data.fleet[kind].number
            rest = free & ~of_type[kind] if full else free
            for node in customers:
                rest &= ~serving[node]
            others = unserved.difference(customers)
            yield _Partial(rest, others, left - excess, cost + price, (*used, kind))

    stack = [extensions(_Partial(-1, frozenset(range(1, data.customers + 1)), gap, 0, ()))]
    while stack:
        if (partial := next(stack[-1], None)) is None:
            stack.pop()
        elif partial.cost < data.limit:  # no item has a negative cost
            if not partial.unserved:
                return True
            stack.append(extensions(partial))
    return False


def _bits(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _sets(pool: RouteSets) -> Iterator[tuple[int, ...]]:
    flags = np.unpackbits(pool.sets.astype("<u8").view(np.uint8), axis=1, bitorder="little")
    return (tuple(np.flatnonzero(row).tolist()) for row in flags)
