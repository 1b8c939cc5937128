from collections.abc import Sequence

from vrppc_cli.bounds.model.ways import Ways
from vrppc_cli.problem.route_model import Limit

class RouteLimits:
    def __init__(self, limits: Sequence[Limit], ways: Ways, wage: float) -> None: ...
