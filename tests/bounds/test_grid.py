"""Every set of customers that really fits a vehicle still fits on the grid."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from vrppc_cli import InputError
from vrppc_cli.bounds.model.grid import MAX_STATES, check_states, load_grid, table_grid
from vrppc_cli.problem.instance import Loads


@pytest.mark.parametrize("levels", [3, 20, 10**9])
@pytest.mark.parametrize("seed", range(20))
def test_real_routes_fit(seed, levels):
    rng = np.random.default_rng(seed)
    demands = (rng.integers(0, 10 ** (1 + seed % 4), 7) * (rng.random(7) < 0.8)).tolist()
    capacities = rng.integers(0, 2 * sum(demands) + 2, 2).tolist()
    grid = load_grid(Loads(Fraction(1), (0, *demands), tuple(capacities)), levels)
    routed = np.flatnonzero(grid.loads)
    assert routed.tolist() == [i + 1 for i, d in enumerate(demands) if d <= max(capacities)]
    for size in range(1, len(routed) + 1):
        for chosen in itertools.combinations(routed, size):
            for real, room in zip(capacities, grid.capacities, strict=True):
                fits = sum(demands[i - 1] for i in chosen) <= real
                fits_grid = grid.loads[list(chosen)].sum() <= room
                assert fits_grid == fits if grid.exact else fits_grid >= fits


def test_a_huge_capacity_is_cut_down_to_the_total_demand():
    grid = table_grid(Loads(Fraction(1), (0, 2, 3), (10**12,)))
    assert (grid.capacities, grid.exact) == ((5,), True)


def test_grams_get_a_coarser_unit():
    grid = table_grid(Loads(Fraction(1), (0, *range(1_000_001, 1_005_001)), (24_000_000,)))
    assert not grid.exact
    assert 5000 * grid.capacities[0] <= MAX_STATES


def test_a_table_that_cannot_fit_is_refused():
    with pytest.raises(InputError, match="limit"):
        check_states(9000, table_grid(Loads(Fraction(1), (0, *[1] * 9000), (9000,))).capacities[0])
