"""The dense simplex kernel against SciPy's HiGHS, through all the edits that a master makes."""

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.lp.models import floats, ints, sparse
from tests.stops import StopWhen
from vrppc_cli.lp import dense
from vrppc_cli.lp.dense import DenseProgram
from vrppc_cli.runtime.stop import Stopped
from vrppc_cli.runtime.work import Budget

DEAR = 50.0  # the cost of the columns that keep every LP feasible


class Mirrored:
    """A `DenseProgram`, and the same LP as plain arrays. `whole` data make it degenerate."""

    def __init__(self, seed, rows, columns, whole):
        self.rng, self.whole, self.program = np.random.default_rng(seed), whole, DenseProgram()
        self.matrix, self.costs = np.zeros((rows, 0)), np.zeros(0)
        self.rhs, self.equal = np.ones(rows), np.ones(rows, bool)
        self.program.add_rows(self.rhs, self.rhs)
        self.base = rows
        # The last of these has a 1 in each further row.
        self._append(np.c_[np.eye(rows), np.zeros(rows)], np.full(rows + 1, DEAR))
        self.add_columns(columns)

    def numbers(self, low, high, shape):
        values = self.rng.uniform(low, high, shape)
        return values.round() if self.whole else values

    def entries(self, *shape):
        return self.numbers(0.5, 1.7, shape) * (self.rng.random(shape) < 0.25)

    def further_rows(self, count):
        block = self.entries(count, len(self.costs))
        block[:, self.base] = 0
        signs = self.rng.choice([-1.0, 1.0], count)
        block *= signs[:, None]
        block[:, self.base] = 1
        return block, signs * self.numbers(0, 3, count)

    def _append(self, block, costs):
        self.program.add_columns(costs, 0 * costs, np.full(len(costs), np.inf), sparse(block.T))
        self.matrix, self.costs = np.c_[self.matrix, block], np.r_[self.costs, costs]

    def add_columns(self, count=8):
        block = self.entries(len(self.rhs), count)
        block[self.base :] *= self.rng.choice([-1, 1], (len(self.rhs) - self.base, count))
        self._append(block, self.numbers(1, 6, count))

    def add_rows(self):
        block, rhs = self.further_rows(self.rng.integers(1, 10))
        self.program.add_rows(rhs, np.full(len(rhs), np.inf), sparse(block))
        self.matrix, self.rhs = np.r_[self.matrix, block], np.r_[self.rhs, rhs]
        self.equal = np.r_[self.equal, np.zeros(len(rhs), bool)]

    def delete_rows(self):
        kept = self.equal | (self.rng.random(len(self.rhs)) < 0.6)
        self.program.delete_rows(ints(*np.flatnonzero(~kept)))
        self.matrix, self.rhs, self.equal = self.matrix[kept], self.rhs[kept], self.equal[kept]

    def delete_columns(self):
        kept = self.rng.random(len(self.costs)) < 0.8
        kept[: self.base + 1] = True
        self.program.delete_columns(ints(*np.flatnonzero(~kept)))
        self.matrix, self.costs = self.matrix[:, kept], self.costs[kept]

    def set_costs(self):
        chosen = np.flatnonzero(self.rng.random(len(self.costs)) < 0.3)
        self.costs[chosen] = self.numbers(0, 9, len(chosen))
        self.program.set_costs(ints(*chosen), self.costs[chosen])

    def optimum(self, row=None, lower=0.0):
        equal = self.equal
        above = np.vstack([self.matrix[~equal], np.zeros(len(self.costs)) if row is None else row])
        bounds = np.r_[self.rhs[~equal], lower]
        result = linprog(self.costs, -above, -bounds, self.matrix[equal], self.rhs[equal])
        assert result.status in (0, 2)
        return np.inf if result.status else result.fun

    def check(self):
        """The solution is optimal, and its duals prove that."""
        objective, values, duals = self.program.solve(Budget())
        slack = self.matrix @ values - self.rhs
        assert objective == pytest.approx(self.optimum(), abs=1e-6)
        assert [self.costs @ values, self.rhs @ duals] == pytest.approx([objective] * 2, abs=1e-6)
        assert values.min() >= 0 and slack.min() > -1e-6 and slack[self.equal].max() < 1e-6
        assert (self.costs - duals @ self.matrix).min() > -1e-6
        assert duals[~self.equal].min(initial=0) > -1e-6
        return objective


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_random_edits(seed, whole):
    lp = Mirrored(seed, rows=(1, 7, 8, 15, 33, 70)[seed % 6], columns=20 + 15 * seed, whole=whole)
    edits = [lp.add_columns, lp.add_rows, lp.delete_rows, lp.delete_columns, lp.set_costs]
    for _ in range(12):
        lp.check()
        for edit in lp.rng.choice(edits, lp.rng.integers(1, 4)):
            edit()
    assert lp.program.iterations > 0 and lp.program.failures == 0


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_probes_find_each_row_s_gain_and_leave_no_trace(seed, whole):
    lp = Mirrored(seed, rows=7 + 4 * seed, columns=60, whole=whole)
    if seed:
        lp.add_rows()
    before, (block, lower) = lp.check(), lp.further_rows(8)
    block[0], lower[0] = -1, 1  # nothing keeps this row
    gains = np.array([lp.optimum(*row) for row in zip(block, lower, strict=True)]) - before

    def probe(iterations, most):
        return lp.program.probe(lower, sparse(block), iterations, most, Budget())

    assert probe(10_000, 1e3) == pytest.approx(np.minimum(gains, 1e3), abs=1e-3)
    # Columns that are dear beside the limit are left out, which can only raise a gain.
    capped = probe(10_000, 0.2)
    assert (np.minimum(gains, 0.2) - 1e-3 <= capped).all() and capped.max() == 0.2
    assert (probe(2, 1e3) <= gains + 1e-3).all()
    iterations = lp.program.iterations
    assert lp.check() == pytest.approx(before) and lp.program.iterations == iterations


def test_highs_steps_in_when_the_kernel_stalls(monkeypatch):
    lp = Mirrored(0, rows=20, columns=60, whole=False)
    with monkeypatch.context() as patch:
        patch.setattr(dense, "_ITERATIONS_PER_ROW", -1000)
        lp.check()
    lp.add_rows()
    lp.check()
    assert lp.program.failures == 1


def test_an_infeasible_lp_has_no_solution_until_its_row_goes():
    lp = Mirrored(0, rows=5, columns=10, whole=True)
    lp.program.add_rows(floats(1), floats(np.inf), sparse(-np.ones((1, len(lp.costs)))))
    assert lp.program.solve(Budget()) is None
    lp.program.delete_rows(ints(5))
    lp.check()


def test_a_stopped_solve_leaves_the_program_usable():
    lp, polls = Mirrored(0, rows=70, columns=300, whole=False), iter(range(100))
    with pytest.raises(Stopped):
        lp.program.solve(Budget(StopWhen(lambda: next(polls) == 2)))
    assert lp.program.iterations > 0
    lp.delete_columns()
    lp.check()


def test_bounds_that_the_kernel_lacks_are_refused():
    for lower, upper in ((0, 1), (-np.inf, np.inf)):
        with pytest.raises(ValueError, match="a row must"):
            DenseProgram().add_rows(floats(lower), floats(upper))
    for lower, upper in ((0, 1), (1, np.inf)):
        with pytest.raises(ValueError, match="a column must"):
            nothing = sparse(np.zeros((1, 0)))
            DenseProgram().add_columns(floats(1), floats(lower), floats(upper), nothing)
