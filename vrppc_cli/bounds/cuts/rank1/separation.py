"""The search for violated rank-1 cuts on one to five customers."""

import heapq
from collections import Counter
from collections.abc import Callable
from typing import Literal

import numpy as np

from vrppc_cli.bounds.cuts.rank1._memories import Memories
from vrppc_cli.bounds.cuts.rank1._subsets import SubsetSearch
from vrppc_cli.bounds.cuts.rank1.cut import Multipliers, Rank1
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import Rank1Parameters
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.work import Budget

Memory = Literal["nodes", "edges", "full"]


def separate_rank1(
    routes: Routes,
    weights: Floats,
    distance: Floats,
    memory: Memory,
    limit: int,
    admit: Callable[[Rank1], Rank1 | None],
    budget: Budget,
    parameters: Rank1Parameters,
) -> list[Rank1]:
    """At most `limit` violated cuts, by violation with a preference for small memories.

    `admit` may change a cut before it is weighed, or refuse it.
    """
    used = np.flatnonzero(weights > parameters.least_weight)
    if not len(used):
        return []
    routes, weights = routes.take(used), weights[used]
    owners, nodes, visits = routes.visits(len(distance))
    order = np.argsort(nodes, kind="stable")
    first_route = np.searchsorted(nodes[order], np.arange(len(distance) + 1)).astype(np.int32)
    serving = first_route, owners[order].astype(np.int32)
    search = SubsetSearch(*serving, weights, np.ascontiguousarray(distance))
    memories = Memories(routes.starts, routes.nodes, *serving)
    patterns = np.array([(*row, 0)[:6] for row in parameters.patterns], np.int32).reshape(-1, 6)
    least = parameters.least_violation
    revisits = np.bincount(nodes, visits // 2 * weights[owners])  # a cut on one customer bars those
    violations: dict[Multipliers, float] = {
        ((i,), (1,), 2): float(revisits[i]) for i in np.flatnonzero(revisits >= least).tolist()
    }
    for customer in range(1, len(distance)):
        budget.check()
        violations.update(search.around(customer, patterns, parameters.seeds, least))
    budget.charge(work.RANK1_SEARCH, search.work)
    # A memory only lowers a cut's merit, so it is worked out when the cut would otherwise be next.
    waiting: list[tuple[float, int, Multipliers, Rank1 | None]] = [
        (-violation / (parameters.halving_memory + len(multipliers[0])), number, multipliers, None)
        for number, (multipliers, violation) in enumerate(violations.items())
    ]
    heapq.heapify(waiting)
    cuts: list[Rank1] = []
    touched: Counter[int] = Counter()
    full: set[int] = set()  # the customers with all the new cuts that they may have
    weighed = 0
    while waiting and len(cuts) < limit:
        _, number, multipliers, cut = heapq.heappop(waiting)
        if not full.isdisjoint(multipliers[0]):
            continue
        if cut is not None:
            cuts.append(cut)
            touched.update(cut.members)
            full.update(i for i in cut.members if touched[i] >= parameters.most_overlap)
            continue
        weighed += 1
        if (cut := admit(_with_memory(memories, multipliers, memory))) is not None:
            burden = cut.memory_size * (1 + parameters.state_burden * (cut.denominator - 2))
            merit = violations[multipliers] / (parameters.halving_memory + burden)
            heapq.heappush(waiting, (-merit, number, multipliers, cut))
    budget.charge(work.RANK1_CUTS, weighed + len(violations) / 10)
    return cuts


def _with_memory(memories: Memories, multipliers: Multipliers, memory: Memory) -> Rank1:
    if memory == "full":
        return Rank1(*multipliers, full=True)
    if memory == "edges":
        return Rank1(*multipliers, edges=memories.smallest(*multipliers, True))
    return Rank1(*multipliers, nodes=memories.smallest(*multipliers, False))
