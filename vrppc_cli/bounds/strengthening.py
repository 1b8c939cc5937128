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
_DEAR_LABELS = 400_000  # an exact run of this size takes a second or so


class Strengthening:
    def __init__(self, relaxation: Relaxation, cuts: bool) -> None:
        self.relaxation = relaxation
        self.model, self.lagrangian = relaxation.model, relaxation.lagrangian
        self.pool = CutPool(self.model) if cuts else None
        self.ng: NgPricer | None = None
        self.by_type = True
        self.tail = _TAIL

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
            model.keep(neighbourhoods.allow(model.routes))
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
            model.keep(self.ng.neighbourhoods.allow(model.routes))
        return grown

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
            if self._dear():
                return
            relented = gain < _SLOW and self.ng is not None and self.pool.relent()
            if gain < self.tail and not relented:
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
            if checked and self._dear():
                break
        self.pool.drop_slack()

    def _dear(self) -> bool:
        """Whether further cuts would leave too little time, or memory, to prove their bound."""
        if self.ng is None:
            return self.lagrangian.stop.remaining < self.lagrangian.stop.elapsed
        remaining = self.lagrangian.stop.remaining
        if math.isinf(remaining):
            return self.ng.labels > _DEAR_LABELS
        return self.ng.labels > 4 * _DEAR_LABELS or remaining < max(
            _EXACT_RUNS * self.ng.seconds, self.lagrangian.stop.elapsed / 4
        )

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
