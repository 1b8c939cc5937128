"""The cut pool: separates cuts from the model's weights, and drops those that have gone slack."""

from itertools import compress

import numpy as np

from vrppc_cli.bounds.cuts.capacity import CapacityCut, CapacitySeparator, Flows
from vrppc_cli.bounds.cuts.subset_row import SubsetRowCut, separate_subset_rows
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.rows import Row
from vrppc_cli.stop import Stop

_PETTY = 0.15  # of the mean dual of the subset rows
_FIRST_MEMORY = 12  # nodes; labelling slows sharply with the memories, so they start small
_THINNED = 0.7  # the quantile of the memories' sizes from which `thin` drops cuts
_PATIENCE = 1  # rounds that a capacity cut may stay slack
_NEGLIGIBLE = 1e-4  # a weight that separation may ignore


def arc_flows(model: Model) -> Flows:
    """Each type's flow on the arcs that the model's weights use."""
    used = np.flatnonzero(model.weights > 0)
    routes, size = model.routes.take(used), model.problem.customers + 1
    tails, heads, owners = routes.arcs()
    arcs, places = np.unique(tails.astype(np.int64) * size + heads, return_inverse=True)
    cells = routes.types[owners] * len(arcs) + places
    values = np.bincount(cells, model.weights[used][owners], model.problem.types * len(arcs))
    return Flows(
        (arcs // size).astype(np.int32),
        (arcs % size).astype(np.int32),
        values.astype(float).reshape(model.problem.types, len(arcs)),
    )


class CutPool:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._separator = CapacitySeparator(model.problem.instance)
        self._idle: dict[Row, int] = {}
        self._largest_memory = _FIRST_MEMORY
        self._thinned = False

    def add_capacity_cuts(self, limit: int, by_type: bool, stop: Stop) -> int:
        model = self._model
        return self.add(self._separator.separate(arc_flows(model), model.z, limit, by_type, stop))

    def add_subset_rows(self, limit: int, stop: Stop) -> int:
        model = self._model
        weights = np.where(model.weights > _NEGLIGIBLE, model.weights, 0.0)
        routes, distance = model.routes, model.problem.distance
        cuts = separate_subset_rows(routes.starts, routes.nodes, weights, distance, 2 * limit, stop)
        # A cut on the same members takes over the older one's memory, and makes it redundant.
        memories = {
            row.cut.members: row.cut.memory
            for row in model.rows.listed
            if isinstance(row.cut, SubsetRowCut)
        }
        merged = [
            SubsetRowCut(cut.members, tuple(sorted({*cut.memory, *memories.get(cut.members, ())})))
            for cut in cuts
        ]
        return self.add([cut for cut in merged if len(cut.memory) <= self._largest_memory][:limit])

    def add(self, cuts: list[CapacityCut] | list[SubsetRowCut]) -> int:
        model = self._model
        present = {row.cut for row in model.rows.listed}
        new = [Row(model.problem, cut) for cut in cuts if cut not in present]
        model.set_rows([*model.rows.listed, *new])
        return len(new)

    def drop_slack(self) -> None:
        """Drop the cuts that have had no dual for a while, or too small a one to pay their way."""
        model = self._model
        duals = model.duals[model.base :]
        paying = duals[model.rows.subset & (duals > 0)]
        least = _PETTY * float(paying.mean()) if len(paying) else 0.0
        self._idle = {
            row: 0 if dual > least * row.subset or row.branching else self._idle.get(row, 0) + 1
            for row, dual in zip(model.rows.listed, duals.tolist(), strict=True)
        }
        model.set_rows(
            [row for row, idle in self._idle.items() if idle <= (0 if row.subset else _PATIENCE)]
        )

    def relent(self) -> bool:
        """Admit larger memories, unless those have been too much already. False if so."""
        if self._thinned or self._largest_memory >= self._model.problem.customers:
            return False
        self._largest_memory += self._largest_memory // 2
        return True

    def thin(self) -> bool:
        """Drop the subset rows with the larger memories, and admit no such again. False if none."""
        rows = self._model.rows
        if not rows.subset.any():
            return False
        self._thinned = True
        memories = rows.memory.sum(axis=1)
        self._largest_memory = int(np.quantile(memories[rows.subset], _THINNED)) - 1
        kept = ~rows.subset | (memories <= self._largest_memory)
        self._model.set_rows(list(compress(rows.listed, kept)))
        return True
