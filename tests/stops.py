"""A stop that does not depend on the clock."""

from vrppc_cli.runtime.stop import Stop


class StopWhen(Stop):
    """Is due whenever `condition()` holds."""

    def __init__(self, condition):
        super().__init__()
        self.due = condition
