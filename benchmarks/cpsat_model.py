"""The problem as a model for OR-Tools CP-SAT, the exact baseline of `solve`.

Each vehicle type has one routes constraint, so that equal vehicles bring no symmetry. A customer
that the type does not serve loops onto itself there. Loads add up along the arcs, from which
CP-SAT derives capacity cuts.

OR-Tools and highspy each bring their own HiGHS library, so no process may load both.
"""

import math
import time
from itertools import permutations
from typing import Any, NamedTuple

from vrppc_cli.problem.instance import Instance, exact_loads, has_limits, usable_fleet
from vrppc_cli.problem.vehicles import Vehicles
from vrppc_cli.search.plan import Tour, make_plan

# CP-SAT takes whole costs. They are rounded down, so that its bound holds for the true ones.
SCALE = 10_000

Arcs = dict[tuple[int, int], Any]  # the literal of each arc that a vehicle type may drive


class Run(NamedTuple):
    status: str  # as `solve` would name it
    cost: float | None  # of the best plan, on the instance itself
    lower_bound: float | None
    seconds: float  # wall-clock, without building the model


def solve(instance: Instance, seconds: float) -> Run:
    """On one core, where one worker with all cuts does better than the portfolio of eight."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    arcs = _build(model, instance)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    started = time.monotonic()
    status = solver.solve(model)
    spent = time.monotonic() - started
    if status == cp_model.INFEASIBLE:
        return Run("infeasible", None, None, spent)
    if status == cp_model.UNKNOWN:
        return Run("time_limit", None, solver.best_objective_bound / SCALE, spent)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"CP-SAT ended with {solver.status_name(status)}")
    driven = [[arc for arc in each if solver.value(each[arc])] for each in arcs]
    plan = make_plan(instance, [tour for item in enumerate(driven) for tour in _tours(*item)])
    if plan is None:
        raise RuntimeError("CP-SAT's solution is no plan")
    name = "optimal" if status == cp_model.OPTIMAL else "time_limit"
    return Run(name, plan.cost, solver.best_objective_bound / SCALE, spent)


def _build(model: Any, instance: Instance) -> list[Arcs]:
    if has_limits(instance):
        raise ValueError("the model has no limits on a route")
    loads, fleet = exact_loads(instance), usable_fleet(instance)
    servers: dict[int, list[Any]] = {i: [] for i in range(1, instance.customers + 1)}
    arcs, costs = [], []
    for vehicles, capacity in zip(fleet, loads.capacities, strict=True):
        arcs.append(_routes(model, instance, vehicles, capacity, servers))
        for (i, j), literal in arcs[-1].items():
            cost = vehicles.rate * instance.distance[i, j] + vehicles.fixed_cost * (i == 0)
            costs.append(math.floor(SCALE * cost) * literal)
    for i, literals in servers.items():
        if instance.prices[i] < math.inf:
            literals.append(model.new_bool_var(""))
            costs.append(math.floor(SCALE * instance.prices[i]) * literals[-1])
        model.add_exactly_one(literals)
    model.minimize(sum(costs))
    return arcs


def _routes(
    model: Any, instance: Instance, vehicles: Vehicles, capacity: int, servers: dict[int, list[Any]]
) -> Arcs:
    """Add one type's routes, and to `servers` the literals that say whom it serves."""
    demands = exact_loads(instance).demands
    arcs = {
        (i, j): model.new_bool_var("")
        for i, j in permutations(range(len(demands)), 2)
        if demands[i] + demands[j] <= capacity and instance.distance[i, j] < math.inf
    }
    served = {i: model.new_bool_var("") for i in servers}
    for i, literal in served.items():
        servers[i].append(literal)
    loops = [(i, i, ~literal) for i, literal in served.items()]
    model.add_multiple_circuit([*((i, j, literal) for (i, j), literal in arcs.items()), *loops])
    carried = [model.new_int_var(min(demand, capacity), capacity, "") for demand in demands]
    for (i, j), literal in arcs.items():
        if i and j:
            model.add(carried[j] >= carried[i] + demands[j]).only_enforce_if(literal)
    starts = sum(literal for (i, _), literal in arcs.items() if i == 0)
    model.add(starts <= vehicles.number)
    model.add(sum(demands[i] * literal for i, literal in served.items()) <= capacity * starts)
    return arcs


def _tours(kind: int, arcs: list[tuple[int, int]]) -> list[Tour]:
    following, tours = dict(arcs), []
    for first in (j for i, j in arcs if i == 0):
        stops = [first]
        while following[stops[-1]]:
            stops.append(following[stops[-1]])
        tours.append((kind, tuple(stops)))
    return tours
