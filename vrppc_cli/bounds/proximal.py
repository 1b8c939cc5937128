"""Good duals without an LP: a proximal bundle method, which is the warm start.

Each round prices at trial duals and adds the routes found. The next trial is the best point for
those routes near the centre, found roughly by coordinate descent. A trial that is not much worse
than the centre takes its place. The step grows after good trials and shrinks after bad ones.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from vrppc_cli.arrays import Floats
from vrppc_cli.bounds._columns import proximal_step
from vrppc_cli.bounds.lagrangian import Lagrangian
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.routes import Routes, join_vectors, unit_vectors

_FIRST_STEP = 0.1  # in scales, for each unit by which a row is violated
_GROWTH, _DECAY, _LONGEST_STEP = 1.3, 0.95, 1e12
_GOOD = 0.3  # of the predicted gain
_SETBACK = 0.01  # the centre may lose what was predicted as a gain, up to this share of L
_FLEET_STEP, _CUT_STEP = 10.0, 2.0  # relative to a customer's
_SWEEPS = 24  # of coordinate descent in one step
_IDLE_ROUNDS = 10  # a route that has had no weight for this long is dropped
_WINDOW = 10  # rounds between exact pricings, and over which progress is judged
# The LP takes over when a window changes L by less than the first share. The fewer the customers,
# the cheaper the LP: after a window for each 35 of them, the second share will do.
_SETTLED, _NEAR = 3e-6, 3e-3
_CUSTOMERS_PER_WINDOW, _USUAL_WINDOWS, _MOST_WINDOWS = 35, 15, 40
_STEPS_PER_PRICING = 2
_ROUTES_PER_CUSTOMER = 6


def ascend(lagrangian: Lagrangian) -> None:
    """Leave the model with duals that are nearly optimal, and weights that nearly solve it."""
    model, exact = lagrangian.model, lagrangian.pricer.exact
    bundle = _Bundle(model)
    problem = model.problem
    # L charges a route's reduced cost to every vehicle. In a fleet far larger than any plan
    # needs, that would make each trial look like a failure.
    needed = np.ceil(problem.grid.loads.sum() / np.maximum(problem.capacities, 1))
    share = np.minimum(1.0, needed / problem.counts)

    def merit(duals: Floats, effort: int) -> float:
        priced = lagrangian.evaluate(duals, effort).priced
        bundle.add(priced.routes, priced.reduced_costs)
        return model.lagrangian(duals, share * priced.minima)

    trial = model.duals
    best, record, step = -np.inf, -np.inf, _FIRST_STEP
    history: deque[float] = deque(maxlen=2)
    windows = min(_USUAL_WINDOWS, 1 + problem.customers // _CUSTOMERS_PER_WINDOW)
    for turn in range(1, _MOST_WINDOWS * _WINDOW + 1):
        value = merit(trial, 0)
        predicted = abs(float((model.rhs * trial).sum()) - best)
        if turn > 1 and value - best > _GOOD * predicted:
            step = min(step * _GROWTH, _LONGEST_STEP)
        elif value < best:
            step *= _DECAY
        if turn == 1 or value > max(best - predicted, record - _SETBACK * abs(record)):
            model.duals, best, record = trial, value, max(record, value)
        if turn % _WINDOW == 0:
            estimate = best
            best = record = merit(model.duals, exact)
            lagrangian.report("warm start")
            history.append(best)
            slack = max(estimate - best, abs(best - history[0]), predicted / 4)
            enough = _SETTLED if turn < windows * _WINDOW else _NEAR
            if len(history) > 1 and slack <= enough * abs(best):
                break
        else:
            lagrangian.iterations += 1
        trial = bundle.step(step, turn)
        if turn % 2 == 0:
            bundle.drop_idle()


def drift(lagrangian: Lagrangian, efforts: Sequence[int], step: float, decay: float = 1.0) -> None:
    """The method of multipliers: every trial becomes the centre, and is priced with one effort.

    It needs no L, so rough pricing will do, and the model keeps its routes.
    """
    model = lagrangian.model
    bundle = _Bundle(model)
    for effort in efforts:
        for turn in range(_STEPS_PER_PRICING):
            lagrangian.stop.check()
            model.duals = bundle.step(step, model.generated + turn)
        priced = lagrangian.evaluate(model.duals, effort).priced
        bundle.add(priced.routes, priced.reduced_costs)
        lagrangian.iterations += 1
        step *= decay
    model.trim(_ROUTES_PER_CUSTOMER * model.problem.customers + 200)


class _Bundle:
    """The model's columns, with slack columns for the inequalities."""

    def __init__(self, model: Model) -> None:
        problem = model.problem
        loads = problem.grid.loads[1:]
        mean = loads.sum() / len(problem.routed)
        self._model = model
        self._slacks = len(model.rhs) - problem.customers
        used = np.bincount(model.routes.types, model.weights, problem.types)
        self._surplus = np.r_[np.maximum(0, problem.counts - used), np.zeros(len(model.rows))]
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

    def add(self, routes: Routes, reduced_costs: Floats) -> None:
        added = self._model.add(routes, reduced_costs, self._model.problem.customers + 50)
        self._idle = np.concatenate([self._idle, np.zeros(added, np.int64)])

    def step(self, length: float, seed: int) -> Floats:
        model = self._model
        weights = np.concatenate([self._surplus, model.z[model.priced], model.weights])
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
        self._surplus = weights[: self._slacks]
        model.z[model.priced] = weights[self._slacks : len(self._fixed_costs)]
        model.weights = weights[len(self._fixed_costs) :]
        self._idle = np.where(model.weights > 0, 0, self._idle + 1)
        return duals

    def drop_idle(self) -> None:
        busy = self._idle < _IDLE_ROUNDS
        self._model.keep(busy)
        self._idle = self._idle[busy]
