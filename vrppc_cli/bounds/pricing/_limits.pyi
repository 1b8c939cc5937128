from collections.abc import Sequence

from vrppc_cli.problem.route_model import Limit
from vrppc_cli.runtime.arrays import Floats

class RouteLimits:
    def __init__(self, limits: Sequence[Limit], distance: Floats, home: Floats) -> None: ...
