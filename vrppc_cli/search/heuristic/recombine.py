"""New plans from the routes of old ones: a population of plans, and their crossover."""

import itertools
import math

import numpy as np

from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.search.heuristic.parameters import PopulationParameters
from vrppc_cli.search.plan import Plan, Tour


class Population:
    """A few good plans that differ from each other. Once it is full, its best cost never rises."""

    def __init__(self, parameters: PopulationParameters) -> None:
        self._parameters = parameters
        self.plans: list[Plan] = []
        self.failures = 0  # plans in a row that were no better than the best one here

    @property
    def full(self) -> bool:
        return len(self.plans) == self._parameters.size

    def offer(self, plan: Plan) -> None:
        """Once full, `plan` replaces one that is like it, or else the worst, if it is cheaper."""
        if not self.full:
            self.plans.append(plan)
            return
        costs = [other.cost for other in self.plans]
        self.failures = 0 if plan.cost < min(costs) else self.failures + 1
        edges = _edges(plan)
        differences = [len(edges - _edges(other)) for other in self.plans]
        similar = min(differences) <= self._parameters.similar_share * len(edges)
        rival = differences.index(min(differences)) if similar else costs.index(max(costs))
        if plan.cost < costs[rival]:
            self.plans[rival] = plan


def crossover(
    instance: Instance, donor: Plan, base: Plan, random: np.random.Generator
) -> list[Tour]:
    """The donor's routes around a random customer, then those of `base` that overlap least.

    The result repeats some customers and omits others: it is a start to be repaired.
    """
    away = instance.distance[random.integers(1, instance.customers + 1)]
    nearest = sorted(donor.routes, key=lambda route: _mean_open(away[list(route[1])]))
    given = nearest[: random.integers(1, len(nearest) // 2 + 2)]
    taken = {node for _, nodes in given for node in nodes}
    rest = sorted(base.routes, key=lambda route: len(taken.intersection(route[1])) / len(route[1]))
    count = int(random.choice([len(donor.routes), len(base.routes)]))
    return given + rest[: max(0, count - len(given))]


def _mean_open(distances: Floats) -> float:
    """The mean length of the open roads among these; infinite if there is none."""
    lengths = distances[np.isfinite(distances)]
    return float(lengths.mean()) if lengths.size else math.inf


def _edges(plan: Plan) -> set[frozenset[int]]:
    tours = ((0, *nodes, 0) for _, nodes in plan.routes)
    return {frozenset(edge) for tour in tours for edge in itertools.pairwise(tour)}
