"""The root's schedule past the q-route LP: rounds of cuts and of growing ng-neighbourhoods.

Separation needs only a rough primal solution, and the bound needs exact pricing only now and
then. So a round is a few proximal steps with heuristic pricing, and the LP comes last. Several
rounds make a series, which ends with a *polish*: ever shorter steps, and then a bound.
"""

import math

from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.runtime.stop import Stop


class Root:
    """With `for_tree`, cutting ends sooner: branching follows, and needs cheap pricing.

    Without `ng_size`, the routes stay q-routes.
    """

    def __init__(
        self, node: SubproblemSolver, ng_size: int | None, stop: Stop, for_tree: bool = False
    ) -> None:
        self._node, self._ng_size, self._stop, self._for_tree = node, ng_size, stop, for_tree
        self._parameters = parameters = node.parameters.root
        few = node.state.problem.customers <= node.parameters.cuts.typed_customers
        self._by_type = ng_size is None or few
        costly = parameters.costly_labels * (4 if stop.remaining < math.inf else 1)
        self._most_labels = parameters.tree_labels if for_tree else costly

    def prepare(self) -> None:
        """All that q-routes allow, and then the first duals for ng-routes."""
        node = self._node
        if node.has_cuts:
            self._cut("cuts")
        if self._ng_size is not None:
            node.use_ng_routes(self._ng_size)
            efforts = [0] * 2 * self._parameters.pricings_per_round + [node.pricer.exact]
            node.step(self._stop, efforts, self._parameters.step)

    def series(self, stage: str) -> float:
        """One series, with its polish. Returns an estimate of the LP's value."""
        self._rounds(stage)
        return self.settle(stage)

    def settle(self, stage: str) -> float:
        """A polish alone."""
        return self._polish(stage, self._parameters.short_polish)

    def run(self) -> None:
        node, stop = self._node, self._stop
        self.prepare()
        if self._ng_size is not None and not node.has_cuts:
            self._grow_roughly()
        elif self._ng_size is not None:
            self._cut("ng+cuts")
            self._polish("ng+cuts", self._parameters.long_polish)
        stage = "+".join(["ng"] * (node.ng is not None) + ["cuts"] * node.has_cuts)
        node.solve(stop, stage, node.parameters.master.narrow_box)
        while node.grow():
            node.solve(stop, stage, node.parameters.master.narrow_box)

    def _grow_roughly(self) -> None:
        parameters = self._parameters
        for _ in range(parameters.rounds_per_series):
            self._node.grow()
            self._node.step(self._stop, [0] * parameters.pricings_per_round, parameters.step)
        self._polish("ng", parameters.short_polish)

    def _cut(self, stage: str) -> None:
        """Series of rounds, while they gain enough and are cheap."""
        node, parameters = self._node, self._parameters
        reached = node.state.bound
        for _ in range(parameters.most_series):
            estimate = self.series(stage)
            gain, reached = estimate - reached, estimate
            lacking = node.state.cutoff() - estimate
            if self._costly() or (self._for_tree and gain < parameters.tree_tail * lacking):
                return
            share = gain / max(abs(estimate), 1e-300)
            admitted = share < parameters.slow and node.ng and node.cuts.admit_costlier()
            if share < parameters.tail and not admitted:
                return

    def _rounds(self, stage: str) -> None:
        node, parameters, exact = self._node, self._parameters, self._node.pricer.exact
        for turn in range(parameters.rounds_per_series):
            if not node.separate(self._stop, self._by_type):
                break
            checked = turn % 2 == 0
            efforts = [0] * (parameters.pricings_per_round - 1) + [exact if checked else exact - 1]
            if node.step(self._stop, efforts, parameters.step):
                node.lagrangian(self._stop).report(stage)
                if checked and self._costly():
                    break
        node.cuts.drop_slack()

    def _costly(self) -> bool:
        return self._node.pricing_is_costly(self._most_labels, self._stop)

    def _polish(self, stage: str, proofs: int) -> float:
        """Shrink the step, so that the duals settle and their L nears the LP's value.

        Returns an estimate of that value.
        """
        node, length, exact = self._node, self._parameters.step, self._node.pricer.exact
        rough = min(1, exact - 1)
        efforts = [0, 0, rough, 0, rough, 0, rough, exact - 1, rough, exact - 1, exact]
        decay = self._parameters.last_step ** (1 / (proofs * len(efforts)))
        extra = self._parameters.extra_proofs if self._for_tree else 0
        while proofs:
            if node.step(self._stop, efforts, length, decay):
                node.lagrangian(self._stop).report(stage)
                length *= decay ** len(efforts)
                proofs -= 1
            if not proofs and extra and self._unsettled():
                proofs, extra, decay = 1, extra - 1, 1.0
        return self._estimate()

    def _unsettled(self) -> bool:
        """Whether L is so far below the LP's value that fixing and enumeration would suffer."""
        state = self._node.state
        gap = min(state.gap(), state.problem.scale)
        return self._estimate() - state.proven > self._parameters.unsettled * gap

    def _estimate(self) -> float:
        return float((self._node.state.formulation.rhs * self._node.state.duals).sum())
