"""A plan that the user gives `solve` to begin with."""

import os
from collections.abc import Callable

from vrppc_cli.checker import read_plan
from vrppc_cli.checker.plan import check_tours
from vrppc_cli.errors import InputError
from vrppc_cli.formats.solution import StatedRoute, StatedSolution
from vrppc_cli.problem.instance import Instance, traits, usable_fleet
from vrppc_cli.results import SolveResult
from vrppc_cli.search.plan import Plan, make_plan


def read_start(
    instance: Instance, start: str | os.PathLike[str] | SolveResult, note: Callable[[str], None]
) -> Plan:
    """The plan in a file or a result. Raises `InputError` unless `verify` would accept it.

    Of a result only the routes count, so it may be one for other prices or costs.
    """
    if isinstance(start, SolveResult):
        if start.cost is None:
            raise InputError("the result to start from has no plan")
        stated = tuple(StatedRoute(route.vehicle, route.customers) for route in start.routes)
        file, solution = None, StatedSolution(routes=stated, by_position=False)
    elif isinstance(start, str | os.PathLike):
        file, solution = os.fspath(start), read_plan(start)
    else:
        raise TypeError(f"expected a path or a result of `solve`, not {type(start).__name__}")
    verdict, tours = check_tours(instance, solution)
    if not verdict.valid:
        more = len(verdict.problems) - 1
        rest = f", and {more} more that `vrppc verify` lists" if more else ""
        raise InputError(f"the plan is invalid: {verdict.problems[0]}{rest}", file)
    for text in verdict.notes:
        note(text)
    kinds = {kind.traits: index for index, kind in enumerate(usable_fleet(instance))}
    routes = [(kinds[traits(instance, v)], tour[1:-1]) for v, tour in tours]
    if (plan := make_plan(instance, routes)) is None:
        raise InputError("the plan's cost is not a finite number", file)
    return plan
