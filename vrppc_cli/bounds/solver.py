"""Solves the LP of one subproblem: the whole problem, or a node of the tree."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.cuts.active import ActiveCuts, CutMemory
from vrppc_cli.bounds.cuts.family import CutFamily
from vrppc_cli.bounds.dual.column_generation import generate
from vrppc_cli.bounds.dual.lagrangian import Lagrangian
from vrppc_cli.bounds.dual.master import Basis, Master, MasterSolver
from vrppc_cli.bounds.dual.proximal import ascend, multiplier_steps, retreat
from vrppc_cli.bounds.dual.state import DualBound, Subproblem, SubproblemState
from vrppc_cli.bounds.parameters import BoundParameters
from vrppc_cli.bounds.pricing.inspection import PoolPricer
from vrppc_cli.bounds.pricing.labeller import Labeller
from vrppc_cli.bounds.pricing.neighbourhoods import Neighbourhoods
from vrppc_cli.bounds.pricing.ng_routes import NgMemory, NgPricer
from vrppc_cli.bounds.pricing.pricer import Pricer, TooManyLabels
from vrppc_cli.bounds.pricing.q_routes import QRoutePricer, TableMemory, Tables
from vrppc_cli.bounds.pricing.tracking import Tracked, tight_resources
from vrppc_cli.results import Listener
from vrppc_cli.runtime import work
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import Budget


@dataclass(frozen=True, kw_only=True)
class Setup:
    """How subproblems are solved."""

    lp: MasterSolver = "highs"
    two_cycles: bool = False  # whether q-routes may turn straight back
    families: Sequence[type[CutFamily]] = ()
    parameters: BoundParameters = field(default_factory=BoundParameters)
    # Whether labelling goes on at any cost. If not, it soon raises `TooManyLabels` when it is slow.
    persistent: bool = True
    seed: int = 0
    team: ThreadTeam | None = None  # whose helpers take part in labelling and enumeration


class Learnt(NamedTuple):
    """All that a solver knows beyond its subproblem. It speeds up work, and proves nothing."""

    tables: TableMemory | None = None
    labelling: NgMemory | None = None  # None while q-routes are priced
    cuts: CutMemory | None = None
    basis: Basis | None = None


class SubproblemSolver:
    """Owns a `SubproblemState`, and the master, the pricer and the cuts that work on it.

    It prices the state's pool if there is one, and otherwise q-routes until `use_ng_routes`.
    Some customer must fit some vehicle. Any method may raise `CutOff` or `Stopped`.

    Args:
        learnt: What an earlier solver has learnt about this subproblem or one that contains it.
        listener: Gets the lines of the log.
    """

    def __init__(
        self,
        state: SubproblemState,
        budget: Budget,
        setup: Setup | None = None,
        learnt: Learnt | None = None,
        listener: Listener | None = None,
    ) -> None:
        setup, learnt = setup or Setup(), learnt or Learnt()
        self.state, self.budget, self.parameters = state, budget, setup.parameters
        self.has_cuts, self.persistent = bool(setup.families), setup.persistent
        self.master = Master(state, setup.lp, learnt.basis)
        self.cuts = ActiveCuts(state, setup.families, setup.parameters.cuts, learnt.cuts)
        self._setup, self._listener = setup, listener
        self._tables: Tables | None = None
        self._rollbacks = 0
        self.pricer = self._first_pricer(learnt)
        budget.charge(work.ROWS, len(state.formulation.rhs) * len(state.routes))

    @property
    def pooled(self) -> bool:
        return self.state.formulation.pool is not None

    @property
    def on_table(self) -> bool:
        """Whether the q-route table prices, with neither labels nor a pool."""
        return isinstance(self.pricer, QRoutePricer)

    def learnt(self) -> Learnt:
        return Learnt(
            tables=None if self._tables is None else self._tables.memory(),
            labelling=self.pricer.memory() if isinstance(self.pricer, NgPricer) else None,
            cuts=self.cuts.memory(),
            basis=self.master.basis(),
        )

    def lagrangian(self) -> Lagrangian:
        return Lagrangian(self.state, self.pricer, self.budget, self._listener)

    def best_bound(self) -> DualBound:
        """The best exact L under the present rows. If there is none, the duals are priced."""
        if self.state.best_value == -math.inf:
            self.lagrangian().evaluate(self.state.duals, self.pricer.exact)
        return self.state.best

    def start_over(self) -> None:
        """After a `SolverError`: a new LP, with no cuts, around duals that proved a bound."""
        state = self.state
        state.set_rows([row for row in state.rows.listed if row.decision])
        base = state.best.duals[: state.problem.base_rows]
        state.set_duals(np.r_[base, np.zeros(len(state.rows))])
        self.master = Master(state, self._setup.lp)
        state.counts["restarts"] += 1

    def solve_q_routes(self) -> None:
        """The paper's bound, from nothing."""
        ascend(self.lagrangian(), self.parameters.proximal)
        self.solve("q" if self._setup.two_cycles else "q2", self.parameters.master.narrow_box)

    def use_ng_routes(self, size: int) -> None:
        """Price ng-routes from now on, with neighbourhoods that may grow to `size`."""
        state, self.pricer = self.state, self._ng_pricer(size)
        state.keep(state.problem.fit(state.routes) & self.pricer.admits(state.routes))

    @contextmanager
    def labelling(self, size: int) -> Iterator[None]:
        """Have labels for a while, to reduce a subproblem at the duals that the table has found."""
        self.best_bound()
        table, self.pricer = self.pricer, self._ng_pricer(size)
        try:
            yield
        finally:
            self.pricer = self.pricer if self.pooled else table

    def use_table(self) -> None:
        """Go back from ng-routes to q-routes, without the cuts that only labels can price."""
        assert self._tables is not None
        self.pricer = QRoutePricer(self._tables, self._setup.two_cycles)
        self.state.keep(self.pricer.admits(self.state.routes))
        self.state.return_to_best()
        self.state.set_rows([row for row in self.state.rows.listed if row.rule.robust])

    def use_pool(self, pooled: Subproblem) -> None:
        """Turn to this subproblem's form on a pool. That frees the tables and the labels."""
        self.state.keep(self.pricer.admits(self.state.routes))
        self.pricer, self._tables = PoolPricer(self.parameters.pricing), None
        self.state.turn_to_pool(pooled)

    def solve(self, stage: str, width: float, gap: float = 0.0, prove: bool = True) -> float:
        """Column generation from the state's duals; see `generate`. Returns the master's value.

        While labelling cannot cope, cuts are rolled back and it starts again.
        """
        parameters, prove = self.parameters.master, prove or self.pooled
        while True:
            try:
                return generate(
                    self.lagrangian(), self.master, width, stage, gap, parameters, prove
                )
            except TooManyLabels:
                self._roll_back()

    def try_out(self, part: Subproblem, width: float, gap: float) -> "Trial":
        """Solve a part of this subproblem roughly, with heuristic pricing.

        The trial has a state of its own, which cannot publish, so no bound of the part can be
        taken for one of the whole. May raise `TooManyLabels`.
        """
        own = self.state
        state = SubproblemState(own.problem, part, cutoff=own.cutoff, counts=own.counts)
        master = Master(state, self._setup.lp, self.master.basis())
        self.budget.charge(work.ROWS, len(state.formulation.rhs) * len(state.routes))
        lagrangian = replace(self.lagrangian(), state=state, listener=None)
        value = generate(lagrangian, master, width, "", gap, self.parameters.master, prove=False)
        return Trial(value, state, master.basis())

    def step(self, efforts: Sequence[int], length: float, decay: float = 1.0) -> bool:
        """Improve the duals with no LP; see `multiplier_steps`. False if cuts were rolled back."""
        parameters, seed = self.parameters.proximal, self._setup.seed
        try:
            multiplier_steps(self.lagrangian(), efforts, length, decay, parameters, seed)
        except TooManyLabels:
            self._roll_back()
            return False
        return True

    def retreat(self) -> None:
        """Seek a better L near duals that were just priced exactly; see `retreat`."""
        with suppress(TooManyLabels):
            retreat(self.lagrangian(), self.parameters.proximal)

    def separate(self, by_type: bool) -> bool:
        """One round of cuts and of growing neighbourhoods. False if it changed nothing."""
        self.cuts.drop_slack()
        added = self.cuts.separate(self.pricer.robust_only, by_type, self.budget)
        return self.forbid_cycles() or added > 0

    def forbid_cycles(self) -> bool:
        """Forbid the cycles of the routes in use, as far as the pricer can. False if it cannot."""
        tightened = self.pricer.tighten(self.state.point().routes)
        if tightened:
            self.state.keep(self.pricer.admits(self.state.routes))
        return tightened

    def _first_pricer(self, learnt: Learnt) -> Pricer:
        problem, parameters = self.state.problem, self.parameters.pricing
        if self.pooled:
            return PoolPricer(parameters)
        self._tables = Tables(problem, self.budget, parameters, memory=learnt.tables)
        if (known := learnt.labelling) is None:
            return QRoutePricer(self._tables, self._setup.two_cycles)
        members = problem.nearest(known.neighbourhoods.active.shape[1])
        neighbourhoods = Neighbourhoods(members, known.neighbourhoods)
        return NgPricer(
            self._labeller(neighbourhoods, known.tracked, known), known, self.persistent
        )

    def _ng_pricer(self, size: int) -> NgPricer:
        problem, first = self.state.problem, self.parameters.pricing.first_ng_size
        tracked = tight_resources(problem, self.parameters.resources.tracked)
        labeller = self._labeller(Neighbourhoods.of(problem.nearest(size), first), tracked)
        labeller.learn(self.state.routes)
        return NgPricer(labeller, unlimited=self.persistent)

    def _labeller(
        self, neighbourhoods: Neighbourhoods, tracked: Tracked, known: NgMemory | None = None
    ) -> Labeller:
        """Set up labelling on the solver's tables.

        Without cuts the bound is to be that of the ng-routes alone, so their two-cycles are kept.
        """
        assert self._tables is not None
        self.budget.charge(work.SET_UP, self.state.problem.distance.size / 4)
        near, meeting = (None, None) if known is None else (known.near, known.meeting)
        pricing, team = self.parameters.pricing, self._setup.team
        return Labeller(
            self._tables, neighbourhoods, not self.has_cuts, pricing, team, near, tracked, meeting
        )

    def _roll_back(self) -> None:
        """Make labelling cheaper: with fewer cuts, or else with smaller neighbourhoods."""
        persistent, self._rollbacks = self.persistent, self._rollbacks + 1
        if not persistent and self._rollbacks > self.parameters.pricing.most_rollbacks:
            raise TooManyLabels
        self.state.return_to_best()
        if not self.cuts.roll_back():
            if not (persistent and self.pricer.loosen()):
                raise TooManyLabels
            self.state.counts["shrinkings"] += 1
        self.state.counts["rollbacks"] += 1


class Trial(NamedTuple):
    """The master's value on a part of a subproblem, and a warm start for that part."""

    value: float
    state: SubproblemState
    basis: Basis | None
