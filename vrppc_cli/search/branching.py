"""What to branch on: vehicle counts, outsourcing, edges or arcs, and the type that serves whom."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.cuts.capacity import CapacityCut
from vrppc_cli.bounds.cutting import arc_flows
from vrppc_cli.bounds.master import Master
from vrppc_cli.bounds.model import Model, Snapshot
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.rows import ArcRow, Row
from vrppc_cli.stop import Stop
from vrppc_cli.tolerances import INTEGRALITY

_PROBED = {"fleet": 4, "outsourcing": 8, "arc": 8, "type": 3}  # candidates of each kind
_SMALL_GAIN = 1e-3  # of the gap: the least that a side counts for


class Candidate(NamedTuple):
    """A sum that is whole in every plan, and its value now."""

    kind: str
    subject: tuple[int, ...]
    value: float

    @property
    def fraction(self) -> float:
        return abs(self.value - round(self.value))

    def rows(self, problem: Problem) -> tuple[Row, Row]:
        """At most the value rounded down; at least the value rounded up."""
        down = math.floor(self.value)
        return self._row(problem, -1.0, down), self._row(problem, 1.0, down + 1)

    def _row(self, problem: Problem, sign: float, bound: int) -> Row:
        if self.kind == "arc":
            tail, head = self.subject
            return Row(problem, ArcRow(tail, head, sign, sign * bound), branching=True)
        members, types = self.subject[:1], self.subject[1:]
        if self.kind == "fleet":
            members, types = tuple(range(1, problem.customers + 1)), self.subject
        entering = tuple(sign * (kind in types) for kind in range(problem.types))
        outsourcing = (sign * (self.kind == "outsourcing"),) * len(members)
        return Row(problem, CapacityCut(members, entering, outsourcing, sign * bound), True)


def candidates(model: Model) -> list[Candidate]:
    """All that are fractional in the model's solution."""
    return [candidate for candidate in _sums(model) if candidate.fraction > INTEGRALITY]


def _sums(model: Model) -> Iterator[Candidate]:
    problem = model.problem
    vehicles = np.bincount(model.routes.types, model.weights, problem.types)
    yield Candidate("fleet", tuple(range(problem.types)), float(vehicles.sum()))
    for node in np.flatnonzero(model.z).tolist():
        yield Candidate("outsourcing", (node,), float(model.z[node]))
    tails, heads, flows = arc_flows(model)
    arcs: defaultdict[tuple[int, int], float] = defaultdict(float)
    for tail, head, flow in zip(tails.tolist(), heads.tolist(), flows.sum(axis=0), strict=True):
        arcs[min(problem.directions(tail, head))] += float(flow)
    yield from (Candidate("arc", arc, flow) for arc, flow in arcs.items())
    for kind in range(problem.types if problem.types > 1 else 0):
        yield Candidate("fleet", (kind,), float(vehicles[kind]))
        served = np.bincount(heads, flows[kind], problem.customers + 1)
        for node in (np.flatnonzero(served[1:]) + 1).tolist():
            yield Candidate("type", (node, kind), float(served[node]))


class Forecast(NamedTuple):
    """What the restricted LP promised for one side of a branch."""

    side: tuple[str, int]  # the kind of candidate, and 0 for down or 1 for up
    before: float
    gain: float


class Brancher:
    """Strong branching on the restricted LP. What it has seen decides whom it tries next.

    Pricing takes back some of each gain, far more for some kinds than for others. So gains are
    discounted by how much of the earlier ones of their kind came true.
    """

    def __init__(self, model: Model, master: Master) -> None:
        self._model, self._master = model, master
        self._merits: dict[tuple[str, tuple[int, ...]], float] = {}
        self._promised: defaultdict[tuple[str, int], float] = defaultdict(float)
        self._kept: defaultdict[tuple[str, int], float] = defaultdict(float)

    def learn(self, forecast: Forecast, value: float) -> None:
        self._promised[forecast.side] += 1
        self._kept[forecast.side] += min(1.0, max(0.0, value - forecast.before) / forecast.gain)

    def choose(
        self, fractional: list[Candidate], value: float, gap: float, stop: Stop
    ) -> tuple[Candidate, list[Forecast]]:
        tried: list[Candidate] = []
        for kind, count in _PROBED.items():
            ranked = sorted(
                (candidate for candidate in fractional if candidate.kind == kind),
                key=lambda candidate: -candidate.fraction,
            )
            known = [candidate for candidate in ranked if candidate[:2] in self._merits]
            known.sort(key=lambda candidate: -self._merits[candidate[:2]] * candidate.fraction)
            fresh = [candidate for candidate in ranked if candidate[:2] not in self._merits]
            half = max(count // 2, count - len(fresh))
            tried += (known[:half] + fresh)[:count]
        rows = [row for candidate in tried for row in candidate.rows(self._model.problem)]
        gains = np.clip(self._master.probe(rows, stop), _SMALL_GAIN * gap, 2 * gap).reshape(-1, 2)
        sides = [[(candidate.kind, up) for up in (0, 1)] for candidate in tried]
        trust = [[(self._kept[s] + 0.5) / (self._promised[s] + 1) for s in pair] for pair in sides]
        scores = np.sqrt(np.minimum(gains * trust, gap).prod(axis=1))
        for candidate, score in zip(tried, scores.tolist(), strict=True):
            self._merits[candidate[:2]] = score / candidate.fraction
        best = int(scores.argmax())
        return tried[best], [Forecast(sides[best][up], value, gains[best, up]) for up in (0, 1)]


def children(model: Model, candidate: Candidate) -> Iterator[Snapshot]:
    """Where a decision closes arcs they are removed, which also speeds up the pricing."""
    problem, parent = model.problem, model.snapshot()
    for up, row in enumerate(candidate.rows(problem)):
        rows, allowed = (*parent.rows, row), parent.allowed
        closes_arc = candidate.kind == "arc" and row.rhs == 0
        if closes_arc or (candidate.kind == "outsourcing" and up):
            allowed = np.ones(problem.distance.shape, bool) if allowed is None else allowed.copy()
            if closes_arc:
                rows = parent.rows
                for arc in problem.directions(*candidate.subject):
                    allowed[arc] = False
            else:
                allowed[candidate.subject[0]] = allowed[:, candidate.subject[0]] = False
        yield parent._replace(rows=rows, allowed=allowed)
