"""The open nodes, the bound that they prove together, and the record of the proof."""

import heapq
import itertools
import math
from collections import Counter
from dataclasses import dataclass

from vrppc_cli.bounds.dual.state import Proven
from vrppc_cli.bounds.dual.steps import ProofTree
from vrppc_cli.search.tree.node import Node
from vrppc_cli.search.tree.turn import Outcome


@dataclass(eq=False)
class OpenNode:
    """A node as it was last put back, and the highest `bound` that was published for it."""

    node: Node
    bound: float
    record: ProofTree
    begun: bool = False


class NodeQueue:
    """The open nodes. One that is being solved is *leased*, and stays open until it is settled.

    Nodes with a pool go first, to free their memory, and then the others, each by least
    bound. Every plan below the cutoff is in an open node, or costs at least
    the bound of a node that was given up.
    """

    def __init__(self, root: Node) -> None:
        self.begun = 0  # nodes
        self.failures: Counter[str] = Counter()  # the nodes that were given up, by cause
        self.record = ProofTree(root.subproblem.proven.steps or ())
        self.root_bound = root.bound  # this holds for all plans, whatever the cutoff
        self._pooled: list[tuple[float, int, OpenNode]] = []
        self._others: list[tuple[float, int, OpenNode]] = []
        self._leased: list[OpenNode] = []
        self._serials = itertools.count()
        self._given_up = math.inf
        self._push(OpenNode(root, root.bound, self.record))

    @property
    def bound(self) -> float:
        """No plan costs less than this and less than the cutoff."""
        waiting = [heap[0][0] for heap in (self._pooled, self._others) if heap]
        return min([self._given_up, *waiting, *(entry.bound for entry in self._leased)])

    def peek(self) -> OpenNode | None:
        """The node that `lease` would return."""
        heap = self._pooled or self._others
        return heap[0][2] if heap else None

    def lease(self) -> OpenNode:
        entry = heapq.heappop(self._pooled or self._others)[2]
        self.begun += not entry.begun
        self._leased.append(entry)
        return entry

    def publish(self, entry: OpenNode, proven: Proven) -> None:
        """Take note of what is proven about a leased node."""
        entry.bound, entry.record.steps = max(entry.bound, proven.bound), proven.steps or ()
        if entry.record is self.record:
            self.root_bound = max(self.root_bound, min(proven.bound, proven.reduced_at))

    def settle(self, entry: OpenNode, outcome: Outcome) -> list[OpenNode]:
        """End a lease with the outcome of its turn. Returns the nodes that take its place."""
        self._leased.remove(entry)
        if outcome.rest is not None:
            self._push(rest := OpenNode(outcome.rest, entry.bound, entry.record, begun=True))
            return [rest]
        if outcome.failure is not None:
            self._given_up = min(self._given_up, entry.bound)
            self.failures[outcome.failure] += 1
        if outcome.proven is not None:
            self.publish(entry, outcome.proven)
        children = [OpenNode(node, node.bound, ProofTree()) for node in outcome.children]
        entry.record.decisions = outcome.decisions
        entry.record.children = tuple(child.record for child in children)
        for child in children:
            self._push(child)
        return children

    def _push(self, entry: OpenNode) -> None:
        """Among equal bounds the newest goes first, which dives when there is no plan yet."""
        heap = self._others if entry.node.subproblem.pool is None else self._pooled
        heapq.heappush(heap, (entry.bound, -next(self._serials), entry))
