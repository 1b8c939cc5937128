"""A depot beside the one at node 0."""

import math
from dataclasses import dataclass

from vrppc_cli.errors import InputError
from vrppc_cli.problem.validation import check_window, checked_array, checked_ways
from vrppc_cli.runtime.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Depot:
    """A further depot. It has what the instance has for node 0, in place of that node's entries.

    `distances` and `times` have two rows with an entry for each customer: the ways from the depot,
    and the ways back to it. Infinity closes a road. The depot needs `distances` if the instance has
    a `matrix`, `times` if it has those, and `coordinates` likewise.
    """

    id: str
    coordinates: Floats | None = None
    distances: Floats | None = None
    times: Floats | None = None
    service_time: float = 0.0
    earliest: float = 0.0
    latest: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", str(self.id))
        owner = f"the depot {self.id!r}"
        for name in ("service_time", "earliest", "latest"):
            what, open_ended = f"the {name.replace('_', ' ')} of {owner}", name == "latest"
            value = checked_array(what, getattr(self, name), (), infinite=open_ended)
            object.__setattr__(self, name, float(value))
        check_window(owner, self.earliest, self.latest)
        if self.coordinates is not None:
            point = checked_array(
                f"the coordinates of {owner}", self.coordinates, (2,), signed=True
            )
            object.__setattr__(self, "coordinates", point)
        for name in ("distances", "times"):
            if (ways := getattr(self, name)) is not None:
                checked = checked_ways(f"the {name} of {owner}", ways)
                object.__setattr__(self, name, checked)

    def check_shape(self, customers: int, **present: bool) -> None:
        """Raise `InputError` unless it has just the arrays that are `present`, in this size."""
        for name, wanted in present.items():
            values = getattr(self, name)
            if wanted != (values is not None):
                verb = "needs" if wanted else "cannot have"
                raise InputError(f"the depot {self.id!r} {verb} {name}, like the first depot")
            if wanted and name != "coordinates" and values.shape[1] != customers:
                raise InputError(f"the depot {self.id!r} needs {name} for {customers} customers")


def with_depot_ways(matrix: Floats | None, ways: Floats | None) -> Floats | None:
    """A copy of the matrix with these ways from and to node 0."""
    if matrix is None or ways is None:
        return None
    result = matrix.copy()
    result[0, 1:], result[1:, 0] = ways
    return result
