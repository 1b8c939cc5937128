"""Loads that a program has computed: 3 * 0.1 prints as 0.30000000000000004, and means 0.3."""

import math
from fractions import Fraction

import numpy as np

# A short decimal's digits, and how far from it, relatively, a value may be to count as that
# decimal. Both leave at least five zeros or nines in a row, which measured data seldom have.
_SHORT = ((6, 1e-12), (10, 1e-15))
_TYPED_DIGITS = 15  # a double keeps so many, and spreadsheets show no more


def decimal_product(value: float, factor: Fraction) -> float:
    """Decimals are multiplied exactly, so that 1.1 t holds 1100 kg and no less. Infinity stays."""
    return value if value == math.inf else float(Fraction(repr(value)) * factor)


def without_noise(value: float) -> float:
    """The short decimal that `value` misses by a rounding error, or else `value`.

    Loads are compared exactly, so that error alone could keep a customer off a full vehicle.
    """
    if value.is_integer():
        return value
    short = float(f"{value:.6g}")
    if float(np.float32(short)) == value:  # as 0.30000001192092896, or 0.699999988079071
        return short
    if float(f"{value:.{_TYPED_DIGITS}g}") != value:
        for digits, tolerance in _SHORT:
            short = float(f"{value:.{digits}g}")
            if abs(short - value) <= min(tolerance * value, 1e-6):
                return short
    return value
