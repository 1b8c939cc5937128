"""Searches all routes of a vehicle type: for one that is too cheap, or for all within a gap."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrppc_cli.checker._labels import Network, Walks
from vrppc_cli.checker._paths import cheap_sets
from vrppc_cli.checker._walks import cheapest_walks
from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.checker.clock import Timetable
from vrppc_cli.checker.costs import waiting_wage
from vrppc_cli.checker.data import BITS, WHOLE, require
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.levels import Levels, levels_of
from vrppc_cli.checker.numbers import CLOSED
from vrppc_cli.checker.pool import RouteSets, packed
from vrppc_cli.checker.reach import ways_home
from vrppc_cli.checker.twins import close_skipping_arcs
from vrppc_cli.formats.argument import Decision
from vrppc_cli.problem.instance import has_windows
from vrppc_cli.runtime.arrays import Bools, Flags, Ints, Longs

_NO_BOUND = -(2**60)  # no label is cheaper
_SAFE_SHARE = 1 - 2.0**-48  # so that the errors of doubles cannot raise a route's shares above 1


class Memories(NamedTuple):
    """What a walk remembers at each node: some customers, and in its *slots* some cuts' counters.

    Arrays are by node and slot. Cuts of which the node is a member come first.
    """

    neighbours: NDArray[np.uint64]  # by node, as bit sets
    slots: Ints  # by node: how many it has
    cuts: Ints
    numerators: Flags
    denominators: Flags
    penalties: Longs
    sources: NDArray[np.int16]  # (head, tail, slot): the counter's slot at the tail, or −1


class Clock(NamedTuple):
    """What a walk in one direction needs to keep a timetable, and to pay for its waiting."""

    timetable: Timetable
    home: Longs  # by node: the quickest way to the end of a route
    reduced_wage: float  # for a tick, in the units of the duals
    wage: float  # and in those of `Data`


def memories(duals: Duals, neighbourhoods: Sequence[Sequence[int]]) -> Memories:
    size, allowance = duals.data.customers + 1, duals.data.allowance
    allowance.spend(100_000 + 100 * sum(50 + len(each) for each in neighbourhoods) + size * size)
    near = np.eye(size, dtype=np.uint8)
    require(len(neighbourhoods) in (0, size - 1), "there are too many neighbourhoods, or too few")
    for node, neighbours in enumerate(neighbourhoods, 1):
        duals.data.check_customers(neighbours)
        near[node, list(neighbours)] = 1
    cuts = [(row.cut, -credits[0]) for row, credits in duals.credits if row.cut]
    allowance.spend(sum(40_000 + 10 * size * size + 500 * len(cut.edges) for cut, _ in cuts))
    allowance.hold(duals, 40 * len(cuts) * size)
    numerators, slot = np.zeros((len(cuts), size), np.uint8), np.full((len(cuts), size), -1)
    for k, (cut, _) in enumerate(cuts):
        slot[k, [*cut.customers, *cut.nodes, *(i for edge in cut.edges for i in edge)]] = 0
        numerators[k, list(cut.customers)] = cut.numerators
    slots = (slot == 0).sum(axis=0, dtype=np.int32)
    width = int(slots.max())
    if width >= 2**15:
        raise OverflowError("there are too many cuts")
    allowance.hold(duals, 2 * size * size * width)
    order = np.argsort(-slot - (numerators > 0), axis=0, kind="stable")[:width].T
    slot[order, np.arange(size)[:, None]] = np.arange(width)
    sources = np.full((size, size, width), -1, np.int16)
    for k, (cut, _) in enumerate(cuts):
        nodes, edges = [*cut.customers, *cut.nodes], np.array(cut.edges, int).reshape(-1, 2)
        for heads, tails in (np.ix_(nodes, nodes), edges.T, edges.T[::-1]):
            sources[heads, tails, slot[k, heads]] = slot[k, tails]
    return Memories(
        packed(near),
        slots,
        np.ascontiguousarray(order, np.int32),
        np.ascontiguousarray(np.take_along_axis(numerators.T, order, axis=1)),
        np.ascontiguousarray(np.array([cut.denominator for cut, _ in cuts], np.uint8)[order]),
        np.ascontiguousarray(np.array([penalty for _, penalty in cuts], np.int64)[order]),
        sources,
    )


def search(
    duals: Duals,
    memory: Memories,
    decisions: Collection[Decision],
    kind: int,
    least: int,
    gap: int,
) -> RouteSets:
    """Confirm that no route costs less than `least`, and list those within `gap` of it."""
    data, limit = duals.data, min(least + gap, 4 << BITS)
    allowance, size = data.allowance, data.customers + 1
    levels, limits = levels_of(data, kind), len(data.summed_limits(kind))
    top, by_arc = levels.top, 80 + 40 * limits + 40 * has_windows(data.instance)
    with allowance.holding(size * (64 * (top + 1) + size * by_arc)):
        allowance.spend(500_000 + size * (30 * top + size * (60 + 100 * limits)))
        costs, timetable = data.arc_costs(kind), data.timetable(kind)
        if timetable is not None:
            costs[timetable.opens[:, None] + timetable.legs > timetable.closes] = data.limit
        arcs, uses = _reduced_costs(duals, decisions, kind, costs), data.limit_uses(kind)
        heaviest = data.fine.capacities[kind]
        loads = np.array([min(load, heaviest + 1) for load in data.fine.loads], np.int64)

        def network(arcs: Longs, levels: Levels, uses: Longs, times: Timetable | None) -> Network:
            headroom, clock = WHOLE - ways_home(uses, allowance), _clock(duals, kind, times)
            return Network(arcs, levels, loads, heaviest, memory, uses.copy(), headroom, clock)

        back = levels.reversed
        forward = network(arcs, levels, uses, timetable)
        backward = network(
            arcs.T.copy(), back, uses.swapaxes(0, 1), timetable and timetable.reversed
        )
        # Each search is pruned by lower bounds on the rest of a route, from the one before it.
        ends, second = _ends(arcs.T, back, allowance), None
        if not gap or _remembers(memory):
            first = Walks(forward, top // 2, limit, ends, None, allowance)
            ends = _ends(arcs, levels, allowance)
            second = Walks(backward, top, limit, ends, first, allowance)
            ends = second.least_costs()
            del first
        if gap or second is None:
            found = cheap_sets(forward, ends, second, limit, costs, data.limit, allowance)
            sets, set_costs, cheapest = found
        else:
            sets, set_costs, cheapest = memory.neighbours[:0], costs[0, :0], second.cheapest_route()
    require(
        cheapest >= least, f"a route of type {kind} has a reduced cost below the stated minimum"
    )
    return RouteSets(sets, np.full(len(sets), kind, np.int32), set_costs).counted(allowance)


def _clock(duals: Duals, kind: int, timetable: Timetable | None) -> Clock | None:
    if timetable is None:
        return None
    data, vehicles = duals.data, duals.data.fleet[kind]
    return Clock(
        timetable,
        ways_home(timetable.legs, data.allowance),
        0.0 if duals.free else waiting_wage(vehicles, duals.exponent - timetable.exponent),
        waiting_wage(vehicles, data.exponent - timetable.exponent),
    )


def _remembers(memory: Memories) -> bool:
    """Whether walks have neighbours or counters.

    Without them, labels bound the rest of a route little better than `_ends` does. And within a
    gap, laps among light customers would make far more labels than there are routes.
    """
    alone = packed(np.eye(len(memory.slots), dtype=np.uint8))
    return bool(memory.slots.any() or (memory.neighbours != alone).any())


def _reduced_costs(duals: Duals, decisions: Collection[Decision], kind: int, costs: Longs) -> Longs:
    """The arcs' reduced costs, with all credits but those of rank-1 cuts.

    An arc that no plan drives is closed.
    """
    each_row = sum(10_000 + 5 * len(costs) * len(row.customers) for row, _ in duals.credits)
    duals.data.allowance.spend(each_row + 300 * len(decisions))
    arcs = duals.costs(costs) - duals.prizes
    for row, credits in duals.credits:
        inside = np.zeros(len(arcs), bool)
        inside[list(row.customers)] = True
        if row.counts == "routes":
            arcs[0] -= credits[kind]
        elif row.counts in ("arc", "edge"):
            for arc in (row.customers, row.customers[::-1])[: 1 + (row.counts == "edge")]:
                arcs[arc] -= credits[kind]
        elif row.counts != "rank1":
            # A route that visits a set enters it at least once, and a single customer just once.
            require(row.counts != "together" or inside.sum() == 1, "such a row needs a pool")
            arcs[np.ix_(~inside, inside)] -= credits[kind]
    arcs += _balance_charges(duals, kind)
    closed = (costs >= duals.data.limit) | np.eye(len(arcs), dtype=bool)
    close_skipping_arcs(duals.data, closed)
    for (of, customers, _), at_least, value in decisions:
        if of == "carrier" and at_least and value > 0:
            closed[customers[0]] = closed[:, customers[0]] = True
        elif of in ("arc", "edge") and not at_least and value <= 0:
            closed[customers] = True
            closed[customers[::-1]] |= of == "edge"
    # No route visits these nodes, but laps among them could gain enough to overflow.
    closed[~(_reached(closed) & _reached(closed.T))] = True
    return np.where(closed, CLOSED, arcs)


def _balance_charges(duals: Duals, kind: int) -> Longs:
    """By arc: what the balance rows charge for driving it and visiting its head, rounded down.

    A share above 1 counts as 1, so that no arc pays more than twice the rows' credits.
    """
    size = duals.data.customers + 1
    charges, at_heads = np.zeros((size, size), np.int64), np.zeros(size, np.int64)
    for row, credits in duals.credits:
        if row.uses is not None and credits[kind] > 1:
            # The credit was rounded up, by less than 1.
            dual, (per_length, at_stops, timed) = (credits[kind] - 1) * _SAFE_SHARE, row.uses
            at_heads[list(row.customers)] += (dual * at_stops.clip(max=1)).astype(np.int64)
            if per_length:
                duals.data.allowance.spend(20 * charges.size)
                lengths = duals.data.lengths(kind, timed)
                charges += (dual * (per_length * lengths).clip(max=1)).astype(np.int64)
    return charges + at_heads


def _reached(closed: Bools) -> Bools:
    """By node: whether open arcs lead there from the depot."""
    reached = new = np.arange(len(closed)) == 0
    while (new := ~(reached | closed[new].all(axis=0))).any():
        reached = reached | new
    return np.asarray(reached)


def _ends(arcs: Longs, levels: Levels, allowance: Allowance) -> Longs:
    """A lower bound on the cost of a path from the depot, by its top level and last node."""
    at_stops, steps, top, before, after = levels
    table = np.full((top + 1, len(arcs)), -_NO_BOUND, np.int64)
    table[0, 0] = 0  # the path with no arcs
    with suppress(OverflowError):
        incoming = np.ascontiguousarray(arcs.T)
        on_arcs = np.ascontiguousarray(steps.T) if steps.any() else None
        windows = np.array([before + at_stops, top - after]) if (before | after).any() else None
        free = 0 * at_stops
        cheapest_walks(incoming, free, at_stops, top, True, allowance, table, on_arcs, windows)
        return np.minimum.accumulate(table)
    return np.full_like(table, _NO_BOUND)
