"""Looks for plans among a sample of the routes: those of least reduced cost.

The reduced costs of a plan's routes add up to less than the gap, so most are far below it, and a
sample often holds an optimal plan. Once that is found, the sample may even be a complete pool.
"""

from collections import Counter

from vrppc_cli.bounds.reduction import Sample
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.tree.node import Node, Stage
from vrppc_cli.search.tree.solver import solve_node
from vrppc_cli.search.tree.turn import Tree, Turn


def search_sample(
    tree: Tree, sample: Sample, node: Node, work: float, incumbent: Incumbent, budget: Budget
) -> None:
    """Search the node's sample for so much `work` at most, after which the budget raises `Stopped`.

    It first guesses that some plan is near the sample's reach. That cutoff thins the pool, and
    the most promising node goes first. If there is no such plan, it dives for any better one. A
    first sample is not worth that, since a larger one will follow.

    Its bounds hold for the sample only, so it has no way to publish them. No proof depends on it,
    so a node that fails is simply left out.
    """
    turn = Turn(budget=budget, incumbent=incumbent, counts=Counter())
    parameters, bound = tree.parameters.tree, sample.listed_by.value
    guess = bound + parameters.sample_guess * (sample.reach - bound)

    def search(diving: bool) -> None:
        waiting = [Node(sample.subproblem, Stage.BRANCH, node.seed)]
        while waiting:
            children = solve_node(tree, waiting.pop(), turn).children
            waiting += sorted(children, key=_promise)
            if not diving:
                waiting.sort(key=_promise)

    with budget.at_most(work), incumbent.guessing(guess):
        search(diving=False)
    if incumbent.cutoff > guess and node.samples > 1:
        with budget.at_most(parameters.sample_dives * work):
            search(diving=True)


def _promise(node: Node) -> float:
    return -node.expected_bound
