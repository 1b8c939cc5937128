"""The flow bound's tuning. It decides how long the LP takes, and never its value."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class FlowParameters:
    # The first LP joins each customer to this many nearest others, in both directions. The LP's
    # optimum consists mostly of short cycles, so few other arcs have to be priced in.
    starting_neighbours: int = 4
    # The most arcs that enter in a round, for each customer and block; at least 1. A customer
    # sends out one unit of flow, so most of any further arcs would stay unused.
    arcs_per_round: int = 3
    # Entries of the distance matrix handled at a time, so that temporaries stay in the cache.
    chunk_entries: int = 1 << 16
    # How often the unit of cost may change. An objective that is only rounding noise would ask
    # for another unit for ever.
    max_rescalings: int = 4
