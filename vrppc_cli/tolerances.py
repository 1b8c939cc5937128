"""Numerical tolerances, each with its reason."""

# The flow model. Its costs are scaled until the mean cost of a customer is in this range: below
# it the solvers' absolute tolerances (1e-7) would show, and above it their rounding errors.
FLOW_COST_RANGE = (1.0, 2.0**20)
# Scaled costs are cut off here, since solvers fail on huge ones. The bound uses the true costs.
FLOW_COST_CEILING = 2.0**34
# An arc enters below minus this scaled reduced cost; the solvers would not pivot on less.
FLOW_REDUCED_COST = 1e-7
# A load-order row enters when violated by this share of a vehicle; the solvers accept less.
FLOW_ORDER_VIOLATION = 1e-7
# The rounding error of the Lagrangian value, relative to the duals in it: a few operations each.
FLOW_ROUNDING = 2.0**-50
# A proven number of unserved customers above this is no rounding error.
FLOW_INFEASIBILITY = 1e-9

# Set partitioning. "Scale" is the typical cost of one customer, `Problem.scale`.
# A route enters below minus this many scales; the solvers would not pivot on less.
SP_REDUCED_COST = 1e-8
# Converged: the bound is this close to the master, relatively. It is below PAPER_SLACK, so a
# bound that is a round number in theory prints as one in the paper's tables.
SP_RELATIVE_GAP = 5e-8
# ... and absolutely, so that three decimals are right, unless a double cannot hold them.
SP_ABSOLUTE_GAP = 2e-4
SP_ATTAINABLE_GAP = 1e-11
# A bound of exactly 365 arrives a little below that, since it gives away its rounding errors. So
# much, relatively, is given back before it is truncated. With more it could print above an optimum.
PRINT_SLACK = 1e-12
# The paper's digits allow for an LP solver's tolerance too. That is for its own instances only.
PAPER_SLACK = 1e-7
# No cut has a larger coefficient: beside the ones of its columns, the solvers would fail on it.
LARGEST_COEFFICIENT = 1e7
# An LP value below this is the solvers' noise.
PRIMAL_ZERO = 1e-7
# The rounding error of one addition, with a factor of 4 to spare. Bounds give it away.
SP_ROUNDING = 2.0**-51

# Doubles miss decimals, and a use adds a few roundings of 2⁻⁵³. Allowing for 32 of them lets a
# route of exactly a limit fit, and still tells apart numbers of 14 digits.
LIMIT_TOLERANCE = 2.0**-48
# The rounding error of one stop, in a kernel that adds a route's terms in any order.
STOP_ROUNDING = 2.0**-51

# `optimal` means that no plan is cheaper by this share of the cost, or by this amount if that is
# less. Both are a few times what column generation converges to, so an integral LP closes a node.
OPTIMAL_RELATIVE_GAP = 2e-7
OPTIMAL_ABSOLUTE_GAP = 5e-4
# Large costs get this share instead, which the LP reaches with ease, up to a quarter of a unit.
OPTIMAL_LARGE_GAP = 1e-9
OPTIMAL_UNIT_GAP = 0.25
# ... but it is never less than this share, which is what sums of doubles can still resolve. That
# passes a quarter at a cost of 10¹³.
OPTIMAL_ATTAINABLE_GAP = 2.5e-14
# A sum of LP values this close to a whole number is that number.
INTEGRALITY = 1e-5


def optimality_gap(cost: float) -> float:
    """A plan of this cost is optimal when none is cheaper by more than this."""
    usual = min(OPTIMAL_ABSOLUTE_GAP, OPTIMAL_RELATIVE_GAP * cost)
    large = min(OPTIMAL_LARGE_GAP * cost, OPTIMAL_UNIT_GAP)
    return max(usual, large, OPTIMAL_ATTAINABLE_GAP * cost, 1e-300)


def certifies_optimum(bound: float, cost: float) -> bool:
    """A certificate gives away a little more for rounding than `solve` does."""
    return cost - bound <= 1.01 * optimality_gap(cost)
