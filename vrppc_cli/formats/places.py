"""Files list depots and customers alike, while an instance keeps all depots but one apart."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppc_cli.problem.depots import Depot
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.arrays import Floats

# The names that `Depot` has for the fields of `Places`.
_MATRICES = {"matrix": "distances", "times": "times"}
_ENTRIES = {
    "coordinates": "coordinates",
    "service_times": "service_time",
    "earliest": "earliest",
    "latest": "latest",
}


@dataclass(frozen=True, kw_only=True)
class Places:
    """What `Instance` takes by node, here for all depots and customers in any order."""

    ids: Sequence[str]
    demands: ArrayLike
    prices: ArrayLike | None = None
    volumes: ArrayLike | None = None
    coordinates: ArrayLike | None = None
    service_times: ArrayLike | None = None
    earliest: ArrayLike | None = None
    latest: ArrayLike | None = None
    matrix: ArrayLike | None = None
    times: ArrayLike | None = None

    def instance(self, depots: Sequence[int], **others: Any) -> Instance:
        """The instance whose depots are at these places. `others` go to `Instance` as they are."""
        customers = sorted(set(range(len(self.ids))).difference(depots))
        nodes = [depots[0], *customers]
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        if nodes == list(range(len(self.ids))):  # a large matrix is not copied
            return Instance(**given, **others)
        del given["ids"]
        arrays = {name: np.asarray(each) for name, each in given.items() if each is not None}
        by_node: dict[str, Any] = {
            name: each[np.ix_(nodes, nodes) if name in _MATRICES else nodes]
            for name, each in arrays.items()
        }
        return Instance(
            ids=[self.ids[place] for place in nodes],
            other_depots=[
                _depot(self.ids[place], arrays, place, customers) for place in depots[1:]
            ],
            **by_node,
            **others,
        )


def place_ids(instance: Instance) -> list[str]:
    """Those of the nodes, and then of the other depots."""
    return [*instance.ids, *(depot.id for depot in instance.other_depots)]


def with_ways(instance: Instance, name: str, ways: Floats, **others: Any) -> Instance:
    """The instance with another "matrix" or other "times", in the order of `place_ids`."""
    size = instance.customers + 1
    depots = []
    for place, depot in enumerate(instance.other_depots, size):
        both: dict[str, Any] = {_MATRICES[name]: [ways[place, 1:size], ways[1:size, place]]}
        depots.append(replace(depot, **both))
    others[name] = ways[:size, :size]
    return replace(instance, other_depots=tuple(depots), **others)


def _depot(label: str, arrays: dict[str, Any], place: int, customers: list[int]) -> Depot:
    values = {own: arrays[name][place] for name, own in _ENTRIES.items() if name in arrays}
    for name, own in _MATRICES.items():
        if name in arrays:
            values[own] = np.array([arrays[name][place, customers], arrays[name][customers, place]])
    return Depot(id=label, **values)
