"""Branch-cut-and-price, best bound first."""

import contextlib
import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.cuts.capacity import CapacityCut
from vrppc_cli.bounds.cuts.subset_row import SubsetRowCut
from vrppc_cli.bounds.lagrangian import CutOff
from vrppc_cli.bounds.model import Snapshot
from vrppc_cli.bounds.pricing import TooManyLabels
from vrppc_cli.bounds.strengthening import Strengthening
from vrppc_cli.search import branching, final_mip
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.plan import Tour
from vrppc_cli.search.reduction import reduce

NG_SIZE = 16
_WIDTH = 0.1  # of the box, in scales: a branch moves the duals further than a cut
_ROUGH = 0.02  # of the gap: a fractional LP need not converge further
_WORTH_A_ROUND = 0.06  # of the gap: what a round of cuts must gain for another to follow
_WORTH_REDUCING = 0.85  # arcs are fixed anew when the gap is down to this share
_MOST_ROUTES = 400  # for the final MIP; with more, further branching is quicker
_KEPT_ROUTES = 3  # for each customer, in a node that waits


class _Node(NamedTuple):
    bound: float
    serial: int
    snapshot: Snapshot
    reduced_at: float  # the gap when its arcs were last fixed
    forecast: branching.Forecast | None


class Tree:
    """Every plan below the incumbent's cutoff is in an open node, or costs `_given_up` or more.

    `guide` gets each node's LP routes, heaviest first, to make plans from.
    """

    def __init__(
        self, root: Strengthening, incumbent: Incumbent, guide: Callable[[list[Tour]], None]
    ) -> None:
        self.nodes = 0
        self._lp, self._incumbent, self._guide = root, incumbent, guide
        self._model, self._lagrangian = root.model, root.lagrangian
        self._brancher = branching.Brancher(root.model, root.relaxation.master)
        self._serials = itertools.count()
        self._open: list[_Node] = []
        self._given_up = math.inf
        self._working = False
        self._push(root.model.snapshot(), math.inf, None)

    @property
    def bound(self) -> float:
        waiting = self._open[0].bound if self._open else math.inf
        working = self._lagrangian.bound if self._working else math.inf
        return min(waiting, working, self._given_up, self._incumbent.cutoff)

    @property
    def finished(self) -> bool:
        return not self._open or self._open[0].bound >= self._incumbent.cutoff

    def step(self) -> None:
        """Close or split the node of least bound. After an exception only `bound` may be used."""
        node, lagrangian = self._open[0], self._lagrangian
        lagrangian.restart(node.bound)
        self._working = True
        heapq.heappop(self._open)
        self.nodes += 1
        lagrangian.cutoff = self._incumbent.cutoff
        self._lp.use_ng_routes(NG_SIZE)
        self._model.restore(node.snapshot)
        self._lp.drop_cycles()
        with contextlib.suppress(CutOff):
            self._process(node)
        self._working = False

    def _process(self, node: _Node) -> None:
        value, reduced_at = math.inf, node.reduced_at
        try:
            value = self._solve()
        finally:
            if node.forecast is not None:
                self._brancher.learn(node.forecast, value)
        self._guide(self._heaviest_routes())
        while True:
            gap = self._gap()
            if gap < _WORTH_REDUCING * reduced_at:
                reduced_at = gap
                if self._reduce():
                    return
            before = value
            if not self._lp.dear():
                self._lp.separate()
            value = self._solve()
            if value - before < _WORTH_A_ROUND * min(gap, self._model.problem.scale):
                break
        while not (fractional := branching.candidates(self._model)):
            if not self._repair():
                self._given_up = min(self._given_up, self._lagrangian.bound)
                return
            self._solve()
        chosen, forecasts = self._brancher.choose(
            fractional, value, self._gap(), self._lagrangian.stop
        )
        self._model.trim(_KEPT_ROUTES * self._model.problem.customers)
        for child, forecast in zip(branching.children(self._model, chosen), forecasts, strict=True):
            self._push(child, reduced_at, forecast)

    def _solve(self) -> float:
        """Solve the node's LP: roughly, unless its solution is whole."""
        value = self._lp.solve("tree", _WIDTH, _ROUGH * min(self._gap(), self._model.problem.scale))
        if not branching.candidates(self._model):
            self._incumbent.offer_routes(self._whole_routes())
            self._check_open()
            value = self._lp.solve("tree", _WIDTH)
            self._incumbent.offer_routes(self._whole_routes())
        self._check_open()
        return value

    def _check_open(self) -> None:
        """Raise `CutOff` if a better plan has closed the node."""
        self._lagrangian.cutoff = self._incumbent.cutoff
        if self._lagrangian.bound >= self._lagrangian.cutoff:
            raise CutOff

    def _gap(self) -> float:
        """What the node's bound lacks, which is more than nothing."""
        self._check_open()
        return self._lagrangian.cutoff - self._lagrangian.bound

    def _reduce(self) -> bool:
        """Fix arcs, and try to close the node by enumeration. True if it is closed."""
        model, lagrangian, ng = self._model, self._lagrangian, self._lp.ng
        assert ng is not None
        try:
            lagrangian.evaluate(model.duals, ng.exact)
            proof, stop = lagrangian.proof, lagrangian.stop
            arcs, routes = reduce(model, ng, proof, lagrangian.cutoff, _MOST_ROUTES, stop)
        except TooManyLabels:
            return False
        if routes is not None:
            bound = final_mip.close(model, proof.duals, routes, self._incumbent, stop)
            lagrangian.bound = max(lagrangian.bound, bound)
            if bound >= self._incumbent.cutoff:
                return True
        model.set_allowed(arcs)
        return False

    def _repair(self) -> bool:
        """Cut off a whole solution that is no plan. False if there is nothing to cut."""
        problem, pool = self._model.problem, self._lp.pool
        assert pool is not None
        everyone = tuple(range(1, problem.customers + 1))
        revisits: list[SubsetRowCut] = []
        overloads: list[CapacityCut] = []
        for kind, nodes in self._model.in_use().listed():
            repeated = [node for node, visits in Counter(nodes).items() if visits > 1]
            revisits += [SubsetRowCut((node,), everyone) for node in repeated]
            load = sum(problem.loads.demands[node] for node in nodes)
            if not repeated and load > problem.loads.capacities[kind]:
                # One visit by this type cannot serve them all: it takes two, or someone else.
                entering = tuple(1.0 if other == kind else 2.0 for other in range(problem.types))
                members = tuple(sorted(nodes))
                overloads.append(CapacityCut(members, entering, (2.0,) * len(members), 2.0))
        return pool.add(list(dict.fromkeys(revisits))) + pool.add(overloads) > 0

    def _heaviest_routes(self) -> list[Tour]:
        model = self._model
        used = np.flatnonzero(model.weights > 0)
        return model.routes.take(used[np.argsort(-model.weights[used], kind="stable")]).listed()

    def _whole_routes(self) -> list[Tour]:
        """The heaviest routes that are disjoint and repeat nobody."""
        chosen: list[Tour] = []
        served: set[int] = set()
        for kind, nodes in self._heaviest_routes():
            if served.isdisjoint(nodes) and len(set(nodes)) == len(nodes):
                chosen.append((kind, nodes))
                served.update(nodes)
        return chosen

    def _push(
        self, snapshot: Snapshot, reduced_at: float, forecast: branching.Forecast | None
    ) -> None:
        # Among equal bounds the newest goes first, which dives when there is no plan yet.
        node = _Node(self._lagrangian.bound, -next(self._serials), snapshot, reduced_at, forecast)
        heapq.heappush(self._open, node)
