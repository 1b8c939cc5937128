"""Many routes in three flat arrays."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from vrppc_cli.runtime._sparse import take
from vrppc_cli.runtime.arrays import Bools, Floats, Ints, Longs, joined_starts

T = TypeVar("T")


@dataclass(frozen=True)
class Routes:
    """Route k visits `nodes[starts[k]:starts[k + 1]]` with a vehicle of type `types[k]`.

    `waiting` has the wages that each pays for waiting. It is None where they come from a pricer
    that ignores those, so that a route costs in the LP what it cost in pricing.
    """

    starts: Ints
    nodes: Ints
    types: Ints
    waiting: Floats | None = None

    @staticmethod
    def of(routes: Iterable[tuple[int, Sequence[int]]]) -> "Routes":
        listed = list(routes)
        return Routes(
            np.cumsum([0, *(len(nodes) for _, nodes in listed)], dtype=np.int32),
            np.array([node for _, nodes in listed for node in nodes], np.int32),
            np.array([kind for kind, _ in listed], np.int32),
        )

    @staticmethod
    def joined(parts: Sequence["Routes"]) -> "Routes":
        if not parts:
            return Routes.of([])
        paying = any(part.waiting is not None for part in parts)
        return Routes(
            joined_starts([part.starts for part in parts]),
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.types for part in parts]),
            np.concatenate([part.wages() for part in parts]) if paying else None,
        )

    def __len__(self) -> int:
        return len(self.types)

    def take(self, chosen: Longs) -> "Routes":
        starts, nodes = take(self.starts, chosen, self.nodes)
        waiting = None if self.waiting is None else self.waiting[chosen]
        return Routes(starts, nodes, self.types[chosen], waiting)

    def by_shared(self, by_type: Sequence[T | None]) -> Iterator[tuple[T, Longs, "Routes"]]:
        """For each object that some types share: it, and the places and routes of those types."""
        for shared in {id(each): each for each in by_type if each is not None}.values():
            own = np.array([each is shared for each in by_type])
            chosen = np.flatnonzero(own[self.types])
            yield shared, chosen, self if len(chosen) == len(self) else self.take(chosen)

    def wages(self) -> Floats:
        """`waiting`, or zeros."""
        return np.zeros(len(self)) if self.waiting is None else self.waiting

    def listed(self) -> list[tuple[int, tuple[int, ...]]]:
        starts, nodes = self.starts.tolist(), self.nodes.tolist()
        return [
            (kind, tuple(nodes[starts[k] : starts[k + 1]]))
            for k, kind in enumerate(self.types.tolist())
        ]

    def arcs(self) -> tuple[Ints, Ints, Longs]:
        """Tail, head and route of every arc driven, the depot's included."""
        tails = np.insert(self.nodes, self.starts[:-1], 0)
        heads = np.insert(self.nodes, self.starts[1:], 0)
        return tails, heads, np.repeat(np.arange(len(self)), np.diff(self.starts) + 1)

    def visits(self, size: int) -> tuple[Longs, Longs, Longs]:
        """Each pair of a route and one of its customers, and how often the one visits the other.

        There are `size` nodes.
        """
        owners = np.repeat(np.arange(len(self)), np.diff(self.starts))
        pairs, counts = np.unique(owners * size + self.nodes, return_counts=True)
        return pairs // size, pairs % size, counts

    def within(self, allowed: Bools) -> Bools:
        """Whether each route uses only `allowed` arcs."""
        tails, heads, owners = self.arcs()
        return np.asarray(np.bincount(owners[~allowed[tails, heads]], minlength=len(self)) == 0)
