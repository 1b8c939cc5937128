"""Closes or splits one node at a time."""

import math
from collections.abc import Callable

from vrppc_cli.bounds.dual.state import CutOff
from vrppc_cli.bounds.node import NodeSolver
from vrppc_cli.bounds.pricing.fixing import reduce
from vrppc_cli.bounds.pricing.pricer import RouteCosts, TooManyLabels
from vrppc_cli.search.branching.rule import Branch, fractional
from vrppc_cli.search.branching.strong import StrongBranching
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Tour
from vrppc_cli.search.tree import final_mip
from vrppc_cli.search.tree.queue import Node
from vrppc_cli.stop import Stop


class Worker:
    """One thread's means to solve nodes. `guide` gets each LP's routes, to make plans from."""

    def __init__(
        self,
        solver: NodeSolver,
        incumbent: Incumbent,
        guide: Callable[[list[Tour]], None],
        parameters: SearchParameters,
    ) -> None:
        self._solver, self._state = solver, solver.state
        self._incumbent, self._guide, self._parameters = incumbent, guide, parameters.tree
        self._rules = [rule(solver.state.problem) for rule in parameters.branching_rules]
        self._strong = StrongBranching(solver.master, parameters.tree)

    def process(self, node: Node, stop: Stop) -> list[Node] | None:
        """The nodes that have this one's plans below the cutoff, or None if it cannot be split."""
        try:
            self._solver.turn_to(node.subproblem)
            self._solver.use_ng_routes(self._parameters.ng_size, stop)
            return self._split(node, stop)
        except CutOff:
            return []

    def _split(self, node: Node, stop: Stop) -> list[Node] | None:
        solver, state, parameters = self._solver, self._state, self._parameters
        value, fixed_at, scale = math.inf, node.fixed_at, state.problem.scale
        try:
            value = self._solve(stop)
        finally:
            if node.forecast is not None:
                self._strong.learn(node.forecast, value)
        self._guide(state.point().heaviest_first())
        by_type = state.problem.customers <= solver.parameters.cuts.typed_customers
        while True:
            gap, before = state.gap(), value
            if gap < parameters.worth_fixing * fixed_at:
                fixed_at = gap
                self._reduce(stop)
            if not solver.pricing_is_costly(solver.parameters.root.tree_labels, stop):
                solver.separate(stop, by_type)
            value = self._solve(stop)
            if value - before < parameters.worth_a_round * min(gap, scale):
                break
        while not (branches := self._branches()):
            if not solver.cuts.repair():
                return None
            self._solve(stop)
        branch, forecasts = self._strong.choose(branches, value, state.gap(), stop)
        state.counts["branchings"] += 1
        duals = zip(state.rows.listed, state.duals[state.problem.base_rows :], strict=True)
        state.counts["branchings_with_cuts"] += any(y > 0 and not row.decision for row, y in duals)
        state.trim(parameters.kept_routes * state.problem.customers)
        children = zip(branch.children(state.subproblem()), forecasts, strict=True)
        return [Node(child, fixed_at, forecast) for child, forecast in children]

    def _branches(self) -> list[Branch]:
        return fractional(self._rules, self._state.point())

    def _solve(self, stop: Stop) -> float:
        """Solve the node's LP: roughly, unless its solution is whole."""
        state, box = self._state, self._parameters.box
        rough = self._parameters.rough * min(state.gap(), state.problem.scale)
        value = self._solver.solve(stop, "tree", box, rough)
        if not self._branches():
            self._offer_solution()
            value = self._solver.solve(stop, "tree", box)
            self._offer_solution()
        return value

    def _offer_solution(self) -> None:
        """Offer the heaviest routes that are disjoint and repeat nobody. May raise `CutOff`."""
        chosen: list[Tour] = []
        served: set[int] = set()
        for kind, nodes in self._state.point().heaviest_first():
            if served.isdisjoint(nodes) and len(set(nodes)) == len(nodes):
                chosen.append((kind, nodes))
                served.update(nodes)
        self._incumbent.offer_routes(chosen)
        self._state.gap()

    def _reduce(self, stop: Stop) -> None:
        """Fix arcs, and try to close the node by enumeration."""
        state, ng = self._state, self._solver.ng
        assert ng is not None
        try:
            self._solver.lagrangian(stop).evaluate(state.duals, ng.exact)
            proof, most = state.proof, self._parameters.most_routes
            costs = RouteCosts(state.formulation, proof.duals)
            arcs, routes = reduce(ng, costs, proof.minima, state.cutoff() - proof.value, most, stop)
        except TooManyLabels:
            return
        if routes is not None:
            state.counts["enumerations"] += 1
            state.raise_bound(final_mip.close(state, proof.duals, routes, self._incumbent, stop))
        state.counts["fixings"] += 1
        state.set_allowed(arcs)
