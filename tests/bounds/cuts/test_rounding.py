import itertools
from fractions import Fraction

import numpy as np

from vrppc_cli.bounds.cuts.capacity.rounding import round_row


def test_every_whole_solution_of_a_row_satisfies_its_rounding():
    rng = np.random.default_rng(0)
    for _ in range(400):
        weights, bounds = rng.integers(0, 30, 3).tolist(), rng.integers(1, 4, 3).tolist()
        terms = [(a, u * int(rng.integers(2))) for a, u in zip(weights, bounds, strict=True)]
        demand, divisor = int(rng.integers(-5, 70)), int(rng.integers(1, 35))
        coefficients, rhs = round_row(terms, demand, divisor)
        assert all(0 <= value <= np.nextafter(rhs, np.inf) for value in coefficients)
        for x in itertools.product(*(range(bound + 1) for bound in bounds)):
            if np.dot(weights, x) >= demand:
                assert sum(Fraction(c) * k for c, k in zip(coefficients, x, strict=True)) >= rhs


def test_thirds_are_rounded_up():
    coefficients, rhs = round_row([(10, 0), (1, 0), (5, 0), (90, 0)], 13, 10)
    assert (coefficients, rhs) == ([1, np.nextafter(1 / 3, 1), 1, 2], 2)
