"""Looks for plans among a sample of the routes: those of least reduced cost.

The reduced costs of a plan's routes add up to less than the gap, so most are far below it, and a
small sample often holds an optimal plan.
"""

from collections import Counter

from vrppc_cli.bounds.dual.state import Subproblem
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.tree.node import Node, Stage
from vrppc_cli.search.tree.solver import solve_node
from vrppc_cli.search.tree.turn import Tree, Turn


def search_sample(
    tree: Tree, sample: Subproblem, seed: int, incumbent: Incumbent, budget: Budget
) -> None:
    """Search depth first, until the budget raises `Stopped`.

    Its bounds hold for the sample only, so it has no way to publish them. No proof depends on it,
    so a node that fails is simply left out.
    """
    turn = Turn(budget=budget, incumbent=incumbent, counts=Counter())
    waiting = [Node(sample, Stage.BRANCH, seed)]
    while waiting:
        children = solve_node(tree, waiting.pop(), turn).children
        waiting += sorted(children, key=lambda node: -node.expected_bound)
