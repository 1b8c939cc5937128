"""Strong branching in phases: many branches get a quick look, and few a close one.

1. Each rule names its `probes` most promising sums, half of them by their *pseudo-cost*, the
   merit that they showed at earlier nodes.
2. Each of those gets a few iterations on the restricted LP.
3. The best few get more iterations.
4. Without a pool, where a node is costly, the children of the very best are solved with
   heuristic pricing.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.state import CutOff
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.branching.interface import Branch, BranchingRule, Subject
from vrppc_cli.search.parameters import BranchingParameters

Side = tuple[type[BranchingRule], int]  # the rule, and 0 for the lower child or 1 for the upper


class Forecast(NamedTuple):
    """What the restricted LP promised for one child: its parent's value, and the gain."""

    side: Side
    before: float
    gain: float


class StrongBranching:
    """Pricing takes back some of each gain, far more for some rules than for others.

    So gains are discounted by how much of the earlier ones of their rule came true.
    """

    def __init__(self, solver: SubproblemSolver, parameters: BranchingParameters) -> None:
        self._solver, self._parameters = solver, parameters
        self._merits: dict[tuple[BranchingRule, Subject], float] = {}
        self._promised: defaultdict[tuple[Side, bool], float] = defaultdict(float)
        self._kept: defaultdict[tuple[Side, bool], float] = defaultdict(float)

    def learn(self, forecast: Forecast, value: float) -> None:
        """Take note of the value that a child's LP really has."""
        key = forecast.side, self._solver.pooled
        self._promised[key] += 1
        self._kept[key] += min(1.0, max(0.0, value - forecast.before) / forecast.gain)

    def choose(
        self, branches: list[Branch], value: float, stop: Stop
    ) -> tuple[Branch, list[Forecast]]:
        """`value` is that of the solver's LP. The solver's warm start may change, but no more."""
        parameters, gap = self._parameters, self._solver.state.gap()
        tried = self._shortlist(branches)
        scores = self._scores(
            tried, self._probe(tried, parameters.first_iterations, gap, stop), gap
        )
        for branch, score in zip(tried, scores.tolist(), strict=True):
            self._merits[branch[:2]] = score / branch.fraction
        tried = [tried[k] for k in np.argsort(-scores, kind="stable")[: parameters.second_branches]]
        gains = self._probe(tried, parameters.second_iterations, gap, stop)
        order = np.argsort(-self._scores(tried, gains, gap), kind="stable").tolist()
        forecasts = [
            [Forecast((type(branch.rule), up), value, gains[k, up]) for up in (0, 1)]
            for k, branch in enumerate(tried)
        ]
        finalists = order[: 1 if self._solver.pooled else parameters.priced_branches]
        if len(finalists) > 1:
            finalists.sort(key=lambda k: -self._priced(tried[k], forecasts[k], gap, stop))
        return tried[finalists[0]], forecasts[finalists[0]]

    def _probe(self, branches: list[Branch], iterations: int, gap: float, stop: Stop) -> Floats:
        """The gains as (branches, 2)."""
        rows = [row for branch in branches for row in branch.decisions()]
        gains = self._solver.master.probe(rows, iterations, 2 * gap, stop)
        return np.clip(gains, self._parameters.least_gain * gap, 2 * gap).reshape(-1, 2)

    def _scores(self, branches: list[Branch], gains: Floats, gap: float) -> Floats:
        pooled = self._solver.pooled
        keys = [[((type(branch.rule), up), pooled) for up in (0, 1)] for branch in branches]
        trust = [[(self._kept[k] + 0.5) / (self._promised[k] + 1) for k in pair] for pair in keys]
        return np.asarray(np.sqrt(np.minimum(gains * trust, gap).prod(axis=1)))

    def _priced(self, branch: Branch, forecasts: list[Forecast], gap: float, stop: Stop) -> float:
        """The product of the children's gains under heuristic pricing."""
        solver, parameters, product = self._solver, self._parameters, 1.0
        parent = solver.subproblem()
        try:
            for child, forecast in zip(branch.children(parent), forecasts, strict=True):
                solver.turn_to(child)
                try:
                    value = solver.solve(
                        stop, "tree", parameters.box, parameters.rough * gap, False
                    )
                except CutOff:
                    value = forecast.before + gap
                self.learn(forecast, value)
                product *= min(gap, max(value - forecast.before, parameters.least_gain * gap))
        finally:
            solver.turn_to(parent)
        return product

    def _shortlist(self, branches: list[Branch]) -> list[Branch]:
        tried: list[Branch] = []
        for rule in dict.fromkeys(branch.rule for branch in branches):
            ranked = sorted((b for b in branches if b.rule is rule), key=lambda b: -b.fraction)
            known = [branch for branch in ranked if branch[:2] in self._merits]
            known.sort(key=lambda branch: -self._merits[branch[:2]] * branch.fraction)
            fresh = [branch for branch in ranked if branch[:2] not in self._merits]
            half = max(rule.probes // 2, rule.probes - len(fresh))
            tried += (known[:half] + fresh)[: rule.probes]
        return tried
