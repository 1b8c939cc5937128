"""Checks a plan against its instance, and names every violation."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from vrppc_cli.formats.solution import Solution, StatedRoute
from vrppc_cli.formats.text import quoted
from vrppc_cli.instance import Instance, VehicleType
from vrppc_cli.verify.verdict import Verdict, other_data

_SUMMING_ERROR = 1e-11  # relative; covers the order in which thousands of doubles are added
_MAX_ROUNDING = 1e-3  # relative; a number printed with fewer digits says too little


def check_solution(instance: Instance, solution: Solution) -> Verdict:
    return _Checker(instance, solution).verdict()


class _Checker:
    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance, self.solution = instance, solution
        self.names = instance.ids
        if solution.by_position:
            self.names = tuple(map(str, range(len(instance.ids))))
        self.nodes = {name: node for node, name in enumerate(self.names) if node}
        self.routes = [route for route in solution.routes if route.customers]
        self.problems = other_data(instance, solution.fingerprint, solution.distances)

    def verdict(self) -> Verdict:
        if not self.routes and self.solution.outsourced == ():
            return Verdict("solution", None, (*self.problems, "the file holds no plan"))
        for vehicle, count in Counter(route.vehicle for route in self.routes).items():
            if count > 1:
                self.problems.append(f"vehicle {vehicle} drives {count} routes")
        costs = [self._route_cost(route) for route in self.routes]
        costs += map(self._price, self._outsourced())
        self.problems += self._service_problems()
        cost = math.fsum(costs)
        if math.isnan(cost):
            return Verdict("solution", None, tuple(self.problems))
        self._compare("the cost", self.solution.cost, cost)
        bound = self.solution.lower_bound
        if bound is not None and not (float(bound) <= cost or _agrees(bound, cost)):
            self.problems.append(f"the stated lower bound {bound} exceeds the cost {cost:.15g}")
        return Verdict("solution", cost, tuple(self.problems))

    def _route_cost(self, route: StatedRoute) -> float:
        """NaN if the vehicle or a customer does not exist."""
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
        if len(stops) < len(route.customers):
            return math.nan
        length = math.fsum(self.instance.distance[[0, *stops], [*stops, 0]])
        cost = kind.fixed_cost + kind.rate * length
        self._compare(f"the load of vehicle {route.vehicle}", route.load, float(load))
        self._compare(f"the cost of vehicle {route.vehicle}", route.cost, cost)
        return cost

    def _vehicle(self, number: int) -> VehicleType | None:
        last = 0
        for kind in self.instance.fleet:
            last += self.instance.customers if kind.count is None else kind.count
            if 1 <= number <= last:
                return kind
        numbers = f"is numbered 1 to {last}" if last else "has no vehicles"
        self.problems.append(f"vehicle {number} does not exist: the fleet {numbers}")
        return None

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
        if stated is not None and not _agrees(stated, actual):
            self.problems.append(f"{what} is {actual:.15g}, not the stated {stated}")


def _agrees(stated: Decimal, actual: float) -> bool:
    """Whether `stated` is `actual`, rounded as printed. A whole number counts as two decimals."""
    exponent = stated.as_tuple().exponent
    if not isinstance(exponent, int):  # NaN or infinite
        return False
    rounding = 0.5 * 10.0 ** (max(exponent, -300) if exponent < 0 else -2)
    allowed = min(rounding, _MAX_ROUNDING * actual) + _SUMMING_ERROR * actual
    return abs(float(stated) - actual) <= allowed
