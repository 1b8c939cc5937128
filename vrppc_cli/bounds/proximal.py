"""The dual warm start: a proximal bundle method (Kiwiel, 1990) that needs no LP.

Each round prices at trial duals and adds the routes found. The next trial is the best point for
those routes near the centre, found roughly by coordinate descent. A trial that is not much worse
than the centre takes its place. The step grows after good trials and shrinks after bad ones.
"""

import os
from collections import deque

import numpy as np

from vrppc_cli.arrays import Floats
from vrppc_cli.bounds._columns import proximal_step
from vrppc_cli.bounds.lagrangian import Lagrangian
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.routes import join_vectors, unit_vectors

E = lambda k, v: type(v)(os.environ.get(k, v))
FIRST_STEP = E("TAU", 0.1)  # in scales for each unit by which a row is violated
_GROWTH, _DECAY, _LONGEST_STEP = 1.3, E("DEC", 0.9), 1e12
_GOOD, _TOLERABLE = 0.3, -E("SOFT", 0.2)  # shares of the predicted gain
_FLEET_STEP = 10.0  # a vehicle's dual is far larger than a customer's
_CUT_STEP = E("CS", 0.3)
_SWEEPS = E("SW", 24)
_IDLE_ROUNDS = E("AGE", 6)  # a route that has had no weight for this long is dropped
_WINDOW = E("WIN", 10)  # rounds between exact pricings, and over which progress is judged


def ascend(
    lagrangian: Lagrangian, tolerance: float, rounds: int, step: float, stage: str
) -> float:
    """Improve the model's duals until a window of rounds gains less than `tolerance` of L.

    Returns the step reached. The model is left with the centre, and with weights that nearly
    solve it.
    """
    model, exact = lagrangian.model, lagrangian.pricer.exact
    bundle = _Bundle(model)
    trial = model.duals
    best = -np.inf
    history: deque[float] = deque(maxlen=2)
    for turn in range(1, rounds + 1):
        value, priced = lagrangian.evaluate(trial, 0)
        bundle.add(priced.routes, priced.reduced_costs)
        predicted = abs(float((model.rhs * trial).sum()) - best)
        if turn > 1 and value - best > _GOOD * predicted:
            step = min(step * _GROWTH, _LONGEST_STEP)
        elif value < best:
            step *= _DECAY
        if turn == 1 or value - best > _TOLERABLE * predicted:
            model.duals, best = trial, value
        if turn % _WINDOW == 0 or turn == rounds:
            estimate = best
            best, priced = lagrangian.evaluate(model.duals, exact)
            bundle.add(priced.routes, priced.reduced_costs)
            lagrangian.report(stage)
            history.append(best)
            slack = max(estimate - best, abs(best - history[0]), predicted / 4)
            if len(history) > 1 and slack <= tolerance * abs(best):
                break
        else:
            lagrangian.iterations += 1
        trial = bundle.step(step, turn)
    return step


class _Bundle:
    """The model's columns, with slack columns for the inequalities."""

    def __init__(self, model: Model) -> None:
        problem = model.problem
        loads = problem.grid.loads[1:]
        mean = loads.sum() / len(problem.routed)
        self._model = model
        self._slacks = len(model.rhs) - problem.customers
        slack_rows = np.arange(problem.customers, len(model.rhs))
        self._fixed = join_vectors(unit_vectors(slack_rows, -1.0), model.z_matrix)
        self._fixed_costs = np.r_[np.zeros(self._slacks), problem.prices[model.priced]]
        self._steps = problem.scale * np.concatenate(
            [
                np.clip(loads / mean, 0.2, 5.0),
                np.full(problem.types, _FLEET_STEP),
                np.full(len(model.rows), _CUT_STEP),
            ]
        )
        # Raising the price of load, β_i by d_i and α_t by Q_t, hardly changes a full route's
        # reduced cost. L is nearly linear that way, so it gets a long step of its own.
        self._direction = np.r_[loads, problem.capacities, np.zeros(len(model.rows))] / mean
        self._idle = np.zeros(len(model.routes), np.int64)

    def add(self, routes: "Routes", reduced_costs: Floats) -> None:
        added = self._model.add(routes, reduced_costs, int(E("MC", 1.0) * self._model.problem.customers) + 50)
        self._idle = np.concatenate([self._idle, np.zeros(added, np.int64)])

    def step(self, length: float, seed: int) -> Floats:
        model = self._model
        weights = np.concatenate([np.zeros(self._slacks), model.z[model.priced], model.weights])
        duals = proximal_step(
            *join_vectors(self._fixed, model.matrix),
            np.concatenate([self._fixed_costs, model.costs]),
            model.rhs,
            model.duals,
            length * self._steps,
            np.sqrt(length * model.problem.scale) * self._direction,
            weights,
            self._slacks,
            _SWEEPS,
            seed,
        )
        signed = duals[model.problem.customers :]
        np.maximum(signed, 0.0, out=signed)
        model.z[model.priced] = weights[self._slacks : len(self._fixed_costs)]
        model.weights = weights[len(self._fixed_costs) :]
        self._idle = np.where(model.weights > 0, 0, self._idle + 1)
        if seed % 2 == 0:
            model.keep(self._idle < _IDLE_ROUNDS)
            self._idle = self._idle[self._idle < _IDLE_ROUNDS]
        return duals
