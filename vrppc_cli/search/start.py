"""A plan that the user gives `solve` to begin with."""

import os

from vrppc_cli.checker import read_plan
from vrppc_cli.checker.plan import check_tours
from vrppc_cli.errors import InputError
from vrppc_cli.problem.instance import Instance, traits, usable_fleet
from vrppc_cli.search.plan import Plan, make_plan


def read_start(instance: Instance, path: str | os.PathLike[str]) -> Plan:
    """Read the plan in a file. Raises `InputError` unless `verify` would accept it."""
    verdict, tours = check_tours(instance, read_plan(path))
    if not verdict.valid:
        more = len(verdict.problems) - 1
        rest = f", and {more} more that `vrppc verify` lists" if more else ""
        raise InputError(f"the plan is invalid: {verdict.problems[0]}{rest}", os.fspath(path))
    kinds = {kind.traits: index for index, kind in enumerate(usable_fleet(instance))}
    routes = [(kinds[traits(instance, v)], tour[1:-1]) for v, tour in tours]
    if (plan := make_plan(instance, routes)) is None:
        raise InputError("the plan's cost is not a finite number", os.fspath(path))
    return plan
