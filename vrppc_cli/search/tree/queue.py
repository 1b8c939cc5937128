"""The open nodes, the bound that they prove together, and the record of the proof."""

import heapq
import itertools
import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from vrppc_cli.bounds.dual.state import Proven
from vrppc_cli.bounds.dual.steps import ProofTree, Steps
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.search.tree.node import Node
from vrppc_cli.search.tree.turn import Outcome


@dataclass(eq=False)
class OpenNode:
    """A node as it was last put back, and the highest `bound` that was published for it.

    `latest` is how far a turn on it has come, where that is saved.
    """

    node: Node
    bound: float
    record: ProofTree
    begun: bool = False
    latest: Node | None = None
    spent: float = 0.0

    def note_work(self, spent: float) -> None:
        """Its turn has come to so much work. A run may end before the turn does."""
        self.record.work += spent - self.spent
        self.spent = spent


class SavedNode(NamedTuple):
    """A `ProofTree` without its children, of which it has one for each decision."""

    steps: Steps
    decisions: tuple[Row, ...]
    rest: Node | None  # if it is open
    begun: bool


class SavedTree(NamedTuple):
    nodes: tuple[SavedNode, ...]  # breadth first
    root_bound: float

    @staticmethod
    def of(root: Node) -> "SavedTree":
        return SavedTree((SavedNode((), (), root, begun=False),), root.bound)

    def without_stops(self) -> "SavedTree":
        """The tree with no memory of the steps that earlier runs were too short for."""
        nodes = (
            node._replace(rest=node.rest and node.rest._replace(stops=0)) for node in self.nodes
        )
        return self._replace(nodes=tuple(nodes))


class NodeQueue:
    """The open nodes. One that is being solved is *leased*, and stays open until it is settled.

    Nodes with a pool go first, to free their memory, and then the others, each by least bound.
    Every plan below the cutoff is in an open node, or costs at least the bound of a node that was
    given up. In a saved tree, those are open again.
    """

    def __init__(self, tree: SavedTree) -> None:
        self.begun = 0  # nodes
        self.failures: Counter[str] = Counter()  # the nodes that were given up, by cause
        self.root_bound = tree.root_bound  # this holds for all plans, whatever the cutoff
        self._pooled: list[tuple[float, int, OpenNode]] = []
        self._others: list[tuple[float, int, OpenNode]] = []
        self._leased: list[OpenNode] = []
        self._serials = itertools.count()
        self._given_up: list[OpenNode] = []
        self._needless: set[ProofTree] = set()  # closed by a better plan before they were begun
        self.record = ProofTree()
        # The nodes that are at the step they came with, and may yet have had all of this run.
        self._unmoved = set(self._grow(self.record, tree))

    @property
    def bound(self) -> float:
        """No plan costs less than this and less than the cutoff."""
        waiting = [heap[0][0] for heap in (self._pooled, self._others) if heap]
        return min([math.inf, *waiting, *(entry.bound for entry in self._leased + self._given_up)])

    def __len__(self) -> int:
        """The nodes that wait."""
        return len(self._pooled) + len(self._others)

    def waiting(self) -> list[OpenNode]:
        return [entry for _, _, entry in self._pooled + self._others]

    def saved(self, cutoff: float) -> SavedTree:
        """The tree as it is now, with each leased node as far as its turn has come."""
        rests = {entry.record: entry for entry in self.waiting() + self._leased + self._given_up}
        records, nodes = [self.record], []
        for record in records:
            records += record.children
            entry = rests.get(record)
            rest = None if entry is None or entry.bound >= cutoff else self._rest(entry)
            begun = record not in self._needless if entry is None else entry.begun
            nodes.append(SavedNode(record.steps, record.decisions, rest, begun))
        return SavedTree(tuple(nodes), self.root_bound)

    @property
    def stops(self) -> int:
        """The most runs in a row, this one included, that have not got a node one step further."""
        return max((self._rest(entry).stops for entry in self._leased), default=0)

    def peek(self) -> OpenNode | None:
        """The node that `lease` would return."""
        heap = self._pooled or self._others
        return heap[0][2] if heap else None

    def lease(self) -> OpenNode:
        entry = heapq.heappop(self._pooled or self._others)[2]
        self.begun += not entry.begun
        entry.begun = True
        self._leased.append(entry)
        return entry

    def publish(self, entry: OpenNode, proven: Proven) -> None:
        """Take note of what is proven about a leased node."""
        entry.bound, entry.record.steps = max(entry.bound, proven.bound), proven.steps or ()
        if entry.record is self.record:
            self.root_bound = max(self.root_bound, min(proven.bound, proven.reduced_at))

    def advance(self, entry: OpenNode, latest: Node) -> None:
        """Take note of how far the turn on a leased node has come."""
        entry.latest = latest
        if (latest.stage, latest.steps) != (entry.node.stage, entry.node.steps):
            self._unmoved.discard(entry)

    def settle(self, entry: OpenNode, outcome: Outcome) -> list[OpenNode]:
        """End a lease with the outcome of its turn. Returns the nodes that take its place."""
        self._end_turn(entry)
        if outcome.rest is not None:
            self._push(rest := OpenNode(outcome.rest, entry.bound, entry.record, begun=True))
            return [rest]
        if outcome.failure is not None:
            self._given_up.append(entry)
            self.failures[outcome.failure] += 1
        if outcome.proven is not None:
            self.publish(entry, outcome.proven)
        children = [OpenNode(node, node.bound, ProofTree()) for node in outcome.children]
        entry.record.decisions = outcome.decisions
        entry.record.children = tuple(child.record for child in children)
        for child in children:
            self._push(child)
        return children

    def release(self, entry: OpenNode) -> None:
        """End a lease with nothing done."""
        self._leased.remove(entry)
        self._push(entry)

    def graft(self, entry: OpenNode, tree: SavedTree) -> list[OpenNode]:
        """End a lease with the tree that has grown from its node. Returns its open nodes."""
        self._end_turn(entry)
        self.begun -= 1
        return self._grow(entry.record, tree)

    def _end_turn(self, entry: OpenNode) -> None:
        self._leased.remove(entry)
        self._unmoved.intersection_update(self._leased)

    def _grow(self, root: ProofTree, tree: SavedTree) -> list[OpenNode]:
        records, entries = [root, *(ProofTree() for _ in tree.nodes[1:])], []
        children = iter(records[1:])
        for record, node in zip(records, tree.nodes, strict=True):
            self.begun += node.begun
            record.steps, record.decisions = node.steps, node.decisions
            record.children = tuple(itertools.islice(children, len(node.decisions)))
            if (rest := node.rest) is not None:
                record.steps = rest.subproblem.proven.steps or ()
                entries.append(OpenNode(rest, rest.bound, record, node.begun))
                self._push(entries[-1])
            elif not node.begun:
                self._needless.add(record)
        return entries

    def _rest(self, entry: OpenNode) -> Node:
        """The node as it is saved, with one more stop if this whole run went into one step."""
        node = (entry.latest or entry.node)._replace(sample=None)
        stuck = entry in self._unmoved and entry in self._leased
        return node._replace(stops=node.stops + stuck)

    def _push(self, entry: OpenNode) -> None:
        """Among equal bounds the newest goes first, which dives when there is no plan yet."""
        heap = self._others if entry.node.subproblem.pool is None else self._pooled
        heapq.heappush(heap, (entry.bound, -next(self._serials), entry))
