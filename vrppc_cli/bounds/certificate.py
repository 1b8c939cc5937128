"""Turns the record of a run into a certificate; see `docs/certificates.md`.

The checker rounds every number against the claim. So each step is stated a little weaker than the
solver found it, by a margin that covers the rounding of both.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

import numpy as np

from vrppc_cli.bounds.cuts.balance.family import BalanceOrigin
from vrppc_cli.bounds.cuts.balance.rule import Balance
from vrppc_cli.bounds.cuts.capacity.separation import Derivation
from vrppc_cli.bounds.cuts.rank1.cut import Rank1
from vrppc_cli.bounds.cuts.twins import TwinOrigin
from vrppc_cli.bounds.dual.steps import ProofTree, Step
from vrppc_cli.bounds.model.coefficients import ArcFlow, Entries, PerVehicle, Serves
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.model.ways import Timetable
from vrppc_cli.errors import SolverError
from vrppc_cli.problem.fingerprint import order_of_types
from vrppc_cli.problem.instance import coordinate_slack
from vrppc_cli.problem.route_model import RouteModel
from vrppc_cli.tolerances import SP_ROUNDING

Entry = dict[str, object]
Key = TypeVar("Key", bound=Hashable)
_CLOSING = ("bound", "infeasible", "exhaust")
_SHORTFALL = 5e-4  # by which the claim may exceed the cutoff; the checker allows twice as much
_TICK = 2.0**-58  # the checker's unit of time is at most this share of the last window's end
_LONGEST_LEG = 2**8  # that the checker counts, in multiples of the last time that matters


def argument_fields(
    problem: Problem, root: ProofTree, claim: float, rounded: Callable[[float], float] = float
) -> Entry:
    """The fields that prove `claim`, or nearly. An infinite one says that there is no plan.

    `rounded` raises a bound to the next cost that a plan can have.
    """
    writer = _Writer(problem)
    cutoff = max(0.0, min(claim, problem.ceiling, writer.provable(root)))
    nodes = writer.nodes(root, cutoff)
    # Where a square root may only look whole, the checker rounds up to a little less.
    raised = rounded(cutoff) * (1 - 2.0**-48) - 2 * problem.customers * writer.slack
    stated = min(rounded(claim), max(cutoff, raised) + _SHORTFALL)
    return {
        "lower_bound": None if claim == math.inf else stated,
        "cutoff": cutoff,
        "coarse_unit": str(problem.grid.unit),
        "fine_unit": str(problem.true_grid.unit),
        **_without_empty({"main_resources": writer.main_resources(), "twins": problem.twins}),
        **_without_empty({"loans": writer.loans()}),
        "rows": list(map(writer.row, writer.rows.places)),
        "neighbourhoods": list(writer.neighbourhoods.places),
        "nodes": nodes,
    }


class _Numbering(Generic[Key]):
    def __init__(self) -> None:
        self.places: dict[Key, int] = {}

    def place(self, key: Key) -> int:
        return self.places.setdefault(key, len(self.places))


class _Writer:
    """Turns rows, steps and nodes into the entries of a certificate.

    In the file, types are sorted by capacity, fixed cost, rate and limits.
    """

    def __init__(self, problem: Problem) -> None:
        fleet = problem.models
        self.rows: _Numbering[Row] = _Numbering()
        self.neighbourhoods: _Numbering[tuple[tuple[int, ...], ...]] = _Numbering()
        self._problem = problem
        self._order = order_of_types(problem.instance)
        self.slack = coordinate_slack(problem.instance) * problem.rates.max(initial=0)
        timetables = zip(fleet, (ways.timetable for ways in problem.ways), strict=True)
        lost = (kind.time_rate * _lost_wait(kind, times) for kind, times in timetables if times)
        self._lost_wages = max(lost, default=0.0)

    def main_resources(self) -> list[dict[str, float] | None]:
        """The weights of each type, or nothing if all go by the load."""
        problem = self._problem
        return [] if problem.by_load else [problem.main[kind].weights for kind in self._order]

    def loans(self) -> list[list[float]]:
        """By type and customer, or nothing if no visit has one."""
        mains = [self._problem.main[kind] for kind in self._order]
        loans = [main.loans[1:].tolist() for main in mains if main.loans is not None]
        return loans if any(map(any, loans)) else []

    def provable(self, root: ProofTree) -> float:
        """The highest cutoff that the steps bear out."""
        nodes = [root]
        for node in nodes:
            nodes += node.children
        values: dict[ProofTree, float] = {}
        for node in reversed(nodes):
            value = min((values[child] for child in node.children), default=-math.inf)
            for step in reversed(node.steps):
                value = (max if step.kind in _CLOSING else min)(value, self._value(step))
            values[node] = value
        return values[root]

    def nodes(self, root: ProofTree, cutoff: float) -> list[Entry]:
        """List the tree's nodes, breadth first, with the steps that prove the cutoff.

        Each node ends with the first step that closes it, and has no bound that does not.
        """
        listed, entries = [root], []
        for node in listed:
            steps: list[Entry] = []
            entry: Entry = {"steps": steps}
            entries.append(entry)
            for step in node.steps if cutoff > 0 else ():
                closes = step.kind in _CLOSING and self._value(step) >= cutoff
                if closes or step.kind not in _CLOSING:
                    steps.append(self._step(step))
                if closes:
                    break
            else:
                if node.children and cutoff > 0:
                    places = {"lower": len(listed), "upper": len(listed) + 1}
                    lower = node.decisions[0]
                    entry["branch"] = self._sum(lower) | {"threshold": int(lower.rhs)} | places
                    listed += node.children
        return entries

    def row(self, row: Row) -> Entry:
        rule, origin = row.rule, row.origin
        if row.decision:
            kind = "at_least" if row.sense == ">=" else "at_most"
            return {"row": kind, **self._sum(row), "value": int(row.rhs)}
        if isinstance(rule, Rank1):
            cut = {"numerators": rule.numerators, "denominator": rule.denominator}
            memory = {"nodes": rule.nodes, "edges": rule.edges}
            return _without_empty({"row": "rank1", "customers": rule.members} | cut | memory)
        if isinstance(origin, TwinOrigin):
            return {"row": "twins", "customers": tuple(origin)}
        if isinstance(origin, BalanceOrigin) and isinstance(rule, Balance):
            cut = {"row": "balance", "customers": rule.members, "types": self._types(rule.types)}
            return cut | {key: each for key, each in origin._asdict().items() if each is not None}
        if not isinstance(origin, Derivation):
            raise SolverError(f"a certificate cannot state a cut with the rule {rule}")
        entry: Entry = {"row": origin.kind, "customers": sorted(origin.members)}
        if origin.kind == "subtour":
            return entry | {"customer": origin.marked[0]}
        if origin.kind == "overload":
            return entry | {"type": self._order.index(origin.types[0])}
        if origin.cargo is not None and origin.cargo.resource != "load":
            entry |= {"resource": origin.cargo.resource, "unit": str(origin.cargo.unit)}
        entry |= {"weights": [origin.weights[kind] for kind in self._order]}
        entry |= {"divisor": origin.divisor, "complemented_types": self._types(origin.types)}
        return _without_empty(entry | {"complemented_customers": sorted(origin.marked)})

    def _sum(self, decision: Row) -> Entry:
        rule, problem = decision.rule, self._problem
        if isinstance(rule, ArcFlow):
            kind = "edge" if problem.symmetric else "arc"
            return {"sum": kind, "customers": (rule.tail, rule.head)}
        if isinstance(rule, PerVehicle | Entries | Serves) and set(rule.weights) <= {0, 1}:
            types = self._types(np.flatnonzero(rule.weights).tolist())
            if isinstance(rule, PerVehicle) and not decision.outsourcing:
                return {"sum": "vehicles", "types": types}
            if not types and [weight for _, weight in decision.outsourcing] == [1]:
                return {"sum": "carrier", "customers": decision.outsourcing[0][:1]}
            plain = not isinstance(rule, PerVehicle) and not decision.outsourcing
            if plain and isinstance(rule, Entries) and len(rule.members) > 1:
                return {"sum": "entries", "customers": rule.members, "types": types}
            if plain and len(members := getattr(rule, "members", ())) == getattr(rule, "least", 1):
                return {"sum": "together", "customers": members, "types": types}
        raise SolverError(f"a certificate cannot state a decision with the rule {rule}")

    def _types(self, types: Iterable[int]) -> list[int]:
        return sorted(map(self._order.index, types))

    def _step(self, step: Step) -> Entry:
        # A decision that has changed its form for a pool is stated as it was made.
        rows = (row.origin if isinstance(row.origin, Row) else row for row in step.rows)
        entry: Entry = {
            "step": step.kind,
            "duals": (step.prizes - self._dual_margin(step)).tolist(),
        }
        entry |= {"rows": list(map(self.rows.place, rows)), "row_duals": step.row_duals.tolist()}
        entry["minima"] = (step.minima[self._order] - self._error(step)).tolist()
        if step.neighbours is not None:
            near = tuple(tuple(filter(None, row[1:])) for row in step.neighbours[1:].tolist())
            entry["neighbourhoods"] = self.neighbourhoods.place(near)
        return _without_empty(entry)

    def _error(self, step: Step) -> float:
        """More than the solver and the checker can differ by in one route's reduced cost."""
        stops = self._problem.most_stops + 1
        in_costs = 0 if step.kind == "infeasible" else stops * self.slack + self._lost_wages
        return float(in_costs + SP_ROUNDING * (stops + 16) * step.size)

    def _dual_margin(self, step: Step) -> float:
        """What each customer's dual is lowered by.

        The LP's duals often leave a cycle with a reduced cost of zero. If rounding made that
        negative, each further lap would be one more label for the checker to keep.
        """
        return float(0 if step.kind == "infeasible" else self.slack + SP_ROUNDING * step.size)

    def _value(self, step: Step) -> float:
        if step.kind == "infeasible":
            return math.inf
        errors = (float(self._problem.counts.sum()) + 2) * self._error(step)
        return step.value - errors - self._problem.customers * self._dual_margin(step)


def _lost_wait(model: RouteModel, timetable: Timetable) -> float:
    """By how much the checker may count a wait short: two ticks for each node, however early."""
    assert model.clock is not None
    latest, (_, opens, closes, longest) = model.clock.latest, timetable
    last = max(opens.max(), latest[latest <= closes].max(initial=0))
    last = max(last, longest if longest < 2 * closes.max() else 0)
    end = min(closes.max(), last * (1 + _LONGEST_LEG * len(closes)))
    return float((2 * len(closes) + 6) * _TICK * end)


def _without_empty(entry: Entry) -> Entry:
    return {key: value for key, value in entry.items() if value not in ((), [])}
