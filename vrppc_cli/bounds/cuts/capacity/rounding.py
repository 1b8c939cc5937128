"""Mixed-integer rounding in exact arithmetic.

Take Σ a_j x_j ≥ b with whole x_j from 0 to u_j, a divisor D, and a set C of variables that are
replaced by their complements u_j − x_j. With b' = b − Σ_C a_j u_j, k = ⌈b'/D⌉, r = b' − D (k − 1)
and F(a) = ⌊a/D⌋ + min(1, (a mod D) / r), every solution satisfies

    Σ_{not C} F(a_j) x_j − Σ_C F(−a_j) x_j  ≥  k − Σ_C F(−a_j) u_j.

No coefficient is negative, so each may be capped at the right-hand side.
"""

import math
from collections.abc import Sequence

Term = tuple[int, int]  # a_j, and u_j if the variable is complemented, else 0


def round_row(terms: Sequence[Term], demand: int, divisor: int) -> tuple[list[float], float]:
    """The coefficients rounded up to floats, and the right-hand side rounded down."""
    demand -= sum(weight * bound for weight, bound in terms if bound)
    needed = -(-demand // divisor)
    rest = demand - divisor * (needed - 1)

    def scaled(weight: int) -> int:
        return weight // divisor * rest + min(rest, weight % divisor)

    exact = {term: -scaled(-term[0]) if term[1] else scaled(term[0]) for term in set(terms)}
    rhs = max(0, needed * rest + sum(exact[term] * term[1] for term in terms if term[1]))
    floats = {term: _at_least(min(value, rhs), rest) for term, value in exact.items()}
    return [floats[term] for term in terms], 0.0 - _at_least(-rhs, rest)


def _at_least(numerator: int, denominator: int) -> float:
    value = numerator / denominator
    top, bottom = value.as_integer_ratio()
    return value if top * denominator >= numerator * bottom else math.nextafter(value, math.inf)
