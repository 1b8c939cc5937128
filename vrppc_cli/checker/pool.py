"""A pool: for each route that a plan below the cutoff can have, its set, type and least cost."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrppc_cli.checker.data import BITS, require
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.rows import DerivedRow
from vrppc_cli.formats.argument import Decision
from vrppc_cli.runtime.arrays import Bools, Flags, Ints, Longs
from vrppc_cli.runtime.stop import Stop

_CHUNK = 1 << 15  # routes, whose tables fit the processor's cache


class RouteSets(NamedTuple):
    sets: NDArray[np.uint64]  # (routes, words), with bit i for node i
    types: Ints
    costs: Longs  # in the units of `Data`

    @staticmethod
    def joined(parts: Sequence["RouteSets"]) -> "RouteSets":
        return RouteSets(*map(np.concatenate, zip(*parts, strict=True)))

    def keeping(self, kept: Bools | slice) -> "RouteSets":
        return RouteSets(self.sets[kept], self.types[kept], self.costs[kept])

    def serves(self, node: int) -> Flags:
        return (self.sets[:, node // 64] >> np.uint64(node % 64) & np.uint64(1)).astype(np.uint8)


def packed(flags: Flags) -> NDArray[np.uint64]:
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


def decided(pool: RouteSets, decision: Decision) -> RouteSets:
    """The pool without the routes that the decision rules out."""
    (of, customers, types), at_least, value = decision
    if of not in ("together", "carrier") or at_least != (value > 0):
        return pool
    served = np.sum([pool.serves(node) for node in customers], axis=0)
    counted = (served == len(customers)) & np.isin(pool.types, types) & (of == "together")
    return pool.keeping((served == 0) | counted if at_least else ~counted)


def fix(pool: RouteSets, duals: Duals, stop: Stop) -> tuple[RouteSets, Longs, int]:
    """The routes that fit into the gap, by how much they exceed their minima, and the gap."""
    values = np.empty(len(pool.types), np.int64)
    for first in range(0, len(values), _CHUNK):
        stop.check()
        part = slice(first, first + _CHUNK)
        values[part] = _reduced_costs(pool.keeping(part), duals)
    minima = np.zeros(len(duals.data.fleet), np.int64)
    np.minimum.at(minima, pool.types, values)
    excesses, gap = values - minima[pool.types], duals.gap(minima.tolist())
    kept = excesses < max(0, min(gap, 8 << BITS))
    return pool.keeping(kept), excesses[kept], gap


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
    if row.cut is not None:
        numerators = np.array(row.cut.numerators, np.int32)[:, None]
        return np.asarray((numerators * serves).sum(axis=0, dtype=np.int32) // row.cut.denominator)
    if row.counts in ("arc", "edge"):
        # A route drives between two customers once at most, and only if it serves both.
        require(min(row.weights, default=0) >= 0 and all(row.customers), "a pool has no such row")
    return np.asarray(serves.any(axis=0) if row.counts == "visiting" else serves.all(axis=0))


def holds_plan(pool: RouteSets, excesses: Longs, gap: int, duals: Duals, stop: Stop) -> bool:
    """Whether some plan of these routes, with excesses within the gap, is below the cutoff.

    An *item* is a route or one customer's outsourcing. Sets of items are bits, by rising excess.
    """
    data, customers = duals.data, range(1, duals.data.customers + 1)
    items = sorted(
        [
            *zip(
                excesses.tolist(),
                pool.costs.tolist(),
                pool.types.tolist(),
                _sets(pool),
                strict=True,
            ),
            *(
                (duals.excesses[i], data.scaled(price), -1, (i,))
                for i, price in data.prices.items()
            ),
        ]
    )
    serving, of_type = dict.fromkeys(customers, 0), dict.fromkeys(range(-1, len(data.fleet)), 0)
    for place, (_, _, kind, members) in enumerate(items):
        of_type[kind] |= 1 << place
        for node in members:
            serving[node] |= 1 << place
    ascending = [item[0] for item in items]
    # Each entry: the items that may still join, the unserved, the gap left, the cost, types used.
    stack: list[tuple[int, frozenset[int], int, int, tuple[int, ...]]]
    stack = [(-1, frozenset(customers), gap, 0, ())]
    while stack:
        stop.check()
        free, unserved, left, cost, used = stack.pop()
        if not unserved:
            if cost < data.limit:
                return True
            continue
        free &= (1 << bisect_left(ascending, left)) - 1
        options = min((free & serving[node] for node in unserved), key=int.bit_count)
        while options:
            excess, price, kind, members = items[(options & -options).bit_length() - 1]
            options &= options - 1
            full = kind >= 0 and used.count(kind) + 1 == data.fleet[kind].number
            rest = free & ~of_type[kind] if full else free
            for node in members:
                rest &= ~serving[node]
            others = unserved.difference(members)
            stack.append((rest, others, left - excess, cost + price, (*used, kind)))
    return False


def _sets(pool: RouteSets) -> Iterator[tuple[int, ...]]:
    flags = np.unpackbits(pool.sets.astype("<u8").view(np.uint8), axis=1, bitorder="little")
    return (tuple(np.flatnonzero(row).tolist()) for row in flags)
