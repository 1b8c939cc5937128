"""The cutting loop of `bound` and of the tree: series of cuts, until they gain too little.

Separation needs only a rough primal solution, and the bound needs exact pricing only now and
then. So a round of cuts is followed by a few proximal steps with heuristic pricing. Several rounds
make a *series*, which ends with a *polish*: ever shorter steps, and then a bound.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from vrppc_cli.bounds.parameters import CuttingGoal
from vrppc_cli.bounds.solver import SubproblemSolver


class Cutting(NamedTuple):
    """How far a cutting loop has come."""

    value: float  # what the last series reached; minus infinity lets the next one pass any test
    series: int = 0
    finished: bool = False


class CuttingLoop:
    """The caller keeps the loop's `Cutting`, and may do other work between two series.

    Args:
        stage: The name of this part of the run, for the log.
        labelling: Whether ng-routes are priced, now or later. Then only small instances get cuts
            that tell vehicle types apart, since each type needs a labelling run of its own.
        done: The steps of the next series or polish that an earlier run has made. A step is a
            round of cuts, or an exact pricing of a polish.
        stepped: Is told how many are done, after each.
    """

    def __init__(
        self,
        solver: SubproblemSolver,
        goal: CuttingGoal,
        stage: str,
        labelling: bool = True,
        done: int = 0,
        stepped: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._solver, self._goal, self._stage = solver, goal, stage
        self._done, self._stepped = done, stepped
        self._parameters = solver.parameters.cutting
        self._step = goal.step * self._parameters.step
        few = solver.state.problem.customers <= solver.parameters.cuts.typed_customers
        self.by_type = few or not labelling

    @property
    def too_costly(self) -> bool:
        """Whether pricing has become too slow for further cuts."""
        pricer, goal = self._solver.pricer, self._goal
        return pricer.labels > goal.most_labels or pricer.strain > goal.most_strain

    def run(self) -> None:
        """All series, with nothing in between."""
        cutting = Cutting(self._solver.state.bound)
        while not cutting.finished:
            cutting = self.advance(cutting)

    def advance(self, before: Cutting, series: Callable[[], float] | None = None) -> Cutting:
        """Add one series, and judge it.

        `series` may add the cuts in another way than by proximal steps. It returns the value
        that it has reached.
        """
        solver, goal = self._solver, self._goal
        gap = solver.state.capped_gap()
        value = (series or self._proximal_series)()
        gain = (value - before.value) / (gap if goal.of_gap else max(abs(value), 1e-300))
        if self.too_costly or before.series + 1 >= goal.most_series:
            return Cutting(value, before.series + 1, finished=True)
        slow = goal.costlier[0] < gain < goal.costlier[1] and not solver.pricer.robust_only
        admitted = slow and solver.cuts.admit_costlier()
        return Cutting(value, before.series + 1, finished=gain < goal.least_gain and not admitted)

    def polish(self, pricings: int | None = None, before: int = 0) -> float:
        """Shrink the proximal step until the duals settle, and prove their bound. Adds no cuts.

        It makes so many exact `pricings`, which count on from the steps `before`. Returns an
        estimate of the LP's value.
        """
        solver, length, exact = self._solver, self._step, self._solver.pricer.exact
        usual, extra = pricings or self._parameters.short_polish, self._goal.extra_pricings
        done, self._done = max(0, self._done - before), 0
        rough = min(1, exact - 1)
        efforts = [0, 0, rough, 0, rough, 0, rough, exact - 1, rough, exact - 1, exact]
        decay = self._parameters.last_step ** (1 / (usual * len(efforts)))
        while done < usual or (done < usual + extra and self._unsettled()):
            shrunk = math.prod([decay ** len(efforts)] * min(done, usual), start=length)
            if solver.step(efforts, shrunk, decay if done < usual else 1.0):
                solver.lagrangian().report(self._stage)
                done += 1
                self._stepped(before + done)
        if self._unsettled():
            solver.retreat()
        return self._estimate()

    def _proximal_series(self) -> float:
        """Add rounds of cuts, each followed by proximal steps, and then polish the duals.

        Returns the proven bound if gains are measured against the gap. Otherwise they are far
        smaller than the noise in that bound, so it returns the estimate of the LP's value.
        """
        solver, parameters, exact = self._solver, self._parameters, self._solver.pricer.exact
        pause = max(self._goal.pause_labels, 2 * solver.pricer.labels)
        for turn in range(self._done, parameters.rounds_per_series):
            if not solver.separate(self.by_type):
                break
            checked = turn % 2 == 0 or pause < math.inf
            efforts = [0] * (parameters.pricings_per_round - 1) + [exact if checked else exact - 1]
            if solver.step(efforts, self._step):
                solver.lagrangian().report(self._stage)
                if self._ripe() or (checked and (self.too_costly or solver.pricer.labels > pause)):
                    break
            self._stepped(turn + 1)
        if self._done <= parameters.rounds_per_series:
            solver.cuts.drop_slack()
        estimate = self.polish(before=parameters.rounds_per_series)
        return solver.state.bound if self._goal.of_gap else estimate

    def _ripe(self) -> bool:
        """Whether an enumeration is now likely to take less work than further cuts."""
        state = self._solver.state
        return state.cutoff() - self._estimate() < self._goal.ripe_gap * state.problem.scale

    def _unsettled(self) -> bool:
        """Whether L is so far below the LP's value that fixing and enumeration would suffer."""
        state = self._solver.state
        return self._estimate() - state.best_value > self._parameters.unsettled * state.capped_gap()

    def _estimate(self) -> float:
        state = self._solver.state
        return state.formulation.estimate(state.duals)


def start_labelling(solver: SubproblemSolver, ng_size: int) -> None:
    """Turn from q-routes to ng-routes, and find first duals for those.

    Few of the present routes remain, so a long step would lead to duals at which labelling is slow.
    """
    parameters = solver.parameters.cutting
    solver.use_ng_routes(ng_size)
    efforts = [0] * 2 * parameters.pricings_per_round + [solver.pricer.exact]
    growth = parameters.first_step ** (-1 / len(efforts))
    solver.step(efforts, parameters.first_step * parameters.step, growth)


def strengthen(solver: SubproblemSolver, ng_size: int | None) -> None:
    """Go from the q-route LP to that with the solver's cuts, and with ng-routes if given a size."""
    parameters = solver.parameters.cutting
    stage = "cuts" if ng_size is None else "ng+cuts" if solver.has_cuts else "ng"
    if solver.has_cuts:
        CuttingLoop(solver, parameters.goal, "cuts", labelling=ng_size is not None).run()
    if ng_size is not None:
        start_labelling(solver, ng_size)
        loop = CuttingLoop(solver, parameters.goal, stage)
        if solver.has_cuts:
            loop.run()
            loop.polish(parameters.long_polish)
        else:
            for _ in range(parameters.rounds_per_series):
                solver.forbid_cycles()
                solver.step([0] * parameters.pricings_per_round, parameters.step)
            loop.polish()
    solver.solve(stage, solver.parameters.master.narrow_box)
    while solver.forbid_cycles():
        solver.solve(stage, solver.parameters.master.narrow_box)
