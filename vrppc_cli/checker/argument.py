"""Checks a certificate of version 2: that no plan costs less than its cutoff.

Suppose that some plan does. It belongs to the root. A node's steps show that it has no such plan,
or list the routes that one could have. A branch hands each plan to one of two children. So if
every leaf ends with the former, there is no such plan. `docs/verifying.md` proves each step.
"""

import math
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import cache
from typing import NamedTuple

from vrppc_cli.checker.data import Data, Unproven, ceiling, require, rounded_up
from vrppc_cli.checker.duals import Duals
from vrppc_cli.checker.numbers import MAX_DUAL, TOLERANCE, rounded_down
from vrppc_cli.checker.plan import check_solution
from vrppc_cli.checker.pool import RouteSets, decided, fix, holds_plan
from vrppc_cli.checker.rows import check_sum, derive
from vrppc_cli.checker.verdict import Verdict, other_data
from vrppc_cli.checker.walks import memories, search
from vrppc_cli.formats.argument import Decision, StatedArgument, StatedStep
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.machine import cores
from vrppc_cli.runtime.stop import Stop

Report = Callable[[int, int], None]  # is told how many steps are done, and how many there are
_TICK = 0.2  # seconds between two reports


class Case(NamedTuple):
    """The plans of a node: they keep the decisions, and if there is a pool, it has their routes."""

    node: int
    decisions: frozenset[Decision]
    pool: RouteSets | None


def check_argument(
    instance: Instance, argument: StatedArgument, report: Report | None = None
) -> Verdict:
    if problems := other_data(instance, argument.fingerprint, argument.distances):
        return Verdict("certificate", None, tuple(problems))
    cost = None
    if argument.plan is not None:
        plan = check_solution(instance, argument.plan)
        cost, problems = plan.value, list(plan.problems)
    try:
        value = _proven(instance, argument, report or (lambda done, steps: None))
    except Unproven as problem:
        return Verdict("certificate", None, (*problems, str(problem)), cost)
    claim = math.inf if argument.lower_bound is None else argument.lower_bound
    if not claim <= value + float(TOLERANCE):
        claimed = "that there is no plan" if claim == math.inf else f"{claim:.15g}"
        problems.append(f"the argument proves {value:.15g}, but the file claims {claimed}")
    return Verdict("certificate", value, tuple(problems), cost)


def _proven(instance: Instance, argument: StatedArgument, report: Report) -> float:
    """What no plan costs less than: infinity if there is none."""
    require(abs(argument.cutoff) <= MAX_DUAL, "the cutoff is not a number, or too large")
    data = Data(instance, argument)
    if data.plainly_infeasible():
        return math.inf
    if data.cutoff <= 0:
        return 0.0
    _Tree(data, argument).check(report)
    if argument.cutoff > ceiling(instance):
        return math.inf
    return rounded_down(rounded_up(instance, data.cutoff))


class _Tree:
    def __init__(self, data: Data, argument: StatedArgument) -> None:
        self._data, self._argument, self._stop = data, argument, Stop()
        self._derived = cache(lambda place: derive(data, argument.rows[place]))
        self._done = 0

    def check(self, report: Report) -> None:
        """Depth first, so that few pools wait, with a node on each core."""
        nodes = self._argument.nodes
        below = ((k, child) for k, (_, b) in enumerate(nodes) if b for child in (b.lower, b.upper))
        children = [child if child > parent else 0 for parent, child in below]
        require(sorted([0, *children]) == list(range(len(nodes))), "the nodes do not form a tree")
        waiting, steps = [Case(0, frozenset(), None)], sum(len(node.steps) for node in nodes)
        running: set[Future[list[Case]]] = set()
        with ThreadPoolExecutor(cores()) as searches, ThreadPoolExecutor(cores()) as threads:
            try:
                while waiting or running:
                    while waiting and len(running) < cores():
                        running.add(threads.submit(self._node, waiting.pop(), searches))
                    finished, running = wait(running, _TICK, FIRST_COMPLETED)
                    waiting += [case for future in finished for case in future.result()]
                    report(self._done, steps)
            finally:
                self._stop.interrupt()

    def _node(self, case: Case, searches: Executor) -> list[Case]:
        """The cases that remain of this one."""
        steps, branch = self._argument.nodes[case.node]
        place = f"node {case.node}"
        try:
            for number, step in enumerate(steps):
                place = f"node {case.node}, step {number} ({step.kind})"
                if (rest := self._step(case, step, searches)) is None:
                    return []
                case = rest
            place = f"node {case.node}"
            if branch is None:
                raise Unproven("it is neither closed nor split")
            check_sum(self._data, branch.sum)
        except (Unproven, OverflowError, MemoryError) as problem:
            raise Unproven(f"{place}: {str(problem) or 'the memory does not suffice'}") from None
        sides = {
            branch.upper: Decision(branch.sum, True, branch.threshold + 1),
            branch.lower: Decision(branch.sum, False, branch.threshold),
        }
        return [
            Case(child, case.decisions | {decision}, case.pool and decided(case.pool, decision))
            for child, decision in sides.items()
        ]

    def _step(self, case: Case, step: StatedStep, searches: Executor) -> Case | None:
        """What is left of the case, or None if it has no plan below the cutoff."""
        stated = self._argument.rows
        require(all(0 <= place < len(stated) for place in step.rows), "a row does not exist")
        decisions = {row for place in step.rows if isinstance(row := stated[place], Decision)}
        require(decisions <= case.decisions, "it uses a decision of another branch")
        duals = Duals(self._data, step, [self._derived(place) for place in step.rows])
        if case.pool is None:
            pool, gap = self._search(case, step, duals, searches)
        else:
            pool, excesses, gap = fix(case.pool, duals, self._stop)
            if step.kind == "exhaust" and gap > 0:
                found = holds_plan(pool, excesses, gap, duals, self._stop)
                require(not found, "the pool holds a plan below the cutoff")
                gap = 0
        self._done += 1
        require(gap <= 0 or step.kind in ("enumerate", "fix"), "its bound is below the cutoff")
        return None if gap <= 0 else case._replace(pool=pool)

    def _search(
        self, case: Case, step: StatedStep, duals: Duals, searches: Executor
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
            return search(
                duals, memory, case.decisions, kind, minima[kind], max(0, gap), self._stop
            )

        return RouteSets.joined(list(searches.map(routes, types))), gap
