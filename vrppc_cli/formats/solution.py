"""Plans as versioned JSON and as CVRPLIB `.sol` files."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import get_args

from vrppc_cli.errors import InputError
from vrppc_cli.formats import document as doc
from vrppc_cli.formats.text import quoted
from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, is_plain
from vrppc_cli.results import SolveResult, solve_record

FORMAT = "vrppc-solution"
VERSION = 2  # adds depots, timetables and the rule `dimacs`; other plans are written as version 1

_MAX_EMPTY_ROUTES = 100_000  # a count such as 10⁹ means "plenty", and is not worth a line each
_ROUTE = re.compile(r"(?i)route\s*#?\s*([0-9]{1,18})\s*:(.*)")
_SETTING = re.compile(r"(?i)(cost|distances)\s*[:=\s]\s*(\S+)")
_POSITION = re.compile(r"-?[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")


@dataclass(frozen=True)
class StatedRoute:
    vehicle: int
    customers: tuple[str, ...]
    load: Decimal | None = None
    cost: Decimal | None = None
    depot: str | None = None
    duration: Decimal | None = None
    departure: Decimal | None = None
    starts: tuple[Decimal, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class StatedSolution:
    """What a file states; None where it is silent. Without `outsourced`, that is everyone else."""

    routes: tuple[StatedRoute, ...]
    by_position: bool  # whether customers are named 1..n instead of by their ids
    outsourced: tuple[str, ...] | None = None
    cost: Decimal | None = None
    lower_bound: Decimal | None = None
    distances: DistanceRule | None = None
    fingerprint: str | None = None
    single_precision: bool = False  # whether the cost may have been added up in it
    # From a table: a customer, its vehicle's number or None for the carrier, and the name there.
    vehicle_names: tuple[tuple[str, int | None, str], ...] = ()


def solution_record(instance: Instance, result: SolveResult) -> dict[str, object]:
    about = {"instance": result.instance, "source": instance.source}
    return {**about, "distances": instance.distances, **solve_record(result)}


def format_solution(instance: Instance, result: SolveResult) -> str:
    return doc.dump(solution_document(instance, result))


def solution_document(instance: Instance, result: SolveResult) -> doc.Document:
    simple = is_plain(instance) and not instance.other_depots and instance.distances != "dimacs"
    version = 1 if simple else VERSION
    header = {"format": FORMAT, "version": version, "fingerprint": fingerprint(instance)}
    record = solution_record(instance, result)
    record["vrppc"] = record.pop("version")  # in a file, `version` is that of its format
    return {**header, **record}


def format_sol(instance: Instance, result: SolveResult) -> str:
    """Line k is vehicle k. The unused vehicles of an unlimited last type are left out."""
    if result.cost is None:
        raise InputError("there is no plan to write")
    position = {name: node for node, name in enumerate(instance.ids)}
    stops = {route.vehicle: route.customers for route in result.routes}
    listed = counted = 0
    for kind in instance.fleet:
        counted += instance.customers if kind.count is None else kind.count
        listed = counted if kind.count else listed
    last = max(stops, default=0)
    last = max(last, listed) if listed <= _MAX_EMPTY_ROUTES else last
    lines = [
        f"Route #{vehicle}:" + "".join(f" {position[name]}" for name in stops.get(vehicle, ()))
        for vehicle in (range(1, last + 1) if last <= _MAX_EMPTY_ROUTES else sorted(stops))
    ]
    lines += [f"Cost {float(result.cost)!r}".removesuffix(".0"), f"Distances {instance.distances}"]
    return "\n".join(lines) + "\n"


def read_solution(document: doc.Document) -> StatedSolution:
    """A solution file, or the output of `solve --json`, whose `version` is that of vrppc."""
    printed = "format" not in document and isinstance(document.get("version"), str | None)
    if "version" in document and not printed:
        doc.check_version(document, VERSION)
    routes = tuple(
        StatedRoute(
            doc.field(route, "vehicle", doc.integer),
            doc.field(route, "customers", doc.list_of(_customer)),
            doc.optional(route, "load", doc.decimal),
            doc.optional(route, "cost", doc.decimal),
            doc.optional(route, "depot", _depot),
            doc.optional(route, "duration", doc.decimal),
            doc.optional(route, "departure", doc.decimal),
            doc.optional(route, "starts", doc.list_of(doc.decimal)),
        )
        for route in doc.field(document, "routes", doc.list_of(doc.mapping))
    )
    return StatedSolution(
        routes=routes,
        by_position=False,
        outsourced=doc.optional(document, "outsourced", doc.list_of(_customer)),
        cost=doc.optional(document, "cost", doc.decimal),
        lower_bound=doc.optional(document, "lower_bound", doc.decimal),
        distances=doc.optional(document, "distances", doc.distance_rule),
        fingerprint=doc.optional(document, "fingerprint", doc.string),
    )


def parse_sol(text: str) -> StatedSolution:
    """Lines other than routes, the cost and the distance rule are remarks, as in CVRPLIB."""
    routes: list[StatedRoute] = []
    settings: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if re.match(r"(?i)route(?![a-z])", line):
            routes.append(_sol_route(line, number))
        elif re.match(r"(?i)(cost|distances)(?![a-z_])", line):
            key, value = _sol_setting(line, number)
            if settings.setdefault(key, value) != value:
                raise InputError(f"a second {key} line contradicts the first", line=number)
    if not routes and "cost" not in settings:
        raise InputError(
            "expected a solution or a certificate: JSON, a table, or lines like 'Route #1: 3 2'"
        )
    return StatedSolution(
        routes=tuple(routes),
        by_position=True,
        single_precision=True,
        cost=Decimal(settings["cost"]) if "cost" in settings else None,
        distances=doc.optional(settings, "distances", doc.distance_rule),
    )


def _sol_route(line: str, number: int) -> StatedRoute:
    match = _ROUTE.fullmatch(line)
    if match is None:
        raise InputError("a route must start like 'Route #1:'", line=number)
    stops = match[2].split()
    for stop in stops:
        if not _POSITION.fullmatch(stop):
            raise InputError(f"{quoted(stop)} is not a customer's number", line=number)
    return StatedRoute(int(match[1]), tuple(str(int(stop)) for stop in stops))


def _sol_setting(line: str, number: int) -> tuple[str, str]:
    match = _SETTING.fullmatch(line.lower())
    if match and (
        _NUMBER.fullmatch(match[2]) if match[1] == "cost" else match[2] in get_args(DistanceRule)
    ):
        return match[1], match[2]
    cause = f"expected a line like 'Cost 784' or 'Distances exact', not {quoted(line)}"
    raise InputError(cause, line=number)


def _id_of(owner: str) -> doc.Reader[str]:
    def read_id(value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise TypeError(f"a {owner}'s id")
        return str(value)

    return read_id


_customer, _depot = _id_of("customer"), _id_of("depot")
