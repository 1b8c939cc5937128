"""Runs the proof with no heuristic. No other module in this package knows the solver's internals.

A heuristic would hide faulty pruning, by finding the optimum before the proof loses it.
"""

import itertools
import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import pytest

from vrppc_cli.bounds import ng_routes, strengthening
from vrppc_cli.bounds.cutting import CutPool
from vrppc_cli.bounds.ng_routes import NgPricer
from vrppc_cli.options import SolveOptions
from vrppc_cli.search import branching, driver, final_mip, tree
from vrppc_cli.search.plan import Plan, make_plan
from vrppc_cli.stop import Stop

EVENTS = (
    "branchings",
    "branchings with cuts active",
    "arcs fixed",
    "enumerations",
    "recoveries from too many labels",
)


@dataclass(frozen=True)
class Setting:
    """How a run departs from the solver's own tuning. None leaves a value as it is."""

    forces: tuple[str, ...] = ()  # the events that it is there to bring about
    cuts: int | None = None  # of each family in a round; rounds are then few as well
    subset_rows: bool = True
    ng_size: int | None = None
    weak_pricing: bool = False  # heuristic labelling is nearly exact here, and would hide faults
    fixing: bool = True
    most_routes: int | None = None  # that enumeration may list
    most_labels: int | None = None  # in every fifth labelling run that the solver can do without


SETTINGS = {
    "default": Setting(),
    "branching": Setting(("branchings",), cuts=1, subset_rows=False, fixing=False),
    "cuts": Setting(("branchings with cuts active",), cuts=2, fixing=False, weak_pricing=True),
    "fixing": Setting(("arcs fixed",), cuts=1, ng_size=8, most_routes=0),
    "enumeration": Setting(("enumerations",), cuts=2, most_routes=1000),
    "late-enumeration": Setting(("branchings", "enumerations"), cuts=1, most_routes=30),
    "labels": Setting(("recoveries from too many labels",), cuts=4, most_labels=20),
}


class Outcome(NamedTuple):
    status: str
    cost: float | None
    lower_bound: float | None
    bounds: list[float]  # all that were reported on the way
    counts: dict[str, int]  # of each of `EVENTS`


def prove(instance, setting, incumbent_cost=None, threads=1, time_limit=30.0):
    """Solve under the named setting, as if a plan of `incumbent_cost` were known."""
    bounds, counts = [], dict.fromkeys(EVENTS, 0)
    options = SolveOptions(time_limit=time_limit, threads=threads)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "Heuristic", _NoHeuristic)
        _tune(patch, SETTINGS[setting])
        _count(patch, counts)
        search = driver.Search(instance, options, Stop(), lambda at: bounds.append(at.lower_bound))
        search._share = 0.0
        if incumbent_cost is not None:
            search._incumbent.offer(Plan((), incumbent_cost))
        if not len(search._problem.routed):  # the driver leaves this one plan to the heuristic
            search._incumbent.offer(make_plan(instance, []))
        result = search.run()
    return Outcome(result.status, result.cost, result.lower_bound, bounds, counts)


class _NoHeuristic:
    best, usual_moves = None, 0

    def __init__(self, *_, **__):
        pass

    def run(self, *_, **__):
        return None

    def improve(self, stop):
        while not stop.due():
            time.sleep(0.002)


def _tune(patch, setting):
    patch.setattr(driver, "_REPORT_SECONDS", 0.0)
    if setting.cuts is not None:
        patch.setattr(strengthening, "_MOST_SERIES", 1)
        patch.setattr(strengthening, "_SERIES", 1)
        patch.setattr(tree, "_WORTH_A_ROUND", math.inf)
        patch.setattr(tree, "_WORTH_REDUCING", 1.0)
        for name in ("add_capacity_cuts", "add_subset_rows"):
            patch.setattr(CutPool, name, _at_most(setting.cuts, getattr(CutPool, name)))
    if not setting.subset_rows:
        patch.setattr(CutPool, "add_subset_rows", lambda *_: 0)
    if setting.ng_size is not None:
        patch.setattr(driver, "NG_SIZE", setting.ng_size)
        patch.setattr(tree, "NG_SIZE", setting.ng_size)
    if setting.weak_pricing:
        *heuristic, exact = ng_routes._EFFORTS
        weak = [effort._replace(per_state=1) for effort in heuristic]
        patch.setattr(ng_routes, "_EFFORTS", (*weak, exact))
        patch.setattr(ng_routes, "_SUCCESSORS", 2)
    if not setting.fixing:
        patch.setattr(tree, "_WORTH_REDUCING", 0.0)
    if setting.most_routes is not None:
        patch.setattr(tree, "_MOST_ROUTES", setting.most_routes)
    if setting.most_labels is not None:
        label, turns = NgPricer.label, itertools.cycle(range(5))

        def starved(pricer, costs, *arguments, **keywords):
            if (keywords.get("whole") or costs.penalties.any()) and next(turns) == 4:
                keywords["most_labels"] = setting.most_labels
            return label(pricer, costs, *arguments, **keywords)

        patch.setattr(NgPricer, "label", starved)


def _at_most(cuts, separate):
    return lambda pool, _, *arguments: separate(pool, cuts, *arguments)


def _count(patch, counts):
    def after(owner, name, note):
        function = getattr(owner, name)

        def noted(*arguments):
            result = function(*arguments)
            note(result, *arguments)
            return result

        patch.setattr(owner, name, noted)

    def branched(_, model, __):
        duals = zip(model.rows.listed, model.duals[model.base :], strict=True)
        counts["branchings"] += 1
        counts["branchings with cuts active"] += any(y > 0 and not r.branching for r, y in duals)

    def fixed(reduction, model, *_):
        before = model.snapshot().allowed
        closed = ~reduction.arcs if before is None else before & ~reduction.arcs
        if reduction.routes is None:
            counts["arcs fixed"] += int(closed.sum() - closed.trace())

    def enumerated(*_):
        counts["enumerations"] += 1

    def recovered(*_):
        counts["recoveries from too many labels"] += 1

    after(branching, "children", branched)
    after(tree, "reduce", fixed)
    after(final_mip, "close", enumerated)
    after(strengthening.Strengthening, "_thin", recovered)
