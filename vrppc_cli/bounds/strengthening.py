"""Past the q-route LP: rounds of cuts and of growing ng-neighbourhoods.

Separation needs only a rough primal solution, and the bound needs exact pricing only now and
then. So a round is a few proximal steps with heuristic pricing, and the LP comes last.
"""

import math

from vrppc_cli.bounds.column_generation import NARROW_BOX
from vrppc_cli.bounds.cutting import CutPool
from vrppc_cli.bounds.neighbourhoods import Neighbourhoods
from vrppc_cli.bounds.ng_routes import NgPricer
from vrppc_cli.bounds.pricing import TooManyLabels
from vrppc_cli.bounds.proximal import drift
from vrppc_cli.bounds.relaxation import Relaxation

_STEP = 0.1  # of the proximal method, in scales
_ROUND = 8  # pricing runs
_CAPACITY_CUTS = 50  # a round
_SUBSET_ROWS = 0.4  # a round and customer
_SERIES = 6  # rounds
_TAIL = 3e-5  # progress has tailed off when a series raises the bound by a smaller share
_SLOW = 5e-4  # below this share, larger memories are worth their cost
_MOST_SERIES = 40
_SHORT_POLISH, _LONG_POLISH = 2, 4  # exact pricing runs
_LAST_STEP = 0.05  # of a polish, relative to its first
_FIRST_NG_SIZE = 4
_TYPED_CUSTOMERS = 80  # up to here, labelling can afford a run for each type
_EXACT_RUNS = 16  # the time to keep for the proof, in exact pricing runs
_TREE_LABELS = 100_000  # a tree needs exact pricing again and again
_TREE_TAIL = 0.3  # of the gap to the cutoff: branching gains more than a slower series
_DEAR_LABELS = 400_000  # an exact run of this size takes a second or so


class Strengthening:
    """With `for_tree`, cutting ends sooner: branching follows, and needs cheap pricing."""

    def __init__(self, relaxation: Relaxation, cuts: bool, for_tree: bool = False) -> None:
        timed = relaxation.lagrangian.stop.remaining < math.inf
        self.relaxation = relaxation
        self.model, self.lagrangian = relaxation.model, relaxation.lagrangian
        self.pool = CutPool(self.model) if cuts else None
        self.ng: NgPricer | None = None
        self.by_type = True
        self.for_tree = for_tree
        self.most_labels = _TREE_LABELS if for_tree else _DEAR_LABELS * (4 if timed else 1)

    def run(self, ng_size: int | None) -> None:
        """Raise the bound with cuts, if asked for, and with ng-routes if `ng_size` is given."""
        self.by_type = ng_size is None or self.model.problem.customers <= _TYPED_CUSTOMERS
        if self.pool is not None:
            self._cut("cuts")
        if ng_size is not None:
            self.use_ng_routes(ng_size)
            if self.pool is None:
                self._grow_roughly()
            else:
                self._cut("ng+cuts")
                if not self.for_tree:
                    self._polish("ng+cuts", _LONG_POLISH)
        stage = "+".join(["ng"] * (self.ng is not None) + ["cuts"] * (self.pool is not None))
        self.solve(stage, NARROW_BOX)
        while self.grow():
            self.solve(stage, NARROW_BOX)

    def use_ng_routes(self, size: int) -> None:
        if self.ng is None:
            model = self.model
            neighbourhoods = Neighbourhoods(model.problem.distance, _FIRST_NG_SIZE, size)
            self.ng = NgPricer(self.relaxation.tables, neighbourhoods, self.pool is not None)
            self.ng.learn(model.routes)
            self.lagrangian.pricer = self.ng
            self.drop_cycles()
            drift(self.lagrangian, [0] * 2 * _ROUND + [self.ng.exact], _STEP)

    def solve(self, stage: str, width: float, gap: float = 0.0) -> float:
        """Solve the LP, with fewer subset rows if labelling cannot cope with them all."""
        while True:
            try:
                return self.relaxation.solve(stage, width, gap)
            except TooManyLabels:
                self._thin()

    def _thin(self) -> None:
        if self.pool is None or not self.pool.thin():
            raise TooManyLabels

    def grow(self) -> bool:
        """Forbid the cycles of the routes in use, as far as the neighbourhoods may grow."""
        model = self.model
        if self.ng is None:
            return False
        grown = self.ng.neighbourhoods.grow(model.in_use())
        if grown:
            self.drop_cycles()
        return grown

    def drop_cycles(self) -> None:
        """Drop the routes that are no ng-routes."""
        if self.ng is not None:
            self.model.keep(self.ng.neighbourhoods.allow(self.model.routes))

    def separate(self) -> bool:
        """One round of cuts. False if it found none."""
        assert self.pool is not None
        stop, customers = self.lagrangian.stop, self.model.problem.customers
        self.pool.drop_slack()
        added = self.pool.add_capacity_cuts(_CAPACITY_CUTS, self.by_type, stop)
        if self.ng is not None:
            added += self.pool.add_subset_rows(int(_SUBSET_ROWS * customers) + 20, stop)
        return self.grow() or added > 0

    def _grow_roughly(self) -> None:
        for _ in range(_SERIES):
            self.grow()
            drift(self.lagrangian, [0] * _ROUND, _STEP)
        self._polish("ng", _SHORT_POLISH)

    def _cut(self, stage: str) -> None:
        """Series of rounds, each followed by a bound, while they gain enough and are cheap."""
        assert self.pool is not None
        reached = self.lagrangian.bound
        for _ in range(_MOST_SERIES):
            self._rounds(stage)
            estimate = self._polish(stage, _SHORT_POLISH)
            gain, reached = (estimate - reached) / max(abs(estimate), 1e-300), estimate
            lacking = self.lagrangian.cutoff - estimate
            if self.dear() or (self.for_tree and gain * estimate < _TREE_TAIL * lacking):
                return
            relented = gain < _SLOW and self.ng is not None and self.pool.relent()
            if gain < _TAIL and not relented:
                return

    def _rounds(self, stage: str) -> None:
        assert self.pool is not None
        exact = self.lagrangian.pricer.exact
        for turn in range(_SERIES):
            if not self.separate():
                break
            checked = turn % 2 == 0
            try:
                drift(
                    self.lagrangian, [0] * (_ROUND - 1) + [exact if checked else exact - 1], _STEP
                )
            except TooManyLabels:
                self._thin()
                continue
            self.lagrangian.report(stage)
            if checked and self.dear():
                break
        self.pool.drop_slack()

    def dear(self) -> bool:
        """Whether further cuts would leave too little time, or memory, to prove their bound."""
        stop = self.lagrangian.stop
        if self.ng is None:
            return stop.remaining < stop.elapsed
        needed = max(_EXACT_RUNS * self.ng.seconds, stop.elapsed / 4)
        return self.ng.labels > self.most_labels or stop.remaining < needed

    def _polish(self, stage: str, proofs: int) -> float:
        """Shrink the step, so that the duals settle and their L nears the LP's value.

        Returns an estimate of that value.
        """
        lagrangian = self.lagrangian
        exact, step = lagrangian.pricer.exact, _STEP
        efforts = [0, 0, exact - 1, 0, 0, exact - 1, 0, exact - 1, exact - 1, exact]
        decay = _LAST_STEP ** (1 / (proofs * len(efforts)))
        while proofs:
            try:
                drift(lagrangian, efforts, step, decay)
            except TooManyLabels:
                self._thin()
            else:
                lagrangian.report(stage)
                step *= decay ** len(efforts)
                proofs -= 1
        return float((self.model.rhs * self.model.duals).sum())
