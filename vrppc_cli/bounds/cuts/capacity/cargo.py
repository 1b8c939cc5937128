"""What capacity cuts count: the load, or another resource, in whole numbers."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.problem.distances import shortest_arcs_in
from vrppc_cli.problem.instance import Instance, exact_loads, usable_fleet
from vrppc_cli.problem.route_model import least_ways

_UNITS = 10_000  # in the largest limit, at least
# A use of exactly so many units must not be rounded to one less. The limits gain more than that.
_NUDGE, _LIMIT_MARGIN = 1 + Fraction(1, 2**40), 1 + Fraction(1, 2**39)


class Cargo(NamedTuple):
    """The `demands` of a route's customers add up to at most its type's entry of `capacities`."""

    resource: str
    unit: Fraction
    demands: tuple[int, ...]  # by node
    capacities: tuple[int, ...]
    numbers: tuple[int, ...]  # of vehicles, by type


def load_as_cargo(instance: Instance) -> Cargo:
    loads, numbers = exact_loads(instance), (kind.number for kind in usable_fleet(instance))
    return Cargo("load", loads.unit, loads.demands, loads.capacities, tuple(numbers))


def limit_as_cargo(problem: Problem, name: str) -> Cargo:
    """A visit takes its own use, and that of the shortest arc into it, at the highest speed.

    A type without this limit holds everything.
    """
    by_type = [{limit.name: limit for limit in model.limits}.get(name) for model in problem.models]
    limits = [limit for limit in by_type if limit is not None]
    largest = max(limit.allowed for limit in limits) or 1.0
    unit = Fraction(10) ** math.floor(math.log10(largest) - math.log10(_UNITS))
    arcs, timed = problem.shortest_arcs, limits[0].times is not None
    if timed or not problem.plain or problem.open_arcs is not None:
        # The stand-in for a closed road is no length to count.
        arcs = np.nan_to_num(shortest_arcs_in(least_ways(problem.instance, timed)), posinf=0.0)
    per_length = Fraction(1 if timed else min(limit.per_length for limit in limits))
    pairs = zip(limits[0].per_stop.tolist(), arcs.tolist(), strict=True)
    uses = [Fraction(at_stop) + per_length * Fraction(arc) for at_stop, arc in pairs]
    demands = (0, *(use * _NUDGE // unit for use in uses[1:]))
    capacities = tuple(
        sum(demands) if limit is None else Fraction(limit.allowed) * _LIMIT_MARGIN // unit
        for limit in by_type
    )
    return Cargo(name, unit, demands, capacities, tuple(model.number for model in problem.models))
