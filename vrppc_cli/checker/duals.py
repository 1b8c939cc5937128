"""One step's duals as whole numbers, and what they say about the cost of a plan.

A plan that keeps the step's rows costs at least `constant`, plus the `excesses` of the customers
that it outsources, plus the reduced costs of its routes. A route's reduced cost is its cost, less
its customers' `prizes`, less each row's credit for its type times its count in that row.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from vrppc_cli.checker.data import BITS, Data, require
from vrppc_cli.checker.numbers import MAX_DUAL
from vrppc_cli.checker.rows import DerivedRow
from vrppc_cli.formats.argument import StatedStep
from vrppc_cli.runtime.arrays import Longs


class Duals:
    """All is in units of 2^−`exponent`. A plan must cost less than `cutoff` to be of interest.

    In a step of the kind "infeasible" every cost is zero, so every plan costs less than 1.
    """

    def __init__(self, data: Data, step: StatedStep, rows: Sequence[DerivedRow]) -> None:
        counts = len(step.duals), len(step.row_duals)
        require(counts == (data.customers, len(rows)), "there are too many duals, or too few")
        terms = sum(20 + len(row.weights) + len(row.carrier) for row in rows)
        data.allowance.spend(100_000 + 3000 * data.customers + 400 * terms)
        data.allowance.hold(self, 50 * sum(4 + len(row.weights) for row in rows))
        numbers = (*step.duals, *step.row_duals, *step.minima)
        require(all(abs(x) <= MAX_DUAL for x in numbers), "a dual is not a number, or too large")
        require(min(step.row_duals, default=0) >= 0, "a row's dual is negative")
        self.data, self.free = data, step.kind == "infeasible"
        size = Fraction(math.fsum(map(abs, (*step.duals, *step.minima))))
        for row, dual in zip(rows, step.row_duals, strict=True):
            most = max(map(abs, row.weights), default=0) * max(1, len(row.customers))
            size += Fraction(dual) * -(-most // row.divisor)
        size += 0 if self.free else data.cutoff
        self.exponent = BITS - 1 - size.numerator.bit_length() + size.denominator.bit_length()
        if not self.free:
            self.exponent = min(self.exponent, data.exponent)
        self._scale = scale = Fraction(2) ** self.exponent
        self.cutoff = 1 if self.free else math.ceil(data.cutoff * scale)
        prizes = [0, *map(self.scaled, step.duals)]
        self.prizes: Longs = np.array(prizes, np.int64)
        self.constant = sum(prizes)
        margins = {
            i: (0 if self.free else math.floor(price * scale)) - prizes[i]
            for i, price in data.prices.items()
        }
        self.credits: list[tuple[DerivedRow, list[int]]] = []
        for row, dual in zip(rows, step.row_duals, strict=True):
            # The left side is rounded up and the right side down, which keeps the row true. The
            # dual itself stays exact, since a large coefficient would multiply its error.
            top, bottom = (Fraction(dual) * scale / row.divisor).as_integer_ratio()
            self.constant += top * row.rhs // bottom
            self.credits.append((row, [-(-top * w // bottom) for w in row.weights]))
            for i in row.carrier.keys() & margins.keys():
                margins[i] += -top * row.carrier[i] // bottom
        self.constant += sum(min(0, margin) for margin in margins.values())
        self.excesses = {i: max(0, margin) for i, margin in margins.items()}

    def scaled(self, number: float) -> int:
        """Rounded down. Any duals give a valid bound, so rounding them needs no care."""
        top, bottom = number.as_integer_ratio()
        return top * self._scale.numerator // (bottom * self._scale.denominator)

    def costs(self, costs: Longs) -> Longs:
        """Convert costs from the units of `Data` to those of these duals."""
        return costs * 0 if self.free else costs >> min(63, self.data.exponent - self.exponent)

    def gap(self, minima: Sequence[int]) -> int:
        """What L lacks to the cutoff, if no route has a reduced cost below its type's minimum ≤ 0.

        A plan's routes and outsourced customers together exceed their minima by less than this.
        """
        fleet = zip(self.data.fleet, minima, strict=True)
        return self.cutoff - self.constant - sum(kind.number * least for kind, least in fleet)
