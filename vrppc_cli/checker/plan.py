"""Checks a plan against its instance, and names every violation."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np

from vrppc_cli.checker.limits import limits_of
from vrppc_cli.checker.stated import agrees, explanation, single_precision_error
from vrppc_cli.checker.verdict import Verdict, other_data
from vrppc_cli.formats.solution import StatedRoute, StatedSolution
from vrppc_cli.formats.text import quoted
from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.distances import distance_matrix
from vrppc_cli.problem.instance import Instance, vehicle_type
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.arrays import Floats


def check_solution(instance: Instance, solution: StatedSolution) -> Verdict:
    return _Checker(instance, solution).verdict()


def check_tours(
    instance: Instance, solution: StatedSolution
) -> tuple[Verdict, list[tuple[VehicleType, list[int]]]]:
    """Also each route's vehicle, and its nodes from the depot to the depot."""
    checker = _Checker(instance, solution)
    return checker.verdict(), checker.tours


def _with_leading_zeros(solution: StatedSolution, ids: Sequence[str]) -> StatedSolution:
    """Reads 7 as the id 007, unless another id is the same number.

    A workbook stores such an id as a number, and a spreadsheet drops the zeros from a plan's table.
    """
    spellings: defaultdict[str, list[str]] = defaultdict(list)
    for name in filter(str.isdecimal, ids):
        spellings[name.lstrip("0") or "0"].append(name)
    padded = {number: names[0] for number, names in spellings.items() if len(names) == 1}

    def restored(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(padded.get(name, name) for name in names)

    return replace(
        solution,
        routes=tuple(replace(r, customers=restored(r.customers)) for r in solution.routes),
        outsourced=solution.outsourced and restored(solution.outsourced),
    )


class _Checker:
    def __init__(self, instance: Instance, solution: StatedSolution) -> None:
        self.names = instance.ids
        if solution.by_position:
            self.names = tuple(map(str, range(len(instance.ids))))
        else:
            solution = _with_leading_zeros(solution, instance.ids)
        self.instance, self.solution = instance, solution
        self.nodes = {name: node for node, name in enumerate(self.names) if node}
        self.routes = [route for route in solution.routes if route.customers]
        self.tours: list[tuple[VehicleType, list[int]]] = []
        self.problems = other_data(instance, solution.fingerprint, solution.distances)

    def verdict(self) -> Verdict:
        if not self.routes and self.solution.outsourced == ():
            return Verdict("solution", None, (*self.problems, "the file holds no plan"))
        for vehicle, count in Counter(route.vehicle for route in self.routes).items():
            if count > 1:
                self.problems.append(f"vehicle {vehicle} drives {count} routes")
        costs = [self._route_cost(route) for route in self.routes]
        prices = [self._price(name) for name in self._outsourced()]
        self.problems += self._service_problems()
        cost = math.fsum(costs + prices)
        if math.isnan(cost):
            return Verdict("solution", None, tuple(self.problems))
        self._check_cost(cost, math.fsum(prices))
        bound = self.solution.lower_bound
        if bound is not None and not (float(bound) <= cost or agrees(bound, cost)):
            self.problems.append(f"the stated lower bound {bound} exceeds the cost {cost:.15g}")
        return Verdict("solution", cost, tuple(self.problems))

    def _route_cost(self, route: StatedRoute) -> float:
        """NaN if the vehicle or a customer does not exist, or if a road is closed."""
        stops = [self.nodes[name] for name in route.customers if name in self.nodes]
        kind = self._vehicle(route.vehicle)
        if kind is None:
            return math.nan
        load = sum(Fraction(repr(demand)) for demand in self.instance.demands[stops].tolist())
        if (excess := load - Fraction(repr(kind.capacity))) > 0:
            self.problems.append(
                f"vehicle {route.vehicle} carries {float(load):.15g}, which is "
                f"{float(excess):.15g} over its capacity of {kind.capacity:.15g}"
            )
        tour = [0, *stops, 0]
        if len(stops) < len(route.customers) or not self._check_roads(route.vehicle, tour):
            return math.nan
        self.tours.append((kind, tour))
        length = math.fsum(self.instance.distance[tour[:-1], tour[1:]])
        for limit in limits_of(self.instance, kind._limits):
            use = math.fsum([limit.per_length * length, *limit.per_stop[tour[:-1]].tolist()])
            if use > limit.allowed:
                self.problems.append(
                    f"vehicle {route.vehicle} exceeds its max_{limit.name} of {limit.most:.15g}: "
                    f"its route takes {use:.15g}"
                )
        cost = kind.fixed_cost + kind.rate * length
        self._compare(f"the load of vehicle {route.vehicle}", route.load, float(load))
        self._compare(f"the cost of vehicle {route.vehicle}", route.cost, cost)
        return cost

    def _check_roads(self, vehicle: int, tour: list[int]) -> bool:
        """Whether all roads of the tour are open."""
        closed = [leg for leg in pairwise(tour) if math.isinf(self.instance.distance[leg])]
        for leg in closed:
            start, end = (self._customer(self.names[n]) if n else "the depot" for n in leg)
            self.problems.append(f"vehicle {vehicle} takes the closed road from {start} to {end}")
        return not closed

    def _check_cost(self, cost: float, carrier: float) -> None:
        stated, terms = self.solution.cost, self.instance.customers + 2 * len(self.routes)
        slack = single_precision_error(cost, terms) if self.solution.single_precision else 0.0
        if stated is None or agrees(stated, cost, slack):
            return
        why = None
        if sum(len(route.customers) for route in self.routes) <= self.instance.customers:
            own = self.instance.distances
            why = explanation(stated, own, lambda rule: carrier + self._fleet_cost(rule), terms)
        problem = f"the cost is {cost:.15g}, not the stated {stated}"
        self.problems.append(f"{problem}; {why}" if why else problem)

    def _fleet_cost(self, rule: DistanceRule) -> float:
        """The routes' cost under any rule, with no matrix for the whole instance."""
        return math.fsum(
            kind.fixed_cost + kind.rate * math.fsum(self._legs(tour, rule))
            for kind, tour in self.tours
        )

    def _legs(self, tour: list[int], rule: DistanceRule) -> Floats:
        points, matrix = self.instance.coordinates, self.instance.matrix
        legs = distance_matrix(
            None if points is None else points[tour],
            None if matrix is None else matrix[np.ix_(tour, tour)],
            self.instance.geographic,
            rule,
        ).diagonal(1)
        return legs[:-1] if self.instance.open_routes else legs

    def _vehicle(self, number: int) -> VehicleType | None:
        kind = vehicle_type(self.instance, number)
        if kind is None:
            counts = (each.count for each in self.instance.fleet)
            last = sum(self.instance.customers if count is None else count for count in counts)
            numbers = f"is numbered 1 to {last}" if last else "has no vehicles"
            self.problems.append(f"vehicle {number} does not exist: the fleet {numbers}")
        return kind

    def _outsourced(self) -> tuple[str, ...]:
        if self.solution.outsourced is not None:
            return self.solution.outsourced
        routed = {name for route in self.routes for name in route.customers}
        return tuple(name for name in self.nodes if name not in routed)

    def _price(self, name: str) -> float:
        if name not in self.nodes:
            return math.nan
        price = float(self.instance.prices[self.nodes[name]])
        if math.isinf(price):
            self.problems.append(f"{self._customer(name)} is on no route and has no carrier price")
            return math.nan
        return price

    def _service_problems(self) -> Iterator[str]:
        servers: defaultdict[str, list[str]] = defaultdict(list)
        for route in self.routes:
            for name in route.customers:
                servers[name].append(f"vehicle {route.vehicle}")
        for name in self._outsourced():
            servers[name].append("the carrier")
        for name, by in servers.items():
            if name not in self.nodes:
                what = "the depot" if name == self.names[0] else "no customer of this instance"
                yield f"{by[0]} serves {quoted(name)}, which is {what}"
            elif len(by) > 1:
                who = " and ".join(dict.fromkeys(by))
                yield f"{self._customer(name)} is served {len(by)} times, by {who}"
        for name in self.nodes:
            if name not in servers:
                yield f"{self._customer(name)} is neither on a route nor outsourced"

    def _customer(self, name: str) -> str:
        known_as = self.instance.ids[self.nodes[name]]
        return f"customer {name}" if known_as == name else f"customer {name} (id {known_as})"

    def _compare(self, what: str, stated: Decimal | None, actual: float) -> None:
        if stated is not None and not agrees(stated, actual):
            self.problems.append(f"{what} is {actual:.15g}, not the stated {stated}")
