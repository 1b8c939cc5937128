"""The proximal step, against the conditions that its optimum alone meets."""

import numpy as np
import pytest

from vrppc_cli.bounds.dual._projection import Projection


def sparse(dense):
    owners, rows = np.nonzero(dense)
    starts = np.searchsorted(owners, np.arange(len(dense) + 1))
    return starts.astype(np.int32), rows.astype(np.int32), dense[owners, rows]


def solved(seed, rows, sweeps, portable=False):
    """Columns come in two parts, and some are dropped again."""
    rng = np.random.default_rng(seed)
    dense = (rng.random((6 * rows, rows)) < 0.3) * rng.choice(
        [1.0, 1.0, 2.0, -0.5], (6 * rows, rows)
    )
    dense = np.r_[np.eye(rows), dense[dense.any(axis=1)]]
    steps, direction = rng.uniform(0.2, 5, rows), rng.uniform(0, 1, rows)
    projection, (starts, indices, values) = Projection(steps, direction, portable), sparse(dense)
    projection.append(starts[: rows + 1], indices, values)
    projection.append(starts[rows:], indices, values)
    projection.keep(kept := np.arange(len(dense)) % 5 != 4)
    dense, rhs = dense[kept], np.ones(rows)
    reduced, weights = rng.uniform(-0.1, 1, len(dense)), rng.uniform(0, 0.1, len(dense))
    reduced += dense.sum(axis=1).clip(max=0) ** 2
    moves, _ = projection.solve(rhs, reduced, weights, 2, sweeps, seed)
    expected = (np.diag(steps) + np.outer(direction, direction)) @ (rhs - weights @ dense)
    return moves, weights, reduced - dense @ moves, expected


@pytest.mark.parametrize("rows", [3, 7, 8, 30])
@pytest.mark.parametrize("seed", range(4))
def test_the_duals_are_feasible_and_tight_on_the_columns_in_use(seed, rows):
    moves, weights, slacks, expected = solved(seed, rows, 600)
    assert moves == pytest.approx(expected, abs=1e-2)
    assert weights.min() >= 0 and slacks.min() > -1e-3
    assert np.abs(slacks[weights > 0]).max() < 1e-3


@pytest.mark.parametrize("sweeps", [1, 2, 3, 40])
def test_both_instruction_sets_give_the_same_bits_and_no_negative_weight(sweeps):
    fast, portable = (solved(0, 30, sweeps, portable)[:2] for portable in (False, True))
    assert all(map(np.array_equal, fast, portable)) and fast[1].min() >= 0
