"""Checks a plan against its instance, and names every violation."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import compress, pairwise

import numpy as np

from vrppc_cli.checker.limits import limits_of
from vrppc_cli.checker.plan_times import Timetable
from vrppc_cli.checker.stated import agrees, explanation, single_precision_error
from vrppc_cli.checker.verdict import Verdict, other_data
from vrppc_cli.formats.headings import name_key
from vrppc_cli.formats.solution import StatedRoute, StatedSolution
from vrppc_cli.formats.text import first_few, quoted
from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.distances import distance_matrix
from vrppc_cli.problem.instance import Instance, depot_ids, is_plain, seen_from, vehicle_type
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.arrays import Floats

_MOST_NAMED = 5


def check_solution(instance: Instance, solution: StatedSolution) -> Verdict:
    return check_tours(instance, solution)[0]


def check_tours(
    instance: Instance, solution: StatedSolution
) -> tuple[Verdict, list[tuple[VehicleType, list[int]]]]:
    """The verdict, and for each route its vehicle and its nodes from the depot to the depot."""
    checker = _Checker(instance, solution)
    return replace(checker.verdict(), notes=tuple(_misnamed(instance, solution))), checker.tours


def _misnamed(instance: Instance, solution: StatedSolution) -> Iterator[str]:
    """A table's rows whose `vehicle_name` is not that of their `vehicle`.

    They are no fault, since a customer is moved by editing the number alone.
    """
    rows: defaultdict[tuple[int | None, str], list[str]] = defaultdict(list)
    for customer, number, name in solution.vehicle_names:
        rows[number, name].append(customer)
    for (number, name), customers in rows.items():
        kind = None if number is None else vehicle_type(instance, number)
        own = "carrier" if number is None else kind.name if kind else None
        if own is None or name_key(own) == name_key(name):
            continue
        server = "the carrier" if number is None else f"vehicle {number}"
        server += f", {quoted(own)}" if kind and own else ""
        yield (
            f"the vehicle_name of customer {first_few(customers, 1)} is {quoted(name)}, but the "
            f"column vehicle decides, and has {server}: edit that to move a customer"
        )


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

    routes = tuple(
        replace(r, customers=restored(r.customers), depot=r.depot and padded.get(r.depot, r.depot))
        for r in solution.routes
    )
    outsourced = solution.outsourced and restored(solution.outsourced)
    return replace(solution, routes=routes, outsourced=outsourced)


class _Checker:
    def __init__(self, instance: Instance, solution: StatedSolution) -> None:
        self.names, self.is_plain = instance.ids, is_plain(instance)
        self.depots = depot_ids(instance)
        if solution.by_position:
            self.names = tuple(map(str, range(len(instance.ids))))
        else:
            solution = _with_leading_zeros(solution, [*instance.ids, *self.depots[1:]])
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
        """NaN if the vehicle or a customer does not exist, or if a road is closed.

        A route that misses a window has no duration, and so its wages are NaN too.
        """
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
        self._check_places(route, kind, stops)
        tour = [0, *stops, 0]
        lengths = seen_from(self.instance, kind.depot).distance[tour[:-1], tour[1:]]
        if len(stops) < len(route.customers) or not self._check_roads(route, kind, tour, lengths):
            return math.nan
        self.tours.append((kind, tour))
        length, limits, wages = math.fsum(lengths), kind._limits, 0.0
        if not self.is_plain:
            duration = self._check_times(route, self._timetable(kind, tour, lengths))
            limits = limits._replace(max_duration=math.inf)
            wages = kind.time_rate and kind.time_rate * duration
        for limit in limits_of(self.instance, limits):
            use = math.fsum([limit.per_length * length, *limit.per_stop[tour[:-1]].tolist()])
            if use > limit.allowed:
                self.problems.append(
                    f"vehicle {route.vehicle} exceeds its max_{limit.name} of {limit.most:.15g}: "
                    f"its route takes {use:.15g}"
                )
        cost = kind.fixed_cost + kind.rate * length + wages
        self._compare(f"the load of vehicle {route.vehicle}", route.load, float(load))
        self._compare(f"the cost of vehicle {route.vehicle}", route.cost, cost)
        return cost

    def _check_places(self, route: StatedRoute, kind: VehicleType, stops: list[int]) -> None:
        """The route's depot, and the vehicle's access to its customers."""
        if route.depot not in (None, home := self.depots[kind.depot]):
            self.problems.append(
                f"vehicle {route.vehicle} has the depot {home}, "
                f"not the stated {quoted(str(route.depot))}"
            )
        for node in sorted(set(stops).intersection(kind.barred), key=stops.index):
            self.problems.append(
                f"vehicle {route.vehicle} may not serve {self._place(kind, node)}, "
                f"which allows {self._allowed_at(node)}"
            )

    def _allowed_at(self, node: int) -> str:
        """The vehicles that may serve a customer: by name where that is clear, else by number."""
        fleet = [kind for kind in self.instance.fleet if kind.count != 0]
        unclear = {"", *(kind.name for kind in fleet if node in kind.barred)}
        allowed: list[str] = []
        last = 0
        for kind in fleet:
            first, last = last + 1, last + (kind.count or self.instance.customers)
            numbers = f"vehicle {first}" if first == last else f"vehicles {first} to {last}"
            if node not in kind.barred:
                allowed.append(numbers if kind.name in unclear else quoted(kind.name))
        names = list(dict.fromkeys(allowed))
        more = " and others" if names[_MOST_NAMED:] else ""
        return f"only {', '.join(names[:_MOST_NAMED])}{more}" if names else "no vehicle"

    def _check_roads(
        self, route: StatedRoute, kind: VehicleType, tour: list[int], lengths: Floats
    ) -> bool:
        """Whether all roads of the tour are open."""
        closed = list(compress(pairwise(tour), np.isinf(lengths)))
        for leg in closed:
            start, end = (self._place(kind, node) for node in leg)
            self.problems.append(
                f"vehicle {route.vehicle} takes the closed road from {start} to {end}"
            )
        return not closed

    def _timetable(self, kind: VehicleType, tour: list[int], lengths: Floats) -> Timetable:
        return Timetable(self.instance, kind, tour, lengths, partial(self._place, kind))

    def _check_times(self, route: StatedRoute, timetable: Timetable) -> float:
        """Returns the route's least duration, or NaN if it misses a window."""
        duration = math.nan
        if not (problems := list(timetable.missed_windows())):
            duration = timetable.duration()
            problems += list(timetable.long_shift()) or timetable.wrong_times(
                route.departure, route.starts
            )
        self.problems += (f"vehicle {route.vehicle} {problem}" for problem in problems)
        self._compare(f"the duration of vehicle {route.vehicle}", route.duration, duration)
        return duration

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
        costs = []
        for kind, tour in self.tours:
            legs = self._legs(seen_from(self.instance, kind.depot), tour, rule)
            duration = self._timetable(kind, tour, legs).duration() if kind.time_rate else 0.0
            costs.append(kind.fixed_cost + kind.rate * math.fsum(legs) + kind.time_rate * duration)
        return math.fsum(costs)

    @staticmethod
    def _legs(view: Instance, tour: list[int], rule: DistanceRule) -> Floats:
        points, matrix = view.coordinates, view.matrix
        legs = distance_matrix(
            None if points is None else points[tour],
            None if matrix is None else matrix[np.ix_(tour, tour)],
            view.geographic,
            rule,
        ).diagonal(1)
        return np.append(legs[:-1], 0.0) if view.open_routes else legs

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
                depots = self.names[:1] if self.solution.by_position else self.depots
                depot = "a depot" if self.instance.other_depots else "the depot"
                what = depot if name in depots else "no customer of this instance"
                yield f"{by[0]} serves {quoted(name)}, which is {what}"
            elif len(by) > 1:
                who = " and ".join(dict.fromkeys(by))
                yield f"{self._customer(name)} is served {len(by)} times, by {who}"
        for name in self.nodes:
            if name not in servers:
                yield f"{self._customer(name)} is neither on a route nor outsourced"

    def _place(self, kind: VehicleType, node: int) -> str:
        if node:
            return self._customer(self.names[node])
        return f"the depot {self.depots[kind.depot]}" if self.instance.other_depots else "the depot"

    def _customer(self, name: str) -> str:
        known_as = self.instance.ids[self.nodes[name]]
        return f"customer {name}" if known_as == name else f"customer {name} (id {known_as})"

    def _compare(self, what: str, stated: Decimal | None, actual: float) -> None:
        if stated is not None and not (math.isnan(actual) or agrees(stated, actual)):
            self.problems.append(f"{what} is {actual:.15g}, not the stated {stated}")
