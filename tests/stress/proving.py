"""Runs the proof with no heuristic. No other module in this package knows the solver's internals.

A heuristic would hide faulty pruning, by finding the optimum before the proof loses it.
"""

import itertools
import json
import math
import random
import tempfile
import threading
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import pytest

from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.dual.master import Master
from vrppc_cli.bounds.model import grid
from vrppc_cli.bounds.pricing.labeller import Labeller
from vrppc_cli.errors import SolverError
from vrppc_cli.options import SolveOptions
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import has_limits
from vrppc_cli.results import SolveResult
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search import scheduler
from vrppc_cli.search.branching.clusters import ClusterRule
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import RULES, ScheduleParameters, SearchParameters
from vrppc_cli.search.plan import Plan
from vrppc_cli.search.saving.checkpoint import saving_to
from vrppc_cli.search.tree.solver import NodeSolver
from vrppc_cli.search.tree.turn import Turn

# Each with its name in `Search.counts`.
EVENTS = {
    "branchings": "branchings",
    "branchings with cuts active": "branchings_with_cuts",
    "arcs fixed": "fixings",
    "pools": "enumerations",
    "branchings on pools": "branchings_on_pools",
    "exhaustions": "exhaustions",
    "samples that became pools": "adopted_samples",
    "recoveries from too many labels": "rollbacks",
    "recoveries from a failing LP": "restarts",
    "returns to the table": "returns_to_table",
    "pools from the table": "enumerations_on_table",
    "branchings on the table": "branchings_on_table",
    "branchings on clusters": "branchings by ClusterRule",
    "stops in the root": "stops in the root",
    "stops in the tree": "stops in the tree",
    "splits after a run that was too short": "outlasted_runs",
}
INTERRUPTED = 0.3  # the share of early ends that come by Ctrl-C, and so depend on timing
UNDER_LIMITS = ("branchings", "pools")  # these are also counted apart where routes have limits


@dataclass(frozen=True)
class Setting:
    """How a run departs from the solver's own tuning. None leaves a value as it is."""

    forces: tuple[str, ...] = ()  # the events that it is there to bring about
    cuts: int | None = None  # of each family in a round; rounds are then few as well
    rank1: bool = True
    priced_branches: int = 1  # in strong branching, where `cuts` is set
    tree: dict = field(default_factory=dict)  # values of `TreeParameters`
    pricing: dict = field(default_factory=dict)  # values of `PricingParameters`
    rules: tuple = RULES
    most_labels: int | None = None  # in every fourth labelling run that the solver can do without
    failing_lps: bool = False  # whether one LP fails in most turns on a node
    samples: bool = False  # whether plans are sought in samples of routes, as with the heuristic
    least_turn: float | None = None  # at 0, a node is put back after each stage
    labelling: dict = field(default_factory=dict)  # values of `LabellingParameters`
    resources: dict = field(default_factory=dict)  # values of `ResourceParameters`
    options: dict = field(default_factory=dict)  # values of `SolveOptions`


_NO_FIXING = {"worth_fixing": 0.0}
_EARLY_POOL = {"small_pool": 20_000, "exhaustible_routes": 5_000}
_POOL_TO_THE_END = {"small_pool": 20_000, "exhaustible_routes": 0}
_NO_POOL_AT_FIRST = {"small_pool": 20, "pool_per_label": 0, "last_pool_per_label": 0}
_ALL_ROUTES = {**_POOL_TO_THE_END, "tiny_sets": 10**5}
_ON_THE_TABLE = {"early_gap": 0.0, "early_gain": 0.0, "early_depth": 3}
_CLUSTERS = tuple(
    type("Rule", (rule,), {"probes": 1}) if rule is not ClusterRule else rule for rule in RULES
)
_ALL_WEIGHED = {"sharpness": 0.0, "tracked": 1.0}
_COARSE = {"levels_per_stop": 1.5, "most_levels": 1.0, "tracked": 1.0}

SETTINGS = {
    "default": Setting(),
    "no-listing": Setting(tree={"tiny_sets": 0}),
    "all-routes": Setting(("branchings on pools",), cuts=0, tree=_ALL_ROUTES),
    "all-routes-cuts": Setting(("branchings on pools",), cuts=1, tree=_ALL_ROUTES),
    "costly-nodes": Setting(("branchings",), cuts=1, tree={**_NO_FIXING, "simplex_labels": 0}),
    "branching": Setting(("branchings",), cuts=1, rank1=False, tree=_NO_FIXING),
    "cuts": Setting(("branchings with cuts active",), cuts=2, priced_branches=2, tree=_NO_FIXING),
    "fixing": Setting(("arcs fixed",), cuts=1, tree={"ng_size": 8}, pricing={"most_routes": 0}),
    "enumeration": Setting(("pools", "exhaustions"), cuts=2, tree=_EARLY_POOL),
    "late-enumeration": Setting(
        ("branchings", "pools"), cuts=1, priced_branches=2, pricing={"most_routes": 400}
    ),
    "pool-branching": Setting(("branchings on pools",), cuts=1, rank1=False, tree=_POOL_TO_THE_END),
    "weak-pricing": Setting(
        ("branchings",),
        cuts=1,
        tree=_NO_FIXING,
        pricing={"labels_per_state": (1, 1), "successors": 2},
    ),
    "coarse-grid": Setting(("pools",), cuts=2, tree={**_POOL_TO_THE_END, "levels": 4}),
    "tiny-samples": Setting(
        ("pools",),
        cuts=1,
        tree=_POOL_TO_THE_END,
        pricing={"sample_size": 20, "shortlist": 3, "pool_routes": 2},
    ),
    "short-turns": Setting(
        ("branchings", "arcs fixed"), cuts=1, pricing={"most_routes": 0}, least_turn=0
    ),
    "short-turns-pools": Setting(
        ("branchings", "pools"),
        cuts=1,
        priced_branches=2,
        pricing={"most_routes": 400},
        least_turn=0,
    ),
    "little-memory": Setting(
        ("pools",), cuts=1, tree=_POOL_TO_THE_END, options={"memory_limit": 0.001}
    ),
    "cut-short": Setting(
        ("branchings",), cuts=1, pricing={"most_routes": 400}, options={"work_limit": 0.12}
    ),
    "table": Setting(
        ("branchings on the table",), cuts=3, tree=_ON_THE_TABLE, labelling={"pool_gap": 0}
    ),
    "table-pools": Setting(
        ("pools from the table",), cuts=3, tree=_ON_THE_TABLE, labelling={"pool_gap": 3}
    ),
    "clusters": Setting(("branchings on clusters",), cuts=1, tree=_ON_THE_TABLE, rules=_CLUSTERS),
    "clusters-pools": Setting(
        ("branchings on clusters", "pools"), cuts=1, pricing={"most_routes": 400}, rules=_CLUSTERS
    ),
    "back-to-table": Setting(
        ("returns to the table",),
        cuts=2,
        pricing={"most_routes": 400},
        labelling={"slow": 0, "gain": 0.3, "again": 0.95},
    ),
    "all-resources": Setting(("pools",), cuts=3, tree=_EARLY_POOL, resources=_ALL_WEIGHED),
    "few-levels": Setting(("branchings",), cuts=3, pricing={"most_routes": 400}, resources=_COARSE),
    "labels": Setting(("recoveries from too many labels",), cuts=4, most_labels=20),
    "failing-lps": Setting(
        ("recoveries from a failing LP", "branchings"),
        cuts=1,
        priced_branches=2,
        pricing={"most_routes": 400},
        failing_lps=True,
    ),
    "samples": Setting(
        ("samples that became pools",),
        cuts=1,
        samples=True,
        tree={**_NO_POOL_AT_FIRST, "first_sample": 20, "sample_worth": 30, "wide_gap": 0.0},
    ),
}


class Outcome(NamedTuple):
    status: str
    cost: float | None
    lower_bound: float | None
    bounds: list[float]  # all that were reported on the way
    counts: dict[str, int]  # of each of `EVENTS`
    certificate: str | None = None  # with no plan in it, since the incumbent may be made up
    result: SolveResult | None = None  # if the solver found the plan itself


def prove(
    instance, setting, incumbent_cost=None, threads=1, time_limit=30.0, certify=False, stops=0
):
    """Solve under the named setting, as if a plan of `incumbent_cost` were known.

    The run is first stopped up to so many times, and goes on from a checkpoint.
    """
    bounds, chosen = [], SETTINGS[setting]
    options = SolveOptions(time_limit=time_limit, threads=threads, **chosen.options)
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as folder:
        if chosen.most_labels is not None:
            patch.setattr(Labeller, "label", _starved(chosen.most_labels))
        if chosen.failing_lps:
            _fail_lps(patch)
        if chosen.samples:
            patch.setattr(scheduler, "Turn", lambda **given: Turn(**given | {"sampling": True}))
        if "levels" in chosen.tree:
            patch.setattr(grid, "_LEVELS_PER_STOP", 1)
        totals, file = Counter(), Path(folder, "checkpoint")
        for limits, lines in [*_early_ends(options, stops, instance), (options, math.inf)]:
            stop, last = Stop(), len(bounds) + lines

            def listen(line, stop=stop, last=last):
                bounds.append(line.lower_bound)
                if len(bounds) >= last:
                    stop.interrupt()

            search = Search(
                instance,
                limits,
                stop,
                listen,
                start=None if incumbent_cost is None else Plan((), incumbent_cost),
                parameters=_parameters(chosen),
                certify=certify,
                saving=saving_to(file, instance) if stops else None,
            )
            result = search.run()
            search.save()
            totals += search.counts
            assert not any("checkpoint" in note for note in result.notes)
            if limits is options or result.status in ("optimal", "infeasible"):
                break
            bounds.append(result.lower_bound)
            totals["stops in the tree" if result.nodes > 1 else "stops in the root"] += 1
    counts = {event: totals[name] for event, name in EVENTS.items()}
    for event in UNDER_LIMITS:
        counts[f"{event} under limits on a route"] = counts[event] if has_limits(instance) else 0
    certificate = search.certificate(replace(result, cost=None)) if certify else None
    for main in search._problem.main:
        names = [*(main.weights or ["load"])]
        counts[f"the main resource {names[0] if len(names) == 1 else 'a sum'}"] = 1
    for row in json.loads(certificate)["rows"] if certificate else ():
        counts[
            " of ".join(filter(None, (f"a certified row {row['row']}", row.get("resource"))))
        ] = 1
    own = None if result.cost in (None, incumbent_cost) else result
    return Outcome(result.status, result.cost, result.lower_bound, bounds, counts, certificate, own)


def _early_ends(options, stops, instance):
    """Options for runs that end at random, each with the line of the log that interrupts it."""
    rng, work = random.Random(fingerprint(instance)), 0.004
    for _ in range(stops):
        limits = replace(options, threads=rng.choice([1, 1, 2]), gap=rng.choice([0, 0, 0, 0, 2]))
        if rng.random() < INTERRUPTED:
            yield limits, rng.randint(1, 60)
        else:
            work = rng.choice([work, 10 ** rng.uniform(-2.5, -1)])
            yield replace(limits, work_limit=work), math.inf


def _parameters(setting):
    usual = SearchParameters()
    bounds, tree, branching, families = usual.bounds, usual.tree, usual.branching, FAMILIES
    if setting.cuts is not None:
        short = {"rounds_per_series": 1, "pricings_per_round": 2, "short_polish": 1}
        cutting, proximal = (
            replace(bounds.cutting, **short),
            replace(bounds.proximal, most_windows=1),
        )
        bounds = replace(bounds, cutting=cutting, proximal=proximal)
        goals = ("first_cuts", "root_cuts", "node_cuts", "table_cuts", "pool_cuts")
        hasty = {name: replace(getattr(tree, name), least_gain=math.inf) for name in goals}
        tree = replace(tree, worth_fixing=1.0, **hasty)
        tree = replace(tree, rounds_per_proof=1, tiny_sets=0, early_gap=math.inf)
        bounds = replace(bounds, pricing=replace(bounds.pricing, sample_size=500, shared_labels=20))
        branching = replace(branching, priced_branches=setting.priced_branches)
        families = tuple(
            _at_most(setting.cuts if family.robust or setting.rank1 else 0, family)
            for family in FAMILIES
        )
    pricing = replace(bounds.pricing, **setting.pricing)
    schedule = ScheduleParameters(heuristic=False, report_seconds=0.0)
    if setting.least_turn is not None:
        schedule = replace(schedule, least_turn=setting.least_turn, turn_share=0.0)
    return SearchParameters(
        bounds=replace(
            bounds, pricing=pricing, resources=replace(bounds.resources, **setting.resources)
        ),
        tree=replace(tree, **setting.tree),
        labelling=replace(usual.labelling, **setting.labelling),
        branching=branching,
        schedule=schedule,
        cut_families=families,
        branching_rules=setting.rules,
    )


def _at_most(cuts, family):
    class Sparing(family):
        def separate(self, turn):
            return super().separate(turn)[:cuts] if cuts else []

        def admit_costlier(self):
            return False

    return Sparing


def _fail_lps(patch):
    run, optimum = NodeSolver.run, Master._optimum
    delays, own = itertools.cycle(range(12)), threading.local()

    def armed(solver):
        own.left = next(delays)
        return run(solver)

    def failing(master, budget, method):
        own.left -= 1
        if own.left == -1:
            raise SolverError("the basis is singular")
        return optimum(master, budget, method)

    patch.setattr(NodeSolver, "run", armed)
    patch.setattr(Master, "_optimum", failing)


def _starved(few):
    label, turns = Labeller.label, itertools.cycle(range(4))

    def starved(pricer, costs, group, limits, budget, effort, most_labels, whole=False):
        if (whole or costs.penalties is not None) and next(turns) == 3:
            most_labels = few
        return label(pricer, costs, group, limits, budget, effort, most_labels, whole)

    return starved
