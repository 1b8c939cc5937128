"""Closes or splits one node at a time."""

import math
from collections.abc import Callable
from functools import partial

from vrppc_cli.bounds.cutting import Root
from vrppc_cli.bounds.dual.state import CutOff, Subproblem
from vrppc_cli.bounds.reduction import Excesses, fix_arcs, sample_routes, thin_pool
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.errors import SolverError
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.branching.interface import Branch, fractional
from vrppc_cli.search.branching.strong import StrongBranching
from vrppc_cli.search.incumbent import Incumbent
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.plan import Tour
from vrppc_cli.search.tree.exhaustion import exhaust
from vrppc_cli.search.tree.queue import Fixing, Node

Sampler = Callable[[], Subproblem | None]  # makes a subproblem whose pool is a sample of the routes


class Worker:
    """One thread's means to solve nodes.

    To make plans from, `guide` gets the routes of each LP, and `scout` is offered samples.
    """

    def __init__(
        self,
        solver: SubproblemSolver,
        incumbent: Incumbent,
        parameters: SearchParameters,
        guide: Callable[[list[Tour], Stop], None] = lambda routes, stop: None,
        scout: Callable[[Sampler, Stop], None] | None = None,
    ) -> None:
        self._solver, self._state = solver, solver.state
        self._incumbent, self._parameters = incumbent, parameters.tree
        self._guide, self._scout = guide, scout
        self._rules = [rule(solver.state.problem) for rule in parameters.branching_rules]
        self._strong = StrongBranching(solver, parameters.branching)
        self._fixing = Fixing()

    def process(self, node: Node, stop: Stop) -> list[Node] | None:
        """The nodes that have this one's plans below the cutoff, or None if it cannot be split.

        A failing LP gets one more try. After that its `SolverError` is the caller's.
        """
        try:
            if node.subproblem.pool is None:
                self._solver.use_ng_routes(self._parameters.ng_size)
            self._solver.turn_to(node.subproblem)
            self._fixing = node.fixing
            try:
                return self._split(node, stop)
            except SolverError:
                self._solver.start_over()
                return self._split(node, stop)
        except CutOff:
            return []

    def _split(self, node: Node, stop: Stop) -> list[Node] | None:
        solver, state = self._solver, self._state
        if node.forecast is not None:
            value = math.inf
            try:
                value = self._steps(stop).settle("tree") if self._costly() else self._solve(stop)
            finally:
                self._strong.learn(node.forecast, value)
        if not solver.pooled:
            self._cut_with_labelling(node.forecast is None, stop)
        value = self._solve(stop)
        if solver.pooled:
            value = self._cut_with_pool(value, stop)
            self._guide(state.point().heaviest_first(), stop)
        while not (branches := self._branches()):
            if not solver.cuts.repair():
                self._last_resort(stop)
                return None
            self._solve(stop)
        branch, forecasts = self._strong.choose(branches, value, stop)
        state.counts["branchings"] += 1
        state.counts["branchings_on_pools"] += solver.pooled
        duals = zip(state.rows.listed, state.duals[state.problem.base_rows :], strict=True)
        state.counts["branchings_with_cuts"] += any(y > 0 and not row.decision for row, y in duals)
        state.trim(self._parameters.kept_routes * len(state.duals))
        subproblems = list(branch.children(solver.subproblem()))
        arguments = state.argument.split(branch.decisions()) if state.argument else (None, None)
        return [
            Node(child._replace(argument=argument), self._fixing, forecast)
            for child, argument, forecast in zip(subproblems, arguments, forecasts, strict=True)
        ]

    def _cut_with_labelling(self, root: bool, stop: Stop) -> None:
        """Series of cuts, each followed by arc fixing, until they tail off or there is a pool."""
        solver, state, parameters = self._solver, self._state, self._parameters
        if root:
            self._series(root, stop)
        tailing = False
        while True:
            self._guide(state.point().heaviest_first(), stop)
            if root and self._scout and state.gap() > parameters.wide_gap * state.problem.scale:
                # Arc fixing is slow and weak at such a gap, which a better plan may narrow.
                self._scout(partial(sample_routes, solver, self._gap() / 2, stop), stop)
            ending = tailing or solver.pricing_is_costly(parameters.most_labels, stop)
            self._reduce(ending, stop)
            if ending or solver.pooled:
                return
            before, gap = state.bound, self._gap()
            self._series(root, stop)
            gain = (state.bound - before) / gap
            slow = gain < parameters.worth_a_series
            admitted = slow and root and gain > parameters.worth_costlier
            tailing = slow and not (admitted and solver.cuts.admit_costlier())

    def _series(self, root: bool, stop: Stop) -> None:
        solver, parameters = self._solver, self._parameters
        if root or self._costly():
            self._steps(stop).series("tree")
            return
        by_type = self._state.problem.customers <= solver.parameters.cuts.typed_customers
        for _ in range(parameters.rounds_per_proof):
            if not solver.separate(stop, by_type):
                break
            solver.solve(stop, "tree", parameters.box, self._roughness(), prove=False)
        self._solve(stop)

    def _reduce(self, ending: bool, stop: Stop) -> None:
        """Fix arcs if the gap has shrunk, and enumerate if that is less work than what it saves.

        That is another series of cuts, or a whole subtree if those are `ending`.
        """
        solver, state, parameters = self._solver, self._state, self._parameters
        assert solver.ng is not None
        per_label = parameters.pool_per_label[ending]
        worth = parameters.small_pool + per_label * solver.ng.labels
        while not solver.pooled and (
            state.gap() < parameters.worth_fixing * self._fixing.gap
            or self._fixing.refused < self._fixing.size <= worth
        ):
            gap = state.gap()
            size, sample = fix_arcs(solver, worth, stop)
            self._fixing = Fixing(gap, size, worth)
            if self._scout and sample is not None:
                self._scout(partial(_same, sample), stop)

    def _cut_with_pool(self, value: float, stop: Stop) -> float:
        """Rounds of cuts, each followed by thinning the pool. Returns the LP's value."""
        solver, state, parameters = self._solver, self._state, self._parameters
        tried_at, tailing = math.inf, False
        while True:
            excesses, pool = thin_pool(solver, stop), state.formulation.pool
            assert pool is not None
            if len(pool) <= min(parameters.exhaustible_routes, tried_at / 2):
                tried_at = len(pool)
                self._exhaust(excesses, parameters.exhaustion)
            before, worth = value, parameters.worth_a_round * self._gap()
            if tailing or not solver.separate(stop, True):
                return self._solve(stop)
            value = self._solve(stop)
            tailing = value - before < worth

    def _last_resort(self, stop: Stop) -> None:
        """The LP's solution is a plan, but rounding errors keep the bound below the cutoff.

        The gap is then so small that the plans within it can usually all be tried.
        """
        solver, parameters = self._solver, self._parameters
        if not solver.pooled:
            fix_arcs(solver, math.inf, stop)
        if solver.pooled:
            self._exhaust(thin_pool(solver, stop), 20 * parameters.exhaustion)

    def _exhaust(self, excesses: Excesses, most_work: int) -> None:
        """Raises `CutOff` if all plans of the pool could be tried."""
        state, pool = self._state, self._state.formulation.pool
        assert pool is not None
        if exhaust(state.problem, pool, excesses, self._incumbent, most_work):
            state.counts["exhaustions"] += 1
            state.record("exhaust", state.proof)
            raise CutOff

    def _costly(self) -> bool:
        """Whether the many pricing runs of column generation would take long."""
        ng, pooled = self._solver.ng, self._solver.pooled
        return ng is not None and not pooled and ng.labels >= self._parameters.simplex_labels

    def _steps(self, stop: Stop) -> Root:
        return Root(self._solver, self._parameters.ng_size, stop, for_tree=True)

    def _branches(self) -> list[Branch]:
        return fractional(self._rules, self._state.point(), self._solver.pooled)

    def _gap(self) -> float:
        """The gap, or the cost of one customer if that is less, as it is while there is no plan."""
        return min(self._state.gap(), self._state.problem.scale)

    def _roughness(self) -> float:
        return self._parameters.rough * self._gap()

    def _solve(self, stop: Stop) -> float:
        """Solve the node's LP: roughly, unless its solution is whole."""
        box = self._parameters.pool_box if self._solver.pooled else self._parameters.box
        if self._costly():
            narrow = self._solver.parameters.master.narrow_box
            value = self._solver.solve(stop, "tree", narrow, self._roughness(), prove=False)
        else:
            value = self._solver.solve(stop, "tree", box, self._roughness())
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


def _same(sample: Subproblem) -> Subproblem:
    return sample
