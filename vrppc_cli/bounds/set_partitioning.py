"""The set-partitioning bound, from the instance to the result."""

from pathlib import Path

from vrppc_cli.bounds.lagrangian import CutOff, floor_bound
from vrppc_cli.bounds.master import write_master
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.relaxation import Relaxation
from vrppc_cli.instance import Instance
from vrppc_cli.options import Options
from vrppc_cli.results import DualProof, Listener, SetPartitioningBound, Status
from vrppc_cli.stop import Stop, Stopped


def set_partitioning_bound(
    instance: Instance,
    options: Options,
    stop: Stop,
    listener: Listener | None = None,
    write_lp: Path | None = None,
) -> SetPartitioningBound:
    """The best bound proven when the LP is solved, or at `stop` or `options.time_limit`."""
    stop = stop.within(options.time_limit)
    problem = Problem(instance)
    model = Model(problem)
    status: Status = "infeasible"
    bound, duals, iterations = None, None, 0
    if not problem.plainly_infeasible:
        status = "optimal"
        bound, duals = floor_bound(model)
        if stop.due():
            status = stop.reason
        elif len(problem.routed):
            relaxation = Relaxation(model, options.solver, options.routes == "q", stop, listener)
            status = _solve(relaxation, options)
            lagrangian = relaxation.lagrangian
            bound, duals, iterations = lagrangian.bound, lagrangian.proof, lagrangian.iterations
    seconds = stop.elapsed
    if write_lp is not None:
        write_master(model, options.solver, write_lp)
    proof = None
    if status != "infeasible" and duals is not None and options.routes != "ng" and not options.cuts:
        proof = DualProof(
            routes=options.routes,
            duals=(0.0, *duals[: problem.customers].tolist()),
            unit=problem.grid.unit,
            loads=tuple(problem.grid.loads.tolist()),
            capacities=problem.grid.capacities,
        )
    return SetPartitioningBound(
        lower_bound=None if status == "infeasible" else bound,
        status=status,
        seconds=seconds,
        routes=options.routes,
        iterations=iterations,
        columns=model.generated,
        cuts=len(model.rows),
        notes=_notes(problem),
        _proof=proof,
    )


def _solve(relaxation: Relaxation, options: Options) -> Status:
    try:
        relaxation.warm_start()
        relaxation.solve("q" if options.routes == "q" else "q2")
    except Stopped:
        return relaxation.lagrangian.stop.reason
    except CutOff:
        return "infeasible"
    return "optimal"


def _notes(problem: Problem) -> tuple[str, ...]:
    if problem.grid.exact:
        return ()
    return (
        f"loads were rounded down to multiples of {float(problem.grid.unit):g} to fit the pricing"
        " table: the sp bound holds, but may be weakened",
    )
