from collections.abc import Sequence

from vrppc_cli.arrays import Floats
from vrppc_cli.limits import RouteLimit

class Budget:
    def __init__(self, limits: Sequence[RouteLimit], distance: Floats, home: Floats) -> None: ...
