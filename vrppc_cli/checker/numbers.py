"""From the instance's doubles to whole numbers, with every rounding in the safe direction."""

import math
from fractions import Fraction

import numpy as np

from vrppc_cli.problem.instance import Instance, coordinate_slack
from vrppc_cli.runtime.arrays import Floats, Longs

TOLERANCE = Fraction(1, 1000)  # by which the proven bound may fall short of the claim
MAX_DUAL = 1e40  # far above the cost of any plan, and far below overflow
CLOSED = 2**59  # the largest scaled cost, so that sums of a few such numbers fit 63 bits

# A computed rate · distance is within 6 roundings of 2⁻⁵³ of the true one: 3 for the square root
# and what is under it, 2 for reading the rate and a matrix entry as decimals, 1 for the product.
# Lowering it takes 2 more, and the wage for a leg 4 more: for the speed and the service.
RELATIVE_MARGIN = 2.0**-49
# Below these, a product or a square may underflow, and its error is no longer relative.
LEAST_COST, _LEAST_LENGTH = 2.0**-1000, 2.0**-500
# Of a cost or a limit that is this small, the margins for underflow may take a noticeable part.
TINY = 2.0**-400
# Ticks are never finer than those of a day of this length, so that one covers any underflow.
SHORTEST_DAY = 2.0**-300
# By this share a use may exceed its limit, or a time be late, since doubles miss decimals.
LIMIT_TOLERANCE = 2.0**-48


def scaled_costs(instance: Instance, nodes: list[int], rate: float, exponent: int) -> Longs:
    """Row j holds whole numbers, each at most 2^exponent · rate · the true distance into j.

    A closed road costs `CLOSED` less 1, even at a rate of 0, and nothing costs more.
    """
    slack = length_slack(instance)
    costs = np.empty((len(nodes), len(nodes)), np.int64)
    index = np.array(nodes)
    for row, head in enumerate(nodes):
        costs[row] = scaled_amounts(instance.distance[index, head], slack, rate, exponent)
    return costs


def scaled_amounts(amounts: Floats, slack: float, rate: float, exponent: int) -> Longs:
    """At most 2^exponent · rate · each true amount, which may be `slack` below the given one."""
    closed = np.isinf(amounts)
    lowered: Floats = (np.where(closed, 0, amounts) * (1 - RELATIVE_MARGIN) - slack) * rate
    lowered[lowered < LEAST_COST] = 0.0
    lowered[closed] = math.inf
    with np.errstate(over="ignore"):
        scaled = np.floor(np.clip(np.ldexp(lowered, exponent), 0, CLOSED)).astype(np.int64)
    return np.asarray(np.maximum(scaled - 1, 0))  # one unit covers any underflow


def length_slack(instance: Instance) -> float:
    """By how much a computed distance may exceed the true one, beyond its relative error."""
    return coordinate_slack(instance) + underflow_slack(instance)


def underflow_slack(instance: Instance) -> float:
    """The part of `length_slack` that covers a square which underflows."""
    return _LEAST_LENGTH if instance.matrix is None else 0.0


def lowest(value: float) -> Fraction:
    """The lesser of a double and the decimal that it prints as."""
    return min(Fraction(value), Fraction(repr(value)))


def rounded_down(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)
