"""The set-partitioning bound, from the instance to the result."""

from pathlib import Path

from vrppc_cli.arrays import Floats
from vrppc_cli.bounds.lagrangian import CutOff, floor_bound
from vrppc_cli.bounds.master import write_master
from vrppc_cli.bounds.model import Model
from vrppc_cli.bounds.pricing import TooManyLabels
from vrppc_cli.bounds.problem import Problem
from vrppc_cli.bounds.relaxation import Relaxation
from vrppc_cli.bounds.strengthening import Strengthening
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
    notes = [] if problem.grid.exact else [_coarse_note(problem)]
    status: Status = "optimal"
    bound, duals, iterations, relaxation = 0.0, model.duals, 0, None
    try:
        if problem.plainly_infeasible:
            raise CutOff
        bound, duals = floor_bound(model)
        if len(problem.routed):
            relaxation = Relaxation(model, options.solver, options.routes == "q", stop, listener)
            relaxation.solve_q_routes()
            if options.cuts or options.routes == "ng":
                ng_size = options.ng_size if options.routes == "ng" else None
                Strengthening(relaxation, options.cuts).run(ng_size)
    except Stopped:
        status = stop.reason
    except CutOff:
        status = "infeasible"
    except TooManyLabels:
        status = "time_limit"
        notes.append("ng pricing reached its memory limit: the sp bound is the best proven by then")
    if relaxation is not None:
        lagrangian = relaxation.lagrangian
        bound, duals, iterations = lagrangian.bound, lagrangian.proof.duals, lagrangian.iterations
    seconds = stop.elapsed
    if write_lp is not None:
        write_master(model, options.solver, write_lp)
    return SetPartitioningBound(
        lower_bound=None if status == "infeasible" else bound,
        status=status,
        seconds=seconds,
        routes=options.routes,
        iterations=iterations,
        columns=model.generated,
        cuts=len(model.rows),
        notes=tuple(notes),
        _proof=None if status == "infeasible" else _proof(problem, options, duals),
    )


def _proof(problem: Problem, options: Options, duals: Floats) -> DualProof | None:
    if options.routes == "ng" or options.cuts:
        return None
    return DualProof(
        routes=options.routes,
        duals=(0.0, *duals[: problem.customers].tolist()),
        unit=problem.grid.unit,
        loads=tuple(problem.grid.loads.tolist()),
        capacities=problem.grid.capacities,
    )


def _coarse_note(problem: Problem) -> str:
    return (
        f"loads were rounded down to multiples of {float(problem.grid.unit):g} to fit the pricing"
        " table: the sp bound holds, but may be weakened"
    )
