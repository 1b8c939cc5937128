"""Solves the LP of one subproblem at a time: the root, or a node of the tree."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vrppc_cli.bounds.cuts.active import ActiveCuts
from vrppc_cli.bounds.cuts.family import CutFamily
from vrppc_cli.bounds.dual.column_generation import generate
from vrppc_cli.bounds.dual.lagrangian import Lagrangian
from vrppc_cli.bounds.dual.master import Master
from vrppc_cli.bounds.dual.proximal import ascend, multiplier_steps
from vrppc_cli.bounds.dual.state import DualBound, Subproblem, SubproblemState
from vrppc_cli.bounds.parameters import BoundParameters
from vrppc_cli.bounds.pricing.inspection import PoolPricer
from vrppc_cli.bounds.pricing.neighbourhoods import Neighbourhoods
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.pricer import Pricer, TooManyLabels
from vrppc_cli.bounds.pricing.q_routes import QRoutePricer, Tables
from vrppc_cli.options import Solver
from vrppc_cli.results import Listener
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.threads import ThreadTeam


class SubproblemSolver:
    """Owns a `SubproblemState`, and the master, the pricers and the cuts that work on it.

    One thread uses it, with help from the `team` in labelling and enumeration.
    It starts with q2 pricing, or with q pricing if `two_cycles` are allowed.
    Some customer must fit some vehicle. Any method may raise `CutOff` or `Stopped`.
    """

    def __init__(
        self,
        state: SubproblemState,
        stop: Stop,
        *,
        listener: Listener | None = None,
        solver: Solver | None = "highs",
        two_cycles: bool = False,
        families: Sequence[type[CutFamily]] = (),
        parameters: BoundParameters | None = None,
        team: ThreadTeam | None = None,
    ) -> None:
        self.state, self._crew, self._solver = state, team, solver
        self.parameters = parameters = parameters or BoundParameters()
        self.master = Master(state, solver)
        self.cuts = ActiveCuts(state, families, parameters.cuts)
        self.has_cuts = bool(families)
        self.ng: NgPricer | None = None
        self.inspection = PoolPricer(parameters.pricing)
        self._listener = listener
        self._tables = Tables(state.problem, stop, parameters.pricing)
        self._q_routes = QRoutePricer(self._tables, two_cycles)
        self._q_stage = "q" if two_cycles else "q2"

    @property
    def pooled(self) -> bool:
        return self.state.formulation.pool is not None

    @property
    def pricer(self) -> Pricer:
        if self.pooled:
            return self.inspection
        return self.ng or self._q_routes

    def lagrangian(self, stop: Stop) -> Lagrangian:
        return Lagrangian(self.state, self.pricer, stop, self._listener)

    def proof(self, stop: Stop) -> DualBound:
        """The best exact L under the present rows. If there is none, the duals are priced."""
        if self.state.proven == -math.inf:
            self.lagrangian(stop).evaluate(self.state.duals, self.pricer.exact)
        return self.state.proof

    def subproblem(self) -> Subproblem:
        neighbours = None if self.ng is None or self.pooled else self.ng.neighbourhoods.active()
        return self.state.subproblem()._replace(neighbours=neighbours)

    def turn_to(self, subproblem: Subproblem) -> None:
        self.state.turn_to(subproblem)
        if self.ng is not None and subproblem.neighbours is not None:
            self.ng.neighbourhoods.include(subproblem.neighbours)
            self.ng.learn(subproblem.routes)
        self._drop_cycles()

    def start_over(self) -> None:
        """After a `SolverError`: a new LP, with no cuts, around duals that proved a bound."""
        state = self.state
        state.set_rows([row for row in state.rows.listed if row.decision])
        base = state.proof.duals[: state.problem.base_rows]
        state.set_duals(np.r_[base, np.zeros(len(state.rows))])
        self.master = Master(state, self._solver)
        state.counts["restarts"] += 1

    def solve_q_routes(self, stop: Stop) -> None:
        """The paper's bound, from nothing."""
        ascend(self.lagrangian(stop), self.parameters.proximal)
        self.solve(stop, self._q_stage, self.parameters.master.narrow_box)

    def use_ng_routes(self, size: int) -> None:
        """Price ng-routes from now on, with neighbourhoods that may grow to `size`."""
        if self.ng is None:
            pricing = self.parameters.pricing
            near = Neighbourhoods(self.state.problem.distance, pricing.first_ng_size, size)
            self.ng = NgPricer(self._tables, near, not self.has_cuts, pricing, self._crew)
            self.ng.learn(self.state.routes)
            self.state.keep(self.state.problem.fit(self.state.routes))
            self._drop_cycles()

    def solve(
        self, stop: Stop, stage: str, width: float, gap: float = 0.0, prove: bool = True
    ) -> float:
        """Column generation from the state's duals; see `generate`. Returns the master's value."""
        settings = width, stage, gap, self.parameters.master, prove or self.pooled
        return self._insisting(lambda: generate(self.lagrangian(stop), self.master, *settings))

    def step(self, stop: Stop, efforts: Sequence[int], length: float, decay: float = 1.0) -> bool:
        """Improve the duals with no LP; see `multiplier_steps`. False if cuts were rolled back."""
        try:
            multiplier_steps(
                self.lagrangian(stop), efforts, length, decay, self.parameters.proximal
            )
        except TooManyLabels:
            self._roll_back()
            return False
        return True

    def separate(self, stop: Stop, by_type: bool) -> bool:
        """One round of cuts and of growing neighbourhoods. False if it changed nothing."""
        self.cuts.drop_slack()
        added = self.cuts.separate(self.pricer.robust_only, by_type, stop)
        return self.grow() or added > 0

    def grow(self) -> bool:
        """Forbid the cycles of the routes in use, as far as the neighbourhoods may grow."""
        if self.ng is None or self.pooled:
            return False
        grown = self.ng.neighbourhoods.grow(self.state.point().routes)
        if grown:
            self._drop_cycles()
        return grown

    def pricing_is_costly(self, most_labels: int, stop: Stop) -> bool:
        """Whether further cuts would leave too little time, or memory, to prove their bound."""
        if self.ng is None:
            return stop.remaining < stop.elapsed
        needed = max(self.parameters.root.exact_runs * self.ng.seconds, stop.elapsed / 4)
        return self.ng.labels > most_labels or stop.remaining < needed

    def _insisting(self, solve: Callable[[], float]) -> float:
        """Try again with fewer cuts while labelling cannot cope with them all."""
        while True:
            try:
                return solve()
            except TooManyLabels:
                self._roll_back()

    def _roll_back(self) -> None:
        """Make labelling cheaper: with fewer cuts, or else with smaller neighbourhoods."""
        if not self.cuts.roll_back():
            if not (self.ng and self.ng.neighbourhoods.shrink()):
                raise TooManyLabels
            self.state.counts["shrinkings"] += 1
        self.state.counts["rollbacks"] += 1

    def _drop_cycles(self) -> None:
        """Drop the routes that are no ng-routes."""
        if self.ng is not None and not self.pooled:
            self.state.keep(self.ng.neighbourhoods.allow(self.state.routes))
