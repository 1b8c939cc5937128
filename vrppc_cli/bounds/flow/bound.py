"""The flow bound: grow a restricted LP until no arc prices out and no row is violated.

What is reported is always a Lagrangian value over all arcs, so it is proven at any stop.
"""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from vrppc_cli.bounds.flow.model import FlowModel, FlowSolution
from vrppc_cli.bounds.flow.network import (
    build_network,
    cheapest_arc_bound,
    feasibility_network,
    overloaded,
)
from vrppc_cli.bounds.flow.parameters import FlowParameters
from vrppc_cli.bounds.flow.pricing import price_arcs, starting_arcs
from vrppc_cli.errors import SolverError
from vrppc_cli.options import Options, Solver
from vrppc_cli.problem.instance import Instance
from vrppc_cli.results import FlowBound, Listener, Progress, Status
from vrppc_cli.runtime.arrays import Longs
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.work import Budget
from vrppc_cli.tolerances import FLOW_INFEASIBILITY, FLOW_REDUCED_COST


class _Infeasible(Exception):
    """It is proven that the full LP has no solution."""


def flow_bound(
    instance: Instance,
    options: Options,
    stop: Stop,
    listener: Listener | None = None,
    write_lp: Path | None = None,
    parameters: FlowParameters | None = None,
    outputs: Outputs | None = None,
) -> FlowBound:
    """The LP bound of Bolduc's model, or the best proven by `stop` or a limit of `options`.

    `write_lp` gets the last restricted model. Its value is the bound if the status is optimal.
    Running out of memory may leave the model half changed, so none is written then.
    """
    stop = stop.within(options.time_limit)
    budget = Budget(stop, options.work_limit)
    parameters = parameters or FlowParameters()
    network = build_network(instance)
    best = cheapest_arc_bound(network, parameters.chunk_entries)
    model = None

    def report(iteration: int, master: float | None, columns: int) -> None:
        if listener is not None:
            listener(
                Progress(
                    stage="flow",
                    iteration=iteration,
                    seconds=stop.elapsed,
                    lower_bound=best,
                    master=master,
                    columns=columns,
                )
            )

    status: Status = "optimal"
    try:
        model = FlowModel(network, options.solver, best, parameters)
        if math.isinf(best) or overloaded(instance):
            raise _Infeasible
        report(0, None, model.columns)
        _add_starting_arcs(model, budget)
        for iteration, (bound, solution) in enumerate(_rounds(model, options.solver, budget), 1):
            best = max(best, bound)
            report(iteration, solution.objective, model.columns)
    except Stopped:
        status = budget.reason
    except _Infeasible:
        status = "infeasible"
    except MemoryError:
        status = "memory_limit"
    seconds = stop.elapsed
    if write_lp is not None and status != "memory_limit":
        assert model is not None
        with outputs.attempt(write_lp) if outputs else nullcontext():
            model.write(write_lp, instance.ids)
    lower_bound = None if status == "infeasible" else float(best)
    return FlowBound(lower_bound=lower_bound, status=status, seconds=seconds, work=budget.spent)


def _add_starting_arcs(model: FlowModel, budget: Budget) -> None:
    arcs: dict[bytes, Longs] = {}
    for index, block in enumerate(model.network.blocks):
        budget.check()
        if (members := block.members.tobytes()) not in arcs:
            arcs[members] = starting_arcs(model, block, budget)
        model.add_arcs(index, arcs[members])


def _rounds(
    model: FlowModel, solver: Solver, budget: Budget
) -> Iterator[tuple[float, FlowSolution]]:
    """Yield each round's proven bound and solution. The last solution is the full LP's optimum."""
    blocks = range(len(model.network.blocks))
    best = 0.0
    while True:
        solution = model.solve(budget)
        if solution is None:
            _restore_feasibility(model, solver, budget)
            continue
        pricing = price_arcs(model, solution, budget)
        best = max(best, pricing.lower_bound)
        yield best, solution
        added = sum(model.add_violated_order_rows(index, solution) for index in blocks)
        if solution.objective - best > FLOW_REDUCED_COST * model.unit:
            added += sum(model.add_arcs(index, pricing.arcs[index]) for index in blocks)
        if not added:
            return


def _restore_feasibility(model: FlowModel, solver: Solver, budget: Budget) -> None:
    """Add the arcs of some solution of the full LP, or prove that it has none."""
    blocks = range(len(model.network.blocks))
    trial = FlowModel(feasibility_network(model.network), solver, 0.0, model.parameters)
    for index in blocks:
        budget.check()
        trial.add_arcs(index, model.arcs(index))
    for unserved, solution in _rounds(trial, solver, budget):
        if unserved > FLOW_INFEASIBILITY:
            raise _Infeasible
        last = solution
    if not sum(model.add_arcs(index, trial.used_arcs(index, last)) for index in blocks):
        raise SolverError(f"{solver} cannot decide whether the flow model is feasible")
