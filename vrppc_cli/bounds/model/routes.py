"""Many routes in three flat arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vrppc_cli.arrays import Bools, Ints, Longs, Sparse
from vrppc_cli.bounds.model._columns import select


@dataclass(frozen=True)
class Routes:
    """Route k visits `nodes[starts[k]:starts[k + 1]]` with a vehicle of type `types[k]`."""

    starts: Ints
    nodes: Ints
    types: Ints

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
        return Routes(
            _joined_starts([part.starts for part in parts]),
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.types for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.types)

    def take(self, chosen: Longs) -> "Routes":
        starts, sources = select(self.starts, chosen)
        return Routes(starts, self.nodes[sources], self.types[chosen])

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

    def within(self, allowed: Bools) -> Bools:
        """Whether each route uses only `allowed` arcs."""
        tails, heads, owners = self.arcs()
        return np.asarray(np.bincount(owners[~allowed[tails, heads]], minlength=len(self)) == 0)


def unit_vectors(indices: Longs, value: float) -> Sparse:
    starts = np.arange(len(indices) + 1, dtype=np.int32)
    return Sparse(starts, indices.astype(np.int32), np.full(len(indices), value))


def take_vectors(matrix: Sparse, chosen: Longs) -> Sparse:
    starts, sources = select(matrix.starts, chosen)
    return Sparse(starts, matrix.indices[sources], matrix.values[sources])


def join_vectors(*parts: Sparse) -> Sparse:
    return Sparse(
        _joined_starts([part.starts for part in parts]),
        np.concatenate([part.indices for part in parts]),
        np.concatenate([part.values for part in parts]),
    )


def _joined_starts(parts: list[Ints]) -> Ints:
    sizes = np.concatenate([np.zeros(1, np.int32), *(part[1:] - part[:-1] for part in parts)])
    return np.cumsum(sizes, dtype=np.int32)
