"""What a turn of work on a node is given, and what it returns."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from vrppc_cli.bounds.dual.state import Proven
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.reduction import Sample
from vrppc_cli.bounds.solver import Setup
from vrppc_cli.problem.instance import Instance
from vrppc_cli.results import Listener
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Tour
from vrppc_cli.search.tree.node import Node


@dataclass(frozen=True, kw_only=True)
class Tree:
    """What all nodes of a search have in common."""

    problem: Problem
    parameters: SearchParameters
    team: ThreadTeam | None = None
    # Makes plans of an LP solution's routes, given a seed.
    rounding: Callable[[list[Tour], int, Budget, Incumbent], None] | None = None


@dataclass(frozen=True, kw_only=True)
class Turn:
    """What one turn of work on a node may use, and where it reports."""

    budget: Budget
    incumbent: Incumbent  # gives the cutoff, and takes the plans that are found
    counts: Counter[str]
    work: float = math.inf  # after so much, the node is put back at the end of a stage
    memory_share: float = 1.0  # of the usual limits on labels and pools
    sampling: bool = False  # whether a sample of the routes is wanted
    publish: Callable[[Proven], None] | None = None  # gets each rise of the node's bound
    save: Callable[[Node], None] | None = None  # gets the node whenever a run could go on from it
    listener: Listener | None = None


class Outcome(NamedTuple):
    """The result of a turn. If all fields are empty, the node has no plan below the cutoff."""

    rest: Node | None = None  # the node itself, if there is more to do
    sample: Sample | None = None  # with `rest`: the node's cheapest routes, to seek plans in
    children: tuple[Node, ...] = ()
    decisions: tuple[Row, ...] = ()  # that lead to them
    proven: Proven | None = None  # of the node, when it was split
    failure: str | None = None  # why the node is given up


def problem_for(instance: Instance, parameters: SearchParameters) -> Problem:
    levels, resources = parameters.tree.levels, parameters.bounds.resources
    return Problem(instance, levels=levels, resources=resources, twins=True)


def growth(tree: Tree) -> float:
    """About how many times the work of a node's LPs at 100 customers they take here."""
    return (tree.problem.customers / 100) ** 2


def setup_for(tree: Tree, memory_share: float, seed: int) -> Setup:
    """How a node is solved, with this share of the usual limits on labels and pools."""
    parameters, pricing = tree.parameters, tree.parameters.bounds.pricing
    most_work = parameters.labelling.run_work * growth(tree)
    pricing = replace(
        pricing,
        most_work=min(pricing.most_work, max(parameters.labelling.least_run_work, most_work)),
        most_labels=int(memory_share * pricing.most_labels),
        fixing_labels=int(memory_share * pricing.fixing_labels),
        most_routes=int(memory_share * pricing.most_routes),
    )
    return Setup(
        lp="dense" if tree.problem.customers <= parameters.tree.dense_customers else "highs",
        families=parameters.cut_families,
        parameters=replace(parameters.bounds, pricing=pricing),
        persistent=False,
        seed=seed,
        team=tree.team,
    )
