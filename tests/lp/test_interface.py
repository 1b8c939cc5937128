"""Every back end against the contract in `lp.base`."""

import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from tests.lp.models import fill_with_partitioning, floats, ints, sparse
from vrppc_cli import lp
from vrppc_cli.errors import InputError, SolverError
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.work import Budget

INF = np.inf


class Mirrored:
    """Applies random operations to programs and to a dense copy. `point` stays feasible."""

    def __init__(self, programs, seed):
        self.programs, self.rng = programs, np.random.default_rng(seed)
        self.matrix = np.zeros((0, 0))
        self.columns = np.zeros((4, 0))  # cost, lower, upper, point
        self.rows = np.zeros((2, 0))  # lower, upper

    def call(self, name, *arguments):
        for program in self.programs:
            getattr(program, name)(*arguments)

    def entries(self, *shape):
        return self.rng.integers(-3, 6, shape) * (self.rng.random(shape) < 0.5) * 1.0

    def some(self, total):
        return ints(*np.flatnonzero(self.rng.random(total) < 0.25))

    def around(self, centres):
        slack = self.rng.choice([0, 0, 1.5, 4, INF], (2, len(centres)))
        return np.array([centres - slack[0], centres + slack[1]])

    def add_rows(self):
        added = self.entries(3, self.matrix.shape[1])
        bounds = self.around(added @ self.columns[3])
        self.call("add_rows", *bounds, sparse(added))
        self.matrix, self.rows = np.r_[self.matrix, added], np.c_[self.rows, bounds]

    def add_columns(self):
        added = self.entries(4, len(self.matrix))
        lower, upper = self.rng.choice([-2.0, 0], 4), self.rng.choice([0, 1.0, 5], 4)
        columns = np.array([self.rng.integers(-5, 9, 4), lower, upper, np.zeros(4)])
        self.call("add_columns", *columns[:3], sparse(added))
        self.matrix, self.columns = np.c_[self.matrix, added.T], np.c_[self.columns, columns]

    def delete_rows(self):
        rows = self.some(len(self.matrix))
        self.call("delete_rows", rows)
        self.matrix, self.rows = np.delete(self.matrix, rows, 0), np.delete(self.rows, rows, 1)

    def delete_columns(self):
        columns = self.some(self.matrix.shape[1])
        self.call("delete_columns", columns)
        self.matrix = np.delete(self.matrix, columns, 1)
        self.columns = np.delete(self.columns, columns, 1)

    def set_costs(self):
        columns = self.some(self.matrix.shape[1])
        self.columns[0, columns] = self.rng.uniform(-5, 9, len(columns))
        self.call("set_costs", columns, self.columns[0, columns])

    def set_row_bounds(self):
        self.rows = self.around(self.matrix @ self.columns[3])
        self.call("set_row_bounds", ints(*range(len(self.matrix))), *self.rows)

    def step(self):
        steps = [self.add_rows, self.add_columns, self.delete_rows, self.delete_columns]
        steps += [self.set_costs, self.set_row_bounds]
        steps[self.rng.integers(len(steps))]()

    def assert_optimal(self, solution):
        """A feasible point, and duals whose signs prove its value."""
        costs, lower, upper, _ = self.columns
        activity = self.matrix @ solution.values
        assert (activity >= self.rows[0] - 1e-5).all()
        assert (activity <= self.rows[1] + 1e-5).all()
        assert costs @ solution.values == pytest.approx(solution.objective, abs=1e-5)
        reduced, binding = costs - solution.duals @ self.matrix, abs(solution.duals) > 1e-7
        sides = np.where(solution.duals > 0, *self.rows)
        proven = solution.duals[binding] @ sides[binding]
        proven += reduced @ np.where(reduced > 0, lower, upper)
        assert proven == pytest.approx(solution.objective, abs=1e-4)


def small_program(solver):
    """min 2 a + 3 b − c with a + b ≥ 4, a ≤ 1 and 1 ≤ c ≤ 2 as rows, and b free."""
    program = lp.create(solver)
    program.add_rows(floats(4, -INF, 1), floats(INF, 1, 2))
    columns = sparse(np.array([[1.0, 1, 0], [1, 0, 0], [0, 0, 1]]))
    program.add_columns(floats(2, 3, -1), floats(0, -INF, 0), floats(INF, INF, INF), columns)
    return program


@pytest.mark.parametrize("seed", range(2))
def test_back_ends_agree_over_random_operations(solver, seed):
    mirror = Mirrored([lp.create(solver), lp.create("highs")], seed)
    solved = 0
    for step in range(70):
        mirror.step()
        ours = mirror.programs[0].solve(Budget(), ("primal", "dual")[step % 2])
        reference = mirror.programs[1].solve(Budget())
        assert (ours is None) == (reference is None)
        if ours is not None:
            mirror.assert_optimal(ours)
            assert ours.objective == pytest.approx(reference.objective, abs=1e-5)
            solved += 1
    assert solved > 20


def test_dual_signs_off_the_main_thread(solver):
    with ThreadPoolExecutor(1) as pool:
        solution = pool.submit(small_program(solver).solve, Budget()).result()
    assert solution.objective == pytest.approx(9)
    assert solution.values == pytest.approx([1, 3, 2])
    assert solution.duals == pytest.approx([3, -1, -1])


def test_infeasible_and_unbounded(solver):
    program = small_program(solver)
    program.add_rows(floats(0), floats(2), sparse(np.array([[0.0, 1, 0]])))
    assert program.solve(Budget()) is None
    program.set_row_bounds(ints(2, 3), floats(1, 0), floats(INF, 3))
    with pytest.raises(SolverError):
        program.solve(Budget())


def test_empty_models(solver):
    program = lp.create(solver)
    assert program.solve(Budget()).objective == 0
    program.add_rows(floats(-1, 1), floats(1, 1))
    assert program.solve(Budget()) is None
    program.delete_rows(ints(1))
    assert program.solve(Budget()).duals.tolist() == [0]
    program.delete_rows(ints(0))
    program.add_columns(floats(2, 0), floats(3, 1), floats(4, 1), sparse(np.zeros((2, 0))))
    assert program.solve(Budget()).values == pytest.approx([3, 1])


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("interrupt", [False, True])
def test_a_stopped_model_stays_usable(solver, interrupt):
    program, stop = lp.create(solver), Stop(None if interrupt else 0.2)
    fill_with_partitioning(program, 2000, 8000)
    if interrupt:
        threading.Timer(0.2, stop.interrupt).start()
    with pytest.raises(Stopped):
        program.solve(Budget(stop))
    program.delete_columns(ints(*range(5, 8000)))
    program.delete_rows(ints(*range(2000)))
    assert program.solve(Budget()).objective == 0


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "MODEL.LP"])
def test_written_files_read_back_to_the_same_value(solver, name, tmp_path):
    small_program(solver).write(tmp_path / name)
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(tmp_path / name))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(9)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_other_extensions_are_refused(solver, tmp_path):
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        small_program(solver).write(tmp_path / "model.txt")
