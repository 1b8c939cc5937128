"""Turns duals into a value of the Lagrangian bound L, by pricing."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from vrppc_cli.bounds.dual.state import DualBound, SubproblemState
from vrppc_cli.bounds.pricing.pricer import Pricer, PricingResult, RouteCosts
from vrppc_cli.results import Listener, Progress
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.work import Budget


class Evaluation(NamedTuple):
    value: float  # L, but only an estimate from above unless the pricing was exact
    pricing: PricingResult


@dataclass(frozen=True)
class Lagrangian:
    """What a dual method works with. It holds nothing that changes, apart from `state`."""

    state: SubproblemState
    pricer: Pricer
    budget: Budget
    listener: Listener | None = None

    def evaluate(self, duals: Floats, effort: int) -> Evaluation:
        """Price the duals. An exact run raises the state's bound, and so may raise `CutOff`."""
        formulation = self.state.formulation
        priced = self._price(RouteCosts(formulation, duals), effort)
        value = formulation.lagrangian(duals, priced.minima)
        # That covers what every caller does next, which is to add the routes.
        added = len(priced.routes) * len(formulation.rhs)
        self.budget.charge(work.COLUMNS, len(self.state.columns.matrix.values) + added)
        if effort == self.pricer.exact:
            rows = formulation.rows.listed
            self.state.accept(DualBound(value, duals, priced.minima, rows, priced.neighbours))
        return Evaluation(value, priced)

    def refute(self, duals: Floats) -> None:
        """Raise `CutOff` if these duals prove that no plan exists: L > 0 with zero costs."""
        formulation = self.state.formulation
        priced = self._price(RouteCosts(formulation, duals, cost_weight=0.0), self.pricer.exact)
        if (value := formulation.lagrangian(duals, priced.minima, cost_weight=0.0)) > 0:
            rows = formulation.rows.listed
            found = DualBound(value, duals, priced.minima, rows, priced.neighbours)
            self.state.record("infeasible", found)
            self.state.raise_bound(math.inf)

    def report(self, stage: str, master: float | None = None) -> None:
        """Count an iteration, and tell the listener."""
        state = self.state
        state.counts["iterations"] += 1
        if self.listener is not None:
            self.listener(
                Progress(
                    stage=stage,
                    iteration=state.counts["iterations"],
                    seconds=self.budget.stop.elapsed,
                    lower_bound=state.bound,
                    master=master,
                    columns=len(state.columns),
                    cuts=len(state.rows) or None,
                )
            )

    def _price(self, costs: RouteCosts, effort: int) -> PricingResult:
        started = time.thread_time_ns()
        try:
            return self.pricer.price(costs, effort, self.budget)
        finally:
            self.state.counts["pricing_ns"] += time.thread_time_ns() - started
