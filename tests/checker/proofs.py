"""Certificates and plans made without the solvers."""

import math
from fractions import Fraction

from tests.oracles import length
from vrppc_cli.formats.certificate import format_certificate
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, exact_loads
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.results import QRouteDuals, Route, SetPartitioningBound, SolveResult

# One van serves a and São João for 4 + 20, and the carrier takes =1+1 for 9.5.
TINY = Instance(
    name="tiny",
    ids=["depot", "a", "São João", "=1+1"],
    coordinates=[(0, 0), (3, 4), (6, 8), (-6, 8)],
    demands=[0, 0.1, 0.2, 0.3],
    prices=[0, math.inf, 12.5, 9.5],
    fleet=[
        VehicleType(count=1, capacity=0.1, rate=2),
        VehicleType(count=2, capacity=0.3, fixed_cost=4),
    ],
)
TINY_DUALS = (0, 14, 10, 9.5)


def grid_proof(instance, duals, routes="q2", step=1):
    real = exact_loads(instance)
    largest = max(real.capacities, default=-1)
    demands = real.demands[1:]
    loads = (0, *(max(1, demand // step) if demand <= largest else 0 for demand in demands))
    raised = sum(demand < step and demand <= largest for demand in demands)
    capacities = tuple(min(sum(loads), size // step + raised) for size in real.capacities)
    unit = Fraction(real.unit * step)
    return QRouteDuals(
        routes=routes, duals=tuple(duals), unit=unit, loads=loads, capacities=capacities
    )


def certificate_text(instance, proof, claim):
    bound = SetPartitioningBound(
        lower_bound=claim,
        status="optimal",
        seconds=0,
        routes="q2",
        iterations=1,
        columns=1,
        _proof=proof,
    )
    return format_certificate(instance, bound)


def zero_step(instance, kind, **changes):
    return {"step": kind, "duals": [0] * instance.customers, "minima": [0]} | changes


def exhaustion(instance, cutoff):
    """A certificate of one node that lists all routes of one type and tries all plans."""
    document = {"format": "vrppc-certificate", "version": 2, "distances": instance.distances}
    document |= {"fingerprint": fingerprint(instance), "lower_bound": 0, "cutoff": cutoff}
    document |= {"coarse_unit": "1", "fine_unit": "1", "neighbourhoods": [], "rows": []}
    steps = [zero_step(instance, kind) for kind in ("enumerate", "exhaust")]
    return document | {"nodes": [{"steps": steps}]}


def result_of(instance, stops, **fields):
    """`stops` maps vehicle numbers to nodes; the other customers are outsourced."""
    vehicles = [
        kind
        for kind in instance.fleet
        for _ in range(instance.customers if kind.count is None else kind.count)
    ]
    routes = tuple(
        Route(
            vehicle=number,
            customers=tuple(instance.ids[node] for node in nodes),
            load=round(float(instance.demands[list(nodes)].sum()), 9),
            cost=vehicles[number - 1].fixed_cost
            + vehicles[number - 1].rate * float(length(instance.distance, nodes)),
        )
        for number, nodes in stops.items()
    )
    rest = sorted(set(range(1, instance.customers + 1)).difference(*stops.values()))
    cost = sum(route.cost for route in routes) + float(instance.prices[rest].sum())
    defaults = {
        "status": "optimal",
        "cost": cost,
        "lower_bound": cost,
        "gap": 0.0,
        "seconds": 0.25,
        "nodes": 1,
    }
    outsourced = tuple(instance.ids[node] for node in rest)
    return SolveResult(
        instance=instance.name, routes=routes, outsourced=outsourced, **defaults | fields
    )


def no_plan(instance, status="infeasible", lower_bound=None):
    return SolveResult(
        instance=instance.name,
        status=status,
        cost=None,
        lower_bound=lower_bound,
        gap=None,
        seconds=0.5,
        nodes=0,
        routes=(),
        outsourced=(),
    )
