"""Strong branching: tries several branches on the restricted LP, and takes the best."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.dual.master import Master
from vrppc_cli.search.branching.rule import Branch, BranchingRule, Subject
from vrppc_cli.search.parameters import TreeParameters
from vrppc_cli.stop import Stop

Side = tuple[type[BranchingRule], int]  # the rule, and 0 for the lower child or 1 for the upper


class Forecast(NamedTuple):
    """What the restricted LP promised for one child: its parent's value, and the gain."""

    side: Side
    before: float
    gain: float


class StrongBranching:
    """What it has seen decides which branches it tries next.

    Pricing takes back some of each gain, far more for some rules than for others. So gains are
    discounted by how much of the earlier ones of their rule came true.
    """

    def __init__(self, master: Master, parameters: TreeParameters) -> None:
        self._master, self._parameters = master, parameters
        self._merits: dict[tuple[BranchingRule, Subject], float] = {}
        self._promised: defaultdict[Side, float] = defaultdict(float)
        self._kept: defaultdict[Side, float] = defaultdict(float)

    def learn(self, forecast: Forecast, value: float) -> None:
        """Take note of the value that a child's LP really has."""
        self._promised[forecast.side] += 1
        self._kept[forecast.side] += min(1.0, max(0.0, value - forecast.before) / forecast.gain)

    def choose(
        self, branches: list[Branch], value: float, gap: float, stop: Stop
    ) -> tuple[Branch, list[Forecast]]:
        """`value` is that of the node's LP, and `gap` what its bound lacks."""
        tried = self._shortlist(branches)
        gains = self._master.probe([row for branch in tried for row in branch.decisions()], stop)
        gains = np.clip(gains, self._parameters.least_gain * gap, 2 * gap).reshape(-1, 2)
        sides = [[(type(branch.rule), up) for up in (0, 1)] for branch in tried]
        trust = [[(self._kept[s] + 0.5) / (self._promised[s] + 1) for s in pair] for pair in sides]
        scores = np.sqrt(np.minimum(gains * trust, gap).prod(axis=1))
        for branch, score in zip(tried, scores.tolist(), strict=True):
            self._merits[branch[:2]] = score / branch.fraction
        best = int(scores.argmax())
        return tried[best], [Forecast(sides[best][up], value, gains[best, up]) for up in (0, 1)]

    def _shortlist(self, branches: list[Branch]) -> list[Branch]:
        """For each rule, half by their earlier merit, and half the most fractional new ones."""
        tried: list[Branch] = []
        for rule in dict.fromkeys(branch.rule for branch in branches):
            ranked = sorted((b for b in branches if b.rule is rule), key=lambda b: -b.fraction)
            known = [branch for branch in ranked if branch[:2] in self._merits]
            known.sort(key=lambda branch: -self._merits[branch[:2]] * branch.fraction)
            fresh = [branch for branch in ranked if branch[:2] not in self._merits]
            half = max(rule.probes // 2, rule.probes - len(fresh))
            tried += (known[:half] + fresh)[: rule.probes]
        return tried
