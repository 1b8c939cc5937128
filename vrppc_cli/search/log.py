"""The log of `solve`. It only reads the search, so neither it nor its clock changes a result."""

from dataclasses import replace

from vrppc_cli.results import Listener, Progress
from vrppc_cli.runtime.stop import Stop


class SearchLog:
    """Passes on each line of the root's first stages, and after that one every `seconds`."""

    def __init__(self, listener: Listener, stop: Stop, seconds: float) -> None:
        self._listener, self._stop, self._seconds = listener, stop, seconds
        self._line = Progress(stage="first plan", iteration=0, seconds=0, lower_bound=0)
        self._written, self._urgent = 0.0, False

    @property
    def due(self) -> bool:
        return self._urgent or self._stop.elapsed - self._written >= self._seconds

    def note(self, line: Progress) -> None:
        """Keep a solver's line, for its stage and the size of its LP."""
        self._line = line
        self._urgent = line.stage != "tree"

    def write(
        self, iteration: int, lower_bound: float, incumbent: float | None, nodes: int
    ) -> None:
        self._written, self._urgent = self._stop.elapsed, False
        line = replace(self._line, seconds=self._written, lower_bound=lower_bound)
        self._listener(replace(line, iteration=iteration, incumbent=incumbent, nodes=nodes))
