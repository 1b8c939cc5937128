"""Prices duals, and keeps the best bound that exact pricing has proven."""

import math
import time
from typing import NamedTuple

import numpy as np

from vrppc_cli.arrays import Floats
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.pricing import Priced, Pricer, RouteCosts
from vrppc_cli.bounds.rows import Rows
from vrppc_cli.results import Listener, Progress
from vrppc_cli.stop import Stop


class CutOff(Exception):
    """The proven bound has reached the cutoff: there is no plan below it."""


class Evaluation(NamedTuple):
    value: float  # L, but only an estimate from above unless the pricing was exact
    priced: Priced


class Proof(NamedTuple):
    """The best exact L under the latest rows, with its duals and its v_t."""

    value: float
    duals: Floats
    minima: Floats
    rows: Rows


def floor_bound(model: Model) -> tuple[float, Floats]:
    """The bound that needs no pricing, and its duals."""
    problem = model.problem
    duals = np.r_[problem.floor_duals[1:], np.zeros(problem.types + len(model.rows))]
    return max(0.0, model.lagrangian(duals, np.zeros(problem.types))), duals


class Lagrangian:
    """The one place where `bound` rises. With the default cutoff, reaching it means infeasible."""

    def __init__(self, model: Model, pricer: Pricer, stop: Stop, listener: Listener | None) -> None:
        self.model = model
        self.pricer = pricer
        self.stop = stop
        self.listener = listener
        self.cutoff = model.problem.ceiling
        self.iterations = 0
        self.pricing_seconds = 0.0
        self.bound, duals = floor_bound(model)
        self.proof = Proof(self.bound, duals, np.zeros(model.problem.types), model.rows)

    def restart(self, bound: float) -> None:
        """Turn to another subproblem, for which only `bound` is known."""
        self.bound = bound
        self.proof = self.proof._replace(value=-math.inf)

    def evaluate(self, duals: Floats, effort: int) -> Evaluation:
        priced = self._price(RouteCosts(self.model, duals), effort)
        value = self.model.lagrangian(duals, priced.minima)
        if effort == self.pricer.exact:
            if value > self.proof.value or self.proof.rows is not self.model.rows:
                self.proof = Proof(value, duals, priced.minima, self.model.rows)
            self.bound = max(self.bound, value)
            if self.bound >= self.cutoff:
                raise CutOff
        return Evaluation(value, priced)

    def refute(self, duals: Floats) -> None:
        """Raise `CutOff` if these duals prove that no plan exists: L > 0 with zero costs."""
        priced = self._price(RouteCosts(self.model, duals, cost_weight=0.0), self.pricer.exact)
        if self.model.lagrangian(duals, priced.minima, cost_weight=0.0) > 0:
            self.bound = math.inf
            raise CutOff

    def report(self, stage: str, master: float | None = None) -> None:
        self.iterations += 1
        if self.listener is not None:
            self.listener(
                Progress(
                    stage=stage,
                    iteration=self.iterations,
                    seconds=self.stop.elapsed,
                    lower_bound=self.bound,
                    master=master,
                    columns=len(self.model.routes),
                    cuts=len(self.model.rows) or None,
                )
            )

    def _price(self, costs: RouteCosts, effort: int) -> Priced:
        started = time.thread_time()
        try:
            return self.pricer.price(costs, effort, self.stop)
        finally:
            self.pricing_seconds += time.thread_time() - started
