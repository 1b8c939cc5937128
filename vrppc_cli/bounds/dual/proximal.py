"""Good duals without an LP: a proximal bundle method, which is the warm start.

Each round prices at trial duals and adds the routes found. The next trial is the best point for
those routes near the centre, found roughly by coordinate descent. A trial that is not much worse
than the centre takes its place. The step grows after good trials and shrinks after bad ones.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from vrppc_cli.bounds.dual._projection import Projection
from vrppc_cli.bounds.dual.lagrangian import Lagrangian
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model._columns import reduced_costs
from vrppc_cli.bounds.model.routes import Routes
from vrppc_cli.bounds.parameters import ProximalParameters
from vrppc_cli.runtime import work
from vrppc_cli.runtime.arrays import Floats, join_vectors, unit_vectors
from vrppc_cli.runtime.work import Budget


def ascend(lagrangian: Lagrangian, parameters: ProximalParameters) -> None:
    """Leave the state with duals that are nearly optimal, and weights that nearly solve it."""
    state, exact = lagrangian.state, lagrangian.pricer.exact
    bundle = _Bundle(state, lagrangian.budget, parameters)
    problem = state.problem
    # L charges a route's reduced cost to every vehicle. In a fleet far larger than any plan
    # needs, that would make each trial look like a failure.
    bulk, room = problem.bulk
    spare = 1.0 if problem.by_load else parameters.spare_vehicles
    needed = np.ceil(spare * bulk.sum() / np.maximum(room, 1e-9))
    share = np.minimum(1.0, needed / problem.counts)

    def merit(duals: Floats, effort: int) -> float:
        priced = lagrangian.evaluate(duals, effort).pricing
        bundle.add(priced.routes, priced.reduced_costs)
        return state.formulation.lagrangian(duals, share * priced.minima)

    trial = state.duals
    best, record, step = -np.inf, -np.inf, parameters.first_step
    history: deque[float] = deque(maxlen=2)
    windows = min(
        parameters.usual_windows, 1 + problem.customers // parameters.customers_per_window
    )
    for turn in range(1, parameters.most_windows * parameters.window + 1):
        value = merit(trial, 0)
        predicted = abs(state.formulation.estimate(trial) - best)
        if turn > 1 and value - best > parameters.good_share * predicted:
            step = min(step * parameters.growth, parameters.longest_step)
        elif value < best:
            step *= parameters.decay
        if turn == 1 or value > max(best - predicted, record - parameters.setback * abs(record)):
            state.set_duals(trial)
            best, record = value, max(record, value)
        if turn % parameters.window == 0:
            estimate = best
            best = record = merit(state.duals, exact)
            lagrangian.report("warm start")
            history.append(best)
            slack = max(estimate - best, abs(best - history[0]), predicted / 4)
            enough = (
                parameters.settled
                if turn < windows * parameters.window
                else parameters.nearly_settled
            )
            if len(history) > 1 and slack <= enough * abs(best):
                break
        else:
            state.counts["iterations"] += 1
        trial = bundle.step(step, parameters.first_sweeps, turn)
        if turn % 2 == 0:
            bundle.drop_idle()


def multiplier_steps(
    lagrangian: Lagrangian,
    efforts: Sequence[int],
    step: float,
    decay: float,
    parameters: ProximalParameters,
    seed: int,
) -> None:
    """The method of multipliers: every trial becomes the centre, and is priced with one effort.

    It needs no L, so rough pricing will do, and the state keeps its routes. The `seed` varies the
    order of the coordinate descent.
    """
    state = lagrangian.state
    bundle = _Bundle(state, lagrangian.budget, parameters)
    sweeps = round(np.interp(lagrangian.pricer.labels, parameters.sweep_labels, parameters.sweeps))
    for effort in efforts:
        lagrangian.budget.check()
        state.set_duals(bundle.step(step, sweeps, seed + state.columns_made))
        priced = lagrangian.evaluate(state.duals, effort).pricing
        bundle.add(priced.routes, priced.reduced_costs)
        state.counts["iterations"] += 1
        step *= decay
    state.trim(parameters.routes_per_customer * state.problem.customers + parameters.spare_routes)


def retreat(lagrangian: Lagrangian, parameters: ProximalParameters) -> None:
    """Price the duals scaled down a little, if the known routes promise a far better L there.

    L charges the least reduced cost to every vehicle, so in a fleet far larger than any plan needs,
    it is poor until the duals have settled. Scaling until no route gains costs only about what the
    vehicles in use would be charged. The state's duals stay as they are.
    """
    state = lagrangian.state
    problem, formulation = state.problem, state.formulation
    duals, estimate = state.duals.copy(), formulation.estimate(state.duals)
    duals[problem.customers : problem.base_rows] = 0
    costs = state.columns.costs
    prizes = costs - state.columns.reduced_costs(duals)
    if not (gaining := prizes > costs).any():
        return
    share = 1 - parameters.retreat_margin * (1 - (costs[gaining] / prizes[gaining]).min())
    promised = formulation.lagrangian(share * duals, np.zeros(problem.types))
    if share > 0 and parameters.retreat_gain * (estimate - promised) < estimate - state.best_value:
        lagrangian.evaluate(share * duals, lagrangian.pricer.exact)


class _Bundle:
    """The state's columns, with slack columns for the inequalities."""

    def __init__(
        self, state: SubproblemState, budget: Budget, parameters: ProximalParameters
    ) -> None:
        self._budget, self._parameters = budget, parameters
        problem = state.problem
        loads, capacities = problem.bulk[0][1:], problem.bulk[1]
        mean = loads.sum() / len(problem.routed)
        self._state = state
        self._slacks = len(state.formulation.rhs) - problem.customers
        used = np.bincount(state.routes.types, state.weights, problem.types)
        self._surplus = np.r_[np.maximum(0, problem.counts - used), np.zeros(len(state.rows))]
        slack_rows = np.arange(problem.customers, len(state.formulation.rhs))
        self._fixed = join_vectors(unit_vectors(slack_rows, -1.0), state.formulation.z_matrix)
        self._fixed_costs = np.r_[
            np.zeros(self._slacks), problem.prices[state.problem.outsourceable]
        ]
        steps = np.concatenate(
            [
                np.clip(loads / mean, *parameters.step_by_load),
                np.full(problem.types, parameters.fleet_step),
                [parameters.cut_step * row.agility for row in state.rows.listed],
            ]
        )
        # Raising the price of load, β_i by d_i and α_t by Q_t, hardly changes a full route's
        # reduced cost. L is nearly linear that way, so it gets a long step of its own.
        direction = np.r_[loads, capacities, np.zeros(len(state.rows))]
        self._projection = Projection(steps, direction / mean)
        self._projection.append(*self._fixed)
        self._projection.append(*state.columns.matrix)
        self._idle = np.zeros(len(state.routes), np.int64)

    def add(self, routes: Routes, merits: Floats) -> None:
        added = self._state.add(
            routes, merits, self._state.problem.customers + self._parameters.spare_new_routes
        )
        starts, rows, values = self._state.columns.matrix
        self._projection.append(starts[-1 - added :], rows, values)
        self._idle = np.concatenate([self._idle, np.zeros(added, np.int64)])

    def step(self, length: float, sweeps: int, seed: int) -> Floats:
        state = self._state
        weights = np.concatenate(
            [self._surplus, state.z[state.problem.outsourceable], state.weights]
        )
        length, centre = length * state.problem.scale, state.duals
        fixed_reduced = reduced_costs(*self._fixed, self._fixed_costs, centre)
        reduced = np.concatenate([fixed_reduced, state.columns.reduced_costs(centre)]) / length
        moves, steps = self._projection.solve(
            state.formulation.rhs, reduced, weights, self._slacks, sweeps, seed
        )
        self._budget.charge(work.PROXIMAL_STEP, steps)
        duals = centre + length * moves
        signed = duals[state.problem.customers :]
        np.maximum(signed, 0.0, out=signed)
        self._surplus = weights[: self._slacks]
        fixed = len(self._fixed_costs)
        state.set_primal(weights[fixed:], weights[self._slacks : fixed])
        self._idle = np.where(state.weights > 0, 0, self._idle + 1)
        return duals

    def drop_idle(self) -> None:
        busy = self._idle < self._parameters.idle_rounds
        self._state.keep(busy)
        self._projection.keep(np.append(np.ones(len(self._fixed_costs), bool), busy))
        self._idle = self._idle[busy]
