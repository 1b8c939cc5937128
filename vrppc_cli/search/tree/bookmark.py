"""Keeps the place of the work on a node, so that a later run can go on from there."""

from collections.abc import Callable

from vrppc_cli.bounds.dual.state import Proven
from vrppc_cli.results import Progress
from vrppc_cli.search.tree.node import Node, Stage
from vrppc_cli.search.tree.turn import Turn


class Bookmark:
    """A node's stage, the steps done in it, and the runs that have ended at the next step.

    It hands the node to `turn.save` after each step, and before anything is reported, so that a
    checkpoint can prove all that the user has seen. `snapshot` gives the node as it is now, with a
    stage and a seed.
    """

    def __init__(
        self, node: Node, turn: Turn, most_stops: int, snapshot: Callable[[Stage, int], Node]
    ) -> None:
        self.stage, self.steps, self.stops = node.stage, node.steps, node.stops
        self._seed, self._turn = node.seed, turn
        self._most_stops, self._snapshot = most_stops, snapshot

    @property
    def hurried(self) -> bool:
        """Whether runs keep ending at this step. All that no proof needs is then left out of it."""
        return self.stops >= self._most_stops

    def begin(self, stage: Stage) -> None:
        self.stage, self.steps, self.stops = stage, 0, 0

    def stepped(self, steps: int) -> None:
        self.steps, self.stops = steps, 0
        self.save()

    def save(self) -> None:
        if self._turn.save is not None:
            node = self._snapshot(self.stage, self._seed + 1)
            self._turn.save(node._replace(steps=self.steps, stops=self.stops))

    def publish(self, proven: Proven) -> None:
        assert self._turn.publish is not None
        self.save()
        self._turn.publish(proven)

    def report(self, line: Progress) -> None:
        self.save()
        if self._turn.listener is not None:
            self._turn.listener(line)
