"""Runs the proof with no heuristic. No other module in this package knows the solver's internals.

A heuristic would hide faulty pruning, by finding the optimum before the proof loses it.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import pytest

from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.options import SolveOptions
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import ScheduleParameters, SearchParameters
from vrppc_cli.search.plan import Plan
from vrppc_cli.stop import Stop

# Each with its name in `Search.counts`.
EVENTS = {
    "branchings": "branchings",
    "branchings with cuts active": "branchings_with_cuts",
    "arcs fixed": "fixings",
    "enumerations": "enumerations",
    "recoveries from too many labels": "rollbacks",
}


@dataclass(frozen=True)
class Setting:
    """How a run departs from the solver's own tuning. None leaves a value as it is."""

    forces: tuple[str, ...] = ()  # the events that it is there to bring about
    cuts: int | None = None  # of each family in a round; rounds are then few as well
    subset_rows: bool = True
    ng_size: int | None = None
    fixing: bool = True
    most_routes: int | None = None  # that enumeration may list
    most_labels: int | None = None  # in every fifth labelling run that the solver can do without


SETTINGS = {
    "default": Setting(),
    "branching": Setting(("branchings",), cuts=1, subset_rows=False, fixing=False),
    "cuts": Setting(("branchings with cuts active",), cuts=2, fixing=False),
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
    bounds, options = [], SolveOptions(time_limit=time_limit, threads=threads)
    search = Search(
        instance,
        options,
        Stop(),
        lambda line: bounds.append(line.lower_bound),
        start=None if incumbent_cost is None else Plan((), incumbent_cost),
        parameters=_parameters(SETTINGS[setting]),
    )
    with pytest.MonkeyPatch.context() as patch:
        if SETTINGS[setting].most_labels is not None:
            patch.setattr(NgPricer, "label", _starved(SETTINGS[setting].most_labels))
        result = search.run()
    counts = {event: search.counts[name] for event, name in EVENTS.items()}
    return Outcome(result.status, result.cost, result.lower_bound, bounds, counts)


def _parameters(setting):
    usual = SearchParameters()
    root, tree, families = usual.bounds.root, usual.tree, FAMILIES
    if setting.cuts is not None:
        root = replace(root, most_series=1, rounds_per_series=1)
        tree = replace(tree, worth_a_round=math.inf, worth_fixing=1.0)
        families = tuple(
            _at_most(setting.cuts if family.robust or setting.subset_rows else 0, family)
            for family in FAMILIES
        )
    if setting.ng_size is not None:
        tree = replace(tree, ng_size=setting.ng_size)
    if not setting.fixing:
        tree = replace(tree, worth_fixing=0.0)
    if setting.most_routes is not None:
        tree = replace(tree, most_routes=setting.most_routes)
    return SearchParameters(
        bounds=replace(usual.bounds, root=root),
        tree=tree,
        schedule=ScheduleParameters(heuristic=False, report_seconds=0.0),
        cut_families=families,
    )


def _at_most(cuts, family):
    class Sparing(family):
        def separate(self, turn):
            return super().separate(turn)[:cuts]

    return Sparing


def _starved(few):
    label, turns = NgPricer.label, itertools.cycle(range(5))

    def starved(pricer, costs, group, limits, stop, effort, most_labels, whole=False):
        if (whole or costs.penalties is not None) and next(turns) == 4:
            most_labels = few
        return label(pricer, costs, group, limits, stop, effort, most_labels, whole)

    return starved
