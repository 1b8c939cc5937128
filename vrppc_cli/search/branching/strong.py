"""Strong branching in phases: many branches get a quick look, and few a close one.

1. Each rule names its `probes` most promising sums, half of them by their *pseudo-cost*, the
   merit that they showed at the nodes above.
2. Each of those gets a few iterations on the restricted LP.
3. The best few get more iterations.
4. Without a pool, where a node is costly, the children of the very best are solved with
   heuristic pricing.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.state import CutOff
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.bounds.solver import SubproblemSolver, Trial
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.search.branching.interface import Branch, Subject
from vrppc_cli.search.parameters import BranchingParameters


class Side(NamedTuple):
    """A kind of child."""

    rule: str  # the name of its class
    upper: bool
    pooled: bool


class Forecast(NamedTuple):
    """What the restricted LP promised for one child: its parent's value, and the gain."""

    side: Side
    before: float
    gain: float


class Record(NamedTuple):
    """How many forecasts were made for a side, and the sum of the shares that came true."""

    forecasts: int = 0
    kept: float = 0.0


class BranchingHistory(NamedTuple):
    """What strong branching has learnt on the way to a node. The mappings are never changed."""

    pseudo_costs: Mapping[tuple[str, Subject], float] = {}
    records: Mapping[Side, Record] = {}

    def knowing(self, forecast: Forecast, value: float) -> "BranchingHistory":
        """This history, with the `value` that the LP of a forecast's child really has."""
        old = self.records.get(forecast.side, Record())
        share = min(1.0, max(0.0, value - forecast.before) / forecast.gain)
        new = Record(old.forecasts + 1, old.kept + share)
        return self._replace(records={**self.records, forecast.side: new})

    def trust(self, side: Side) -> float:
        """The share of a forecast that is expected to come true."""
        record = self.records.get(side, Record())
        return (record.kept + 0.5) / (record.forecasts + 1)


class Choice(NamedTuple):
    """A branch, and what is known of its lower and its upper child."""

    branch: Branch
    forecasts: tuple[Forecast, ...]
    trials: tuple[Trial | None, ...] = (None, None)


class StrongBranching:
    """Pricing takes back some of each gain, far more for some rules than for others.

    So gains are discounted by how much of the earlier ones of their rule came true. `history` is
    kept up to date.
    """

    def __init__(
        self, solver: SubproblemSolver, parameters: BranchingParameters, history: BranchingHistory
    ) -> None:
        self.history = history
        self._solver, self._parameters, self._gap = solver, parameters, solver.state.gap()

    def choose(self, branches: list[Branch], value: float) -> Choice:
        """Pick the branch whose children promise to gain most over the LP's `value`.

        The solver's state stays as it is.
        """
        parameters = self._parameters
        tried = self._shortlist(branches)
        scores = self._scores(tried, self._probe(tried, parameters.first_iterations))
        costs = {b.name: s / b.fraction for b, s in zip(tried, scores.tolist(), strict=True)}
        self.history = self.history._replace(pseudo_costs={**self.history.pseudo_costs, **costs})
        tried = [tried[k] for k in np.argsort(-scores, kind="stable")[: parameters.second_branches]]
        gains = self._probe(tried, parameters.second_iterations)
        finalists = []
        for k in np.argsort(-self._scores(tried, gains), kind="stable").tolist():
            sides = zip(self._sides(tried[k]), gains[k].tolist(), strict=True)
            finalists.append(Choice(tried[k], tuple(Forecast(s, value, g) for s, g in sides)))
        finalists = finalists[: 1 if self._solver.pooled else parameters.priced_branches]
        if len(finalists) == 1:
            return finalists[0]
        return max(map(self._with_pricing, finalists), key=lambda scored: scored[0])[1]

    def _sides(self, branch: Branch) -> list[Side]:
        return [Side(branch.name[0], upper, self._solver.pooled) for upper in (False, True)]

    def _probe(self, branches: list[Branch], iterations: int) -> Floats:
        """The gains as (branches, 2)."""
        solver, gap = self._solver, self._gap
        rows = [row for branch in branches for row in branch.decisions()]
        gains = solver.master.probe(rows, iterations, 2 * gap, solver.budget)
        return np.clip(gains, self._parameters.least_gain * gap, 2 * gap).reshape(-1, 2)

    def _scores(self, branches: list[Branch], gains: Floats) -> Floats:
        trust = [list(map(self.history.trust, self._sides(branch))) for branch in branches]
        return np.asarray(np.sqrt(np.minimum(gains * trust, self._gap).prod(axis=1)))

    def _with_pricing(self, choice: Choice) -> tuple[float, Choice]:
        """The product of the children's gains under heuristic pricing, and their trials."""
        solver, parameters, gap = self._solver, self._parameters, self._gap
        gains, trials = [], []
        children = choice.branch.children(solver.state.subproblem())
        for child, forecast in zip(children, choice.forecasts, strict=True):
            trial = None
            try:
                trial = solver.try_out(child, parameters.box, parameters.rough * gap)
                value = trial.value
            except CutOff:
                value = forecast.before + gap
            except (TooManyLabels, MemoryError):
                value = forecast.before
            self.history = self.history.knowing(forecast, value)
            gains.append(min(gap, max(value - forecast.before, parameters.least_gain * gap)))
            trials.append(trial)
        return math.prod(gains), choice._replace(trials=tuple(trials))

    def _shortlist(self, branches: list[Branch]) -> list[Branch]:
        costs = self.history.pseudo_costs
        tried: list[Branch] = []
        for rule in dict.fromkeys(branch.rule for branch in branches):
            ranked = sorted((b for b in branches if b.rule is rule), key=lambda b: -b.fraction)
            known = [branch for branch in ranked if branch.name in costs]
            known.sort(key=lambda branch: -costs[branch.name] * branch.fraction)
            fresh = [branch for branch in ranked if branch.name not in costs]
            half = max(rule.probes // 2, rule.probes - len(fresh))
            tried += (known[:half] + fresh)[: rule.probes]
        return tried
