"""The driver of the compiled labelling, which pricing, arc fixing and enumeration all use."""

import numpy as np

from vrppc_cli.bounds.model._counters import Counters
from vrppc_cli.bounds.model.charges import NO_CUTS
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import PricingParameters
from vrppc_cli.bounds.pricing._joining import Join
from vrppc_cli.bounds.pricing._labelling import STATE_WORDS, Labels, Resources
from vrppc_cli.bounds.pricing._limits import RouteLimits
from vrppc_cli.bounds.pricing.neighbourhoods import Neighbourhoods
from vrppc_cli.bounds.pricing.pricer import Group, RouteCosts, TooManyLabels
from vrppc_cli.bounds.pricing.q_routes import Tables
from vrppc_cli.bounds.pricing.tracking import Tracked, all_resources
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Flags, Floats, Longs
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import Budget


class Labeller:
    """Holds the `forward` and `backward` labels of one group of vehicle types at a time.

    Args:
        two_cycles: Whether the table that bounds a label's completions allows i→j→i. Without
            that it also drops some ng-routes, which is valid and quicker.
        tracked: By type, the resources that labels keep count of. By default all.
        near: The packed result of `near_arcs` to go on from. By default, each node's nearest.
        meeting: By type, the share of the main resource at which the two directions meet.
    """

    def __init__(
        self,
        tables: Tables,
        neighbourhoods: Neighbourhoods,
        two_cycles: bool,
        parameters: PricingParameters,
        team: ThreadTeam | None = None,
        near: Flags | None = None,
        tracked: Tracked | None = None,
        meeting: Floats | None = None,
    ) -> None:
        problem = tables.problem
        size, capacity = problem.customers + 1, int(problem.tops.max())
        true, team = problem.true_grid, team or ThreadTeam()
        self.tables = tables
        self.parameters = parameters
        self.exact = len(parameters.labels_per_state)
        self.neighbourhoods = neighbourhoods
        self.heaviest = np.array(true.capacities, np.int64)
        self.forward = self.backward = Labels(size, capacity, team, parameters.shared_labels)
        if not problem.symmetric:
            self.backward = Labels(size, capacity, team, parameters.shared_labels)
        self.counters: Counters | None = None
        self.tracked = tracked or all_resources(problem)
        self.meeting = np.full(problem.types, 0.5) if meeting is None else meeting.copy()
        self._kept: dict[object, list[tuple[Resources, RouteLimits]]] = {}
        self._two_cycles = two_cycles
        self._completions = np.full((capacity + 1, size), np.inf)
        if near is None:
            self._near = np.zeros((size, size), np.uint8)
            self._near[np.arange(size)[:, None], problem.nearest(parameters.successors + 1)] = 1
            self._near[0] = 1
            self._near |= self._near.T
        else:
            self._near = np.unpackbits(near, axis=1, count=size)

    def near_arcs(self) -> Flags:
        """The arcs of the sparse heuristic runs, as packed bits."""
        return np.packbits(self._near, axis=1)

    def is_sparse(self, effort: int) -> bool:
        return effort < min(self.exact, self.parameters.sparse_efforts)

    def learn(self, routes: Routes) -> None:
        """Let heuristic runs use these routes' arcs."""
        tails, heads, _ = routes.arcs()
        self._near[tails, heads] = self._near[heads, tails] = 1
        self.tables.learn(routes)

    def label(
        self,
        costs: RouteCosts,
        group: Group,
        limits: Floats,
        budget: Budget,
        effort: int,
        most_labels: int,
        whole: bool = False,
    ) -> int:
        """Make the labels of the walks that may cost less than their type's limit, and count them.

        They go one stop past the meeting point, or with `whole` all the way, both ways.
        """
        tables, capacities = self.tables, self.tables.problem.tops[group.types]
        top, limits = int(capacities.max()), limits[group.types]
        halves, sparse = self._halves(group.types[0], top), self.is_sparse(effort)
        per_state = (*self.parameters.labels_per_state, 2**30)[effort]
        dominance = max(0, 2 + effort - self.exact)
        tables.fill(costs.penalised(group), True, self._two_cycles, not sparse, budget)
        sides = [(self.forward, self.backward, group.arcs, tables.backward)]
        if self.backward is not self.forward:
            sides.append((self.backward, self.forward, group.arcs.T, tables.forward))
        completions = self._completions
        heaviest = int(self.heaviest[group.types].max())
        # Where arc fixing has left few arcs, heuristic runs can afford them all.
        few = np.count_nonzero(group.arcs < np.inf) < np.count_nonzero(self._near)
        for (labels, _, arcs, table), counted, half in zip(
            sides, self._resources(group), halves, strict=False
        ):
            rows = min(top, half + tables.longest_step) + 1
            table.completions(capacities, limits, completions[:rows])
            labels.set_arcs(*counted, arcs, group.rate, self._near if sparse and not few else None)
            budget.charge(work.LABEL_SET_UP, arcs.size + rows * len(arcs) * len(capacities))
            if not labels.run(
                group.prizes,
                completions,
                top,
                half,
                heaviest,
                per_state,
                most_labels,
                budget,
                dominance,
            ):
                raise TooManyLabels
        if len(sides) > 1 and not sparse and not whole:
            self._move_meeting_point(group.types)
        for (labels, opposite, _, _), half in zip(
            sides, halves if whole else halves[:1], strict=False
        ):
            reach = top if whole else half
            if half < top and not labels.cross(opposite, capacities, limits, reach, budget):
                raise TooManyLabels
        return sum(side[0].count for side in sides)

    def join(self, kind: int, limit: float, budget: Budget, used: Flags | None = None) -> Join:
        capacity, heaviest = self.tables.problem.tops[kind], self.heaviest[kind]
        return Join(
            self.forward,
            self.backward,
            capacity,
            heaviest,
            limit,
            self.parameters.routes_per_node,
            used,
            budget,
        )

    def _halves(self, kind: int, top: int) -> tuple[int, int]:
        """The levels up to which labels go from the start of a route, and from its end."""
        if self.backward is self.forward:
            return top // 2, top // 2
        ahead = int(self.meeting[kind] * top)
        return ahead, max(0, top - 1 - ahead)

    def _move_meeting_point(self, types: Longs) -> None:
        """Towards the side with more labels, since they multiply with each stop."""
        excess = np.clip(np.log2((self.forward.count + 10) / (self.backward.count + 10)), -3, 3)
        moved = self.meeting[types[0]] - self.parameters.meeting_step * excess
        self.meeting[types] = np.clip(moved, 0.1, 0.9)

    def _resources(self, group: Group) -> list[tuple[Resources, RouteLimits]]:
        """What the group's labels keep count of, for each direction."""
        problem, kind, near = self.tables.problem, group.types[0], self.neighbourhoods
        names = frozenset().union(*(self.tracked[each] for each in group.types))
        if (key := (problem.rules_of(kind), names, group.wage)) not in self._kept:
            main, ways = problem.main[kind], problem.ways[kind]
            loads = problem.true_grid.loads * ("load" in names)
            common = loads, _levels_per_load(problem), near.members, near.places
            names -= {"duration"} if ways.timetable else set()  # the timetable has that
            limits = [limit for limit in problem.models[kind].limits if limit.name in names]
            sides = [(main, ways), (main.reversed, ways.reversed)][: 1 if problem.symmetric else 2]
            self._kept[key] = [
                (Resources(main, *common), RouteLimits(limits, ways, group.wage))
                for main, ways in sides
            ]
        assert self.counters is not None
        for resources, _ in self._kept[key]:
            resources.counters = self.counters
        return self._kept[key]


def counters_for(costs: RouteCosts, share: bool, full: bool = False) -> Counters:
    """Counters for the cuts that have a penalty. If there are too many, the least are left out."""
    cuts, amounts = costs.penalties or (NO_CUTS, np.zeros(0))
    if cuts.full:
        raise ValueError("labelling takes rank-1 cuts with limited memory only")
    active = np.flatnonzero(amounts > 0)
    active = active[np.argsort(-amounts[active], kind="stable")]
    size = costs.formulation.problem.customers + 1
    return Counters(size, cuts, amounts, active, STATE_WORDS, share, full)


def _levels_per_load(problem: Problem) -> float:
    """By what a true load may be multiplied, for a level that no real route's part exceeds.

    Rounding each demand down loses more than rounding their sum. That cannot be won back where a
    capacity was cut down to the sum of all rounded demands. Where a demand was rounded up, it would
    drop walks that fit both grids, and that the checker of a certificate does look at.
    """
    grid, true = problem.grid, problem.true_grid
    if not problem.by_load:
        return 0.0
    if grid.exact or true.unit >= grid.unit or max(grid.capacities) >= grid.loads.sum():
        return 0.0
    if int(true.loads[true.loads > 0].min()) * true.unit < grid.unit:
        return 0.0
    return float(true.unit / grid.unit) * (1 - 1e-12)
