"""Strong branching in phases: many branches get a quick look, and few a close one.

1. Each rule names its `probes` most fractional sums.
2. Each of those gets a few iterations on the restricted LP.
3. The best few get more iterations.
4. Without a pool, where a node is costly, the children of the very best are solved with
   heuristic pricing.

A branch's score is the product of what its two children gain.
"""

import math
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.state import CutOff
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.bounds.solver import SubproblemSolver, Trial
from vrppc_cli.search.branching.interface import Branch
from vrppc_cli.search.parameters import BranchingParameters


class Choice(NamedTuple):
    """A branch, with what its lower and its upper child promise to gain, and their trials."""

    branch: Branch
    gains: tuple[float, ...]
    trials: tuple[Trial | None, ...] = (None, None)

    @property
    def mean_gain(self) -> float:
        return math.sqrt(math.prod(max(0.0, gain) for gain in self.gains))


class StrongBranching:
    """Compares branches on one solved LP. The solver's state stays as it is."""

    def __init__(self, solver: SubproblemSolver, parameters: BranchingParameters) -> None:
        self._solver, self._parameters, self._gap = solver, parameters, solver.state.gap()

    def choose(self, branches: list[Branch], value: float) -> Choice:
        """Pick the branch whose children promise to gain most over the LP's `value`."""
        parameters = self._parameters
        first = self._probe(_shortlist(branches), parameters.first_iterations)
        better = [choice.branch for choice in self._best(first, parameters.second_branches)]
        second = self._probe(better, parameters.second_iterations)
        finalists = self._best(second, 1 if self._solver.pooled else parameters.priced_branches)
        if len(finalists) == 1:
            return finalists[0]
        return max((self._with_pricing(each.branch, value) for each in finalists), key=self._score)

    def _best(self, ranked: list[Choice], count: int) -> list[Choice]:
        """The first so many. Without a pool, each rule has its turn before any has a second.

        A probe misses the routes that pricing would find, and so flatters some rules.
        """
        if self._solver.pooled:
            return ranked[:count]
        rules = [choice.branch.rule for choice in ranked]
        turns = [rules[:place].count(rule) for place, rule in enumerate(rules)]
        return [ranked[place] for place in np.argsort(turns, kind="stable")[:count]]

    def _probe(self, branches: list[Branch], iterations: int) -> list[Choice]:
        """The branches with their gains on the restricted LP, the best first."""
        solver, gap = self._solver, self._gap
        rows = [row for branch in branches for row in branch.decisions()]
        gains = solver.master.probe(rows, iterations, 2 * gap, solver.budget).reshape(-1, 2)
        choices = map(Choice, branches, map(tuple, gains.tolist()))
        return sorted(choices, key=self._score, reverse=True)

    def _with_pricing(self, branch: Branch, value: float) -> Choice:
        """The branch with its children's gains under heuristic pricing."""
        solver, parameters, gap = self._solver, self._parameters, self._gap
        gains, trials = [], []
        for child in branch.children(solver.state.subproblem()):
            trial = None
            try:
                trial = solver.try_out(child, parameters.box, parameters.rough * gap)
                gains.append(min(gap, trial.value - value))
            except CutOff:
                gains.append(gap)
            except (TooManyLabels, MemoryError):
                gains.append(0.0)
            trials.append(trial)
        return Choice(branch, tuple(gains), tuple(trials))

    def _score(self, choice: Choice) -> float:
        """Pricing takes back much of a probe's gain, so up to twice the gap of it counts."""
        least = self._parameters.least_gain * self._gap
        return math.prod(np.clip(choice.gains, least, 2 * self._gap).tolist())


def _shortlist(branches: list[Branch]) -> list[Branch]:
    listed: list[Branch] = []
    for rule in dict.fromkeys(branch.rule for branch in branches):
        own = (branch for branch in branches if branch.rule is rule)
        ranked = sorted(own, key=lambda branch: -branch.fraction * rule.weight(branch.subject))
        listed += ranked[: rule.probes]
    return listed
