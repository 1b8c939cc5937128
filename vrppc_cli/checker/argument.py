"""Checks a certificate of version 2 to 4: that no plan costs less than its cutoff.

Suppose that some plan does. It belongs to the root. A node's steps show that it has no such plan,
or list the routes that one could have. A branch hands each plan to one of two children. So if
every leaf ends with the former, there is no such plan. `docs/verifying.md` proves each step.
"""

import gc
import math
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import cache
from typing import NamedTuple

from vrppc_cli.checker.allowance import Allowance, OutOfMemory, Undecided, machine_limits
from vrppc_cli.checker.costs import ceiling, rounded_up
from vrppc_cli.checker.data import Data, Unproven, require
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.limits import has_tiny_limit
from vrppc_cli.checker.numbers import MAX_DUAL, RELATIVE_MARGIN, TINY, TOLERANCE, rounded_down
from vrppc_cli.checker.plan import check_solution
from vrppc_cli.checker.pool import RouteSets, decided, fix, holds_plan
from vrppc_cli.checker.rows import check_sum, derive
from vrppc_cli.checker.twins import check_twins
from vrppc_cli.checker.verdict import Verdict, no_verdict, other_data
from vrppc_cli.checker.walks import memories, search
from vrppc_cli.formats.argument import Decision, StatedArgument, StatedNode, StatedStep
from vrppc_cli.options import VerifyOptions
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.runtime.machine import cores

Report = Callable[[int, int], None]  # is told how many steps are done, and how many there are
_PAUSE = 0.2  # seconds between two reports


class Case(NamedTuple):
    """The plans of a node. They keep the decisions above it, and a pool has all their routes."""

    node: int
    pool: RouteSets | None


def check_argument(
    instance: Instance, argument: StatedArgument, options: VerifyOptions, report: Report | None
) -> Verdict:
    if problems := other_data(instance, argument.fingerprint, argument.distances):
        return Verdict("certificate", None, tuple(problems))
    claim = math.inf if argument.lower_bound is None else argument.lower_bound
    claimed = "that there is no plan" if claim == math.inf else f"{claim:.15g}"
    cost, most = None, math.inf  # no true bound is above `most`
    if argument.plan is not None:
        plan = check_solution(instance, argument.plan)
        cost, problems = plan.value, list(plan.problems)
        if plan.valid and cost is not None:
            most = cost * (1 + RELATIVE_MARGIN) + math.ulp(0) * 2 * instance.customers
    if claim > most + float(TOLERANCE):
        problems.append(f"the file claims {claimed}, but its own plan costs {cost:.15g}")
    try:
        value = _proven(instance, argument, options, report or (lambda done, steps: None))
    except Unproven as problem:
        if not problems and claim < math.inf and has_tiny_limit(instance):
            cause = "a limit on a route is too small to be checked in doubles: use a smaller unit"
            return no_verdict("certificate", f"{problem}, but {cause}", cost)
        return Verdict("certificate", None, (*problems, str(problem)), cost)
    except Undecided as cause:
        if problems:
            return Verdict("certificate", None, tuple(problems), cost)
        return no_verdict("certificate", cause, cost)
    if value > most:
        fault = f"the argument seems to prove {value:.15g}, but its own plan costs {cost:.15g}"
        return Verdict("certificate", None, (*problems, f"{fault}: vrppc is at fault"), cost)
    if not claim <= value + float(TOLERANCE):
        problems.append(f"the argument proves {value:.15g}, but the file claims {claimed}")
    return Verdict("certificate", value, tuple(problems), cost)


def _proven(
    instance: Instance, argument: StatedArgument, options: VerifyOptions, report: Report
) -> float:
    """What no plan costs less than: infinity if there is none.

    Threads share the memory. If it runs out, the check begins again on one thread, so that the
    verdict does not depend on the number of cores or on their timing.
    """
    require(abs(argument.cutoff) <= MAX_DUAL, "the cutoff is not a number, or too large")

    @machine_limits()
    def on(threads: int) -> float:
        duals = {x for node in argument.nodes for s in node.steps for x in s.duals + s.row_duals}
        data = Data(instance, argument, Allowance(instance, options, len(duals)))
        if data.plainly_infeasible():
            return math.inf
        if data.cutoff <= 0 or (data.cutoff < TINY and argument.lower_bound is not None):
            return 0.0  # no cost is negative
        check_twins(data)
        # The tree's check ends by cancelling the allowance, so these come first.
        most = ceiling(instance, data.allowance)
        raised = rounded_up(instance, data.cutoff, data.allowance)
        _Tree(data, argument).check(threads, report)
        return math.inf if argument.cutoff > most else rounded_down(raised)

    threads = min(cores(), len(argument.nodes) * len(usable_fleet(instance))) or 1
    try:
        return on(threads)
    except OutOfMemory:
        if threads == 1:
            raise
    gc.collect()  # the failed threads' tables hang on their exceptions
    return on(1)


def _subtree_sizes(nodes: Sequence[StatedNode]) -> list[int]:
    """By node: how many nodes it heads. Each but the root must have one parent, listed earlier."""
    below = [(k, child) for k, (_, b) in enumerate(nodes) if b for child in (b.lower, b.upper)]
    children = [child if child > parent else 0 for parent, child in below]
    require(sorted([0, *children]) == list(range(len(nodes))), "the nodes do not form a tree")
    sizes = [1] * len(nodes)
    for parent, child in reversed(below):
        sizes[parent] += sizes[child]
    return sizes


class _Tree:
    """Checks the steps and branches of all nodes. Raises `Unproven` at one that does not hold."""

    def __init__(self, data: Data, argument: StatedArgument) -> None:
        self._data, self._argument = data, argument
        self._sizes = _subtree_sizes(argument.nodes)
        self._origins: dict[int, tuple[int, Decision]] = {}  # by child: its parent and its side
        self._derived = cache(lambda place: derive(data, argument.rows[place]))
        self._done = 0

    def check(self, threads: int, report: Report) -> None:
        """Depth first and the smaller child first, so a thread leaves log₂(nodes) pools waiting."""
        waiting, steps = [Case(0, None)], sum(len(node.steps) for node in self._argument.nodes)
        running: set[Future[list[Case]]] = set()
        with ThreadPoolExecutor(threads) as searches, ThreadPoolExecutor(threads) as workers:
            try:
                while waiting or running:
                    while waiting and len(running) < threads:
                        running.add(workers.submit(self._node, waiting.pop(), searches))
                    finished, running = wait(running, _PAUSE, FIRST_COMPLETED)
                    while finished:
                        waiting += finished.pop().result()
                    report(self._done, steps)
            finally:
                self._data.allowance.cancel()

    def _node(self, case: Case, searches: Executor) -> list[Case]:
        """The cases that remain of this one, whose pool is still that of its parent."""
        steps, branch = self._argument.nodes[case.node]
        place = f"node {case.node}"
        try:
            with machine_limits():
                self._data.allowance.spend(100_000)
                if case.pool is not None:
                    side = self._origins[case.node][1]
                    case = case._replace(pool=decided(case.pool, side, self._data.allowance))
                decisions = self._decisions(case.node) if steps else frozenset()
                for number, step in enumerate(steps):
                    place = f"node {case.node}, step {number} ({step.kind})"
                    if (rest := self._step(case, decisions, step, searches)) is None:
                        return []
                    case = rest
            place = f"node {case.node}"
            if branch is None:
                raise Unproven("it is neither closed nor split")
            check_sum(self._data, branch.sum)
        except (Unproven, Undecided) as problem:
            raise type(problem)(f"{place}: {problem}") from None
        self._origins[branch.lower] = case.node, Decision(branch.sum, False, branch.threshold)
        self._origins[branch.upper] = case.node, Decision(branch.sum, True, branch.threshold + 1)
        children = sorted((branch.upper, branch.lower), key=lambda child: -self._sizes[child])
        return [Case(child, case.pool) for child in children]

    def _decisions(self, node: int) -> frozenset[Decision]:
        """The sides of all branches above the node."""
        sides = []
        while node:
            node, side = self._origins[node]
            sides.append(side)
        self._data.allowance.spend(400 * len(sides))
        return frozenset(sides)

    def _step(
        self, case: Case, decisions: frozenset[Decision], step: StatedStep, searches: Executor
    ) -> Case | None:
        """What is left of the case, or None if it has no plan below the cutoff."""
        stated = self._argument.rows
        require(all(0 <= place < len(stated) for place in step.rows), "a row does not exist")
        duals = Duals(self._data, step, [self._derived(place) for place in step.rows])
        used = {row for place in step.rows if isinstance(row := stated[place], Decision)}
        require(used <= decisions, "it uses a decision of another branch")
        if case.pool is None:
            pool, gap = self._search(decisions, step, duals, searches)
        else:
            pool, excesses, gap = fix(case.pool, duals)
            if step.kind == "exhaust" and gap > 0:
                found = holds_plan(pool, excesses, gap, duals)
                require(not found, "the pool holds a plan below the cutoff")
                gap = 0
        self._done += 1
        require(gap <= 0 or step.kind in ("enumerate", "fix"), "its bound is below the cutoff")
        return None if gap <= 0 else case._replace(pool=pool)

    def _search(
        self, decisions: frozenset[Decision], step: StatedStep, duals: Duals, searches: Executor
    ) -> tuple[RouteSets | None, int]:
        """The gap, and in an enumeration the routes within it."""
        types, known = range(len(self._data.fleet)), self._argument.neighbourhoods
        require(len(step.minima) == len(types), "there are too many minima, or too few")
        minima = [min(0, duals.scaled(least)) for least in step.minima]
        gap, place = duals.gap(minima), step.neighbourhoods
        require(gap <= 0 or step.kind == "enumerate", "its bound is below the cutoff")
        require(place is None or 0 <= place < len(known), "its neighbourhoods do not exist")
        if not types:
            return None, gap
        memory = memories(duals, () if place is None else known[place])

        def routes(kind: int) -> RouteSets:
            return search(duals, memory, decisions, kind, minima[kind], max(0, gap))

        return RouteSets.joined(list(searches.map(routes, types)), self._data.allowance), gap
