"""Works on one node of the tree: cuts, reduces, and then closes or splits it."""

import math
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vrppc_cli.bounds.cutting import Cutting, CuttingLoop, start_labelling
from vrppc_cli.bounds.dual.state import CutOff, SubproblemState
from vrppc_cli.bounds.model.grid import TableTooLarge
from vrppc_cli.bounds.parameters import CuttingGoal
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.bounds.reduction import (
    Excesses,
    Sample,
    adopt,
    fix_and_enumerate,
    sample_routes,
    thin_pool,
)
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.errors import SolverError
from vrppc_cli.search.branching.fleet import FleetRule
from vrppc_cli.search.branching.interface import Branch, fractional
from vrppc_cli.search.branching.strong import Choice, StrongBranching
from vrppc_cli.search.plan import Tour
from vrppc_cli.search.tree.bookmark import Bookmark
from vrppc_cli.search.tree.exhaustion import exhaust
from vrppc_cli.search.tree.node import Fixing, Labelling, Node, Stage
from vrppc_cli.search.tree.turn import Outcome, Tree, Turn, growth, setup_for

_OUT_OF_MEMORY = "memory ran out"
_NO_TABLE = "too many customers fit on one route for the memory of the pricing table"
MEMORY_FAILURES = frozenset({_OUT_OF_MEMORY, _NO_TABLE})
_UNSPLITTABLE = "rounding errors keep its bound below the cost of its own solution"


def solve_node(tree: Tree, node: Node, turn: Turn) -> Outcome:
    """One turn on a node. The outcome depends on nothing but the node, the cutoff and the turn.

    Raises `Stopped` if the run ends or the turn's budget does. What was published still holds.
    """
    try:
        return NodeSolver(tree, node, turn).run()
    except CutOff:
        return Outcome()
    except (TooManyLabels, MemoryError):
        return Outcome(failure=_OUT_OF_MEMORY)
    except TableTooLarge:
        return Outcome(failure=_NO_TABLE)
    except SolverError as error:
        return Outcome(failure=f"its LP failed twice ({error})")


class NodeSolver:
    """Takes one node through its stages. The method of each stage returns what comes next."""

    def __init__(self, tree: Tree, node: Node, turn: Turn) -> None:
        # A cycle through `self` would keep the pool alive.
        incumbent, own = turn.incumbent, weakref.proxy(self)
        self._parameters = tree.parameters.tree
        self._bookmark = bookmark = Bookmark(
            node, turn, self._parameters.most_stops, lambda stage, seed: own._as_node(stage, seed)
        )
        self._state = SubproblemState(
            tree.problem,
            node.subproblem,
            cutoff=lambda: incumbent.cutoff,
            publish=turn.publish and bookmark.publish,
            counts=turn.counts,
        )
        self._state.gap()
        setup = setup_for(tree, turn.memory_share, node.seed)
        listener = turn.listener if turn.save is None else bookmark.report
        self._solver = SubproblemSolver(self._state, turn.budget, setup, node.learnt, listener)
        self._tree, self._node, self._turn = tree, node, turn
        self._rules = [rule(tree.problem) for rule in tree.parameters.branching_rules]
        self._random = np.random.default_rng(node.seed)
        self._cutting, self._fixing = node.cutting, node.fixing
        self._labelling, self._policy = node.labelling, tree.parameters.labelling
        self._sample: Sample | None = None

    def run(self) -> Outcome:
        """A failing LP gets one more try."""
        stages: dict[Stage, Callable[[], Stage | Outcome]] = {
            Stage.Q_ROUTES: self._solve_q_routes,
            Stage.FIRST_CUTS: self._cut_q_routes,
            Stage.START_LABELLING: self._start_labelling,
            Stage.DEEP_CUTS: self._cut_deeply,
            Stage.EVALUATE: self._evaluate,
            Stage.CUT: self._cut,
            Stage.ROUND: self._round,
            Stage.SPLIT_FLEET: self._split_fleet,
            Stage.SAMPLE: self._take_sample,
            Stage.REDUCE: self._reduce,
            Stage.BRANCH: self._branch,
        }
        restarted, turn, bookmark = False, self._turn, self._bookmark
        until = turn.budget.spent + turn.work
        if self._labelling_outlasts_a_run():
            self._state.counts["outlasted_runs"] += 1
            bookmark.stage, bookmark.steps = self._back_to_table(for_one_split=True), 0
        while True:
            try:
                following = stages[bookmark.stage]()
            except SolverError:
                if restarted:
                    raise
                restarted = True
                self._solver.start_over()
                continue
            except TooManyLabels:
                if self._solver.persistent:
                    raise
                following = self._back_to_table()
            if isinstance(following, Outcome):
                return following
            bookmark.begin(following)
            if self._sample is not None or turn.budget.spent >= until:
                kept = None if self._solver.pooled else self._sample or self._node.sample
                rest = self._as_node(following, self._new_seed())._replace(sample=kept)
                return Outcome(rest=rest, sample=self._sample)
            bookmark.save()

    def _labelling_outlasts_a_run(self) -> bool:
        """Whether a whole run from a checkpoint was too short for a step with labelling."""
        solver = self._solver
        begins = self._bookmark.stage is Stage.START_LABELLING
        return self._bookmark.stops > 0 and (begins or not (solver.on_table or solver.pooled))

    def _solve_q_routes(self) -> Stage:
        solver = self._solver
        if not self._bookmark.hurried:
            solver.solve_q_routes()
            most_sets = solver.parameters.pricing.most_routes // self._tree.problem.types
            fix_and_enumerate(solver, min(self._parameters.tiny_sets, most_sets))
        self._cutting = Cutting(self._state.bound)
        return Stage.BRANCH if solver.pooled else Stage.FIRST_CUTS

    def _cut_q_routes(self) -> Stage:
        solver, parameters = self._solver, self._parameters
        goal = parameters.first_cuts if self._provable else solver.parameters.cutting.goal
        self._cutting = self._series(self._loop(goal, "cuts"))
        if not self._cutting.finished:
            return Stage.FIRST_CUTS
        return Stage.BRANCH if self._gap_is_wide() else Stage.START_LABELLING

    def _start_labelling(self) -> Stage:
        self._labelling = Labelling(fresh=True, table_bound=self._state.bound)
        start_labelling(self._solver, self._parameters.ng_size)
        if self._provable and self._solver.pricer.strain > self._policy.slow_start:
            return self._back_to_table()
        self._cutting = Cutting(-math.inf if self._provable else self._state.bound)
        return Stage.CUT if self._provable else Stage.DEEP_CUTS

    def _back_to_table(self, for_one_split: bool = False) -> Stage:
        """Labelling is too costly here. It is tried again deeper in the tree, with new cuts."""
        self._solver.use_table()
        self._state.counts["returns_to_table"] += 1
        if for_one_split:
            self._labelling = Labelling(next_depth=self._node.depth + 1)
        else:
            self._labelling = Labelling(next_gap=self._policy.again * self._state.gap())
        return Stage.BRANCH

    def _labelling_does_not_pay(self) -> bool:
        """Whether it is slow, and has closed too little of the gap that the table had left."""
        gain, policy = self._state.bound - self._labelling.table_bound, self._policy
        return self._solver.pricer.strain > policy.slow and gain < policy.gain * self._state.gap()

    def _cut_deeply(self) -> Stage:
        goal = self._solver.parameters.cutting.goal
        self._cutting = self._series(self._loop(goal, "ng+cuts"))
        if not self._cutting.finished:
            return Stage.DEEP_CUTS
        self._cutting = Cutting(-math.inf)
        return Stage.CUT

    def _evaluate(self) -> Stage:
        if self._pricing_is_slow():
            self._loop().polish()
        else:
            self._solve()
        self._cutting = Cutting(self._state.bound, finished=self._loop().too_costly)
        return Stage.BRANCH if self._solver.pooled else Stage.ROUND

    def _cut(self) -> Stage:
        proximal = self._labelling.fresh or self._pricing_is_slow()
        self._cutting = self._series(self._loop(), None if proximal else self._lp_series)
        return Stage.ROUND

    def _round(self) -> Stage:
        if self._solver.on_table:
            if self._random.random() < self._parameters.table_rounding:
                self._make_plans()
            return Stage.BRANCH if self._cutting.finished else Stage.CUT
        self._make_plans()
        return Stage.SPLIT_FLEET if self._labelling.fresh else Stage.REDUCE

    def _split_fleet(self) -> Stage | Outcome:
        """Cuts do little against a fraction of a vehicle, so a wide gap need not wait for them."""
        solver, state, parameters = self._solver, self._state, self._parameters
        rules = [rule for rule in self._rules if isinstance(rule, FleetRule)]
        fractions = (branch.fraction for branch in fractional(rules, state.point(), False))
        if self._gap_is_wide() and max(fractions, default=0) > parameters.early_fraction:
            value = self._solve()
            if branches := list(fractional(rules, state.point(), False)):
                branching = StrongBranching(solver, self._tree.parameters.branching)
                choice = branching.choose(branches, value)
                if choice.mean_gain >= parameters.early_gain * state.gap():
                    return self._split(choice, fresh=True)
        return Stage.SAMPLE

    def _take_sample(self) -> Stage:
        """Arc fixing is slow and weak at a wide gap, which a better plan may narrow."""
        state = self._state
        if self._turn.sampling and state.gap() > self._parameters.wide_gap * state.problem.scale:
            self._sample = sample_routes(
                self._solver, state.capped_gap() / 2, self._spare_work(), self._sample_size()
            )
        return Stage.REDUCE

    def _reduce(self) -> Stage:
        """Fix arcs if the gap has shrunk, and enumerate if that is less work than what it saves.

        That is another series of cuts, or a whole subtree if those are finished. A better plan may
        have made the node's sample complete.
        """
        solver, state, parameters, last = self._solver, self._state, self._parameters, self._fixing
        if (sample := self._node.sample) is not None and state.cutoff() <= sample.reach:
            adopt(solver, sample)
            state.counts["adopted_samples"] += 1
            return Stage.BRANCH
        finished = self._cutting.finished
        worth, gap = self._pool_worth(finished), state.gap()
        if gap < parameters.worth_fixing * last.gap or last.refused < last.size <= worth:
            shrunk = fix_and_enumerate(solver, worth, self._spare_work(), self._sample_size())
            self._fixing = Fixing(gap, shrunk.size, worth)
            if self._turn.sampling and shrunk.sample is not None:
                self._sample = shrunk.sample
                return Stage.REDUCE  # a plan from the sample may shrink the gap again
        return Stage.BRANCH if finished or solver.pooled else Stage.CUT

    def _branch(self) -> Stage | Outcome:
        """On the table, a wide gap is first narrowed by those branchings that close much of it."""
        solver, state, parameters = self._solver, self._state, self._parameters
        if self._labelling_does_not_pay():
            self._back_to_table()
        narrow = state.gap() < self._policy.pool_gap * state.problem.scale
        if solver.on_table and narrow and not self._bookmark.hurried:
            with solver.labelling(parameters.ng_size):
                fix_and_enumerate(solver, self._policy.pool_size, self._policy.pool_work)
            state.counts["enumerations_on_table"] += solver.pooled
        may_label = solver.on_table and self._labelling.is_due(state.gap(), self._node.depth)
        if may_label and not (self._gap_is_wide() and self._node.depth < parameters.early_depth):
            return Stage.START_LABELLING
        value = self._solve()
        if solver.pooled:
            value = value if self._bookmark.hurried else self._cut_on_pool(value)
            self._make_plans()
        elif solver.on_table:
            solver.cuts.drop_slack(patience=0)
            value = self._solve()
        while not (branches := list(self._branches())):
            if solver.on_table:  # the solution may have walks that only labelling can rule out
                solver.persistent, may_label = True, False
                self._labelling = Labelling(table_bound=state.bound)
                start_labelling(solver, parameters.ng_size)
            elif not (solver.forbid_cycles() or solver.cuts.repair()):
                self._last_resort()
                return Outcome(failure=_UNSPLITTABLE)
            value = self._solve()
        tuning = self._tree.parameters.branching
        tuning = replace(tuning, priced_branches=1) if self._bookmark.hurried else tuning
        choice = StrongBranching(solver, tuning).choose(branches, value)
        if may_label and choice.mean_gain < parameters.early_gain * state.gap():
            return Stage.START_LABELLING
        return self._split(choice, fresh=False)

    def _split(self, choice: Choice, fresh: bool) -> Outcome:
        solver, state = self._solver, self._state
        duals = zip(state.rows.listed, state.duals[state.problem.base_rows :], strict=True)
        state.counts.update(["branchings", f"branchings by {type(choice.branch.rule).__name__}"])
        if solver.pooled:
            state.counts["branchings_on_pools"] += 1
        if solver.on_table:
            state.counts["branchings_on_table"] += 1
        if any(dual > 0 and not row.decision for row, dual in duals):
            state.counts["branchings_with_cuts"] += 1
        children, decisions = self._children(choice, fresh), choice.branch.decisions()
        return Outcome(children=children, decisions=decisions, proven=state.proven)

    def _children(self, choice: Choice, fresh: bool) -> tuple[Node, ...]:
        """A child that was tried out starts from the routes, duals and basis of its trial."""
        kept = self._parameters.kept_routes * len(self._state.duals)
        self._state.trim(kept)
        parent, children = self._as_node(Stage.EVALUATE, self._new_seed()), []
        parent = parent._replace(depth=self._node.depth + 1)
        labelling = self._labelling._replace(fresh=fresh)
        parts = choice.branch.children(parent.subproblem)
        for part, gain, trial in zip(parts, choice.gains, choice.trials, strict=True):
            learnt = parent.learnt
            if trial is not None:
                trial.state.trim(kept)
                part = part._replace(routes=trial.state.routes, duals=trial.state.duals)
                learnt = learnt._replace(basis=trial.basis)
            child = parent._replace(subproblem=part, learnt=learnt, promise=gain)
            children.append(child._replace(seed=self._new_seed(), labelling=labelling))
        return tuple(children)

    def _as_node(self, stage: Stage, seed: int) -> Node:
        return Node(
            subproblem=self._state.subproblem(),
            stage=stage,
            seed=seed,
            depth=self._node.depth,
            labelling=self._labelling,
            learnt=self._solver.learnt(),
            cutting=self._cutting,
            fixing=self._fixing,
            samples=self._node.samples + (self._sample is not None),
        )

    def _loop(self, goal: CuttingGoal | None = None, stage: str = "tree") -> CuttingLoop:
        parameters = self._parameters
        usual = parameters.root_cuts if self._labelling.fresh else parameters.node_cuts
        usual = parameters.table_cuts if self._solver.on_table else usual
        most_labels = usual.most_labels * max(1.0, growth(self._tree))
        return CuttingLoop(
            self._solver,
            goal or replace(usual, most_labels=most_labels),
            stage,
            done=self._bookmark.steps,
            stepped=self._bookmark.stepped,
        )

    def _series(self, loop: CuttingLoop, series: Callable[[], float] | None = None) -> Cutting:
        if self._bookmark.hurried:
            return Cutting(self._state.bound, finished=True)
        return loop.advance(self._cutting, series)

    def _lp_series(self) -> float:
        """A series whose rounds are followed by LPs, for a node at which pricing is quick."""
        solver, parameters = self._solver, self._parameters
        for _ in range(parameters.rounds_per_proof):
            if not solver.separate(self._loop().by_type):
                break
            solver.solve("tree", parameters.box, self._roughness(), prove=False)
        self._solve()
        return self._state.bound

    def _cut_on_pool(self, value: float) -> float:
        """Rounds of cuts, each followed by thinning the pool. Returns the LP's value."""
        solver, parameters = self._solver, self._parameters
        loop, cutting, tried_at = self._loop(parameters.pool_cuts), Cutting(value), math.inf

        def one_round() -> float:
            return self._solve() if solver.separate(by_type=True) else -math.inf

        while True:
            excesses = thin_pool(solver)
            if len(excesses.routes) <= min(parameters.exhaustible_routes, tried_at / 2):
                tried_at = len(excesses.routes)
                self._exhaust(excesses, parameters.exhaustion)
            if cutting.finished:
                return self._solve()
            cutting = loop.advance(cutting, one_round)

    def _last_resort(self) -> None:
        """The LP's solution is a plan, but rounding errors keep the bound below the cutoff.

        The gap is then so small that the plans within it can usually all be tried.
        """
        if not self._solver.pooled:
            fix_and_enumerate(self._solver, math.inf)
        if self._solver.pooled:
            self._exhaust(thin_pool(self._solver), self._parameters.last_exhaustion)

    def _exhaust(self, excesses: Excesses, most_steps: int) -> None:
        """Try all plans of the pool. Raises `CutOff` if that ends within so many steps."""
        state, pool, turn = self._state, self._state.formulation.pool, self._turn
        assert pool is not None
        complete = False
        with suppress(MemoryError):
            complete = exhaust(
                state.problem, pool, excesses, turn.incumbent, most_steps, turn.budget
            )
        if complete:
            state.counts["exhaustions"] += 1
            state.close_by_exhaustion()

    @property
    def _provable(self) -> bool:
        return self._tree.problem.customers <= self._parameters.provable_customers

    def _pool_worth(self, finished: bool) -> float:
        """The size up to which an enumeration pays, which is more once the cuts are `finished`."""
        parameters = self._parameters
        per_label = parameters.last_pool_per_label if finished else parameters.pool_per_label
        return parameters.small_pool + per_label * self._solver.pricer.labels

    def _sample_size(self) -> float:
        """Small at first, since that often finds the optimum. Later as large as a pool may be."""
        parameters = self._parameters
        if not (self._turn.sampling and self._provable):
            return 0.0
        grown = parameters.first_sample * parameters.sample_growth ** min(self._node.samples, 20)
        return min(grown, parameters.sample_worth) * self._pool_worth(finished=False)

    def _spare_work(self) -> float:
        """For arc fixing or a sample. At a wide gap they are slow and seldom of use."""
        solver, state, parameters = self._solver, self._state, self._parameters
        runs = parameters.wide_runs * solver.pricer.strain * solver.parameters.pricing.most_work
        slow = self._provable and state.gap() > parameters.slow_gap * state.problem.scale
        return self._policy.least_run_work + runs if slow else math.inf

    def _gap_is_wide(self) -> bool:
        wide = self._parameters.early_gap * self._state.problem.scale
        return self._provable and self._state.gap() > wide

    def _pricing_is_slow(self) -> bool:
        """Whether the many pricing runs of column generation would take long."""
        solver = self._solver
        return not solver.pooled and solver.pricer.labels >= self._parameters.simplex_labels

    def _branches(self) -> Iterator[Branch]:
        return fractional(self._rules, self._state.point(), self._solver.pooled)

    def _roughness(self) -> float:
        return self._parameters.rough * self._state.capped_gap()

    def _solve(self) -> float:
        """Solve the node's LP: roughly, unless its solution is whole."""
        solver = self._solver
        box = self._parameters.pool_box if solver.pooled else self._parameters.box
        if self._pricing_is_slow():
            narrow = solver.parameters.master.narrow_box
            value = solver.solve("tree", narrow, self._roughness(), prove=False)
        else:
            value = solver.solve("tree", box, self._roughness())
        if not any(self._branches()):
            self._offer_solution()
            value = solver.solve("tree", box)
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
        self._turn.incumbent.offer_routes(chosen)
        self._state.gap()

    def _make_plans(self) -> None:
        """Let the heuristic round the LP's solution. No proof depends on that."""
        if self._tree.rounding is not None:
            routes, turn = self._state.point().heaviest_first(), self._turn
            with suppress(MemoryError):
                self._tree.rounding(routes, self._new_seed(), turn.budget, turn.incumbent)

    def _new_seed(self) -> int:
        return int(self._random.integers(2**30))
